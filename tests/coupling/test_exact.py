"""The exact method against the matrix exponential."""

import numpy as np
import pytest
from oracle import Dense, RandomNetwork, house_inputs, model

import rensei
from rensei.components import DuctFan, RawNetwork
from rensei.network.model.system import as_system

STEPS = [60, 600, 3600, 86400]
settings = pytest.mark.parametrize(("tolerance", "limit"), [(1e-7, 1e-5), (1e-11, 1e-8)])
steps = pytest.mark.parametrize("step", STEPS)


def error_of(system, step, inputs=None, rows=25):
    """The largest error of any temperature output, and the run."""
    equation = rensei.state_equation(system)
    names = equation.prescribed + equation.sources
    values = np.tile(np.r_[equation.x0, equation.g], (rows, 1))
    for name, column in (inputs or {}).items():
        if name != "time":
            values[:, names.index(name)] = column
    nodes = Dense.of(equation).response(equation.x, values, step)
    expected = (
        nodes @ equation.D.T + values @ np.hstack([equation.D0.toarray(), equation.S.toarray()]).T
    )
    results = rensei.run(system, inputs=inputs, days=(rows - 1) * step / 86400, every=step)
    assert not results.notices
    assert results.balance.error < 1e-9
    errors = [
        np.abs(results[name] - expected[:, index]).max()
        for index, name in enumerate(equation.outputs)
        if results.units[name] == "degC"
    ]
    return max(errors), results


def tanks(count, layers_a_step, step, *, loop):
    names = [f"n{index}" for index in range(count)]
    nodes = [
        {
            "name": name,
            "capacity": 10 * rensei.WATER.specific_heat,
            "start": 60 if 3 * index < count else 20,
        }
        for index, name in enumerate(names)
    ]
    through = [*names, names[0]] if loop else ["supply", *names, "supply"]
    stream = {"through": through, "flow": layers_a_step * 10 / step, "fluid": "water"}
    return as_system(
        RawNetwork(nodes=nodes, streams=[stream], prescribed={} if loop else {"supply": 45})
    )


@steps
@settings
def test_linear_house(step, tolerance, limit, record_property):
    house = rensei.load("linear-house", {"step": step, "tolerance": tolerance})
    record_property("kelvin", error := error_of(house, step, house_inputs(100, step), 100)[0])
    assert error < limit


@steps
@settings
def test_random_networks_against_their_own_matrices(step, tolerance, limit, record_property):
    errors = []
    for network in map(RandomNetwork, range(15)):
        inputs = network.inputs(20, step)
        results = rensei.run(
            network.system(step=step, tolerance=tolerance), inputs=inputs, every=step
        )
        expected = network.dense().response(
            network.start, np.c_[inputs["outdoor"], inputs["heat"]], step
        )
        errors.append(np.abs(network.nodes(results) - expected).max())
    record_property("kelvin", max(errors))
    assert max(errors) < limit


@steps
@settings
def test_insulated_subsystem(step, tolerance, limit, record_property):
    network = RawNetwork(
        nodes=[{"name": "a", "capacity": 1e7, "start": 60}, {"name": "b", "capacity": 1e5}],
        links=[{"between": ["a", "b"], "conductance": 20}],
        inputs={"heat": 100},
        sources=[{"node": "b", "of": "heat"}],
    )
    system = as_system(network).with_values({"step": step, "tolerance": tolerance})
    record_property("kelvin", error := error_of(system, step, rows=100)[0])
    assert error < limit


@steps
@settings
def test_equal_tanks_in_series(step, tolerance, limit, record_property):
    values = {"step": step, "tolerance": tolerance}
    systems = [tanks(n, c, step, loop=False) for n in (4, 12, 50) for c in (0.05, 1, 4, 16, 50)]
    record_property(
        "kelvin", error := max(error_of(each.with_values(values), step)[0] for each in systems)
    )
    assert error < limit


