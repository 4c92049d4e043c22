"""The sizes and places of windows, doors and openings, and the plates that shade them."""

import numpy as np
import pytest
from building.shapes import L_SHAPE, box, faces_of, laid_out, rooms_of
from pytest import approx

from rensei.building import measures, polygons
from rensei.errors import ModelError

BESIDE = {"b": {"plan": box(8, 0, 12, 4)}}


def extent(item):
    return (*np.min(item.vertices, axis=0).round(6), *np.max(item.vertices, axis=0).round(6))


def apertures(**keys):
    room = rooms_of({"a": {"plan": box(0, 0, 8, 4)} | keys} | BESIDE, height=3)["a"]
    return {it.name: extent(it) for face in room.faces for it in face.apertures}


def test_windows_are_spaced_evenly_in_what_a_door_leaves():
    window = {"side": "south", "width": 1, "height": 1.5, "count": 2}
    assert apertures(windows=[window]) == {
        "window_1": (1.5, 0, 0.9, 2.5, 0, 2.4),
        "window_1_2": (5.5, 0, 0.9, 6.5, 0, 2.4),
    }
    found = apertures(windows=[window], doors=[{"side": 1, "width": 1, "height": 2, "left": 3}])
    assert found["door_1"] == (3, 0, 0, 4, 0, 2)
    assert sorted([found["window_1"][0], found["window_1_2"][0]]) == [1, 5.5]


def test_left_is_as_seen_from_outside():
    window = {"name": "slit", "side": "north", "width": 1, "height": 1, "left": 1, "sill": 2}
    assert apertures(windows=[window]) == {"slit": (6, 4, 2, 7, 4, 3)}


@pytest.mark.parametrize("keys", [{}, {"count": 3}, {"height": 1.4}, {"sill": 1.2}])
@pytest.mark.parametrize("roof", ["flat", "gable"])
def test_a_share_holds_for_each_outer_wall(keys, roof):
    door = {"side": "south", "width": 1, "height": 2}
    room = {"plan": L_SHAPE, "windows": [{"share": 0.25} | keys], "doors": [door]}
    (room,) = rooms_of({"a": room | {"roof": {"shape": roof}}}).values()
    for face in (face for face in room.faces if face.kind == "wall"):
        glass = sum(measures.aperture_area(it) for it in face.apertures if it.kind == "window")
        assert glass == approx(0.25 * measures.gross_area(face))


def test_inner_apertures_are_in_both_rooms():
    rooms = rooms_of(
        {
            "a": {"plan": box(0, 0, 8, 4), "windows": [{"to": "b", "width": 1, "height": 1}]},
            "b": BESIDE["b"] | {"doors": [{"to": "a", "width": 1, "height": 2}], "open_to": ["c"]},
            "c": {"plan": box(8, 0, 12, 4), "storey": 2},
        }
    )
    own, other = faces_of(rooms["a"])["to_b"], faces_of(rooms["b"])["to_a"]
    assert [it.name for it in own.apertures] == ["window_1", "b_door_1"]
    assert [*map(extent, own.apertures)] == [*map(extent, other.apertures)]
    assert polygons.normal(other.apertures[0].vertices) == approx((-1, 0, 0))
    assert measures.net_area(faces_of(rooms["c"])["to_b"]) == 0


def test_a_glazed_room_keeps_its_frame_share_beside_its_door():
    door = {"side": "south", "width": 1, "height": 2}
    sun = {"plan": box(0, 0, 8, 4), "glazed": True, "frame_share": 0.2, "doors": [door]}
    room = rooms_of({"a": sun | {"roof": {"shape": "lean-to", "pitch": 10}}} | BESIDE)["a"]
    for face in room.faces:
        free = measures.gross_area(face) - 2 * (face.name == "south")
        assert measures.net_area(face) == approx(free * (0.2 if face.beyond == "outdoors" else 1))


def test_overhangs_and_fins():
    plates = {"overhang": 1, "overhang_gap": 0.2, "overhang_reach": 0.5, "fins": 0.4, "reveal": 0.1}
    window = {"side": "south", "width": 2, "height": 1, "sill": 1} | plates
    room = {"plan": box(0, 0, 8, 4), "windows": [window], "shading": [{"side": 2, "overhang": 2}]}
    geometry = laid_out({"a": room}).geometry
    assert {shade.name: extent(shade) for shade in geometry.shades} == {
        "a.window_1.overhang": (2.5, -1, 2.2, 5.5, 0, 2.2),
        "a.window_1.left_fin": (3, -0.4, 1, 3, 0, 2.2),
        "a.window_1.right_fin": (5, -0.4, 1, 5, 0, 2.2),
        "a.east.overhang": (8, 0, 2.7, 10, 4, 2.7),
    }
    assert faces_of(geometry.rooms[0])["south"].apertures[0].reveal == 0.1


SOUTH = {"side": "south", "width": 2, "height": 1}


@pytest.mark.parametrize(
    ("windows", "words"),
    [
        (
            [SOUTH | {"width": 9}],
            "a.window_1 is 9 m wide and 1 m high, but a.south is only 8 m wide",
        ),
        ([SOUTH | {"sill": 2.5}], "a.window_1 reaches from 2.5 to 3.5 m .* only from 0 to 3 m"),
        ([SOUTH | {"count": 5}], "a.window_1: side by side, that takes 10 m of a.south"),
        ([SOUTH | {"left": 7}], "a.window_1 reaches beyond a.south by 1 of its 2 m2"),
        ([SOUTH | {"left": 1}, SOUTH | {"left": 2}], "a.window_1 and a.window_2 overlap by 1 m2"),
        ([SOUTH | {"side": "east"}], "a.window_1 is on side 'east', .* is b.* give to = \"b\""),
        ([SOUTH | {"side": None}], "a.window_1 has no place"),
        ([SOUTH | {"side": None, "to": "c"}], "a.window_1: the building has no room 'c'"),
        ([SOUTH | {"share": 0.3}], "a.window_1 has `width` and `height` and `share`"),
        ([{"side": "south", "width": 1}], "a.window_1 has `width`. Give it"),
        ([{"share": 0.7}, {"share": 0.7}], "side by side"),
        ([SOUTH | {"name": "w"}] * 2, "2 faces or apertures named 'w'"),
        ([{"vertices": [[1, -1, 1], [2, -1, 1], [2, -1, 2]]}], "1 m off the plane of a.south"),
    ],
)
def test_mistakes_are_named(windows, words):
    with pytest.raises(ModelError, match=words):
        apertures(windows=windows)
