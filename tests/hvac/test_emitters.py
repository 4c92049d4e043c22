"""Embedded pipes, fan coils and valves, against closed forms and a 2-D grid."""

import numpy as np
import pytest
from hvac.circuits import settled, system
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

import rensei
from rensei import WATER, ModelError
from rensei.components import (
    Ambient,
    Boiler,
    Building,
    CirculationPump,
    FanCoil,
    Junction,
    MoistWall,
    Pump,
    Radiator,
    RadiatorValve,
    Room,
    TwoWayValve,
    Wall,
)

C = WATER.specific_heat
LAYERS = [(0.01, 0.2), (0.06, 1.4), (0.03, 0.04)]  # m and W/(m.K): parquet, screed, insulation
ABOVE, BELOW = 10.8, 6.0  # W/(m2.K)


def floor(resolution=1, **pipes):
    layers = [
        {"thickness": thickness, "conductivity": k, "density": 1500 * k, "specific_heat": 1000}
        for thickness, k in LAYERS
    ]
    films = {"inside_film": ABOVE, "outside_film": BELOW}
    return Wall(layers=layers, area=10, tilt=180, pipes=pipes, resolution=resolution, **films)


def on_a_grid(depth, spacing, cell=5e-4):
    """The W/(m2.K) upwards and downwards from isothermal pipes of 16 mm, by finite volumes."""
    k = np.concatenate([np.full(round(size / cell), value) for size, value in LAYERS])
    rows, columns = len(k), round(spacing / 2 / cell)

    def chain(links):
        return sparse.diags([np.r_[links, 0] + np.r_[0, links], -links, -links], [0, 1, -1])

    matrix = sparse.kron(chain(2 / (1 / k[1:] + 1 / k[:-1])), sparse.eye(columns))
    matrix += sparse.kron(sparse.diags(k), chain(np.ones(columns - 1)))
    y, x = cell * (np.mgrid[:rows, :columns] + 0.5)
    pipe = 1e6 * (np.hypot(x, y - depth) < 0.008 + cell / 4)
    up, down = np.zeros((2, rows, columns))
    up[0], down[-1] = (cell / (1 / h + cell / 2 / k[i]) for h, i in ((ABOVE, 0), (BELOW, -1)))
    field = spsolve((matrix + sparse.diags((pipe + up + down).ravel())).tocsc(), pipe.ravel())
    return [side.ravel() @ field / (spacing / 2) for side in (up, down)]


@pytest.mark.parametrize(("depth", "spacing"), [(0.04, 0.1), (0.062, 0.15), (0.04, 0.3)])
def test_pipes_give_what_a_two_dimensional_grid_does(depth, spacing, record_property):
    pipes = floor(depth=depth, spacing=spacing, wall_thickness=0, circuit_length=1000)
    found = settled(pipes, 5, 30, inside__temperature=20, outside__temperature=20)
    up, down = on_a_grid(depth, spacing)
    record_property("error", found["inside_heat"] / (100 * up) - 1)
    assert found["inside_heat"] == pytest.approx(100 * up, rel=0.02)
    assert found["outside_heat"] == pytest.approx(100 * down, rel=0.03)


@settings(max_examples=12)
@given(st.floats(0, 0.06), st.sampled_from([0.004, 0.012, -0.012]), st.sampled_from([1, 3]))
def test_laminar_pipes_at_any_depth_match_the_closed_form(depth, flow, resolution):
    pipes = floor(resolution, layer=2, depth=depth, fin_effect=False)
    found = settled(pipes, flow, 35, inside__temperature=20, outside__temperature=20)
    up = 1 / ABOVE + 0.01 / 0.2 + depth / 1.4
    down = (0.06 - depth) / 1.4 + 0.03 / 0.04 + 1 / BELOW
    tube = 0.15 / np.pi * (1 / (3.66 * 0.62) + np.log(16 / 12) / (2 * 0.35))
    exchange = abs(flow) * C * (1 - np.exp(-10 / tube / (abs(flow) * C)))
    heat = 15 / (1 / exchange + 1 / (10 / up + 10 / down))
    assert found["pipe_heat"] == pytest.approx(heat, rel=1e-3)
    assert found["inside_heat"] / found["outside_heat"] == pytest.approx(down / up)
    assert found["outlet_temperature"] == pytest.approx(35 - heat / (abs(flow) * C), abs=0.02)


def test_still_water_gives_nothing_and_has_the_screeds_temperature():
    found = settled(floor(), 0, 60, inside__temperature=20, outside__temperature=10)
    assert found["pipe_heat"] == pytest.approx(0, abs=1e-6)
    assert 18 < found["outlet_temperature"] < 19


def test_a_floor_warms_up_as_a_fine_one_does():
    inputs = {"wall.inlet.mass_flow": 0.04, "wall.inlet.entering_temperature": 35}
    coarse, fine = (
        rensei.run(floor(resolution), inputs=inputs, days=0.5)["wall.inside_heat"]
        for resolution in (1, 8)
    )
    assert np.abs(coarse - fine).max() < 0.02 * fine.max()


