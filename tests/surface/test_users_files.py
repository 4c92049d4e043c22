"""The files that users wrote for a released Rensei still mean what they did."""

from pathlib import Path

import pytest

import rensei
from rensei.components import MoistLayer, Pane, Window
from rensei.weather import read_weather

STORED = Path(__file__).parent / "stored"
pytestmark = pytest.mark.usefixtures("stored_library")


def test_materials_and_constructions():
    u_value = 1 / (1 / 8 + 0.04 / 0.8 + 0.3 / 0.06 + 0.02 / 0.5 + 1 / 25)
    wall = rensei.load("bale")
    assert rensei.analysis.wall_response(wall).u_value == pytest.approx(u_value)
    capacity = 20 * (0.04 * 1700 * 1000 + 0.3 * 100 * 2000 + 0.02 * 1500 * 900)
    assert rensei.analysis.linearise(wall).M.sum() == pytest.approx(capacity)


def test_glazings():
    coated = Pane(
        thickness=0.004,
        transmittance=0.5,
        outer_reflectance=0.3,
        inner_reflectance=0.35,
        inner_emissivity=0.1,
        gas="argon",
        gap=0.016,
    )
    assert list(Window(panes="coated").panes) == [coated, Pane()]


def test_hygric_materials():
    layer = MoistLayer(material="earth", thickness=0.1)
    assert (layer.density, layer.conductivity_rise) == (1700, 0.004)
    assert [factor for _, factor in layer.vapour_resistance] == [10]
    assert list(map(tuple, layer.sorption)) == [(0.3, 12), (0.8, 40), (1, 250)]
    assert tuple(layer.liquid[-1]) == (250, 1e-7)


def test_a_variant_of_a_library_model():
    large = rensei.load("huts/large")
    twin = rensei.load("hut", {"wall.area": 40, "lamp.power": 1e-9})
    ours, theirs = (rensei.steady_state(model, inputs={"gains": 100}) for model in (large, twin))
    assert "lamp.heat" not in ours.columns
    assert ours["room.temperature"] == pytest.approx(theirs["room.temperature"])


def test_the_case_of_a_model():
    simulation = rensei.Simulation(rensei.load("huts/large"))
    simulation.advance(86400)
    assert simulation.key_figures().discomfort > 0


def test_a_series_of_inputs():
    plain = {"time": [0, 6 * 3600], "outdoor": [-5, 5], "gains": [0, 300]}
    stored, given = (
        rensei.run(rensei.load("hut"), inputs=inputs)["room.temperature"]
        for inputs in (STORED / "inputs-1.csv", plain)
    )
    assert stored == pytest.approx(given)


def test_a_table_of_cases():
    rows = [{"wall.area": 10}, {"wall.area": 30, "room.gains": 200}]
    with pytest.warns(rensei.RenseiWarning, match="remarks"):
        stored = rensei.sweep(rensei.load("hut"), table=STORED / "cases-1.csv", days=1)
    given = rensei.sweep(rensei.load("hut"), table=rows, days=1)
    assert list(stored["error"]) == ["", ""]
    assert list(stored["room.temperature:mean"]) == list(given["room.temperature:mean"])


def test_measured_weather():
    weather, eleven = read_weather(STORED / "weather-1.csv"), 35 * 3600
    assert (weather.name, weather.time_zone) == ("Roof", 9)
    assert weather.tables["temperature"].at(eleven) == pytest.approx(12.6)
    assert weather.tables["wind_speed"].at(eleven) == pytest.approx(5)


def test_a_use_with_its_schedule_and_a_blind():
    window = {"side": "south", "share": 0.2, "blind": "curtain"}
    room = {"plan": [[0, 0], [5, 0], [5, 4], [0, 4]], "use": "workshop", "windows": [window]}
    results = rensei.run(rensei.components.Building(rooms={"shop": room}), days=7)
    assert results.end_uses["electricity"]["equipment"] == pytest.approx(0.2 * 8 * 5)
