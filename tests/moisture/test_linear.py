"""Okuyama's slab: 30 mm of aerated concrete in eight cells, with constants that he left out."""

import numpy as np
import pytest
from moisture.rigs import LATENT, between, ratio, saturation, slab
from oracle import Dense, joined

import rensei
from rensei.components import Ambient, Humidity, LinearMoistWall, MoistWall, Room
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build

DRY = {"thickness": 0.03, "conductivity": 0.15, "density": 500, "specific_heat": 1000}
KAPPA, NU, VAPOUR, POROSITY = 1000.0, 0.25, 4e-6, 0.8
MOIST = DRY | {"uptake": KAPPA, "release": NU, "vapour_conductivity": VAPOUR, "porosity": POROSITY}
START = 0.004  # kg/kg
STEP = 90.0  # s
# The films are in s/m, and the ratio goes with the pressure as it does from 40 to 60 % at 20 °C.
FILM = 3e-8 * 0.2 * saturation(20) / (ratio(20, 0.6) - ratio(20, 0.4))


def response(temperature, humidity, layer=MOIST):
    """The cells' temperatures and ratios, when the inside air follows these values, one a step."""
    start = 101325 * START / (0.621945 + START) / saturation(20)
    films = {"outside_film": 7.7, "inside_vapour_film": 3e-8, "outside_vapour_film": 3e-8}
    wall = LinearMoistWall(layers=[layer], area=1, start_humidity=start, **films)
    inputs = {
        "time": STEP * np.arange(len(temperature)),
        "linear_moist_wall.inside.temperature": temperature,
        "linear_moist_wall.inside.humidity_ratio": humidity,
        "linear_moist_wall.outside.humidity_ratio": START,
    }
    results = rensei.run(wall, inputs=inputs, every=STEP)
    assert results.balance.error < 1e-9
    return [
        np.transpose([results[f"linear_moist_wall.cell_{cell}_{name}"] for cell in range(1, 9)])
        for name in ("temperature", "humidity_ratio")
    ]


def papers_equation():
    """His eq. 5, with the ratios first."""
    width, zero = 0.03 / 8, np.zeros((8, 8))
    storage = [[POROSITY * 1.2041 + KAPPA, -NU], [-LATENT * KAPPA, 500e3 + LATENT * NU]]
    blocks, forcing = [], np.zeros((16, 4))
    for index, (conductivity, film) in enumerate([(VAPOUR, FILM), (0.15, 7.7)]):
        inner = conductivity / width * (np.eye(8, k=1) + np.eye(8, k=-1))
        edges = np.zeros((8, 2))
        edges[0, 0] = edges[7, 1] = 1 / (1 / film + width / 2 / conductivity)
        blocks.append(inner - np.diag(inner.sum(1) + edges.sum(1)))
        forcing[8 * index : 8 * index + 8, 2 * index : 2 * index + 2] = edges
    conductance = np.block([[blocks[0], zero], [zero, blocks[1]]])
    return Dense(np.kron(storage, width * np.eye(8)), conductance, forcing)


def test_the_slab_matches_the_matrix_exponential(record_property):
    random = np.random.default_rng(3)
    temperature, humidity = random.uniform(15, 30, 200), random.uniform(0.004, 0.013, 200)
    inputs = np.transpose([humidity, np.full(200, START), temperature, np.full(200, 20.0)])
    expected = papers_equation().response(np.repeat([START, 20.0], 8), inputs, STEP)
    temperatures, ratios = response(temperature, humidity)
    gaps = np.abs(temperatures - expected[:, 8:]).max(), np.abs(ratios - expected[:, :8]).max()
    record_property("gaps", gaps)
    assert gaps[0] < 1e-6
    assert gaps[1] < 1e-9


def test_a_pulse_of_humidity_warms_the_slab(record_property):
    """His figure 2: from 0.004 to 0.013 kg/kg, for 0.05 h."""
    humidity = np.full(400, START)
    humidity[1:3] = 0.013
    rises = response(np.full(400, 20.0), humidity)[0] - 20
    record_property("peaks", rises.max(0)[[0, 3, 7]])
    assert rises.max(0).min() > 0.1
    assert np.all(np.diff(rises.max(0)) < 0)  # less in each cell
    assert np.all(np.diff(rises.argmax(0)) >= 0)  # and later
    assert rises[-1].max() < 0  # the water leaves again, and takes its heat along


def test_the_slab_warms_more_slowly_than_a_dry_one(record_property):
    """His figure 3: the air on one side goes from 20 to 30 °C, and the gap closes in the end."""
    climate = np.full(4000, 30.0), np.full(4000, START)
    moist, dry = response(*climate)[0], response(*climate, MOIST | {"release": 0, "uptake": 1})[0]
    lag = (dry - moist)[1:].mean(1)
    record_property("lag", (lag.max(), lag.argmax() * STEP, dry[40].mean(), moist[40].mean()))
    assert lag.min() > 0
    assert lag.max() > 0.2
    assert lag[-1] < lag.max() / 20


def test_joined_to_a_room_it_is_exact_split_or_whole(record_property):
    system = joined(
        "wall.inside room.air",
        "wall.outside outside.air",
        "room.outdoors outside.air",
        "vapour.room room.air",
        wall=LinearMoistWall(layers=[MOIST, slab("wood-fibre", 0.05)], area=30),
        room=Room(coefficients="constant", gains=300),
        outside=Ambient(temperature=5),
        vapour=Humidity(source=5e-5, saturates=False),
    )
    whole = run_build(build(system.with_values({"step": 3600}), split=False), days=2)
    split = run_build(build(system.with_values({"step": 60})), days=2)
    gap = np.abs(whole["room.temperature"] - split["room.temperature"]).max()
    record_property("K", gap)
    assert gap < 1e-6
    assert whole.statistics.passes == whole.statistics.steps  # nothing is iterated
    assert whole["vapour.humidity_ratio"] == pytest.approx(split["vapour.humidity_ratio"], abs=1e-9)
    assert np.ptp(whole["vapour.humidity_ratio"]) > 1e-3


def test_for_a_small_swing_it_agrees_with_the_real_curves():
    layer = DRY | {"material": "concrete", "sorption": [[1, 20]], "vapour_resistance": 8}
    width = ratio(20, 0.6) - ratio(20, 0.4)
    uptake = 20 * 0.2 / width
    constants = {
        "uptake": uptake,
        "release": uptake * (ratio(20.5, 0.5) - ratio(19.5, 0.5)),
        "vapour_conductivity": 1.93e-10 / 8 * 0.2 * saturation(20) / width,
    }
    walls = (
        MoistWall(layers=[layer | {"liquid": 0, "conductivity_rise": 0}], resolution=4),
        LinearMoistWall(layers=[DRY | constants | {"cells": 40}]),
    )
    real, linear = (rensei.run(between(wall, (21, 0.52), (20, 0.5)), days=1) for wall in walls)
    for name in "inside_vapour_total", "outside_vapour_total":
        assert linear[f"wall.{name}"] == pytest.approx(real[f"wall.{name}"], rel=0.03, abs=1e-3)


def test_a_library_material_gives_the_constants():
    layer = LinearMoistWall(layers=[slab("wood-fibre", 0.03)]).layers[0]
    assert layer.uptake == pytest.approx(12.6 / 0.65 / ratio(20, 1), rel=0.01)
    assert layer.release / layer.uptake == pytest.approx(0.063 * ratio(20, 0.5), rel=0.01)
    assert layer.vapour_conductivity == pytest.approx(1.2 * 26.1e-6 / 3.3, rel=0.03)
