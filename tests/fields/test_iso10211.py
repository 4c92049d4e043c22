"""The two-dimensional cases of ISO 10211, through the component and the runtime."""

import numpy as np
import pytest
from fields.cases import METHODS, between, from_library, turned
from oracle import joined, temperatures

import rensei
from rensei.components import Ambient, Detail, Room, Wall
from rensei.fields import rectangle
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build

COLUMN = [  # °C, from y = 7/8 down, at x = 1/8 to 4/8
    [9.7, 13.4, 14.7, 15.1],
    [5.3, 8.6, 10.3, 10.8],
    [3.2, 5.6, 7.0, 7.5],
    [2.0, 3.6, 4.7, 5.0],
    [1.3, 2.3, 3.0, 3.2],
    [0.7, 1.4, 1.8, 1.9],
    [0.3, 0.6, 0.8, 0.9],
]
PANEL = [  # W/(m.K), kg/m3, and x and y in mm
    (0.029, 30, (0, 500), (0, 47.5)),
    (1.15, 2000, (0, 500), (41.5, 47.5)),
    (0.12, 500, (0, 15), (36.5, 41.5)),
    (230, 2700, (0, 500), (0, 1.5)),
    (230, 2700, (0, 1.5), (0, 36.5)),
    (230, 2700, (0, 15), (35, 36.5)),
]
PANEL_POINTS = {  # mm, mm, °C
    "A": (0, 47.5, 7.1),
    "B": (500, 47.5, 0.8),
    "C": (0, 41.5, 7.9),
    "D": (15, 41.5, 6.3),
    "E": (500, 41.5, 0.8),
    "F": (0, 36.5, 16.4),
    "G": (15, 36.5, 16.3),
    "H": (0, 0, 16.8),
    "I": (500, 0, 18.3),
}
# Turned, the rectangles are polygons on an unstructured mesh.
angles = pytest.mark.parametrize("angle", [0, 0.4], ids=["upright", "turned"])


def region(conductivity, density, corners):
    return {
        "polygon": corners,
        "conductivity": conductivity,
        "density": density,
        "specific_heat": 900,
    }


def panel(angle=0, **values):
    def placed(points):
        return turned(np.array(points) / 1000, angle)

    return Detail(
        regions=[region(*row[:2], placed(rectangle(*row[2:]))) for row in PANEL],
        surfaces=[
            {"name": "inside", "path": placed([(0, 0), (500, 0)]), "resistance": 0.11},
            {"name": "outside", "path": placed([(0, 47.5), (500, 47.5)]), "resistance": 0.06},
        ],
        probes={name: placed(point[:2]) for name, point in PANEL_POINTS.items()},
        flanks=[{"at": placed((500, 0)), "length": 0.5}],
        **values,
    )


@angles
@pytest.mark.parametrize("method", METHODS)
def test_iso10211_case_1(method, angle, record_property):
    x, y = np.reshape(np.meshgrid(np.arange(1, 5), np.arange(7, 0, -1)), (2, -1)) / 8
    column = Detail(
        regions=[region(1, 1000, turned(rectangle((0, 0.5), (0, 1)), angle))],
        surfaces=[
            {"name": "top", "path": turned([(0, 1), (0.5, 1)], angle), "resistance": 0},
            {"name": "sides", "path": turned([(0, 1), (0, 0), (0.5, 0)], angle), "resistance": 0},
        ],
        probes={f"p{index}": point for index, point in enumerate(turned(np.c_[x, y], angle))},
        discretisation=method,
    )
    results = rensei.steady_state(between(column, top=20, sides=0))
    found = np.array([results[f"detail.p{index}_temperature"][0] for index in range(28)])
    n = np.pi * np.arange(1, 150, 2)[:, None]
    series = (80 / n * np.sin(n * x) * np.sinh(n * y) / np.sinh(n)).sum(0)
    record_property("from the table", error := abs(found - np.ravel(COLUMN)).max())
    record_property("from the series", abs(found - series).max())
    assert error < 0.1


@angles
@pytest.mark.parametrize("method", METHODS)
def test_iso10211_case_2(method, angle, record_property):
    detail = panel(angle, discretisation=method, length=2)
    results = rensei.steady_state(between(detail, inside=20, outside=0))
    found = {name[len("detail.") :]: values[0] for name, values in results.columns.items()}
    errors = [found[f"{name}_temperature"] - point[2] for name, point in PANEL_POINTS.items()]
    record_property("kelvin", error := np.abs(errors).max())
    record_property("W/m", flow := found["outside_heat"] / 2)
    assert error < 0.1
    assert flow == pytest.approx(9.5, abs=0.1)
    assert found["inside_heat"] == pytest.approx(-2 * flow, rel=1e-9)
    assert found["inside_lowest_temperature"] == pytest.approx(16.8, abs=0.1)
    assert found["temperature_factor"] == pytest.approx(found["inside_lowest_temperature"] / 20)
    plain = 1 / (0.11 + 0.0015 / 230 + 0.04 / 0.029 + 0.006 / 1.15 + 0.06)
    assert found["linear_transmittance"] == pytest.approx(flow / 20 - 0.5 * plain, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_iso10211_case_2_uncondensed(method):
    detail = panel(discretisation=method, condensed=False, resolution=0.4)
    results = rensei.steady_state(between(detail, inside=20, outside=0))
    for name, point in PANEL_POINTS.items():
        assert results[f"detail.{name}_temperature"] == pytest.approx(point[2], abs=0.1)
    assert results["detail.outside_heat"] == pytest.approx(9.5, abs=0.1)


@pytest.mark.parametrize("condensed", [False, True], ids=["full", "condensed"])
def test_iso10211_finite_elements_in_a_room_split_equals_whole(condensed, record_property):
    values = {"discretisation": "finite-elements", "condensed": condensed, "resolution": 0.25}
    house = joined(
        "detail.inside room.air",
        "detail.outside outdoors.air",
        "wall.inside room.air",
        "wall.outside outdoors.air",
        "room.outdoors outdoors.air",
        detail=from_library("detail", **values),
        wall=Wall(area=40),
        room=Room(coefficients="constant", gains=300),
        outdoors=Ambient(),
    )
    house.expose("outdoor", "outdoors.temperature")
    inputs = {"time": 3600 * np.arange(25), "outdoor": np.random.default_rng(1).uniform(-10, 5, 25)}
    split, whole = build(house, split=True), build(house, split=False)
    assert len(split.program.partition.interiors["detail"]) > 10
    assert any(row != column for row, column in split.program.equations.capacity)
    first, second = run_build(split, inputs), run_build(whole, inputs)
    record_property("kelvin", gap := abs(temperatures(first) - temperatures(second)).max())
    assert gap < 1e-9
    assert first.balance.error < 1e-9
    assert first["detail.inside_lowest_temperature"][-1] < 17
