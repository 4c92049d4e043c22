"""Rooms from plans: their levels, and what lies beyond their faces."""

import pytest
from building.shapes import L_SHAPE, areas_of, assert_sound, box, faces_of, laid_out, rooms_of
from pytest import approx

from rensei.building import measures
from rensei.errors import ModelError


def beyond(room):
    return {face.name: face.beyond for face in room.faces}


def test_walls_floors_and_ceilings_are_shared_in_part():
    rooms = rooms_of(
        {
            "living": {"plan": box(0, 0, 6, 4)},
            "kitchen": {"plan": box(6, 1, 9, 7)[::-1]},
            "bed": {"plan": box(2, -1, 8, 4), "storey": 2},
        },
        height=3,
    )
    walls = {"south": 18, "north": 18, "west": 12, "east": 3, "to_kitchen": 9}
    assert areas_of(rooms["living"]) == walls | {"floor": 24, "to_bed": 16, "roof": 8}
    assert areas_of(rooms["bed"])["floor"] == 30 - 16 - 6
    assert (beyond(rooms["bed"])["floor"], beyond(rooms["living"])["floor"]) == (
        "outdoors",
        "ground",
    )


def test_a_courtyard_and_a_room_within_a_ceiling_make_holes():
    rooms = rooms_of(
        {
            "ring": {"plan": box(0, 0, 12, 12), "courtyards": [box(4, 4, 8, 8)]},
            "loft": {"plan": box(1, 1, 3, 3), "storey": 2},
        }
    )
    assert measures.volume(rooms["ring"]) == approx(128 * 2.7)
    assert len(faces_of(rooms["ring"])["roof"].holes) == 2
    assert areas_of(rooms["ring"])["south_2"] == 4 * 2.7


def test_storeys_stand_on_each_other_beside_a_room_of_double_height():
    rooms = rooms_of(
        {
            "hall": {"plan": box(0, 0, 4, 4), "height": 5.9},
            "low": {"plan": box(4, 0, 8, 4), "height": 3.2},
            "high": {"plan": box(4, 0, 8, 4), "storey": 2},
            "gallery": {"plan": box(-2, 0, 0, 4), "level": 3, "height": 2},
        },
        roof={"shape": "hip"},
    )
    assert measures.height_range(rooms["high"].faces) == approx((3.2, 5.9))
    shared = {"to_low": 12.8, "to_high": 10.8, "to_gallery": 8, "to_attic": 16}
    assert shared.items() <= areas_of(rooms["hall"]).items()
    assert beyond(rooms["gallery"])["floor"] == "outdoors"


def test_basements_hang_below_and_their_walls_are_cut_at_the_ground():
    plan = box(0, 0, 5, 4)
    rooms = rooms_of(
        {
            "home": {"plan": plan},
            "cellar": {"plan": plan, "storey": 0, "height": 2.4},
            "vault": {"plan": box(0, 0, 8, 4), "storey": -1, "height": 2},
            "shed": {"plan": box(20, 0, 22, 2), "raised": True},
        },
        level=0.9,
    )
    cellar = faces_of(rooms["cellar"])
    assert {"south": 4.5, "south_below_ground": 7.5}.items() <= areas_of(rooms["cellar"]).items()
    assert measures.depth(cellar["south_below_ground"]) == approx(1.5)
    assert measures.centroid(cellar["south"]) == approx((2.5, 0, 0.45))
    assert set(beyond(rooms["vault"]).values()) == {"ground", "room"}
    assert beyond(rooms["shed"])["floor"] == "outdoors"


@pytest.mark.parametrize("error", [0.008, -0.008])
def test_rooms_within_the_tolerance_touch_and_leave_no_slivers(error):
    layout = laid_out(
        {"a": {"plan": box(0, 0, 4, 4)}, "b": {"plan": box(4 + error, error, 8, 4)}},
        roof={"shape": "gable"},
    )
    assert_sound(layout, slack=0.1)
    assert [len(room.faces) for room in layout.geometry.rooms] == [6, 6, 6]
    assert layout.notices == ()


def test_a_near_miss_is_named_and_its_remedy_works():
    rooms = {"a": {"plan": box(0, 0, 4, 4)}, "b": {"plan": box(4.12, 0, 8, 4)}}
    (notice,) = laid_out(rooms).notices
    assert "a and b are 0.12 m apart" in notice and "from 0.01 to 0.12 m" in notice
    assert areas_of(rooms_of(rooms, tolerance=0.12)["a"])["to_b"] == 10.8
    rooms_of(rooms | {"shaft": {"plan": box(4, 0, 4.12, 4)}})  # which gives no notice


