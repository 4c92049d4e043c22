"""The sun in whole buildings. test_sun.py compares the tables with rays."""

from math import cos, radians

import numpy as np
import pytest
from building.models import heated, steady
from building.shapes import box
from envelope.scenes import sun, system
from pytest import approx

import rensei
from rensei.components import Building
from rensei.constants import DAY

GLASS = {"side": "south", "width": 3, "height": 2, "sill": 0.1}


class Audited(rensei.Component):
    """A building, with the sun that enters it, that its inner faces absorb, and that leaves."""

    building: Building

    def build(self, net):
        net.add("house", self.building)
        rooms = {room.path: room for room in net.rooms("a")}
        sums = {"entered": [], "absorbed": [], "left": []}
        for room in rooms.values():
            for part in (it for it in room.parts if it.kind != "bridge"):
                owner, _, name = part.path.rpartition(".")
                faces = rooms[owner][f"{name}.{part.side}"].faces
                sums["absorbed"] += [face.absorbed for face in faces]
                if part.beyond == "outdoors":
                    sums["entered"] += [face.admitted for face in faces]
                    sums["left"] += [face.admitted for face in room[f"{name}.outside"].faces]
        for name, terms in sums.items():
            net.output(name, sum(terms), unit="W")


def test_all_admitted_sun_is_absorbed_or_leaves_again(record_property):
    """An L-shaped house with eaves, a neighbour, a skylight, a sunspace and rooms behind glass."""
    door = {"to": "porch", "width": 1, "height": 2, "glazing": "clear-double"}
    rooms = {
        "hall": {
            "plan": [[0, 0], [5, 0], [5, 4], [10, 4], [10, 9], [0, 9]],
            "windows": [
                {"share": 0.2, "reveal": 0.15},
                {"to": "porch", "width": 2, "height": 1},
                {"side": "roof_west", "width": 1, "height": 1},
            ],
            "doors": [door],
            "openings": [{"to": "back", "width": 2, "height": 2, "air_speed": 0.1}],
            "internal_mass": [{"construction": "brick-partition", "area": 20}],
        },
        "back": {"plan": box(0, 9, 10, 12), "windows": [{"side": "east", "share": 0.3}]},
        "porch": {"plan": box(0, -2, 5, 0), "height": 2.2, "glazed": True, "roof": {}},
    }
    building = Building(
        rooms=rooms,
        roof={"shape": "hip", "eaves": 0.6, "attic": False},
        neighbours=[{"plan": box(13, -6, 22, 4), "height": 7}],
    )
    results = rensei.run(system({"a": Audited(building=building)}), start=80 * DAY, days=5)
    entered, absorbed, left = (
        np.array(results[f"a.{it}"]) for it in ("entered", "absorbed", "left")
    )
    assert entered.max() > 5000 and left.max() > 500
    error = np.abs(absorbed + left - entered) / np.maximum(entered, 1)
    record_property("error", error.max())
    assert error.max() < 1e-9


def test_a_glass_door_passes_the_beam_as_a_window_does():
    def absorbed(key):
        inner = {"to": "back", "width": 3, "height": 2, "sill": 0.1, "glazing": "clear-double"}
        rooms = {
            "front": {"plan": box(0, -1, 4, 0), "windows": [GLASS]},
            "back": {"plan": box(0, 0, 4, 2)},
        }
        rooms["front"][key] = [*rooms["front"].get(key, []), inner]
        found = steady(rooms, sun(180, 5))
        return [found[f"back.{name}.inside_absorbed"] for name in ("north", "floor", "east")]

    north, floor, _ = through_door = absorbed("doors")
    assert north > 4 * floor
    assert through_door == approx(absorbed("windows"), rel=1e-6)


def test_a_low_sun_through_a_sunspaces_roof_strikes_the_house():
    space = {"plan": box(0, -2, 30, 0), "height": 2, "roof": {"shape": "lean-to", "pitch": 20}}
    space["windows"] = [{"side": "roof", "share": 0.9}]
    space["sides"] = {"house": {"inside_absorptance": 1}}
    found = steady({"house": {"plan": box(0, 0, 30, 4), "height": 4}, "space": space}, sun(180, 15))
    assert found["space.to_house.inside_absorbed"] > 0.95 * found["space.sun"]


@pytest.mark.parametrize("altitude", [20, 60])
def test_eaves_and_a_neighbour_cut_their_strips_from_a_window(altitude):
    def admitted(**keys):
        room = {"plan": box(-40, 0, 40, 4), "windows": [GLASS]}
        keys["outdoors"] = {"ground_reflectance": 0}
        return steady({"a": room}, sun(180, altitude), **keys)["a.sun"]

    slope = np.tan(radians(altitude))
    top = min(2.7 - np.tan(radians(30)) - slope, 2.1)
    bottom = max(4 - 8 * slope, 0.1)
    opposite = [{"plan": box(-40, -12, 40, -8), "height": 4}]
    shaded = admitted(roof={"shape": "gable", "eaves": 1}, neighbours=opposite)
    assert shaded / admitted() == approx((top - bottom) / 2, abs=0.01)


def test_a_skylight_faces_as_its_turned_slope_does():
    def admitted(azimuth, altitude, rotation=0):
        room = {"plan": box(0, 0, 9, 6), "windows": [{"side": "roof_south", "share": 0.1}]}
        keys = {"roof": {"shape": "gable", "attic": False}, "outdoors": {"ground_reflectance": 0}}
        return steady({"a": room}, sun(azimuth, altitude), rotation=rotation, **keys)["a.sun"]

    assert admitted(270, 60, rotation=90) == approx(admitted(180, 60))
    assert admitted(180, 60) == approx(1000 * 2.7 / cos(radians(30)) * 0.7, rel=0.02)


def test_an_attached_greenhouse_lowers_the_heating():
    def heating(rooms):
        return rensei.run(heated(rooms), start=60 * DAY, days=14)["hvac.heating"].sum()

    house = {"a": {"plan": box(0, 0, 8, 6)}}
    glass = {"plan": box(0, -2, 8, 0), "glazed": True, "occupied": False}
    assert heating(house | {"glass": glass}) < 0.9 * heating(house)
