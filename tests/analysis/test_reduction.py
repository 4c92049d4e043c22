"""Balanced truncation and condensation."""

import warnings
from itertools import pairwise

import fmpy
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracle import model

import rensei
from rensei import ModelError, math
from rensei.analysis import Point, condense, frequency_response, linearise, reduce
from rensei.components import PID, Ambient, Heater, Pump, RawNetwork, Storage, Wall

DAY = 86400.0
PERIODS = np.append(np.geomspace(10, 1e8, 40), np.inf)


@pytest.fixture(scope="module")
def house():
    return rensei.load("linear-house")


def swings(days, power=2000, cycle=DAY, sudden_sun=False):
    time = np.arange(0, days * DAY + 1, 600)
    height = -np.cos(2 * np.pi * time / DAY)
    sun = 700 * (height > 0.3 if sudden_sun else np.maximum(height, 0))
    heating = power * (time % cycle < cycle / 3)
    return {"time": time, "outdoor": 5 + 10 * height, "sun": sun, "heating": heating}


def system_of(components, connections, closed=(), **exposed):
    system = rensei.System()
    for name, component in components.items():
        system.add(name, component)
    for pair in connections:
        system.connect(*pair)
    for port in closed:
        system.close(port)
    for name, member in exposed.items():
        system.expose(name, member)
    return system


@pytest.mark.parametrize(
    "inputs", [swings(8), swings(8, 5000, 7200, sudden_sun=True)], ids=["smooth", "sudden"]
)
def test_the_house_at_order_12(inputs, command, tmp_path, record_property):
    pd.DataFrame(inputs).to_csv(tmp_path / "in.csv", index=False)
    common = "run", "linear-house", "--inputs", "in.csv", "--hold", "--every", 600
    assert command(*common, "--out", "full.csv").status == 0
    assert command(*common, "--order", 12, "--out", "small.csv").status == 0
    full, small = (pd.read_csv(tmp_path / name) for name in ("full.csv", "small.csv"))
    assert list(small) == list(full)
    errors = (small - full)[full["time"] > 2 * DAY].abs().max()
    record_property("kelvin", errors["room.temperature"])
    assert errors["room.temperature"] < 0.1
    assert small["storage.state_of_charge"].between(0, 1).all()


@pytest.mark.parametrize("order", [2, 6, 12, 20])
def test_truncation_keeps_its_bound_and_the_steady_gains(house, order, record_property):
    small = reduce(house, order)
    assert len(linearise(small).states) == order
    full, found = (frequency_response(item, PERIODS) for item in (house, small))
    outputs = [name for name in full.outputs if name.endswith("temperature")]
    shares = [
        np.abs(full[output, name] - found[output, name]).max() / small.bound(output, name)
        for output in outputs
        for name in full.inputs
    ]
    record_property("share", max(shares))
    assert 0.02 < max(shares) <= 1
    assert_allclose(found.gains[-1], full.gains[-1], rtol=1e-8, atol=1e-8)


def test_the_bound_is_reached_by_a_wall_seen_from_one_side():
    """For a symmetric system the error of singular perturbation at high frequency is the bound."""
    chain = RawNetwork(
        nodes=[{"name": f"n{index}", "capacity": 1e4} for index in range(6)],
        links=[{"between": [f"n{i}", f"n{i + 1}"], "conductance": 10} for i in range(5)],
        sources=[{"node": "n0", "of": "heat"}, {"node": "n5", "of": "n5", "coefficient": -10}],
        inputs={"heat": 0},
    )
    names = "raw_network.n0_temperature", "raw_network.heat"
    small = reduce(chain, 2, outputs=[names[0]])
    assert abs(frequency_response(small, 1e-6)[names][0]) == pytest.approx(
        small.bound(*names), 1e-4
    )