def test_a_room_that_stands_for_several_storeys_is_the_middle_one():
    plan = box(0, 0, 10, 10)
    layout = laid_out(
        {
            "shops": {"plan": plan, "height": 4},
            "flats": {"plan": plan, "storey": 2, "storeys": 5, "multiplier": 2},
            "top": {"plan": plan, "storey": 7},
        },
        height=3,
    )
    shops, flats, top = layout.geometry.rooms
    assert (flats.multiplier, layout.notices) == (10, ())
    assert (measures.height_range(flats.faces), measures.height_range(top.faces)) == (
        (10, 13),
        (19, 22),
    )
    closed = [beyond(shops)["ceiling"], beyond(flats)["ceiling"], beyond(flats)["floor"]]
    assert {*closed, beyond(top)["floor"]} == {"adiabatic"}
    assert len(layout.geometry.shades) == 8
    notices = laid_out({"flats": {"plan": plan, "storeys": 3}}).notices
    assert len(notices) == 2 and "its roof" in notices[1]


def test_party_walls():
    def adiabatic(room, **keys):
        (found,) = rooms_of({"a": room}, **keys).values()
        return sorted(name for name, kind in beyond(found).items() if kind == "adiabatic")

    assert adiabatic({"plan": L_SHAPE, "adiabatic": ["east", "floor"]}) == [
        "east",
        "east_2",
        "floor",
    ]
    assert adiabatic({"plan": L_SHAPE}, adiabatic=["east"]) == ["east_2"]  # the outermost
    split = [[0, 0], [2, 0], [6, 0], [6, 4], [0, 4]]
    assert adiabatic({"plan": split, "adiabatic": [1]}) == ["south_2"]
    assert adiabatic({"plan": split, "adiabatic": [1], "roof": {"shape": "gable"}}) == ["south_2"]


def test_perimeters_and_junctions_of_two_storeys():
    layout = laid_out(
        {
            "west": {"plan": box(0, 0, 4, 9), "doors": [{"side": 1, "width": 1, "height": 2}]},
            "east": {"plan": box(4, 0, 10, 4)},
            "up": {"plan": L_SHAPE, "storey": 2, "windows": [{"side": 1, "width": 2, "height": 1}]},
        },
        height=3,
        roof={"shape": "hip"},
    )
    west, east, *_ = layout.geometry.rooms
    assert [measures.exposed_perimeter(it, faces_of(it)["floor"]) for it in (west, east)] == [
        22,
        16,
    ]
    totals = {}
    for lengths in measures.junctions(layout.geometry).values():
        totals |= {kind: totals.get(kind, 0) + length for kind, length in lengths.items()}
    around = {"ground_floor": 38, "intermediate_floor": 38, "roof": 38}
    upright = {"corner": 5 * 6, "inner_corner": 6, "partition": 2 * 3}
    assert totals == approx(around | upright | {"window": 6, "door": 6})


A = {"plan": box(0, 0, 4, 4)}


@pytest.mark.parametrize(
    ("rooms", "words"),
    [
        ({"a": A, "b": {"plan": box(3, 0, 7, 4)}}, r"a and b overlap on 4 m2 .* from 0 to 2.7 m"),
        ({"a": A, "b": A | {"level": 2.5}}, r"a and b overlap on 16 m2 .* from 2.5 to 2.7 m"),
        ({"a": A, "b": {"plan": box(1, 1, 2, 2), "level": 1, "height": 1}}, "a and b overlap"),
        (
            {"a": {"plan": [[0, 0], [4, 4], [4, 0], [0, 4]]}},
            r"a.plan crosses itself: edge 1, from \[0, 0\] to \[4, 4\], meets edge 3, .* \[2, 2\]",
        ),
        ({"a": {"plan": [[0, 0], [1, 1], [2, 2]]}}, "a.plan has no area"),
        ({"a": {"plan": []}}, "a.plan has 0 different corners"),
        ({"a": {"plan": [[0, 0], [1, 0], [1, float("nan")]]}}, r"a.plan has the corner \[1, nan\]"),
        ({"a": A | {"courtyards": [box(3, 1, 5, 2)]}}, "a.courtyard_1 is not wholly inside"),
        ({"a": A, "b": {}}, "b has no shape"),
        ({"a": A | {"adiabatic": ["sout"]}}, "a.adiabatic names 'sout'.* south"),
        ({"a": A | {"adiabatic": [5]}}, "a has no edge 5. Its edges are 1 to 4"),
        ({"a": A | {"open_to": ["b"]}, "b": A | {"level": 9}}, "a does not touch that room"),
        ({"a.b": A}, "without a dot"),
        ({}, "rooms is empty"),
    ],
)
def test_mistakes_are_named(rooms, words):
    with pytest.raises(ModelError, match=words):
        laid_out(rooms)
