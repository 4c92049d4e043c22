"""The moist wall, against closed forms and plain scipy."""

import numpy as np
import pytest
from moisture.rigs import LATENT, between, probed, saturation, slab, still_air, water_lacking
from oracle import joined
from scipy.integrate import solve_ivp

import rensei
from rensei.components import Ambient, Ground, MoistWall, Outdoors, Wall
from rensei.components.data import entries
from rensei.weather import read_weather

SEALED = {"inside_vapour_film": 0, "outside_vapour_film": 0}


def test_two_layers_follow_an_independent_solution():
    """That has cell centres, and temperature and humidity as its state."""
    properties = {
        "conductivity": [0.2, 0.05],
        "density": [800, 150],
        "vapour_resistance": [8, 3],
        "liquid": [2e-9, 0],
        "conductivity_rise": [2e-3, 1e-4],
    }
    sizes, full, grid = [0.01, 0.04], np.array([40, 25]), np.linspace(0, 1, 101)
    layers = [
        {name: values[index] for name, values in properties.items()}
        | {"thickness": sizes[index], "specific_heat": 1000}
        | {"sorption": np.transpose([grid, full[index] * (grid + grid**3)])}
        for index in range(2)
    ]
    width, which = 0.0005, np.repeat([0, 1], [20, 80])
    own = {name: np.array(values)[which] for name, values in properties.items()}

    def flows(potential, conductivity, films, ends, at_edges=0):
        """`at_edges` adds to the conductivity of the half cells at the first layer's faces."""
        before = width / 2 / (conductivity + at_edges * (np.arange(100) == 0))
        after = width / 2 / (conductivity + at_edges * (np.arange(100) == 19))
        resistances = np.r_[1 / films[0], after] + np.r_[before, 1 / films[1]]
        return -np.diff(np.r_[ends[0], potential, ends[1]]) / resistances

    def slopes(_, state):
        heat, humidity = np.split(state, 2)
        content = full[which] * (humidity + humidity**3)
        vapour = flows(
            humidity * saturation(heat),
            still_air(heat) / own["vapour_resistance"],
            (2e-8, 1.2e-7),
            (0.7 * saturation(24), 0.8 * saturation(2)),
            at_edges=2e-9 * full[0] * (1 + 3 * humidity**2) / saturation(heat),  # as liquid
        )
        liquid = np.zeros(101)
        liquid[1:20] = -2e-9 * np.diff(content[:20]) / width
        conductivity = own["conductivity"] + own["conductivity_rise"] * content
        energy = flows(heat, conductivity, (7.7, 25), (24, 2)) + LATENT * vapour
        capacity = width * (1000 * own["density"] + 4186 * content)
        storage = width * full[which] * (1 + 3 * humidity**2)
        return np.r_[-np.diff(energy) / capacity, -np.diff(vapour + liquid) / storage]

    times = 3600.0 * np.array([2, 12, 48])
    start = np.repeat([20, 0.5], 100)
    expected = solve_ivp(slopes, (0, times[-1]), start, "BDF", times, rtol=1e-6).y.T
    centres = width * (np.arange(100) + 0.5)
    wall = MoistWall(layers=layers, probes=list(centres), resolution=6)
    results = rensei.run(between(wall, (24, 0.7), (2, 0.8), step=300), days=2)
    assert probed(results, "temperature", 100)[[2, 12, 48]] == pytest.approx(
        expected[:, :100], abs=0.02
    )
    assert probed(results, "humidity", 100)[[2, 12, 48]] == pytest.approx(
        expected[:, 100:], abs=0.003
    )


def test_steady_vapour_passes_paint_a_foil_and_a_cavity_in_series():
    board = slab("cellulose", 0.02)
    layers = [{"membrane": 0.3}, board, {"membrane": 2}, board, {"cavity": 0.05}, board]
    results = rensei.steady_state(between(MoistWall(layers=layers), (20, 0.7), (20, 0.3)))
    resistance = (0.3 + 2 + 0.05 + 3 * 0.02 * 1.5) / still_air(20) + 1 / 2e-8 + 1 / 1.2e-7
    assert results["wall.outside_vapour"] == pytest.approx(
        10 * 0.4 * saturation(20) / resistance, rel=1e-3
    )


