"""Areas, volumes and lengths of a building's faces and rooms.

Each is for one room, whatever its multiplier.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from math import dist, hypot
from typing import Literal

from rensei.building import polygons
from rensei.building.description import Aperture, Face, FaceKind, Geometry, Point, Polygon, Room
from rensei.building.polygons import difference, dot

Junction = Literal[
    "roof",  # an outer wall with a roof, or with the ceiling under an attic
    "ground_floor",  # an outer wall with a floor on the ground or above outdoor air
    "intermediate_floor",  # an outer wall with a floor between rooms; each room has half
    "partition",  # an outer wall with an inner wall or a party wall; each room has half
    "corner",  # two outer walls, where the building's corner points outwards
    "inner_corner",  # and where it points inwards
    "window",  # the perimeter of an outer window
    "door",  # and of an outer door
]
Segment = tuple[Point, Point]

_STEEPEST_ROOF = 60.0  # deg
_LEAST_COVER = 0.1  # of the plan; floors or ceilings that cover less count as missing
_TOUCHING = 0.02  # m between two edges that still count as one
_LEAST_TURN = 0.17  # the sine of the angle between two walls, 10 deg, from which they form a corner
_OUTER = ("outdoors", "ground")


def face_kind(vertices: Polygon) -> FaceKind:
    """What a face is by its tilt."""
    tilt, _ = polygons.direction(vertices)
    return "roof" if tilt <= _STEEPEST_ROOF else "floor" if tilt >= 180 - _STEEPEST_ROOF else "wall"


def gross_area(face: Face) -> float:
    """The area with the face's apertures, m2."""
    return polygons.area(face.vertices) - sum(map(polygons.area, face.holes))


def aperture_area(aperture: Aperture) -> float:
    """The area of all that the aperture stands for, m2."""
    return polygons.area(aperture.vertices) * aperture.count


def net_area(face: Face) -> float:
    """The opaque area, m2. It is exactly 0 where the apertures fill the face."""
    gross = gross_area(face)
    left = gross - sum(map(aperture_area, face.apertures))
    return left if left > 1e-6 * gross else 0.0


def centroid(face: Face) -> Point:
    """The centre of the gross area."""
    centres = [polygons.centroid(outline) for outline in (face.vertices, *face.holes)]
    areas = [polygons.area(face.vertices), *(-polygons.area(hole) for hole in face.holes)]
    return polygons.mean(centres, areas)


def floor_area(room: Room) -> float:
    """The area of the room's floors, m2."""
    return sum(gross_area(face) for face in room.faces if face.kind == "floor")


def volume(room: Room) -> float:
    """The volume, m3: the area in plan, times the mean height of the top above the bottom.

    For a closed room this is exact, by the divergence theorem. It needs no walls, and a missing
    floor or ceiling is taken to lie at the lowest or highest corner.
    """
    shadows = [(gross_area(face) * polygons.normal(face.vertices)[2], face) for face in room.faces]
    upper = [(size, centroid(face)[2]) for size, face in shadows if size > 1e-9]
    lower = [(-size, centroid(face)[2]) for size, face in shadows if size < -1e-9]
    plan = max(sum(size for size, _ in parts) for parts in (upper, lower))

    def level(parts: list[tuple[float, float]], otherwise: float) -> float:
        whole = sum(size for size, _ in parts)
        is_there = whole > max(_LEAST_COVER * plan, 1e-3)
        return sum(size * height for size, height in parts) / whole if is_there else otherwise

    bottom, top = height_range(room.faces)
    return plan * (level(upper, top) - level(lower, bottom))


def height_range(faces: Iterable[Face]) -> tuple[float, float]:
    """The heights of the lowest and the highest corner above the ground, m."""
    heights = [corner[2] for face in faces for corner in face.vertices]
    return min(heights), max(heights)


def depth(face: Face) -> float:
    """How far the face's lowest corner lies below the ground, m."""
    return max(-height_range([face])[0], 0.0)


