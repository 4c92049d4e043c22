"""However an expression is simplified and compiled, it keeps the value that plain Python gives."""

import math
import operator
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rensei
from rensei import math as symbolic

# Each operation is its number of operands, its symbolic form and, if that differs, its plain form.
# The forms that repeat an operand or fix one are those which the simplifier looks for.
RATIONAL = {
    "a + b": (2, operator.add),
    "a - b": (2, operator.sub),
    "a * b": (2, operator.mul),
    "a * (b * c)": (3, lambda a, b, c: a * (b * c)),
    "a * -b": (2, lambda a, b: a * -b),
    "a + -b": (2, lambda a, b: a + -b),
    "a - -b": (2, lambda a, b: a - -b),
    "a - a": (1, lambda a: a - a),
    "-a": (1, operator.neg),
    "a / 1": (1, lambda a: a / 1),
    "a / -4": (1, lambda a: a / -4),
    "a % 2": (1, lambda a: a % 2),
    **{f"a ** {power}": (1, lambda a, power=power: a**power) for power in range(5)},
    "abs": (1, abs),
    "floor": (1, symbolic.floor, math.floor),
    "minimum": (2, symbolic.minimum, min),
    "maximum": (2, symbolic.maximum, max),
    "a < b": (2, lambda a, b: 1 * (a < b)),
    "a >= b": (2, lambda a, b: 1 * (a >= b)),
    "a == b": (2, lambda a, b: 1 * (a == b)),
    "where": (3, lambda a, b, c: symbolic.where(a > 0, b, c), lambda a, b, c: b if a > 0 else c),
    "where(a, b, b)": (2, lambda a, b: symbolic.where(a > 0, b, b), lambda a, b: b),
}
# These have no jump or infinite slope that would magnify a difference in rounding.
CONTINUOUS = {
    **{name: RATIONAL[name] for name in ("a + b", "a - b", "a * b", "-a", "a ** 3", "maximum")},
    "a / (1 + |b|)": (2, lambda a, b: a / (1 + abs(b))),
    "(1 + |a|) ** 0.5": (1, lambda a: (1 + abs(a)) ** 0.5),
    "(1 + |a|) ** -1.3": (1, lambda a: (1 + abs(a)) ** -1.3),
    "(1 + |a|) ** -|b|": (2, lambda a, b: (1 + abs(a)) ** -abs(b)),
    "exp(-|a|)": (1, lambda a: symbolic.exp(-abs(a)), lambda a: math.exp(-abs(a))),
    "log(1 + |a|)": (1, lambda a: symbolic.log(1 + abs(a)), lambda a: math.log(1 + abs(a))),
    "sin": (1, symbolic.sin, math.sin),
    "tanh": (1, symbolic.tanh, math.tanh),
}
OPERATIONS = RATIONAL | CONTINUOUS
LEAVES = ["folded", "free", "input", "node"]  # from what changes least often to what changes most
QUARTERS = st.sampled_from([0.0, 1.0, -1.0]) | st.integers(-12, 12).map(lambda count: count / 4)
REALS = QUARTERS | st.floats(-3, 3, allow_subnormal=False)


@st.composite
def trees(draw, operations, numbers, depth=3):
    """A leaf's name, a number, or a tuple of an operation's name and its operands."""
    name = draw(st.sampled_from(list(operations)))
    leaf = st.sampled_from([*LEAVES, None]).flatmap(lambda name: st.just(name) if name else numbers)
    operand = leaf | trees(operations, numbers, depth - 1) if depth > 1 else leaf
    return name, *(draw(operand) for _ in range(operations[name][0]))


def cases(operations, numbers):
    """Several trees, since a model's expressions share their parts, and values for their leaves."""
    return {
        "forest": st.lists(trees(operations, numbers), min_size=8, max_size=12),
        "values": st.fixed_dictionaries(dict.fromkeys(LEAVES, numbers)),
        "built_with": numbers,
    }


def in_symbols(tree, leaves):
    if not isinstance(tree, tuple):
        return leaves.get(tree, tree)
    return OPERATIONS[tree[0]][1](*(in_symbols(operand, leaves) for operand in tree[1:]))


def in_python(tree, values, number):
    """The value, with each intermediate result passed through `number`."""
    if not isinstance(tree, tuple):
        return number(values.get(tree, tree))
    operands = (in_python(operand, values, number) for operand in tree[1:])
    return number(OPERATIONS[tree[0]][-1](*operands))


def in_the_runtime(forest, values, built_with):
    """A sweep keeps a parameter free: it is built with one value, and runs with another."""

    class Part(rensei.Component):
        folded: float = rensei.parameter(values["folded"], unit="1")
        free: float = rensei.parameter(built_with, unit="1")

        def build(self, net):
            leaves = {
                "folded": self.folded,
                "free": self.free,
                "input": net.input("input", unit="1"),
                "node": net.node("node", capacity=1, start=values["node"]),
            }
            for index, tree in enumerate(forest):
                net.output(f"tree_{index}", in_symbols(tree, leaves), unit="1")

    model = rensei.System()
    model.add("part", Part())
    model.expose("input", "part.input")
    figures = [f"part.tree_{index}:last" for index in range(len(forest))]
    table = rensei.sweep(
        model,
        grid={"part.free": [built_with, values["free"]]},
        inputs={"input": values["input"]},
        figures=figures,
        days=1 / 24,
        workers=1,
    )
    assert list(table["error"]) == ["", ""]
    return list(table[figures].iloc[-1])


def exact(value):
    """A fraction so short that a double holds its products with two others without rounding."""
    value = Fraction(value)
    assume(value.numerator.bit_length() <= 17)
    return value


def moderate(value):
    assume(abs(value) < 1000)
    return value


@settings(max_examples=120)
@given(**cases(RATIONAL, QUARTERS))
def test_where_nothing_rounds_the_value_is_exact(forest, values, built_with):
    expected = [in_python(tree, values, exact) for tree in forest]
    assert in_the_runtime(forest, values, built_with) == expected


@settings(max_examples=60)
@given(**cases(CONTINUOUS, REALS))
def test_otherwise_it_differs_only_by_rounding(forest, values, built_with):
    expected = [in_python(tree, values, moderate) for tree in forest]
    found = in_the_runtime(forest, values, built_with)
    assert found == pytest.approx(expected, rel=1e-11, abs=1e-11)