@pytest.mark.parametrize("smaller", [reduce, condense])
def test_the_balance_and_the_whole_state_are_kept(house, smaller):
    inputs, small = swings(10), smaller(house, 12).with_values({"recover": True})
    found, full = (rensei.run(item, inputs=inputs) for item in (small, house))
    assert found.balance.error < 1e-12
    for line, heat in full.balance.left.items():
        assert found.balance.left[line] == pytest.approx(heat, abs=0.02 * full.balance.throughput)
    assert found.balance.entered["heater"] == pytest.approx(full.balance.entered["heater"])
    assert_allclose(found["room.air_temperature"], found["room.temperature"])
    steady, linear = rensei.steady_state(small), linearise(house)
    assert_allclose([steady[name][0] for name in linear.states], linear.x)


def test_condensing_a_chain_gives_the_weighted_residuals():
    chain = RawNetwork(
        nodes=[{"name": name, "capacity": 400} for name in "abc"],
        links=[{"between": pair, "conductance": 10} for pair in (["a", "b"], ["b", "c"])],
    )
    equation = rensei.state_equation(condense(chain, ["raw_network.a", "raw_network.c"]))
    assert equation.nodes == ("raw_network.a", "raw_network.c")
    assert_allclose(equation.M.toarray(), [[500, 100], [100, 500]])
    assert_allclose(equation.C.toarray(), [[-5, 5], [5, -5]])


def in_a_room(wall, *, closed=False):
    room = RawNetwork(nodes=[{"name": "air", "capacity": 2e5}], ports=["air"])
    parts = {"wall": wall, "room": room, "heater": Heater(), "out": Ambient()}
    joints = [("wall.inside", "room.air"), ("heater.room", "room.air")]
    ends = ["wall.outside", "out.air"]
    exposed = {"outdoor": "out.temperature", "heating": "heater.power"}
    system = system_of(parts, joints + [ends] * (not closed), ends * closed, **exposed)
    inputs = swings(6, 300)
    return rensei.run(system, inputs={key: inputs[key] for key in ("time", *exposed)})


@pytest.mark.parametrize("closed", [False, True])
def test_a_reduced_wall_couples_by_its_ports(closed):
    full, found = (in_a_room(wall, closed=closed) for wall in (Wall(), reduce(Wall(), 6)))
    assert_allclose(found["room.air_temperature"], full["room.air_temperature"], atol=0.01)
    assert found.balance.error < 1e-10
    assert found.balance.throughput == pytest.approx(full.balance.throughput, rel=0.01)


@pytest.mark.parametrize("capacity", [0, 3e4])
@pytest.mark.parametrize("smaller", [reduce, condense])
def test_a_port_still_gives_its_node(smaller, capacity):
    names = ["face", *(f"n{index}" for index in range(10))]
    slab = RawNetwork(
        nodes=[{"name": name, "capacity": 1e5 if name != "face" else capacity} for name in names],
        links=[{"between": pair, "conductance": 200} for pair in pairwise(names)],
        mutual_capacities=[
            {"node": one, "other": other, "capacity": capacity / 4}
            for one, other in (("face", "n0"), ("n0", "face"))
        ],
        ports=["face"],
    )
    parts, joints = {"heater": Heater(power=100)}, [("heater.room", "slab.face")]
    small = smaller(slab, 5)
    full, found = (
        rensei.run(system_of(parts | {"slab": s}, joints), days=1) for s in (slab, small)
    )
    assert len(linearise(small).states) == 5
    assert_allclose(
        found["slab.face_temperature"][1:],
        full["slab.face_temperature"][1:],
        atol=0.01 if smaller is reduce else 0.1,
    )
    assert found.balance.stored == pytest.approx(100 * DAY)


def test_a_reduced_store_couples_by_its_stream():
    store = Storage(coefficients="constant", tanks=2, layers=6)
    small = reduce(store, 8, at=Point({"storage.inlet.mass_flow": 0.05}))
    assert "storage.inlet.mass_flow = 0.05" in small.notices[0]

    def charged(part):
        parts = {"store": part, "pump": Pump(flow=0.05), "mains": Ambient(temperature=60)}
        joints = [("mains.air", "pump.inlet"), ("pump.outlet", "store.inlet")]
        joints += [
            ("store.outlet", "mains.air"),
            ("store.air", "room.air"),
            ("store.ground", "room.air"),
        ]
        return rensei.run(system_of(parts | {"room": Ambient()}, joints), days=1)

    full, found = charged(store), charged(small)
    assert_allclose(found["store.outlet_temperature"], full["store.outlet_temperature"], atol=0.1)
    assert found.balance.error < 1e-10
    assert found.balance.entered["streams"] == pytest.approx(full.balance.entered["streams"], 0.01)


