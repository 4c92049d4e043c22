"""Rooms that are given by their faces."""

import pytest
from building.shapes import areas_of, box, faces_of, laid_out, rooms_of
from pytest import approx

from rensei.building import measures
from rensei.errors import ModelError

WINDOW = [[4, 1, 1], [4, 2, 1], [4, 2, 2], [4, 1, 2]]  # in the plane x = 4


def cube(x=0, outside=None, **changes):
    """The faces of a room of 4 m by 4 m by 3 m. A change of None leaves that face out."""
    plan = box(x, 0, x + 4, 4)
    outlines = {"floor": [[*it, 0] for it in plan[::-1]], "roof": [[*it, 3] for it in plan]}
    for name, a, b in zip(("south", "east", "north", "west"), plan, plan[1:] + plan, strict=False):
        outlines[name] = [[*a, 0], [*b, 0], [*b, 3], [*a, 3]]
    faces = [
        {"name": name, "vertices": vertices, "beyond": outside} | changes.get(name, {})
        for name, vertices in outlines.items()
        if changes.get(name, {}) is not None
    ]
    return {"faces": faces}


def test_a_closed_room_may_have_any_winding_and_meets_a_plan():
    room = cube(east={"windows": [{"vertices": WINDOW}]})
    for face in room["faces"][::2]:
        face["vertices"].reverse()
    rooms = rooms_of({"a": room, "b": {"plan": box(4, 0, 8, 3), "height": 3}})
    assert measures.volume(rooms["a"]) == approx(48)
    assert {"east": 9, "east_2": 3}.items() <= areas_of(rooms["a"]).items()
    assert measures.net_area(faces_of(rooms["b"])["to_a"]) == approx(8)
    assert faces_of(rooms["a"])["floor"].beyond == "ground"


@pytest.mark.parametrize(
    ("east", "west", "name"),
    [
        ("b.west", {"beyond": "a.east"}, "west"),
        ("b.west", {"beyond": "a.east", "windows": [{"vertices": WINDOW}]}, "west"),
        ("b.west", {"beyond": None}, "west"),
        ("b", {"beyond": "a"}, "west"),
        ("b", None, "to_a"),
    ],
)
def test_the_other_side_is_joined_or_made(east, west, name):
    first = cube(0, "outdoors", east={"beyond": east, "windows": [{"vertices": WINDOW}]})
    rooms = rooms_of({"a": first, "b": cube(4, "outdoors", west=west)})
    assert faces_of(rooms["a"])["east"].other_side == ("b", name)
    assert measures.net_area(faces_of(rooms["b"])[name]) == approx(11)


def test_open_faces_faces_that_name_themselves_and_windows_that_count():
    west = {"windows": [{"vertices": [[0, *it[1:]] for it in WINDOW], "count": 3}]}
    changes = {"east": {"beyond": "b", "open": True}, "roof": {"beyond": "a.roof"}, "west": west}
    rooms = rooms_of({"a": cube(0, "outdoors", **changes), "b": cube(4, west=None)})
    faces = faces_of(rooms["a"])
    assert (faces["roof"].beyond, measures.net_area(faces["west"])) == ("adiabatic", approx(9))
    assert measures.net_area(faces["east"]) == measures.net_area(faces_of(rooms["b"])["to_a"]) == 0


@pytest.mark.parametrize("missing", ["south", "roof", "floor"])
def test_a_room_that_says_what_is_beyond_it_need_not_close(missing):
    (room,) = laid_out({"a": cube(0, "outdoors", **{missing: None})}).geometry.rooms
    assert measures.volume(room) == approx(48)


def test_a_face_that_is_taken_as_given_only_tells_of_a_window_that_sticks_out():
    window = {"vertices": [[4, y + 2.5, z] for _, y, z in WINDOW]}
    (notice,) = laid_out({"a": cube(0, "outdoors", east={"windows": [window]})}).notices
    assert notice.startswith("a.window_1 reaches beyond a.east by 0.5")


BENT = [[0, 0, 3], [4, 0, 3], [4, 4, 3.4], [0, 4, 3]]
INSIDE_OUT = [it | {"vertices": it["vertices"][::-1]} for it in cube(0, "outdoors")["faces"]]


@pytest.mark.parametrize(
    ("first", "words"),
    [
        (
            cube(north=None),
            r"a is not closed: no face adjoins a.floor .* \[0, 4, 0\] to \[4, 4, 0\]",
        ),
        (cube(floor=None, roof=None), "a is not closed"),  # though its area vectors sum to 0
        (cube(roof={"vertices": BENT}), "a.roof is not flat"),
        (cube(roof={"vertices": BENT[:2]}), "a.roof has 2 different corners"),
        (cube(east={"beyond": "c"}), "a.east.beyond: the building has no room 'c'"),
        (cube(east={"beyond": "b.wets"}), "b has no face 'wets'. Did you mean 'west'"),
        (cube(east={"beyond": "b.west"}), "a.east has b.west beyond it, but that has outdoors"),
        (cube(east={"open": True}), "a.east is open, but has outdoors beyond it"),
        (cube(east={"windows": [{"vertices": WINDOW, "count": 13}]}), "a.east has 12 m2, .* 13 m2"),
        ({"faces": INSIDE_OUT}, "a is inside out"),
    ],
)
def test_mistakes_are_named(first, words):
    with pytest.raises(ModelError, match=words):
        laid_out({"a": first, "b": cube(4, "outdoors")})
