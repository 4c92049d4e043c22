"""Floors and basements on the ground, against BESTEST, ISO 13370 and closed forms."""

import fmpy
import numpy as np
import pytest
from envelope.scenes import still, system
from envelope.slabs import DAY, WORKED, YEAR, bestest, floor, loss, sheet, standing_on, worked
from hypothesis import given, settings
from hypothesis import strategies as st

import rensei
from rensei.components import BoxRoom, Foundation, Ground, IdealLoads, Outdoors, PolygonRoom, Wall
from rensei.components.envelope.soil.factors import c_factor_layers, f_factor_layers
from rensei.errors import ModelError


def conductances(ground, *faces, **options):
    """Each face's steady loss (W/K), with the ground at its default of 10 °C."""
    results = rensei.steady_state(standing_on(ground, *faces), **options)
    return np.array([-results[f"face_{i + 1}.inside_heat"][0] / 10 for i in range(len(faces))])


def test_the_bestest_slabs(reference):
    for row, ratio, swing, lag in bestest(reference):
        assert ratio == pytest.approx(1, abs=0.06 if row["case"] == "GC10a" else 0.03), row["case"]
        if row["check_lag_days"]:
            assert swing == pytest.approx(float(row["check_annual_amplitude_W"]), rel=0.05)
            assert lag == pytest.approx(float(row["check_lag_days"]), abs=3)


@pytest.mark.parametrize("name", WORKED)
def test_the_worked_values_of_iso_13370(name):
    (steady, outdoors, indoors), expected = worked(name), WORKED[name][3:]
    assert steady == pytest.approx(expected[0], rel=0.01)
    assert indoors > steady  # true of any conduction, though not of the standard's bare slab
    if expected[1]:
        assert outdoors == pytest.approx(expected[1], rel=0.01)
    if expected[2] and expected[2] > expected[0]:
        assert indoors == pytest.approx(expected[2], rel=0.1)


def test_a_basement_wall_above_the_ground_loses_heat_to_the_air():
    """The insulation covers the upper 0.2 m of the 0.5 m that stand free."""
    slab, cover = floor(80, 36), [{"resistance": 2, "depth": 0.2}]
    buried, whole = (sheet(0.3, area=36 * it, inside_film=1 / 0.13) for it in (2, 2.5))
    below = conductances(Foundation(method="section"), slab, buried)
    both = conductances(Foundation(wall_height=0.5, edge_insulation=cover), slab, whole)
    assert both - below == pytest.approx([0, 36 * (0.3 / 0.47 + 0.2 / 2.47)], abs=0.05)
    with pytest.raises(ModelError, match="smaller wall_height"):
        conductances(Foundation(wall_height=3), slab, whole)


def test_an_inner_floor_meets_a_plain_layer_of_soil():
    ground = Foundation(water_table=6, water_temperature=12)
    mean, swing, peak = loss(ground, floor(50, 0, 0.5), indoor_swing=1)
    wave = np.sqrt(2j * np.pi / YEAR * 2e6 / 2)
    exact = 50 / (0.67 + np.tanh(6 * wave) / (2 * wave))
    assert mean == pytest.approx(50 * 8 / (0.67 + 6 / 2), rel=0.01)
    assert swing == pytest.approx(abs(exact), rel=0.01)
    assert peak == pytest.approx(182.5 - np.angle(exact) / (2 * np.pi) * 365, abs=1)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(2, 400), st.floats(0, 1)), min_size=2, max_size=5),
    st.floats(0, 4),
    st.sampled_from(["iso13370", "section"]),
)
def test_the_rooms_of_a_slab_add_up_to_the_whole(rooms, resistance, method):
    sizes = [(area, share * 4 * area**0.5) for area, share in rooms]
    ground = Foundation(method=method)
    parts = conductances(ground, *(floor(*size, resistance) for size in sizes))
    (whole,) = conductances(ground, floor(*np.sum(sizes, axis=0).tolist(), resistance))
    assert parts.min() > 0
    assert parts.sum() == pytest.approx(whole, rel=1e-5)


