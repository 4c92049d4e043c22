"""Massless balances that are unusual, and other corners of the equations."""

import numpy as np
import pytest

import rensei
from rensei import Component, System
from rensei.components import Storage
from rensei.coupling.equations.balances import Equations
from rensei.coupling.flatten.assembly import assemble
from rensei.coupling.symbolic.algebra import Level
from rensei.errors import ModelError, RenseiWarning, SimulationError
from rensei.math import sqrt
from rensei.network.symbolic.operations import calculate


def model(write, **settings):
    class Part(Component):
        def build(self, net):
            write(net)

    system = System(**settings)
    system.add("part", Part())
    return system


def linear(matrix, right):
    def write(net):
        nodes = [net.node(f"x{index}") for index in range(len(right))]
        for index, (row, value) in enumerate(zip(matrix, right, strict=True)):
            net.source(nodes[index], sum(a * x for a, x in zip(row, nodes, strict=True)) - value)
            net.output(f"y{index}", nodes[index], unit="degC")

    return model(write)


@pytest.mark.parametrize("seed", range(8))
def test_a_regular_system_with_zeros_on_its_diagonal_is_solved(seed):
    rng = np.random.default_rng(seed)
    size = 2 + seed % 4
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.4) + 5 * np.eye(size)
    matrix, right = np.roll(matrix, 1, axis=0), rng.normal(size=size)
    np.fill_diagonal(matrix, 0)
    results = rensei.run(linear(matrix.tolist(), right.tolist()), days=0.1)
    found = [results[f"part.y{index}"][-1] for index in range(size)]
    assert found == pytest.approx(np.linalg.solve(matrix, right), abs=1e-5)
    assert not results.notices


def test_exchanged_balances_drive_a_capacity():
    def write(net):
        mass, first, second = net.node("mass", capacity=1e4), net.node("a"), net.node("b")
        net.source(first, second - mass)  # so b is the mass's temperature
        net.source(second, first - 2 * second)  # and a is twice that
        net.source(mass, -first)
        net.output("temperature", mass, unit="degC")

    results = rensei.run(model(write), days=0.25)
    exact = 20 * np.exp(-2e-4 * results["time"])
    assert results["part.temperature"] == pytest.approx(exact, abs=1e-4)


def test_a_singular_system_is_refused_for_what_it_is():
    with pytest.raises(ModelError, match=r"part.x0: .* left undetermined"):
        rensei.run(linear([[0, 1], [0, 2]], [1, 2]), days=1)
    with pytest.raises(SimulationError, match="balances cancel its own"):
        rensei.run(linear([[1, 2], [2, 4]], [1, 2]), days=1)


def test_a_balance_with_no_solution_is_named():
    def write(net):
        node = net.node("root", start=3)
        net.source(node, node * node + 2)
        net.output("value", node, unit="degC")

    with pytest.warns(RenseiWarning, match="balance of part.root.* did not converge"):
        simulation = rensei.Simulation(model(write))
    with pytest.warns(RenseiWarning, match="did not settle"):
        simulation.advance(600)


def test_a_sum_of_many_nodes():
    def write(net):
        nodes = [net.node(f"n{index}", capacity=1.0, start=index) for index in range(6000)]
        mean = net.node("mean")
        net.source(mean, sum(nodes) / len(nodes) - mean)
        net.output("value", mean, unit="degC")

    assert rensei.run(model(write), days=0.01)["part.value"][-1] == pytest.approx(2999.5)


def test_a_function_of_a_long_sum_has_the_right_slopes():
    weights = np.random.default_rng(0).normal(size=300)

    def write(net):
        nodes = [net.node(f"n{index}", capacity=1.0, start=1.0) for index in range(weights.size)]
        whole = 5.0
        for node, weight in zip(nodes, weights.tolist(), strict=True):
            whole = whole + weight * node if weight > 0 else whole - -weight * node
        net.source(nodes[0], (whole + whole) ** 2)

    equations = Equations(assemble(model(write)))
    graph = equations.graph

    def at_start(number):
        if graph.level[number] == Level.CONSTANT or graph.operation[number] == "node":
            return 1.0 if graph.operation[number] == "node" else graph.value[number]
        operands = [known[item] for item in graph.operands[number]]
        return (
            operands[0]
            if graph.operation[number] == "held"
            else calculate(graph.operation[number], *operands)
        )

    row = [equations.conductance[0, column] for column in range(weights.size)]
    known = {}
    for number in sorted(graph.reach(row)):
        known[number] = at_start(number)
    assert [known[number] for number in row] == pytest.approx(8 * (5 + weights.sum()) * weights)


def test_a_number_modulo_an_expression():
    def write(net):
        net.output("rest", 86400 % (net.time + 7), unit="s")

    results = rensei.run(model(write), days=1)
    assert results["part.rest"] == pytest.approx(86400 % (results["time"] + 7))


def test_too_many_nodes_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.setattr(Storage, "build", lambda *_: pytest.fail("It was built."))
    inner, outer = System(), System()
    for name in "abcde":
        inner.add(name, Storage(tanks=70, layers=1000))
    outer.add("plant", inner)
    with pytest.raises(ModelError, match=r"plant\.e takes the model past 300,000 nodes"):
        rensei.run(outer, days=1)


@pytest.mark.parametrize(
    ("unit", "law", "is_halved"), [("kg", abs, True), ("1", sqrt, True), ("1", abs, False)]
)
def test_only_a_step_that_drains_an_amount_is_halved(unit, law, is_halved):
    def write(net):
        node = net.node("node", capacity=600.0, start=1.0, unit=unit)
        net.source(node, -net.held(1 + 1e-3 * law(node)) * node)

    results = rensei.run(model(write), days=1 / 24)
    assert (results.statistics.steps > 6) == is_halved
