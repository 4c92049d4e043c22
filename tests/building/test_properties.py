"""What holds for any building, on seeded random ones."""

from math import cos, pi, radians, sin, tan
from random import Random

import numpy as np
import pytest
import shapely
from building.shapes import area_vector, areas_of, assert_sound, laid_out
from pytest import approx

from rensei.building import measures


def corners(polygon):
    return list(polygon.exterior.coords)[:-1]


def blocks(random):
    """A rectilinear outline on a grid of metres, in which many of a roof's events coincide."""
    places = [(random.randrange(7), random.randrange(7)) for _ in range(random.randint(2, 6))]
    boxes = [
        shapely.box(x, y, x + random.randint(2, 6), y + random.randint(2, 6)) for x, y in places
    ]
    largest = max(shapely.get_parts(shapely.union_all(boxes)), key=shapely.area)
    return shapely.Polygon(largest.exterior).simplify(0)


def star(random, count):
    radii = [random.uniform(5, 9) for _ in range(count)]
    angles = [2 * pi * index / count for index in range(count)]
    return shapely.Polygon([(r * cos(a), r * sin(a)) for r, a in zip(radii, angles, strict=True)])


def storeys(random):
    """Rooms that cut up the outlines of three storeys, each at its own places."""
    rooms = {}
    for storey in 0, 1, 2:
        outline, x, y = blocks(random), random.uniform(2, 8), random.uniform(2, 8)
        for quarter in (shapely.box(round(x), round(y), a, b) for a in (0, 20) for b in (0, 20)):
            for part in shapely.get_parts(outline & quarter):
                if part.area:
                    room = {"plan": corners(part), "storey": storey}
                    rooms[f"room{len(rooms)}"] = room
    return rooms


def summary(layout):
    return {room.name: areas_of(room) for room in layout.geometry.rooms}


@pytest.mark.parametrize("seed", range(8))
def test_rooms_close_and_pair_up_whatever_their_order_winding_and_direction(seed):
    random = Random(seed)
    rooms = storeys(random)
    keys = {"roof": {"shape": "hip", "attic": seed % 2 == 0}, "level": 0.5}
    assert_sound(layout := laid_out(rooms, **keys))
    for room in layout.geometry.rooms:
        if room.name in rooms and (keys["roof"]["attic"] or rooms[room.name]["storey"] < 2):
            plan = shapely.Polygon(rooms[room.name]["plan"])
            assert measures.volume(room) == approx(plan.area * 2.7)

    def retyped(plan):
        start = random.randrange(len(plan))
        return (plan[start:] + plan[:start])[:: random.choice([1, -1])]

    order = random.sample(list(rooms), len(rooms))
    shuffled = {name: rooms[name] | {"plan": retyped(rooms[name]["plan"])} for name in order}
    assert summary(laid_out(shuffled, **keys)) == summary(layout)

    def sizes(layout):
        faces = [face for room in layout.geometry.rooms for face in room.faces]
        kinds = ("outdoors", "ground", "room")
        return [sum(measures.gross_area(it) for it in faces if it.beyond == kind) for kind in kinds]

    c, s = cos(angle := random.uniform(0, 2 * pi)), sin(angle)
    turned = {
        name: room | {"plan": [(500 + c * x - s * y, s * x + c * y) for x, y in room["plan"]]}
        for name, room in rooms.items()
    }
    assert_sound(other := laid_out(turned, **keys))
    assert sizes(other) == approx(sizes(layout))


@pytest.mark.parametrize("seed", range(10))
def test_a_hipped_roof_on_blocks_rises_with_the_distance_to_the_walls(seed):
    """On a rectilinear plan the height is the half side of the largest square around a point."""
    outline = blocks(Random(seed))
    roof = {"shape": "hip", "pitch": 45}
    attic = laid_out({"a": {"plan": corners(outline)}}, roof=roof).geometry.rooms[1:]
    # The area above a height is quadratic between multiples of 0.5 m, so Gauss's rule is exact.
    heights = [0.5 * (step + 0.5 + side / 12**0.5) for step in range(14) for side in (-1, 1)]
    volume = sum(outline.buffer(-height, join_style="mitre").area for height in heights) / 4
    assert sum(map(measures.volume, attic)) == approx(volume)


@pytest.mark.parametrize(("seed", "count"), [*enumerate(range(3, 18)), (0, 80)])
def test_a_hipped_roof_on_any_outline_has_one_pitch_and_no_step(seed, count):
    outline = star(Random(seed), count)
    layout = laid_out({"a": {"plan": corners(outline)}}, roof={"shape": "hip", "pitch": 35})
    assert_sound(layout)
    attic = layout.geometry.rooms[1]
    slopes = np.array([area_vector(face) for face in attic.faces if face.beyond == "outdoors"])
    assert slopes[:, 2].sum() == approx(outline.area, rel=1e-4)
    assert np.hypot(*slopes.T[:2]) / slopes[:, 2] == approx(tan(radians(35)), rel=1e-4)
