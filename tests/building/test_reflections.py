"""The sun that the ground and obstructions reflect, against view factors in two dimensions."""

import numpy as np
import pytest
from building.shapes import box
from building.sun_scenes import window
from oracle import model

import rensei
from rensei.building.description import Face, Geometry, Room, Shade
from rensei.building.sun.cache import sun_tables
from rensei.building.sun.tables import SunOptions
from rensei.components import Building
from rensei.components.building.sunlight import sun_views
from rensei.constants import DAY

LONG = 2000  # m each way


def upright(y, height):
    return (-LONG, y, height), (-LONG, y, 0), (LONG, y, 0), (LONG, y, height)


def scene(*shades):
    """A long wall, 3 m high, that faces south."""
    return Geometry((Room("hall", (Face("wall", "wall", upright(0, 3), "outdoors"),)),), shades)


def reflected(geometry, elevation):
    """With the sun in the plane of the section, at an angle from the southern horizon."""
    sun = 0.0, -np.cos(np.radians(elevation)), np.sin(np.radians(elevation))

    def build(net):
        view = sun_views(geometry, reflectance=0.0)["hall", "wall"]
        for name, value in zip(("ground", "shades"), view.reflected(sun, 1.0, 0.0), strict=True):
            net.output(name, value, unit="1")

    results = rensei.run(model(build), days=0.1)
    return results["part.ground"][-1], results["part.shades"][-1]


def test_open_ground_fills_half_the_view():
    assert reflected(scene(), 30) == pytest.approx((0.25, 0), abs=0.005)


def test_a_walls_own_shadow_darkens_the_ground_before_it():
    """The shadow is 3 m wide, and crossed strings give it a view factor of 1 - sqrt(1 / 2)."""
    closed = Shade("back", upright(0.01, 3))
    lit = 0.5 - (1 - np.sqrt(0.5))
    assert reflected(scene(closed), 135)[0] == pytest.approx(lit * np.sqrt(0.5), abs=0.015)


def test_a_wall_opposite_reflects_its_share():
    """Two strips as far apart as they are high see sqrt(2) - 1 of each other."""
    opposite = Shade("fence", upright(-3, 3), reflectance=0.5)
    _, from_fence = reflected(scene(opposite), 120)
    assert from_fence == pytest.approx((np.sqrt(2) - 1) * 0.5 * np.cos(np.radians(60)), rel=0.05)


def test_stored_tables_are_the_computed_ones():
    geometry, options = scene(Shade("fence", upright(-3, 2))), SunOptions(reflectance=0.3)
    first = sun_tables(geometry, options)["hall", "wall"]
    sun_tables.cache_clear()
    second = sun_tables(geometry, options)["hall", "wall"]
    np.testing.assert_equal(vars(second), vars(first))


def test_a_white_neighbour_brightens_a_north_window():
    def admitted(**keys):
        street = rensei.System(warm_up=0)
        rooms = {"hall": {"plan": box(0, 0, 4, 4), "windows": [window("north")]}}
        neighbour = {"plan": box(-20, 12, 24, 20), "height": 12, "reflectance": 0.8}
        street.add("house", Building(rooms=rooms, neighbours=[neighbour], **keys))
        return rensei.run(street, start=80 * DAY, days=3)["house.hall.sun"].sum()

    assert admitted(reflections=True) > 2 * admitted()