def test_a_continuous_controller_closes_a_loop_around_it(house):
    def controlled(part):
        parts = {"house": part, "pid": PID(set_point=21, gain=500, highest=5000, output_unit="W")}
        joints = [("house.room.temperature", "pid.measured"), ("pid.output", "house.heating")]
        return rensei.run(system_of(parts, joints), days=2)["house.room.temperature"]

    assert_allclose(controlled(reduce(house, 12))[3:], controlled(house)[3:], atol=0.05)


def test_weather_and_time_drive_it_as_they_did():
    def build(net):
        nodes = [net.node(f"n{index}", capacity=1e5) for index in range(8)]
        for pair in zip(
            nodes, [*nodes[1:], net.boundary("out", net.weather("temperature"))], strict=True
        ):
            net.link(*pair, conductance=100)
        sun = net.weather("direct") * math.maximum(net.weather("sun_up"), 0)
        net.source(nodes[0], sun + 100 * math.sin(net.time / 9000))
        net.output("temperature", nodes[0], unit="degC")
        net.output("excess", math.maximum(nodes[0] - 12, 0) ** 2, unit="1")

    small = reduce(full := model(build, warm_up=1), 5)
    assert not small.notices
    found, full = (rensei.run(item, days=2) for item in (small, full))
    assert_allclose(found["part.temperature"], full["part.temperature"], atol=0.01)
    assert_allclose(found["part.excess"], np.maximum(found["part.temperature"] - 12, 0) ** 2)


@pytest.mark.parametrize(
    "name",
    ["ambient", "box-room", "duct", "heater", "humidity", "mixing-valve", "radiator", "room"],
)
def test_components_keep_their_names_and_their_steady_state(name):
    full = rensei.load(name)
    inputs = linearise(full).inputs
    flows = {key: 0.05 for key in inputs if key.endswith("mass_flow")}
    small = reduce(full, 3, at=Point(flows))
    assert sorted(linearise(small).inputs) == sorted(inputs)
    found, full = (rensei.steady_state(m, inputs=flows, weather="inputs") for m in (small, full))
    assert found.columns.keys() == full.columns.keys()
    for key in full.columns:
        assert found[key] == pytest.approx(full[key], abs=1e-6)


def test_export_with_an_order(command, house, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert command("export", "linear-house", "--order", 12, "-o", "small.fmu").status == 0
    path = str(tmp_path / "small.fmu")
    states = [
        item.variable.derivative.name for item in fmpy.read_model_description(path).derivatives
    ]
    assert len([name for name in states if not name.endswith(("_energy", "_amount"))]) == 12
    values = {"heating": 1500, "sun": 100}
    found = fmpy.simulate_fmu(path, stop_time=DAY, output_interval=3600, start_values=values)
    full = rensei.run(house, inputs=values, days=1)
    assert_allclose(found["room.temperature"][6:] - 273.15, full["room.temperature"][6:], atol=0.05)


def test_mistakes(command, house):
    for arguments, words in (
        (("linear-house", "--order", 0), "order is 0"),
        (("greenhouse", "--order", 3), "needs a linear model"),
    ):
        outcome = command("run", *arguments)
        assert outcome.status == 2
        assert words in outcome.err
    with pytest.raises(ModelError, match=r"Did you mean 'room\.air_temperature'"):
        condense(house, ["room.temperature"])
    apart = RawNetwork(nodes=[{"name": name, "capacity": 1} for name in "ab"])
    with pytest.raises(ModelError, match="never decay"):
        reduce(apart, 1)
    with pytest.raises(ModelError, match="tied to no master"):
        condense(apart, ["raw_network.a"])
