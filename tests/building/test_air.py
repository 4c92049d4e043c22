"""A building's leaks and openings, against the closed forms of stack and wind."""

from math import sqrt

import pytest
from building.models import COLD, heated, steady
from building.shapes import box
from envelope.scenes import settled
from pytest import approx

from rensei.components import DuctFan

WARM_AIR, COLD_AIR = (101325 / 287.05 / kelvin for kelvin in (293.15, 273.15))  # kg/m3
STILL = {"temperature": 20, "sky_temperature": 20}


def slot(side, **keys):
    return {"side": side, "width": 1, "height": 0.1, "opening": 1, **keys}


def stack_flow(rise):
    """kg/s through two slots, one above the other."""
    drive = (COLD_AIR - WARM_AIR) * 9.81 * rise
    return 0.6 * 0.1 * sqrt(2 * drive / (1 / COLD_AIR + 1 / WARM_AIR))


def test_a_blower_door_finds_the_n50():
    rooms = {
        "a": {"plan": box(0, 0, 5, 4), "open_to": ["b"]},
        "b": {"plan": box(5, 1, 9, 6), "windows": [{"share": 0.2}]},
    }
    model = heated(rooms, airtightness={"n50": 3}, record=["*_leak"])
    model.add("fan", DuctFan(flow=WARM_AIR * 3 * 40 * 2.7 / 3600, pressure_rise=0))
    model.connect("fan.inlet", "house.outdoors.air")
    model.connect("fan.outlet", "house.a.air")
    model.close("fan.surroundings")
    found = settled(model, **STILL)
    assert found["house.b.east_low_leak.pressure_drop"] == approx(-50, rel=0.01)


def test_air_rises_from_a_low_window_through_the_stairs_to_a_high_one():
    stairs = {"to": "upper", "width": 2, "height": 3}
    rooms = {
        "lower": {"plan": box(0, 0, 5, 4), "windows": [slot("south", sill=0.5)]},
        "upper": {"plan": box(0, 0, 5, 4), "windows": [slot("north", sill=2)], "storey": 2},
    }
    rooms["lower"]["openings"] = [stairs]
    found = steady(rooms, air_changes=0)
    assert found["lower.window_1_air.mass_flow"] == approx(stack_flow(4.2), rel=0.01)
    assert found["lower.opening_1_air.mass_flow"] == approx(stack_flow(4.2), rel=0.01)


def test_like_windows_at_two_heights_are_not_merged():
    def drawn(z):
        corners = [(1, 0, z), (2, 0, z), (2, 0, z + 0.1), (1, 0, z + 0.1)]
        return {"vertices": corners, "opening": 1}

    found = steady({"a": {"plan": box(0, 0, 5, 4), "windows": [drawn(0.3), drawn(2.3)]}})
    assert found["a.window_1_air.mass_flow"] == approx(stack_flow(2), rel=0.01)


def test_a_skylight_draws_at_the_height_of_its_slope():
    skylight = slot("roof_south", sill=1.95)  # its middle is 1 m above the eaves
    room = {"plan": box(0, 0, 9, 6), "windows": [slot("north", sill=0.15), skylight]}
    found = steady({"a": room}, roof={"shape": "gable", "pitch": 30, "attic": False})
    assert found["a.window_1_air.mass_flow"] == approx(stack_flow(3.5), rel=0.01)


def test_the_wind_meets_a_turned_building_and_a_city_slows_it():
    def entering(wind_east, wind_north, **keys):
        rooms = {"a": {"plan": box(0, 0, 5, 4), "windows": [slot("south"), slot("north")]}}
        weather = STILL | {"wind_speed": 4, "wind_east": wind_east, "wind_north": wind_north}
        return steady(rooms, weather, **keys)["a.window_1_air.mass_flow"]

    from_south = entering(0, -1)
    assert from_south > 0.05
    assert entering(-1, 0, rotation=90) == approx(from_south, rel=1e-6)
    assert entering(-1, 0, rotation=-90) == approx(-from_south, rel=1e-3)
    # The profiles of the ASHRAE Handbook, at the height of the roof
    slowed = (2.7 / 460) ** 0.33 / (2.7 / 270) ** 0.14
    assert entering(0, -1, terrain="city") == approx(slowed * from_south, rel=0.01)


@pytest.mark.parametrize(("opens_above", "is_open"), [(25, False), (18, True)])
def test_a_window_opens_above_a_temperature(opens_above, is_open):
    window = {"side": "south", "width": 1, "height": 1, "opens_above": opens_above}
    found = steady({"a": {"plan": box(0, 0, 5, 4), "windows": [window]}}, COLD)
    both_ways = 0.6 / 3 * sqrt(9.81 * (COLD_AIR - WARM_AIR) * (COLD_AIR + WARM_AIR) / 2)
    assert found["a.window_1_air.exchange"] == approx(is_open * both_ways, rel=0.02, abs=1e-5)