def exposed_perimeter(room: Room, floor: Face, outside: Container[str] = ()) -> float:
    """The length of the floor's edge on which the room has an outer wall, m (ISO 13370).

    A wall to one of the rooms `outside` counts as an outer one.
    """
    inner = (it for it in room.faces if it.other_side and it.other_side[0] in outside)
    walls = [*outer_walls(room), *(face for face in inner if face.kind == "wall")]
    return sum(_shared_length(floor, wall) for wall in walls)


def junctions(geometry: Geometry) -> dict[str, dict[Junction, float]]:
    """The length (m) of each kind of thermal bridge that each room has."""
    attics = {room.name for room in geometry.rooms if room.is_attic}
    lengths: dict[str, dict[Junction, float]] = {
        room.name: defaultdict(float) for room in geometry.rooms
    }
    for room in geometry.rooms:
        for kind, length in _along_edges(room, attics):
            lengths[room.name][kind] += length
    for name, kind, length in _corners(geometry):
        lengths[name][kind] += length
    return {
        name: {kind: length for kind, length in found.items() if length}
        for name, found in lengths.items()
    }


def _along_edges(room: Room, attics: set[str]) -> Iterator[tuple[Junction, float]]:
    walls = outer_walls(room)
    for face in room.faces:
        if face.beyond == "outdoors":
            for item in face.apertures:
                if item.kind != "opening":
                    yield item.kind, polygons.perimeter(item.vertices) * item.count
        outer = face.beyond in _OUTER
        if (face.kind == "wall" and outer) or not gross_area(face):
            continue
        length = sum(_shared_length(face, wall) for wall in walls)
        if face.kind == "wall":
            yield "partition", length / 2
        elif face.kind == "roof" and (outer or (face.other_side or ("",))[0] in attics):
            yield "roof", length
        elif outer:
            yield "ground_floor", length
        elif not room.is_attic:
            yield "intermediate_floor", length / 2


def _corners(geometry: Geometry) -> Iterator[tuple[str, Junction, float]]:
    """Where one outer wall's right edge is another's left edge. Each wall's room has half."""
    lefts: dict[tuple[int, int], list[tuple[str, Point, Segment]]] = defaultdict(list)
    rights: list[tuple[str, Point, Segment]] = []
    for room in geometry.rooms:
        for wall in outer_walls(room):
            normal = polygons.normal(wall.vertices)
            for start, end in polygons.edges(wall.vertices):
                if dist(start[:2], end[:2]) >= _TOUCHING:
                    continue
                if end[2] > start[2]:  # seen from outside, the outline rises on the right
                    rights.append((room.name, normal, (start, end)))
                else:
                    lefts[round(start[0]), round(start[1])].append(
                        (room.name, normal, (start, end))
                    )
    for name, normal, edge in rights:
        east, north = round(edge[0][0]), round(edge[0][1])
        cells = [(east + i, north + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        for other, next_normal, next_edge in (it for cell in cells for it in lefts.get(cell, ())):
            turn = normal[0] * next_normal[1] - normal[1] * next_normal[0]
            if abs(turn) > _LEAST_TURN:
                kind: Junction = "corner" if turn > 0 else "inner_corner"
                half = _overlap(edge, next_edge) / 2
                yield from ((name, kind, half), (other, kind, half))


def outer_walls(room: Room) -> list[Face]:
    """Those to the outdoors and to the ground."""
    return [face for face in room.faces if face.kind == "wall" and face.beyond in _OUTER]


def _shared_length(first: Face, second: Face) -> float:
    """The length of the edges that two faces have in common, m."""
    own, others = (
        [edge for outline in (face.vertices, *face.holes) for edge in polygons.edges(outline)]
        for face in (first, second)
    )
    return sum(_overlap(edge, other) for edge in own for other in others)


def _overlap(first: Segment, second: Segment) -> float:
    """The length along which the second segment lies on the first, m."""
    along = difference(first[1], first[0])
    length = hypot(*along)
    if length == 0:
        return 0.0
    places = []
    for point in second:
        offset = difference(point, first[0])
        places.append(dot(offset, along) / length)
        if dot(offset, offset) - places[-1] ** 2 > _TOUCHING**2:
            return 0.0
    return max(min(max(places), length) - max(min(places), 0.0), 0.0)
