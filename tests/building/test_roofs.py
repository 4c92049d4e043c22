"""Pitched roofs against their closed forms. A pitch of 45 deg rises 1 m in 1 m."""

from math import sqrt

import pytest
from building.shapes import L_SHAPE, T_SHAPE, U_SHAPE, areas_of, box, faces_of, laid_out, rooms_of
from pytest import approx

from rensei.building import measures, polygons
from rensei.errors import ModelError

SECTION = 4.0  # m2, of a roof that is 4 m wide
HIP = 8 / 3  # m3 that a hip takes from that roof's end
BRANCH = 8 / 3  # m3 that a wing adds, where its roof runs into another's side


@pytest.mark.parametrize(
    ("plan", "keys", "volume", "gables"),
    [
        (box(0, 0, 10, 4), {"shape": "gable"}, 10 * SECTION, ["east", "west"]),
        (box(0, 0, 4, 4), {"shape": "gable"}, 4 * SECTION, ["east", "west"]),
        (
            box(0, 0, 10, 4),
            {"shape": "gable", "gables": ["north", "south"]},
            100,
            ["north", "south"],
        ),
        (box(0, 0, 10, 4), {"shape": "gable", "gables": ["east"]}, 40 - HIP, ["east"]),
        (box(0, 0, 10, 4), {"shape": "hip"}, 40 - 2 * HIP, []),
        (box(0, 0, 4, 4), {"shape": "hip"}, 16 * 2 / 3, []),
        (box(0, 0, 10, 4), {"shape": "lean-to"}, 80, ["east", "north", "west"]),
        (box(0, 0, 10, 4), {"shape": "lean-to", "side": "east"}, 200, ["north", "south", "west"]),
        (L_SHAPE, {"shape": "gable"}, 15 * SECTION, ["east", "north"]),
        (L_SHAPE, {"shape": "hip"}, 15 * SECTION - 2 * HIP, []),
        (T_SHAPE, {"shape": "gable"}, 19 * SECTION + BRANCH, ["east", "north", "west"]),
        (U_SHAPE, {"shape": "gable"}, 24 * SECTION, ["north", "north_2"]),
        ([[0, 0], [4, 0], [0, 3]], {"shape": "hip"}, 6 * 1 / 3, []),  # its inner circle has r = 1
    ],
)
def test_an_attic_has_the_volume_of_its_closed_form(plan, keys, volume, gables):
    roof = keys | {"pitch": 45}
    room, attic = rooms_of({"a": {"plan": plan}}, roof=roof).values()
    assert (attic.is_attic, measures.volume(attic)) == (True, approx(volume))
    assert [face.name for face in attic.faces if face.kind == "wall"] == gables
    slopes = sum(measures.gross_area(face) for face in attic.faces if face.kind == "roof")
    assert slopes == approx(measures.floor_area(room) * sqrt(2))
    (opened,) = rooms_of({"a": {"plan": plan, "roof": roof}}).values()
    assert measures.volume(opened) == approx(measures.volume(room) + volume)


def test_a_roof_around_a_courtyard():
    ring = {"plan": box(0, 0, 12, 12), "courtyards": [box(4, 4, 8, 8)]}
    attic = rooms_of({"a": ring}, roof={"shape": "hip", "pitch": 45})["attic"]
    assert measures.volume(attic) == approx(32 * SECTION)


def test_rooms_that_are_open_to_one_roof_share_a_wall_up_to_it():
    rooms = {"a": {"plan": box(0, 0, 3, 4)}, "b": {"plan": box(3, 0, 10, 4)}}
    found = rooms_of(rooms, height=2, roof={"shape": "gable", "pitch": 45, "attic": False})
    assert areas_of(found["a"])["to_b"] == 4 * 2 + SECTION
    assert measures.volume(found["a"]) == approx(3 * (8 + SECTION))


def test_lower_roofs_are_flat_unless_they_are_given_and_rise_to_the_wall():
    house = {"plan": box(0, 0, 8, 6), "height": 3}
    rooms = rooms_of(
        {
            "down": house,
            "up": house | {"storey": 2},
            "porch": {"plan": box(0, 6, 2, 8), "height": 3},
            "garage": {
                "plan": box(8, 0, 13, 4),
                "height": 3,
                "roof": {"shape": "hip", "pitch": 45},
            },
            "sun": {
                "plan": box(-3, 0, 0, 4),
                "height": 2,
                "roof": {"shape": "lean-to", "pitch": 45},
            },
        },
        roof={"shape": "gable"},
    )
    assert areas_of(rooms["porch"])["roof"] == 4
    assert areas_of(rooms["garage"])["to_up"] == SECTION
    assert measures.volume(rooms["garage"]) == approx(60 + 5 * SECTION - HIP)
    assert {"to_down": 12, "to_up": 8}.items() <= areas_of(rooms["sun"]).items()
    assert polygons.direction(faces_of(rooms["sun"])["roof_west"].vertices) == approx((45, 270))


@pytest.mark.parametrize(("shape", "drop"), [("flat", 0), ("gable", 0.5), ("hip", 0.5)])
def test_eaves_run_all_round_in_the_planes_of_the_slopes(shape, drop):
    roof = {"shape": shape, "eaves": 0.5} | ({"pitch": 45} if drop else {})
    shades = laid_out({"a": {"plan": L_SHAPE}}, roof=roof).geometry.shades
    assert sum(polygons.area_vector(it.vertices)[2] for it in shades) == approx(38 * 0.5 + 1)
    assert min(point[2] for it in shades for point in it.vertices) == approx(2.7 - drop)


def test_an_entry_with_no_shape_describes_the_attic():
    loft = {"windows": [{"side": "roof_south", "width": 1, "height": 1.2}]}
    roof = {"shape": "gable", "attic": "loft"}
    rooms = rooms_of({"a": {"plan": box(0, 0, 10, 6)}, "loft": loft}, roof=roof)
    (skylight,) = faces_of(rooms["loft"])["roof_south"].apertures
    assert polygons.direction(skylight.vertices) == approx((30, 180))
    assert polygons.centroid(skylight.vertices) == approx((5, 1.5, 2.7 + 1.5 / sqrt(3)))


def test_a_roof_that_cannot_act_or_cannot_be_built():
    plan = box(0, 0, 4, 4)
    rooms = {"a": {"plan": plan, "roof": {"shape": "hip"}}, "b": {"plan": plan, "storey": 2}}
    first, second = laid_out(rooms, roof={"shape": "hip", "side": "east"}).notices
    assert first.startswith("roof.side has no effect") and second.startswith("a.roof has no effect")
    for gables, words in (["up"], "no side 'up'"), (["north", "south", "east", "west"], "every"):
        with pytest.raises(ModelError, match=f"^roof: .*{words}"):
            laid_out({"a": {"plan": plan}}, roof={"shape": "gable", "gables": gables})
