"""Plans for tests, and what must hold of any geometry."""

import numpy as np
from pytest import approx

from rensei.building import measures, polygons
from rensei.components.building.layout import BuildingLayout, lay_out

L_SHAPE = [[0, 0], [10, 0], [10, 4], [4, 4], [4, 9], [0, 9]]
T_SHAPE = [[0, 0], [14, 0], [14, 4], [9, 4], [9, 9], [5, 9], [5, 4], [0, 4]]
U_SHAPE = [[0, 0], [14, 0], [14, 9], [10, 9], [10, 4], [4, 4], [4, 9], [0, 9]]


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def laid_out(rooms, **keys):
    return lay_out(BuildingLayout(rooms=rooms, **keys))


def rooms_of(rooms, **keys):
    """The rooms of a building that must be sound and give no notice, by name."""
    layout = laid_out(rooms, **keys)
    assert layout.notices == ()
    assert_sound(layout)
    return {room.name: room for room in layout.geometry.rooms}


def faces_of(room):
    return {face.name: face for face in room.faces}


def areas_of(room):
    return {face.name: round(measures.gross_area(face), 4) for face in room.faces}


def area_vector(face):
    return np.array(polygons.normal(face.vertices)) * measures.gross_area(face)


def assert_sound(layout, slack=2e-3):
    """Each room closes, and each shared face and aperture has its twin. `slack` is in m2."""
    rooms = {room.name: room for room in layout.geometry.rooms}
    for room in rooms.values():
        assert sum(map(area_vector, room.faces)) == approx([0, 0, 0], abs=2e-3), room.name
        names = [it.name for face in room.faces for it in (face, *face.apertures)]
        assert len(set(names)) == len(names)
        for face in room.faces:
            assert all(it.origin in layout.entries for it in (face, *face.apertures))
            assert (face.beyond == "room") == (face.other_side is not None)
            if face.other_side:
                other = faces_of(rooms[face.other_side[0]])[face.other_side[1]]
                assert other.other_side == (room.name, face.name)
                assert area_vector(other) == approx(-area_vector(face), abs=slack)
                assert measures.net_area(other) == approx(measures.net_area(face), abs=slack)
                twins = {(face.other_side[0], it.name) for it in other.apertures}
                assert {it.other_side for it in face.apertures} == twins
