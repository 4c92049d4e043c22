"""A detail in a building: against a wall, condensed against full, and as an FMU."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from fields.cases import METHODS, between, from_library
from fmi.masters import CS, ME, Fmu, in_fmpy
from oracle import joined
from scipy.sparse import csr_array, diags_array

import rensei
from rensei.components import Detail, Outdoors, Room, Wall
from rensei.fields.condensation import condensed_matrices

LAYERS = {"brick": (0, 0.1), "mineral-wool": (0.1, 0.18), "render": (0.18, 0.19)}
HOUSE = """format = 1
warm_up = 0
connections = [
    ["room.outdoors", "outdoors.air"],
    ["balcony.inside", "room.air"],
    ["balcony.outside", "outdoors.air"],
]
[components]
outdoors = { type = "Outdoors" }
room = { type = "BoxRoom", raised = true, gains = 600 }
balcony = { type = "detail" }
"""


def outdoors(part):
    """A heated room with one side."""
    house = joined(
        "part.inside room.air",
        "part.outside outdoors.air",
        "room.outdoors outdoors.air",
        part=part,
        room=Room(volume=20, gains=150, furniture=1e5),
        outdoors=Outdoors(),
    )
    return rensei.run(house.with_values({"warm_up": 0}), days=3)


@pytest.mark.parametrize(
    ("method", "view", "azimuth", "wall"),
    [
        ("control-volumes", "section", 200, {"azimuth": 200}),
        ("finite-elements", "plan", 200, {"azimuth": 110}),
        ("boundary-elements", "section", 200, {"tilt": 0}),
    ],
)
def test_plain_layers_in_sun_and_wind_are_a_wall(method, view, azimuth, wall):
    order = slice(None, None, 1 if wall.get("azimuth") == azimuth else -1)  # layers along x, or y
    across, along = "xy"[order]
    detail = Detail(
        regions=[{"material": name, across: span, along: (0, 2)} for name, span in LAYERS.items()],
        surfaces=[
            {"name": name, "path": [(depth, 0)[order], (depth, 2)[order]]}
            for name, depth in (("inside", 0), ("outside", 0.19))
        ],
        flanks=[{"at": (0, 1)[order], "length": 2}],
        **{"length": 5, "discretisation": method, "view": view, "azimuth": azimuth},
    )
    layers = [{"material": name, "thickness": high - low} for name, (low, high) in LAYERS.items()]
    found, expected = outdoors(detail), outdoors(Wall(layers=layers, resolution=6, **wall))
    for name in "room.temperature", "part.inside_surface_temperature":
        assert found[name] == pytest.approx(expected[name], abs=0.02)
    name = "part.outside_surface_temperature"
    assert found[name] == pytest.approx(expected[name], abs=0.15)
    assert found["part.outside_absorbed"] == pytest.approx(expected["part.outside_absorbed"])
    assert found["part.linear_transmittance"] == pytest.approx(0, abs=1e-5)
    assert found.balance.error < 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_condensed_follows_full(method, record_property):
    hours = np.arange(97)
    noise = np.random.default_rng(2).uniform(-2, 2, 97)
    inputs = {"time": 3600 * hours, "warm": 20 + noise, "cold": 8 * np.sin(hours * np.pi / 12)}

    def run(condensed):
        detail = from_library("detail", discretisation=method, condensed=condensed, resolution=0.4)
        system = between(detail, {"step": 3600}, inside=20, outside=0)
        system.expose("warm", "inside.temperature")
        system.expose("cold", "outside.temperature")
        return rensei.run(system, inputs=inputs)

    small, full = run(True), run(False)
    heat, lowest = "detail.inside_heat", "detail.inside_lowest_temperature"
    record_property("heat", share := abs(small[heat] - full[heat]).max() / abs(full[heat]).max())
    record_property("kelvin", gap := abs(small[lowest] - full[lowest]).max())
    assert share < 0.01
    assert gap < 0.1
    for name in "detail.coupling", "detail.temperature_factor":
        assert small[name] == pytest.approx(full[name], rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_condense_keeps_gains_and_symmetry(seed):
    random, size, ports = np.random.default_rng(seed), 80, [0, 40, 79]
    links = np.diag(random.uniform(1, 30, size - 1), 1)
    links += np.diag(random.uniform(0, 3, size - 7), 7)
    links += links.T
    conductance = np.diag(links.sum(1) + 5 * np.isin(np.arange(size), ports)) - links
    capacity, loads = random.uniform(1e2, 1e5, size), np.eye(size)[:, ports]
    matrices = csr_array(conductance), csr_array(diags_array(capacity)), csr_array(loads)
    small_conductance, small_capacity, basis = condensed_matrices(*matrices, tolerance=0.01)
    assert len(small_capacity) < size / 2
    assert np.array_equal(small_capacity, small_capacity.T)
    assert np.linalg.eigvalsh(small_capacity).min() > 0
    assert basis.T @ conductance @ basis == pytest.approx(small_conductance, abs=1e-6)
    for rate, limit in (0, 1e-10), (2j * np.pi / 86400, 0.01), (2j * np.pi / 3600, 0.01):
        exact = np.linalg.solve(conductance + rate * np.diag(capacity), loads)
        found = basis @ np.linalg.solve(small_conductance + rate * small_capacity, basis.T @ loads)
        rows = ports if rate else slice(None)
        assert abs(found - exact)[rows].max() < limit * abs(exact).max()


@pytest.mark.parametrize("method", METHODS)
def test_a_heated_cable_in_a_slab(method):
    """By symmetry half of its heat leaves each face, whatever the materials."""
    slab = Detail(
        regions=[
            {"material": "concrete", "x": (0, 0.2), "y": (0, 0.1)},
            {"material": "steel", "centre": (0.1, 0.05), "radius": 0.004, "heat": 2e5},
        ],
        surfaces=[
            {"name": "top", "path": [(0, 0.1), (0.2, 0.1)]},
            {"name": "bottom", "path": [(0, 0), (0.2, 0)]},
        ],
        probes={"cable": (0.1, 0.05)},
        discretisation=method,
        heat_share=0.5,
    )
    half = 0.25 * 2e5 * np.pi * 0.004**2
    results = rensei.steady_state(between(slab, top=20, bottom=20))
    assert results["detail.top_heat"] == pytest.approx(half, rel=1e-3)
    # A row of line sources between two films: the plane's mean, and the wire's own resistance.
    waves = 2 * np.pi * np.arange(1, 50) / 0.2
    echoes = np.exp(-2 * waves * 0.05) * (1.65 * waves - 1 / 0.13) / (1.65 * waves + 1 / 0.13)
    near = np.log(0.2 / (2 * np.pi * 0.004)) + (2 * echoes / (1 - echoes) / np.arange(1, 50)).sum()
    rise = half / 0.2 * (0.13 + 0.05 / 1.65) + half / np.pi * (near / 1.65 + 1 / 100)
    assert results["detail.cable_temperature"] == pytest.approx(20 + rise, abs=0.02)


def test_a_condensed_detail_runs_as_an_fmu(command, tmp_path, record_property):
    (tmp_path / "house.toml").write_text(HOUSE)
    assert command("run", "house.toml", "--days", 3, "--out", "run.csv").status == 0
    assert command("export", "house.toml", "-o", "house.fmu").status == 0
    fmu, table = Fmu(tmp_path / "house.fmu"), pd.read_csv(tmp_path / "run.csv")
    found = in_fmpy(fmu, CS, {}, 72)
    record_property("kelvin", gap := fmu.gap(found, table))
    assert gap < 1e-7
    assert np.ptp(table["balcony.inside_lowest_temperature"]) > 3
    means = np.diff(found["balcony.inside_heat_energy"]) / 3600
    assert means == pytest.approx(table["balcony.inside_heat"][1:], abs=1e-5)


def test_a_detail_alone_is_an_fmu_of_both_kinds_with_a_tunable_length(tmp_path):
    fmu = Fmu.of(rensei.load("detail"), tmp_path / "detail.fmu")
    inputs = {"detail.inside.temperature": 22, "detail.outside.temperature": -5}
    results = rensei.run(rensei.load("detail", {"length": 7}), inputs=inputs, days=1)
    values = fmu.in_si(inputs) | {"detail.length": 7}
    for kind, limit in (CS, 1e-8), (ME, 0.01):
        found = in_fmpy(fmu, kind, values, 24, relative_tolerance=1e-7)
        assert fmu.gap(found, results) < limit
        heat = found["detail.inside_heat_energy"][-1] / 3600
        assert heat == pytest.approx(results["detail.inside_heat"][1:].sum(), rel=1e-3)


def test_a_room_knows_the_coldest_spot():
    class Gauge(rensei.Component):
        def build(self, net):
            net.output("coldest", net.heat_port("air").read("coldest_face", 0.0), unit="degC")

    house = joined(
        "detail.inside room.air",
        "gauge.air room.air",
        "detail.outside outdoors.air",
        detail=from_library("detail"),
        room=Room(air_changes=0, gains=150),
        gauge=Gauge(),
        outdoors=rensei.components.Ambient(temperature=0),
    )
    results = rensei.steady_state(house)
    assert results["gauge.coldest"] == pytest.approx(results["detail.inside_lowest_temperature"])
    assert results["gauge.coldest"] < results["detail.inside_surface_temperature"] - 1


def test_only_finite_elements_and_plots_need_the_extra():
    script = """
import sys
sys.modules.update(skfem=None, matplotlib=None, shapely=None)
import rensei
assert "rensei.fields" not in sys.modules
for name in "detail", "limb", "polygon-room":
    rensei.simulation.run.building.build(rensei.load(name), "inputs")
try:
    rensei.steady_state(rensei.load("detail", {"discretisation": "finite-elements"}))
except rensei.RenseiError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert 'pip install ".[fields]"' in done.stdout
    assert "Error" not in done.stdout
