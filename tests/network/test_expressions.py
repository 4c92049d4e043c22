"""The runtime's arithmetic, tables and sampled values."""

import numpy as np
import pytest
from oracle import model

import rensei
from rensei import math
from rensei.coupling.symbolic.calculus import Calculus
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.expression import Unknown
from rensei.network.symbolic.operations import calculate
from rensei.network.units import Quantity

CURVE = math.Table([-1, 0, 0.5, 3], [2, 1, 4, -1])
FORMULAS = {
    "arithmetic": (lambda a, b: (a + b) * (2 - a) / b - 1 / a, None),
    "powers": (lambda a, b: a**2 + a**3 - b**4 + b**0.5 + b**a + 2**a, None),
    "remainder": (lambda a, b: a % b, None),
    "signs": (lambda a, b: abs(a) - -b, None),
    "comparisons": (
        lambda a, b: 1 * (a < b) + 2 * (a >= 1) + 4 * ((a > 0) & (b <= 1)) + 8 * (a == a),
        None,
    ),
    "where": (lambda a, b: math.where(a > 0, a, b), lambda a, b: np.where(a > 0, a, b)),
    "clip": (lambda a, b: math.clip(a, -1, b), lambda a, b: np.clip(a, -1, b)),
    "roots": (lambda a, b: math.cbrt(a) + math.sqrt(b), lambda a, b: np.cbrt(a) + np.sqrt(b)),
    "exp": (lambda a, b: math.exp(a) * math.log(b), lambda a, b: np.exp(a) * np.log(b)),
    "angles": (lambda a, b: math.sin(a) + math.cos(b), lambda a, b: np.sin(a) + np.cos(b)),
    "tanh": (lambda a, b: math.tanh(a) + math.floor(b), lambda a, b: np.tanh(a) + np.floor(b)),
    "arctan2": (math.arctan2, np.arctan2),
    "lookup": (
        lambda a, b: b * math.lookup(CURVE, a),
        lambda a, b: b * np.interp(a, CURVE.knots, CURVE.values),
    ),
}
A, B = np.random.default_rng(0).uniform([[-4], [0.1]], 4, (2, 50))


@pytest.mark.parametrize("name", FORMULAS)
def test_the_runtime_agrees_with_numpy(name):
    formula, plain = FORMULAS[name]

    def build(net):
        net.output("value", formula(net.input("a", unit="1"), net.input("b", unit="1")), unit="1")

    results = rensei.run(
        model(build), inputs={"time": 3600 * np.arange(50), "part.a": A, "part.b": B}
    )
    assert results["part.value"] == pytest.approx((plain or formula)(A, B), rel=1e-11)


@pytest.mark.parametrize("name", FORMULAS)
def test_derivatives_agree_with_differences(name):
    formula, plain = FORMULAS[name]
    graph = Graph(lambda _: False)
    leaves = [Unknown("node", letter, Quantity("1"), 0.0, "") for letter in "ab"]
    numbers = [graph.intern(leaf) for leaf in leaves]
    slopes = [Calculus(graph).derivative(graph.intern(formula(*leaves)), leaf) for leaf in numbers]

    def value(number, point):
        if number in numbers:
            return point[numbers.index(number)]
        operands = [value(operand, point) for operand in graph.operands[number]]
        if number in graph.tables:
            return graph.tables[number].at(operands[0])
        return calculate(graph.operation[number], *operands) if operands else graph.value[number]

    for point in np.c_[A, B]:
        for slope, shift in zip(slopes, 1e-6 * np.eye(2), strict=True):
            difference = (plain or formula)(*point + shift) - (plain or formula)(*point - shift)
            assert value(slope, point) == pytest.approx(difference / 2e-6, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("step", [37, 600, 3600, 200_000])
def test_every_step_receives_a_series_exact_total(step):
    knots, values = [0, 1000, 1000, 5000, 30_000, 86400], [0, 0, 800, 100, 900, 0]

    def build(net):
        net.output("heat", math.series(math.Table(knots, values, period=86400)), unit="W")

    results = rensei.run(model(build, step=step), start=-86400, days=5, every=5 * 86400)
    assert results["part.heat"][1] == pytest.approx(np.trapezoid(values, knots) / 86400, rel=1e-12)


def test_sampled_values_act_on_the_grid_and_see_each_other_at_once():
    def build(net):
        count = net.sample("count", lambda last: last + 1)
        net.output("doubled", net.sample("double", lambda _: 2 * count), unit="1")
        net.output("hourly", net.sample("slow", lambda last: last + 1, period=3600), unit="1")

    results = rensei.run(model(build), days=1, every=250)
    assert results["part.doubled"] == pytest.approx(2 * np.ceil(results["time"] / 600))
    assert results["part.hourly"] == pytest.approx(np.ceil(results["time"] / 3600))


def test_a_long_python_sum():
    def build(net):
        net.output("sum", sum(net.time * index for index in range(5000)), unit="1")

    assert rensei.run(model(build), days=1 / 24)["part.sum"][1] == 3600 * 4999 * 2500
