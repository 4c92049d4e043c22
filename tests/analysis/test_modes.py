"""Linearisation, modes and the recursion."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracle import model
from scipy import signal

import rensei
from rensei import ModelError, math
from rensei.analysis import Point, frequency_response, linearise, modes, recursion
from rensei.components import RawNetwork


def tanks(count, flow=0.01):
    names = [f"tank_{index}" for index in range(count)]
    return RawNetwork(
        nodes=[{"name": name, "capacity": 4186 * 10} for name in names],
        prescribed={"supply": 60},
        streams=[{"through": ["supply", *names, "supply"], "flow": flow, "fluid": "water"}],
    )


def test_the_time_constants_of_the_published_armadillo():
    values = {"r_out": 0.017593, "r_in": 0.001984, "c_wall": 1.4653e7, "c_air": 1.637e6}
    found = modes(rensei.load("two-node", values))
    assert found.time_constants / 3600 == pytest.approx([79.7, 0.81], rel=3e-3)


def test_projectors_resolve_the_matrix():
    linear = linearise(rensei.load("wall"))
    found = modes(linear)
    projectors = np.array([found.projector(mode) for mode in range(len(linear.states))])
    assert_allclose(projectors.sum(axis=0), np.eye(len(projectors)), atol=1e-12)
    assert_allclose(np.tensordot(found.eigenvalues, projectors, 1), linear.A, atol=1e-14)
    assert_allclose(projectors[0] @ projectors[0], projectors[0], atol=1e-12)
    assert_allclose(projectors[0] @ projectors[1], 0, atol=1e-12)


@pytest.mark.parametrize("hold", [False, True])
def test_the_projector_form_equals_exact(hold, record_property):
    house = rensei.load("linear-house", {"tolerance": 1e-10})
    linear = linearise(house, Point(nodes="start"))
    inputs = linear.u + np.random.default_rng(0).uniform(0, 1, (49, 3)) * [10, 700, 3000]
    series = {"time": 3600.0 * np.arange(49), **dict(zip(linear.inputs, inputs.T, strict=True))}
    results = rensei.run(house, inputs=series, hold=hold)
    step, forcing = modes(linear).recursion(3600), (inputs - linear.u) @ linear.B.T + linear.rate
    states = [np.zeros(len(linear.states))]
    for first, last in pairwise(forcing):
        driven = step.held @ first if hold else step.before @ first + step.after @ last
        states.append(step.transition @ states[-1] + driven)
    room = (linear.x + states)[:, linear.states.index("room.air_temperature")]
    record_property("kelvin", error := np.abs(room - results["room.temperature"]).max())
    assert error < 1e-7


def test_equal_tanks_have_a_recursion_but_no_projectors():
    found = modes(tanks(4))
    assert found.time_constants == pytest.approx([1000] * 4, rel=1e-3)
    with pytest.raises(ModelError, match="no projectors"):
        found.projector(0)
    poisson = np.exp(-2) * np.array([1, 2, 2, 4 / 3])
    step = recursion(tanks(4), 2000)
    assert_allclose(step.transition[:, 0], poisson, rtol=1e-12)
    assert_allclose(step.held[:, 0] / 1000, 1 - poisson.cumsum(), rtol=1e-12)


@pytest.mark.parametrize("conductance", [0, 1e-9, 3])
def test_the_recursion_holds_as_an_eigenvalue_goes_to_zero(conductance):
    store = RawNetwork(
        nodes=[{"name": "a", "capacity": 1e4}, {"name": "b", "capacity": 3e4}],
        prescribed={"out": 0},
        links=[
            {"between": ["a", "b"], "conductance": 20},
            {"between": ["a", "out"], "conductance": conductance},
        ],
    )
    by_modes, direct = modes(store).recursion(600), recursion(store, 600)
    for name in "transition", "before", "after":
        assert_allclose(getattr(by_modes, name), getattr(direct, name), rtol=1e-11)
    if not conductance:
        assert modes(store).time_constants[0] == np.inf
        assert_allclose([1e4, 3e4] @ direct.after, [300e4, 900e4])


def test_a_varying_coefficient_is_differentiated_and_the_result_says_so():
    def radiator(net):
        water = net.node("water", capacity=1e4)
        net.source(water, net.input("power", unit="W", default=0))
        net.link(water, net.boundary("room", 20), conductance=30 * (abs(water - 20) / 50) ** 0.3)

    found = modes(linearise(model(radiator), Point({"part.power": 1500}, {"part.water": 70})))
    assert found.time_constants == pytest.approx([1e4 / (1.3 * 30)])
    assert "not linear in part" in found.notices[0]
    assert "part.power = 1500" in found.notices[0]
    assert not modes(rensei.load("wall")).notices


def test_every_operation_has_its_slope():
    def everything(x):
        smooth = math.sqrt(x) * math.cbrt(x) + math.exp(x) / math.log(x) + x**x + math.tanh(x)
        kinked = math.minimum(x, 2 * x) * math.maximum(x, -x) + abs(1 - x) + math.floor(x)
        return smooth + kinked + math.where(x > 1, math.sin(x), 0) * math.arctan2(x, math.cos(x))

    def build(net):
        net.output("y", everything(net.input("x", unit="1", default=1.7)), unit="1")

    slope = (everything(1.7 + 1e-6) - everything(1.7 - 1e-6)) / 2e-6
    assert linearise(model(build)).D[0, 0] == pytest.approx(slope, rel=1e-8)


def test_a_capacity_that_varies_counts_away_from_the_steady_state():
    def build(net):
        node = net.node("x", start=2)
        net.capacity(node, node, 10 * node)
        net.source(node, 8.0)

    assert linearise(model(build), Point(nodes="start")).A[0, 0] == pytest.approx(-0.8 / 4)


def test_steady_gains_follow_the_pressure_network():
    house, inputs = rensei.load("office"), {"weather.temperature": 2.0, "weather.wind_speed": 3.0}
    linear = linearise(house, Point(inputs)).select(inputs=list(inputs))
    gains = frequency_response(linear, np.inf).gains[0].real
    for column, (name, value) in enumerate(inputs.items()):
        high, low = (
            rensei.steady_state(house, weather="inputs", inputs=inputs | {name: value + change})
            for change in (0.01, -0.01)
        )
        rows = [row for row, name in enumerate(linear.outputs) if linear.units[name] == "degC"]
        slopes = [(high[linear.outputs[row]] - low[linear.outputs[row]])[0] / 0.02 for row in rows]
        assert_allclose(gains[rows, column], slopes, atol=2e-3)


def test_scipy_and_python_control_get_the_system_with_its_names():
    control = pytest.importorskip("control")
    house = rensei.load("linear-house")
    linear = linearise(house).select(inputs=["heating"], outputs=["room.temperature"])
    cold, warm = (rensei.steady_state(house, inputs={"heating": power}) for power in (0, 1))
    system = linear.to_control()
    assert (system.input_labels, system.output_labels) == (["heating"], ["room_temperature"])
    assert control.dcgain(system) == pytest.approx(
        (warm["room.temperature"] - cold["room.temperature"])[0]
    )
    assert isinstance(linear.to_scipy(), signal.StateSpace)
    assert linear.to_scipy().state_labels == list(linear.states)
    assert_allclose(linear.to_scipy().A, system.A)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda house: linearise(house, Point({"haet": 1})), "Did you mean 'heat'"),
        (lambda house: linearise(house, Point({"heat": np.nan})), "heat is set to nan"),
        (lambda house: linearise(house, Point({"heat": [1, 2]})), "one number"),
        (lambda house: linearise(house, Point(nodes={"attic": 1})), "no node 'attic'"),
        (lambda house: recursion(house, -1), "`step` is -1"),
        (lambda house: frequency_response(house, [0]), "above 0"),
        (lambda _: modes(rensei.load("heater")), "no modes"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(ModelError, match=message):
        call(rensei.load("two-node"))