@settings
def test_tank_loop_at_every_flow(tolerance, limit, record_property):
    flows = [0, 0.01, 0.09, 0.5, *np.geomspace(0.9, 100, 30)]
    systems = [
        tanks(50, flow, 600, loop=True).with_values({"tolerance": tolerance}) for flow in flows
    ]
    record_property("kelvin", error := max(error_of(each, 600, rows=50)[0] for each in systems))
    assert error < limit


@settings
def test_tank_loop_whose_flow_changes_during_the_run(tolerance, limit):
    def build(net):
        layers = [
            net.node(f"n{i}", capacity=41860.0, start=60 if i < 17 else 20) for i in range(50)
        ]
        net.stream(*layers, layers[0], flow=net.input("flow", unit="kg/s"))
        net.output("first", layers[0], unit="degC")

    flows = np.r_[0, np.geomspace(0.1, 100, 40), -3, -60, 0, 0] / 60
    inputs = {"time": 600 * np.arange(flows.size), "part.flow": flows}
    results = rensei.run(model(build, tolerance=tolerance), inputs=inputs, hold=True, every=600)
    state = np.where(np.arange(50) < 17, 60.0, 20.0)
    for row, flow in enumerate(flows[:-1], start=1):
        shift = np.roll(np.eye(50), 1 if flow > 0 else -1, axis=0) - np.eye(50)
        dense = Dense(np.eye(50), abs(flow) / 10 * shift, np.zeros((50, 0)))
        state = dense.response(state, np.zeros((2, 0)), 600)[1]
        assert results["part.first"][row] == pytest.approx(state[0], abs=limit)


@settings
@pytest.mark.parametrize("growth", [0, -0.3, 0.02])
def test_oscillator(tolerance, limit, growth, record_property):
    def build(net):
        x, y = net.node("x", capacity=1.0, start=10), net.node("y", capacity=1.0, start=0)
        net.source(x, (growth * x + turn * y) / 600)
        net.source(y, (growth * y - turn * x) / 600)
        net.output("position", x, unit="degC")

    errors = []
    for turn in [0.05, 0.099, 0.5, 0.99, 1.5, 2, 3, 5, 10, 20, 50, 77, 100]:
        results = rensei.run(model(build, tolerance=tolerance), days=100 / 144, every=600)
        count = np.arange(101)
        size = np.exp(growth * count)  # the error of a growing mode grows with it
        gap = results["part.position"] - 10 * size * np.cos(turn * count)
        errors.append(np.abs(gap / np.maximum(size, 1)).max())
    record_property("kelvin", max(errors))
    assert max(errors) < limit


def test_a_growing_mode():
    def build(net):
        x = net.node("x", capacity=1.0, start=1e-9)
        net.source(x, x * 20 / 600)
        net.output("size", x, unit="degC")

    results = rensei.run(model(build), days=1 / 144, every=600)
    assert results["part.size"][1] == pytest.approx(1e-9 * np.exp(20), rel=1e-6)


def test_tiny_duct_nodes_do_not_divide_the_step():
    house = rensei.System()
    house.add("room", rensei.components.Room(air_changes=0, furniture=1e6))
    house.add(
        "duct", DuctFan(flow=1, length=0.5, segments=8, wall_capacity=0, start_temperature=60)
    )
    house.connect("duct.inlet", "room.air")
    house.connect("duct.outlet", "room.air")
    house.close("duct.surroundings")
    error, results = error_of(house, 600)
    assert error < 1e-5
    assert results.statistics.divisions == results.statistics.steps


def test_what_cannot_be_divided_falls_back_and_says_so():
    def build(net):
        x, y = net.node("x", capacity=1.0, start=10), net.node("y", capacity=1.0, start=0)
        net.source(x, 1e3 * y)
        net.source(y, -1e3 * x)
        net.output("position", x, unit="degC")

    results = rensei.run(model(build), days=1)
    assert np.abs(results["part.position"]).max() <= 10
    assert "backward" in results.notices[0]