def test_water_condenses_behind_insulation_at_glasers_rate():
    layers = [slab("mineral-wool", 0.1), {"membrane": 1e6}]
    results = rensei.run(between(MoistWall(layers=layers, area=1), (20, 0.4), (0, 0.8)), days=20)
    cold = results["wall.outside_surface_temperature"][-1]
    resistance = 0.1 * 1.2543 / still_air(10) + 1 / 2e-8
    rate = (0.4 * saturation(20) - saturation(cold)) / resistance
    assert np.diff(results["wall.water"])[-1] / 3600 == pytest.approx(rate, rel=0.02)
    assert results["wall.layer_1_humidity"][-1] == 1
    # The latent heat of what condenses leaves by the cold face.
    warm, lost = -results["wall.inside_heat"][-1], results["wall.outside_heat"][-1]
    assert lost - warm == pytest.approx(LATENT * rate, rel=0.02)


@pytest.fixture(scope="module")
def weather():
    return read_weather()


def outdoors(wall, **settings):
    parts = {"wall": wall, "room": Ambient(relative_humidity=0.6), "outdoors": Outdoors()}
    system = joined("wall.inside room.air", "wall.outside outdoors.air", **parts)
    return system.with_values({"warm_up": 0} | settings)


def test_sealed_and_dry_it_is_the_plain_wall(weather):
    moist = MoistWall(layers="brick-cavity-wall", start_humidity=0, resolution=3, **SEALED)
    walls = moist, Wall(layers="brick-cavity-wall", resolution=3)
    found, plain = (rensei.run(outdoors(wall, step=120), weather=weather, days=3) for wall in walls)
    for name in "inside_surface_temperature", "outside_surface_temperature":
        assert found[f"wall.{name}"] == pytest.approx(plain[f"wall.{name}"], abs=0.1)
    assert found["wall.outside_absorbed"] == pytest.approx(plain["wall.outside_absorbed"], rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_any_wall_of_the_librarys_materials_keeps_its_water_and_heat(seed, weather):
    random = np.random.default_rng(seed)
    names = random.choice(list(entries("hygric-materials")), random.integers(1, 5))
    layers = [
        slab(str(name), 10 ** random.uniform(-2.5, -0.6), start_humidity=humidity)
        for name, humidity in zip(names, random.choice([0, 0.5, 0.9, 0.999, 1], 4), strict=False)
    ]
    layers.insert(random.integers(len(layers) + 1), {"membrane": 10 ** random.uniform(-2, 2)})
    wall = MoistWall(layers=layers, tilt=random.choice([0, 90]))
    step = random.choice([600, 3600])
    start = 86400.0 * random.integers(350)
    results = rensei.run(outdoors(wall, step=step), weather=weather, start=start, days=10)
    assert water_lacking(results) < 1e-6
    assert results.balance.error < 1e-9
    assert not results.statistics.fallbacks
    assert results.statistics.unconverged < 0.01 * results.statistics.steps
    assert np.abs(results["wall.inside_surface_temperature"] - 20).max() < 35


def test_a_sealed_wall_evens_out_to_one_humidity():
    layers = [slab("brick", 0.05, start_humidity=0.9), slab("wood-fibre", 0.05, start_humidity=0.2)]
    wall = MoistWall(layers=layers, area=1, **SEALED)
    results = rensei.run(between(wall, (20, 0.5), (20, 0.5), step=21600), days=100, every=864000)
    assert results["wall.water"] == pytest.approx(0.05 * (9.2 + 9.3 / 1.3 + 12.6 * 0.2 / 0.65))
    humidity = results["wall.layer_1_humidity"][-1]
    assert results["wall.layer_2_humidity"][-1] == pytest.approx(humidity)
    content = np.interp(humidity, [0, 0.65, 0.8], [0, 12.6, 17.3])
    assert results["wall.layer_2_water"][-1] == pytest.approx(content)


def test_no_vapour_passes_to_the_soil():
    parts = {"wall": MoistWall(layers="insulated-slab"), "room": Ambient(), "ground": Ground()}
    results = rensei.run(
        joined("wall.inside room.air", "wall.outside ground.soil", **parts), days=2
    )
    assert not results["wall.outside_vapour_total"].any()
    assert results["wall.outside_heat"][-1] > 10


def test_another_material_brings_its_own_curves():
    wall = MoistWall(layers=[slab("en15026", 0.1)]).with_values({"layer_1.material": "cellulose"})
    assert wall.layers == MoistWall(layers=[slab("cellulose", 0.1)]).with_values({}).layers


def test_each_material_names_its_source():
    assert [
        name for name, entry in entries("hygric-materials").items() if not entry["source"]
    ] == []