def test_any_part_of_a_building_takes_pipes():
    house = Building(shadows=False, beam="floor").with_values({"room.north.pipes.layer": 2})
    model = system(
        "hot.air pump.inlet, pump.outlet house.room.north.inlet, house.room.north.outlet hot.air",
        house=house.with_values({"record": ["room.north.pipe_heat"]}),
        hot=Ambient(temperature=45),
        pump=Pump(flow=0.1),
    )
    results = rensei.run(model, days=3)
    assert 500 < results["house.room.north.pipe_heat"][-1] < 0.1 * C * 25
    assert results.balance.error < 1e-9


@pytest.mark.parametrize(
    ("wall", "words"),
    [
        (lambda: floor(depth=0.2), r"no solid layer. Those are: 1 \(0.01 m\), 2"),
        (lambda: floor(layer=4), "no solid layer"),
        (lambda: floor(wall_thickness=0.008), "leaves no bore"),
        (lambda: floor(spacing=0.01), "at least their diameter"),
        (lambda: Wall(layers={"u_value": 0.3}, pipes={}), "Those are: none"),
        (lambda: MoistWall(pipes={}), "Use a plain Wall"),
    ],
)
def test_pipes_that_do_not_fit_are_refused(wall, words):
    with pytest.raises(ModelError, match=words):
        rensei.steady_state(wall())


@pytest.mark.parametrize("flow", [2000 / 5 / C, -2000 / 5 / C])
def test_a_fan_coil_gives_its_rating_either_way(flow):
    found = settled(FanCoil(fan_power=30), flow, 45, room__temperature=20)
    assert found["heat"] == pytest.approx(2000, rel=1e-3)
    assert found["outlet_temperature"] == pytest.approx(40, abs=0.01)
    assert found["room.heat_flow"] == pytest.approx(2030, rel=1e-3)


def test_a_fan_coil_gives_little_without_its_fan_and_nothing_without_water():
    still = settled(FanCoil(), 0.1, 45, room__temperature=20, fan=0)
    assert 0 < still["heat"] < 80
    assert still["power"] == 0
    dry = settled(FanCoil(), 0, 45, room__temperature=20, fan=0)
    assert (dry["heat"], dry["outlet_temperature"]) == pytest.approx((0, 20), abs=1e-6)


def test_a_four_pipe_fan_coil_gives_its_cooling_rating():
    found = settled(
        FanCoil(cooling_rating=3000),
        room__temperature=27,
        room__humidity_ratio=0.0105,
        cooling_inlet__mass_flow=3000 / 5 / C,
        cooling_inlet__entering_temperature=7,
    )
    assert found["cooling"] == pytest.approx(3000, rel=0.005)
    assert found["cooling_outlet.leaving_temperature"] == pytest.approx(12, abs=0.03)
    assert found["condensation"] > 0


@pytest.mark.parametrize(
    ("kind", "share"), [("linear", 0.5), ("equal-percentage", (50**0.5 - 1) / 49)]
)
def test_a_valve_shares_the_pressure_with_its_branch(kind, share):
    valve = TwoWayValve(flow=0.2, authority=0.3, characteristic=kind)
    flow = brentq(lambda x: 0.3 * (x / share) ** 2 + 0.7 * x**2 - 1, 0, 1)
    assert settled(valve, command=0.5)["mass_flow"] == pytest.approx(0.2 * flow)
    assert settled(valve, command=0)["mass_flow"] == 0


def test_radiator_valves_on_a_manifold_hold_each_room_within_its_band():
    parts = {"cold": Ambient(temperature=0), "boiler": Boiler(set_point=60)}
    parts |= {"pump": CirculationPump(), "supply": Junction(), "back": Junction(water=20)}
    joins = "back.port pump.inlet, pump.outlet boiler.inlet, boiler.outlet supply.port"
    for name, set_point in ("a", 18), ("b", 22):
        parts[name] = Room(air_changes=1)
        parts[f"{name}_radiator"] = Radiator(rating=2500)
        parts[f"{name}_valve"] = RadiatorValve(flow=0.04, set_point=set_point)
        joins += (
            f", supply.port {name}_valve.inlet, {name}_valve.outlet {name}_radiator.inlet"
            f", {name}_radiator.outlet back.port, {name}_radiator.room {name}.air"
            f", {name}.temperature {name}_valve.temperature, {name}.outdoors cold.air"
        )
    results = rensei.run(system(joins, **parts), days=3)
    end = {name: column[-1] for name, column in results.columns.items()}
    for name, set_point in ("a", 18), ("b", 22):
        opening = end[f"{name}_valve.mass_flow"] / 0.04
        assert 0.05 < opening < 0.95
        assert end[f"{name}.temperature"] == pytest.approx(set_point + 2 * (1 - opening), abs=0.02)
    flow = end["a_valve.mass_flow"] + end["b_valve.mass_flow"]
    assert end["pump.power"] == pytest.approx(3e4 * flow / WATER.density / 0.3)
    assert results.balance.error < 1e-9
    assert results.statistics.fallbacks == results.statistics.unconverged == 0
