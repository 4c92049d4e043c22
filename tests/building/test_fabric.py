"""A building's steady heat loss, against sums of U-values and the formulas of ISO 13370."""

from math import cos, log, pi, radians, tan

import numpy as np
import pytest
from building.models import COLD, heated, resistance, steady
from building.shapes import box
from envelope.scenes import still
from pytest import approx

import rensei
from rensei.constants import DAY, HOUR

# Each kind of face has its own resistance, beside which those of the surfaces are slight.
R = {"walls": 3e4, "partitions": 2e4, "floor": 5e4, "ceilings": 4e4, "roofs": 7e4, "door": 1e4}
FABRIC = {key: resistance(value) for key, value in R.items()} | {"air_changes": 0}
SIDES = "north", "east", "south", "west"
SOIL = {"mean_temperature": 0, "swing": 0}


def conductance(rooms, **keys):
    """W/K"""
    return steady(rooms, **FABRIC | keys)["hvac.heating"] / 20


def raised(plan, **keys):
    return {"plan": plan, "raised": True, **keys}


def in_series(*conductances):
    return 1 / sum(1 / it for it in conductances)


def test_rooms_that_overlap_in_part_lose_heat_through_the_rest():
    rooms = {
        "a": raised(box(0, 0, 5, 4), doors=[{"side": "north", "width": 1, "height": 2}]),
        "b": raised(box(5, 1, 9, 6)),
        "c": {"plan": box(-2, 0, 3, 4), "storey": 2},
    }
    walls = 3 * (18 + 18 - 2 * 3 + 18) - 2
    expected = walls / R["walls"] + 48 / R["floor"] + 48 / R["roofs"] + 2 / R["door"]
    assert conductance(rooms, height=3) == approx(expected, rel=0.002)


@pytest.mark.parametrize("attic", [False, True])
@pytest.mark.parametrize(("shape", "gables"), [("gable", 18), ("hip", 0), ("lean-to", 96)])
def test_a_roof_lies_in_series_with_its_attics_floor(shape, gables, attic):
    """`gables` is the area of wall above the eaves, over the slope."""
    roof = {"shape": shape, "pitch": 35, "eaves": 0.5, "attic": attic}
    slopes = 60 / cos(radians(35)) / (9e3 if attic else R["roofs"])
    top = slopes + gables * tan(radians(35)) / R["walls"]
    top = in_series(top, 60 / R["roofs"]) if attic else top
    found = conductance({"a": raised(box(0, 0, 10, 6))}, roof=roof, attic_roof=resistance(9e3))
    assert found == approx(top + 32 * 2.7 / R["walls"] + 60 / R["floor"], rel=0.002)


def test_an_unoccupied_room_floats_outside_the_envelope():
    rooms = {"a": raised(box(0, 0, 5, 4)), "garage": raised(box(5, 0, 8, 4), occupied=False)}
    own = 14 * 2.7 / R["walls"] + 20 / R["floor"] + 20 / R["roofs"]
    outer = 10 * 2.7 / R["walls"] + 12 / R["floor"] + 12 / R["roofs"]
    assert conductance(rooms) == approx(own + in_series(4 * 2.7 / R["walls"], outer), rel=0.002)


@pytest.mark.parametrize("owner", ["a", "b"])
def test_a_shared_floors_layers_keep_their_order_whichever_room_states_them(owner):
    def underside(**keys):
        rooms = {"a": {"plan": box(0, 0, 5, 4), "gains": 900}, "b": {"plan": box(0, 0, 5, 4)}}
        rooms["b"]["storey"] = 2
        rooms[owner] |= keys.pop("room", {})
        results = rensei.run(heated(rooms, **keys), weather=still(), days=1)
        return np.array(results["house.a.temperature"])

    upwards = [{"material": name, "thickness": 0.1} for name in ("concrete", "mineral-wool")]
    room = {"ceilings": upwards} if owner == "a" else {"floor": upwards[::-1]}
    assert underside(room=room) == approx(underside(ceilings=upwards), abs=1e-6)
    assert underside(room=room)[-1] < underside(ceilings=upwards[::-1])[-1] - 0.5


def test_bridges_count_by_their_lengths():
    window = {"side": "south", "width": 2, "height": 1}
    room = raised(box(0, 0, 5, 4), windows=[window], bridges=[{"length": 3, "psi": 0.5}])
    junctions = {"roof": 0.1, "ground_floor": 0.2, "corner": -0.05, "window": 0.04}
    found = steady({"a": room}, junctions=junctions)["a.bridges.inside_heat"]
    assert -found / 20 == approx(18 * 0.3 - 4 * 2.7 * 0.05 + 6 * 0.04 + 1.5)


def test_a_multiplier_equals_the_rooms_drawn_out():
    middle = {"plan": box(4, 0, 8, 5), "windows": [{"side": "south", "share": 0.3}], "gains": 80}
    ends = {"west": raised(box(0, 0, 4, 5)), "east": raised(box(8, 0, 12, 5))}
    short = ends | {"middle": raised(**middle, multiplier=3)}
    long = {f"r{i}": raised(**middle | {"plan": box(4 * i, 0, 4 * i + 4, 5)}) for i in (1, 2, 3)}
    long |= ends | {"east": raised(box(16, 0, 20, 5))}
    assert steady(short)["hvac.heating"] == approx(steady(long)["hvac.heating"], rel=0.01)


def test_air_between_rooms_of_different_multipliers_is_named():
    rooms = {"a": {"plan": box(0, 0, 4, 4), "open_to": ["b"]}, "b": {"plan": box(4, 0, 8, 4)}}
    rooms["b"]["multiplier"] = 3
    notices = rensei.steady_state(heated(rooms), weather=still()).notices
    assert any("lets air into b, whose multiplier is 3" in text for text in notices)