def test_the_yearly_wave_reaches_the_outer_rooms_and_adds_up():
    ground, rooms = Foundation(swing=10), [floor(500, 120), floor(400, 0)]
    assert loss(ground, *rooms) == pytest.approx(loss(ground, floor(900, 120)), rel=0.01)
    results = rensei.run(standing_on(ground, *rooms), days=3 * 365, every=DAY)
    outer, inner = (-results[f"face_{number}.inside_heat"][-365:] for number in (1, 2))
    assert outer.mean() / 500 > 3 * inner.mean() / 400
    assert np.ptp(outer) > 10 * np.ptp(inner)
    assert abs(results.balance.error) < 1e-9


def test_a_foundation_wall_that_insulates_acts_as_upright_insulation():
    wall = Foundation(wall_thickness=0.02, wall_depth=1, wall_conductivity=0.01)
    board = {"resistance": 2, "depth": 1}
    upright = Foundation(wall_thickness=0.02, edge_insulation=[board], method="section")
    assert conductances(wall, floor(80, 36)) == pytest.approx(
        conductances(upright, floor(80, 36)), rel=0.03
    )


def test_sun_and_sky_shift_the_surface_by_its_sol_air_temperature():
    ground = Foundation(absorptance=0.8, emissivity=0.9, surface_film=10)
    weather = still(temperature=10, sky_temperature=0, direct=100, diffuse=50)
    excess = (0.8 * 150 - 0.9 * 5.670374e-8 * (283.15**4 - 273.15**4)) / 10
    shaded = conductances(Foundation(surface_film=10), floor(80, 36))
    sunny = conductances(ground, floor(80, 36), weather=weather)
    assert sunny == pytest.approx(shaded * (1 - excess / 10), rel=1e-3)


def house(room, ground, *, heated):
    parts = {"outdoors": Outdoors(), "ground": ground, "room": room}
    connections = [("room.outdoors", "outdoors.air"), ("room.ground", "ground.soil")]
    if heated:
        parts["hvac"] = IdealLoads()
        connections.append(("hvac.room", "room.air"))
    return system(parts, *connections)


BARE = [{"material": "concrete", "thickness": 0.15}]


@pytest.mark.parametrize(
    ("heated", "start", "limit"), [(True, 0, 0.1), (False, 0, 0.6), (False, 181, 1.0)]
)
def test_the_usual_warm_up_gives_what_two_years_give(heated, start, limit):
    """Mild weather tells least of how a room follows the seasons, so a start in July is worst."""
    room = BoxRoom(width=20, depth=15, floor=BARE)
    model = house(room, Foundation(method="section"), heated=heated)
    short, long = (
        rensei.run(model.with_values({"step": 3600, "warm_up": days}), start=start * DAY, days=60)
        for days in (30, 730)
    )
    assert abs(np.mean(short["room.temperature"] - long["room.temperature"])) < limit
    assert abs(np.mean(short["ground.heat"] - long["ground.heat"])) / 300 < 0.7  # W/m2


def test_a_sweep_and_an_fmu_reach_the_floors_insulation(tmp_path):
    model, name = standing_on(Foundation(), floor(80, 36, 2.5)), "face_1.layer_1.conductivity"
    figures = {"loss": lambda results: results["ground.heat"][-1] / 10}
    cases = [{name: 400}, {name: 0.04}]
    table = rensei.sweep(model, table=cases, figures=figures, days=2000)
    assert list(table["loss"]) == pytest.approx([65.71, 20.64], rel=0.003)
    path, underside = str(tmp_path / "slab.fmu"), "face_1.outside_surface_temperature"
    rensei.export(model, path)
    own = rensei.run(model, days=40, every=DAY)[underside][-1]
    rows = fmpy.simulate_fmu(path, stop_time=40 * DAY, output_interval=DAY)
    assert rows[underside][-1] - 273.15 == pytest.approx(own, rel=1e-9)
    rows = fmpy.simulate_fmu(
        path, stop_time=2000 * DAY, output_interval=DAY, start_values={name: 0.02}
    )
    assert rows["ground.heat"][-1] / 10 == pytest.approx(
        80 * 2 / (0.457 * 40 / 9 + 10.72), rel=0.01
    )


