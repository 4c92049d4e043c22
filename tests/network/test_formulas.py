"""Formulas in text, against Python's own arithmetic and against closed forms."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rensei
from rensei.components import Heater
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Parameter
from rensei.network.symbolic.formula import FormulaError, parse
from rensei.network.units import Quantity

NAMES = {"a": 1.7, "b": 0.4, "höhe": 3.0}


def arithmetic(chance, depth):
    if not depth:
        return chance.choice([*NAMES, "2.0", ".5", "1e-1", "pi"])
    one, other = (arithmetic(chance, chance.randrange(depth)) for _ in range(2))
    forms = [f"{one} {sign} {other}" for sign in ("+", "-", "*", "/", "**")]
    return chance.choice([*forms, f"-{one}", f"({one})", f"max({one}, {other})", f"sin({one})"])


def condition(chance):
    signs = "<", ">", "<=", ">=", "==", "!="
    terms = [
        f"{chance.choice(['', 'not '])}{arithmetic(chance, 1)} {chance.choice(signs)} "
        f"{arithmetic(chance, 1)}"
        for _ in range(3)
    ]
    return f"{terms[0]} {chance.choice(['and', 'or'])} {terms[1]} and {terms[2]}"


def test_formulas_mean_what_they_do_in_python():
    chance, compared = random.Random(1), 0
    symbols = {name: Parameter(name, Quantity("1"), value) for name, value in NAMES.items()}
    for text in [
        *(arithmetic(chance, 4) for _ in range(600)),
        *(condition(chance) for _ in range(300)),
    ]:
        try:
            expected = float(eval(text, {"sin": math.sin, "pi": math.pi, **NAMES}))
        except (ArithmeticError, TypeError):
            continue
        formula, compared = parse(text), compared + 1
        number = formula.evaluate(NAMES.__getitem__)
        assert number == pytest.approx(expected, abs=1e-9), text
        assert peek(formula.evaluate(symbols.__getitem__)) == pytest.approx(number), text
    assert compared > 700


@pytest.mark.parametrize(
    ("text", "expected"),
    [("7 % 3", 1), ("-7 % 3", 2), ("1 + 7 % 4 * 2", 7), ("2 ^ 3 ^ 2", 512), ("clip(5, 0, 1)", 1)],
)
def test_remainders_and_powers(text, expected):
    assert parse(text).evaluate(NAMES.__getitem__) == expected


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.text("ab1.e+-*/^()<=, '_[]\n", max_size=12) | st.text(max_size=6))
def test_any_text_is_a_formula_or_is_refused(text):
    try:
        formula = parse(text)
    except FormulaError as error:
        assert str(error).endswith(".")
    else:
        assert isinstance(formula.evaluate(lambda name: 2.0), float)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("__import__('os').system('x')", "no function '__import__'"),
        ("a[0]", "'[' cannot stand there"),
        ("1 if a else 2", "where("),
        ("1 < a < 2", "`and`"),
        ("0,5", "with a point"),
        ("(a", "left open"),
        ("a +", "missing at its end"),
        ("sqrt(a, b)", "takes 1, not 2"),
        ("(" * 500 + "a" + ")" * 500, "deep"),
        ("-" * 500 + "a", "deep"),
        ("a+" * 500 + "a", "deep"),
        ("1" * 3000, "longer than"),
    ],
    ids=lambda text: text[:12],
)
def test_mistakes(text, words):
    with pytest.raises(FormulaError) as error:
        parse(text)
    assert words in str(error.value)


class Mass(rensei.Component):
    def build(self, net):
        node = net.node("mass", capacity=1e6, start=20)
        net.heat_port("heat", node)
        net.output("temperature", node, unit="degC")


def heated(command):
    """1000 W raise it by 1 K in 1000 s."""
    model = rensei.System(step=3600)
    model.add_value("limit", 22.345)
    model.add("heater", Heater(command=model.formula(command)))
    model.add("the-mass", Mass())
    model.connect("heater.room", "the-mass.heat")
    return model


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("'the-mass.temperature' < limit", 22.345),
        ("switch('the-mass.temperature' < 21, 'the-mass.temperature' > limit + 1)", 23.345),
        ("time < 100 * limit", 22.2345),
        ("(limit - 'the-mass.temperature') / 7.2", 22.345 - 2.345 / math.e),
    ],
)
def test_a_signal_follows_its_formula_within_a_step(command, expected):
    results = rensei.run(heated(command), days=2 / 24)
    assert results["the-mass.temperature"][-1] == pytest.approx(expected, abs=0.004)
    assert not results.notices


def test_a_signal_has_a_formula_or_a_connection():
    model = heated("time < limit")
    model.expose("command", "heater.command")
    with pytest.raises(rensei.ModelError, match="fed by both the formula 'time < limit' and"):
        rensei.run(model, days=1)