def test_internal_mass_stores_half_its_thickness_behind_its_area():
    def warming(**keys):
        """K/s, once all parts warm alike."""
        room = {"plan": box(0, 0, 5, 4), "gains": 20, **keys}
        model = heated({"a": room}, adiabatic=[*SIDES, "floor", "roof"], air_changes=0)
        rows = rensei.run(model, weather=still(), days=8)["house.a.temperature"]
        return (rows[-1] - rows[-2]) / HOUR

    board = [{"thickness": 0.04, "conductivity": 1, "density": 2000, "specific_heat": 1000}]
    mass = {"internal_mass": [{"construction": board, "area": 30}]}
    assert 20 / warming(**mass) - 20 / warming() == approx(30 * 0.02 * 2e6, rel=0.01)


def slab_u(area, perimeter, floor, depth=0.0):
    """The U-value of a floor on sand, by ISO 13370."""
    width, thickness = 2 * area / perimeter, 0.3 + 2 * (0.17 + floor + 0.04) + depth / 2
    if thickness >= width:
        return 2 / (0.457 * width + thickness)
    return 4 / (pi * width + thickness) * log(pi * width / thickness + 1)


def basement_wall_u(depth, wall, floor):
    own, below = 2 * (0.13 + wall + 0.04), 0.3 + 2 * (0.17 + floor + 0.04)
    least = min(own, below)
    return 4 / (pi * depth) * (1 + 0.5 * least / (least + depth)) * log(depth / own + 1)


def to_soil(rooms, **keys):
    """Each foundation's loss (W/K), with the standard's films."""
    walls = {f"{side}_below_ground": {"inside_film": 1 / 0.13} for side in SIDES}
    lowest = min(room.get("storey", 1) for room in rooms.values())
    for room in rooms.values():
        storey = room.get("storey", 1)
        floor = {"floor": {"inside_film": 1 / 0.17}} if storey == lowest else {}
        room["sides"] = floor | (walls if storey < 1 else {})
    fabric = FABRIC | {"floor": resistance(1), "basement_walls": resistance(1.5)}
    found = steady(rooms, foundation=SOIL, **fabric | keys)
    names = (name for name in found if name.startswith("foundation") and name.endswith(".heat"))
    return [found[name] / 20 for name in names]


@pytest.mark.parametrize(("width", "depth"), [(10, 8), (40, 25)])
def test_a_slab_follows_its_size_however_it_is_divided(width, depth):
    area, perimeter = width * depth, 2 * (width + depth)
    x, y = np.linspace(0, width, 4), np.linspace(0, depth, 4)
    nine = {f"r{i}{j}": {"plan": box(x[i], y[j], x[i + 1], y[j + 1])} for i, j in np.ndindex(3, 3)}
    for rooms in {"a": {"plan": box(0, 0, width, depth)}}, nine:
        assert to_soil(rooms) == approx([area * slab_u(area, perimeter, 1)], rel=0.002)


def test_a_party_wall_hides_a_slabs_edge_and_a_garage_does_not():
    house = {"a": {"plan": box(0, 0, 10, 8)}}
    assert to_soil(house, adiabatic=["east"]) == approx([80 * slab_u(80, 28, 1)], rel=0.002)
    garage = {"garage": {"plan": box(10, 0, 14, 8), "occupied": False}}
    assert to_soil(house | garage) == approx([80 * slab_u(80, 36, 1), 0], rel=0.002, abs=0.1)


@pytest.mark.parametrize(("storeys", "level"), [(1, 0), (1, 1.2), (2, 0)])
def test_a_basement_follows_its_depth(storeys, level):
    rooms = {f"r{i}": {"plan": box(0, 0, 10, 8), "storey": 1 - i} for i in range(storeys + 1)}
    depth = 2.7 * storeys - level
    expected = 80 * slab_u(80, 36, 1, depth) + 36 * depth * basement_wall_u(depth, 1.5, 1)
    assert to_soil(rooms, level=level) == approx([expected], rel=0.002)


def test_a_basement_beyond_the_house_has_soil_on_its_roof():
    rooms = {"a": {"plan": box(0, 0, 5, 4)}, "b": {"plan": box(0, 0, 9, 4), "storey": 0}}
    rooms["b"]["sides"] = {"roof": {"inside_film": 10, "outside_film": 25}}
    found = steady(rooms, level=-1.5, roofs=resistance(1))
    assert -found["b.roof.inside_heat"] == approx(20 * 16 / (0.1 + 1 + 1.5 / 2 + 0.04))


def test_one_floor_depth_for_two_levels_is_named():
    rooms = {"a": {"plan": box(0, 0, 9, 4)}, "b": {"plan": box(0, 0, 5, 4), "storey": 0}}
    model = heated(rooms, foundation=SOIL | {"floor_depth": 2.7})
    notices = rensei.steady_state(model, weather=still(**COLD)).notices
    assert any("floor_depth holds for all floors" in text for text in notices)


@pytest.mark.parametrize("storey", [1, 0])
def test_the_soil_behind_insulation_starts_as_after_a_year(storey):
    model = heated({"a": {"plan": box(0, 0, 10, 8), "storey": storey}})
    short, long = (
        rensei.run(model.with_values({"step": HOUR, "warm_up": days}), days=10, every=DAY)
        for days in (30, 365)
    )
    name = "house.foundation.heat"
    assert short[name][1:].mean() == approx(long[name][1:].mean(), rel=0.04)