def test_ground_follows_a_slabs_size_unless_it_has_a_depth():
    assert conductances(Ground(conductivity=2), floor(80, 36)) == pytest.approx(65.71, rel=1e-3)
    ground = Ground(conductivity=2, heat_capacity=2e6, swing=1)
    assert loss(ground, floor(80, 36, 2.5))[1] == pytest.approx(11.74, rel=1e-3)
    assert conductances(Ground(depth=2), floor(80, 36)) == pytest.approx(
        80 / (0.17 + 2 / 1.5), 1e-4
    )
    (text,) = rensei.steady_state(standing_on(Ground(), Wall(area=900, tilt=180))).notices
    assert "exposed_perimeter" in text


@pytest.mark.parametrize(
    "room",
    [
        BoxRoom(width=40, depth=25, floor=BARE),
        PolygonRoom(plan=[(0, 0), (40, 0), (40, 25), (0, 25)], floor=BARE),
    ],
)
def test_rooms_state_their_perimeter(room):
    model = house(room, Ground(mean_temperature=0, swing=0), heated=True)
    results = rensei.run(model.with_values({"warm_up": 10}), weather=still(), days=1)
    # U is 0.2554 by ISO 13370. The walls that the floor sees are about 1 K below the air.
    assert results.balance.left["ground.soil"] / DAY == pytest.approx(0.2554 * 1000 * 19, rel=0.05)


def test_factors_become_layers_that_pass_the_rated_heat():
    concrete, rest = f_factor_layers(1.2, area=100, perimeter=40)
    resistance = 0.165 + concrete["thickness"] / concrete["conductivity"] + rest["resistance"]
    assert 100 / resistance == pytest.approx(1.2 * 40)
    # 1 / C, and 0.909 for the soil, less 0.077 for the concrete
    assert c_factor_layers(0.675682, 2.439)[1]["resistance"] == pytest.approx(2.312, abs=1e-3)
    with pytest.raises(ModelError, match="more heat than"):
        f_factor_layers(5, area=4, perimeter=8)


@pytest.mark.parametrize(
    ("values", "faces", "words"),
    [
        ({"method": "iso13370", "water_table": 3}, [floor(80, 36)], "cannot take a water table"),
        ({"water_table": 2}, [floor(80, 36), sheet(1, area=90)], "not below the floor"),
        ({}, [sheet(1, area=90)], "walls have no depth"),
        ({"floor_depth": -0.2}, [floor(80, 36), sheet(1, area=9)], "not below the ground"),
    ],
)
def test_an_impossible_foundation_is_refused(values, faces, words):
    with pytest.raises(ModelError, match=f"ground: .*{words}"):
        conductances(Foundation(**values), *faces)


def test_a_sweep_names_the_case_that_is_impossible():
    model = standing_on(Foundation(water_table=8), floor(80, 36), sheet(1, area=90))
    cases = [{"ground.conductivity": k, "ground.water_table": z} for k, z in ((2, 8), (1, 1))]
    figures = {"loss": lambda results: results["ground.heat"][-1]}
    table = rensei.sweep(model, table=cases, figures=figures, days=1)
    assert "not below the floor" in table["error"][1]


def test_a_foundation_within_a_component_follows_the_site_and_a_sweep():
    class Plot(rensei.Component):
        foundation: Foundation = Foundation()

        def build(self, net):
            net.add("foundation", self.foundation)
            net.close("foundation.soil")
            net.expose("soil", "foundation.temperature")

    model, weather = system({"plot": Plot()}), still(temperature=3)
    assert rensei.run(model, weather=weather, days=1)["plot.soil"][-1] == pytest.approx(3)
    cases = [{"plot.foundation.mean_temperature": value} for value in (5, 15)]
    figures = {"soil": lambda results: results["plot.soil"][-1]}
    table = rensei.sweep(model, table=cases, figures=figures, weather=weather, days=1)
    assert list(table["soil"]) == pytest.approx([5, 15])
