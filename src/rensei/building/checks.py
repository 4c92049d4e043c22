"""Refuse shapes that cannot be built, and say which and why."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import dist

import numpy as np
import shapely

from rensei.building import polygons
from rensei.building.description import Point, Polygon
from rensei.building.drafts import DraftFace, Drafts
from rensei.building.plans.regions import HAIRLINE, Corner, Plane, Region, common, sides
from rensei.building.polygons import dot
from rensei.errors import ModelError

_FARTHEST = 1e7  # m from the origin, which leaves room for the coordinates of a map
_ASKEW = (0.0137, 0.0291, 0.0073)  # added to a ray's direction, so that it passes through no edge


def written(point: Iterable[float]) -> str:
    """A point as a user would type it."""
    return f"[{', '.join(f'{round(value, 3) + 0.0:.10g}' for value in point)}]"


def check_coordinates(place: str, points: Sequence[Sequence[float]]) -> None:
    for point in points:
        if not all(abs(value) < _FARTHEST for value in point):
            raise ModelError(f"{place} has the corner {written(point)}. Give coordinates in m.")
    if (count := len(set(map(tuple, points)))) < 3:
        raise ModelError(f"{place} has {count} different corners. Give at least 3.")


def checked_ring(place: str, corners: Sequence[Corner]) -> shapely.Polygon:
    """The polygon within these corners, of which one may be given twice in a row."""
    check_coordinates(place, corners)
    numbered = [(i + 1, edge) for i, edge in enumerate(sides(corners)) if dist(*edge) > HAIRLINE]
    polygon = shapely.Polygon([edge[0] for _, edge in numbered] if len(numbered) > 2 else None)
    if polygon.convex_hull.area < HAIRLINE:
        raise ModelError(f"{place} has no area, since its corners are in line. Move one of them.")
    if polygon.is_valid:
        return polygon
    lines = shapely.linestrings([edge for _, edge in numbered])
    for i, j in sorted(zip(*shapely.STRtree(lines).query(lines, "intersects"), strict=True)):
        meeting = lines[i] & lines[j]
        if i < j and (meeting.length or j - i not in (1, len(lines) - 1)):
            first, second = (
                f"edge {number}, from {written(start)} to {written(end)},"
                for number, (start, end) in (numbered[i], numbered[j])
            )
            raise ModelError(
                f"{place} crosses itself: {first} meets {second} at "
                f"{written(meeting.centroid.coords[0])}. List the corners in order around the room."
            )
    raise ModelError(f"{place} crosses itself. List the corners in order around the room.")


def check_polygon(place: str, vertices: Polygon, tolerance: float | None) -> None:
    """Refuse a polygon with no area. With a `tolerance` (m), also one that is bent or crossed."""
    check_coordinates(place, vertices)
    if polygons.area(vertices) < HAIRLINE**2:
        raise ModelError(
            f"{place} has no area: its corners are in line, or its outline crosses itself. List "
            "them in order around it."
        )
    if tolerance is None:
        return
    plane = Plane.of(vertices)
    worst = max(vertices, key=lambda point: abs(plane.distance(point)))
    if (distance := abs(plane.distance(worst))) > tolerance:
        raise ModelError(
            f"{place} is not flat: its corner {written(worst)} is {distance:.3g} m off its plane. "
            "Move the corner, or cut the face into triangles."
        )
    if not shapely.Polygon(plane.flat(vertices)).is_valid:
        raise ModelError(f"{place} crosses itself. List its corners in order around it.")


def check_closed(room: str, faces: Sequence[DraftFace], tolerance: float) -> None:
    """Refuse a room in which an edge of one face has no other face along it."""
    owners, edges = zip(
        *((i, edge) for i, face in enumerate(faces) for edge in polygons.edges(face.vertices)),
        strict=True,
    )
    starts, ends = np.array(edges).transpose(1, 0, 2)
    along = ends - starts
    for owner, start, vector in zip(owners, starts, along, strict=True):
        offsets = (start + np.linspace(0.01, 0.99, 9)[:, None] * vector)[:, None] - starts
        shares = (offsets * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), HAIRLINE**2)
        distances = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * along, axis=2)
        distances[:, np.array(owners) == owner] = np.inf
        if distances.min(axis=1).max() > tolerance + HAIRLINE:
            raise ModelError(
                f"{room} is not closed: no face adjoins {faces[owner].place} along its edge from "
                f"{written(start)} to {written(start + vector)}. Add the missing face, or give "
                "`beyond` to every face of the room."
            )


def turn_outwards(faces: Sequence[DraftFace]) -> None:
    """Make the normals of a closed room's faces point out of it."""
    for face in faces:
        (start,) = face.plane.in_space(face.region.representative_point().coords)
        east, north, up = (a + b for a, b in zip(face.plane.normal, _ASKEW, strict=True))
        others = (other for other in faces if other is not face)
        if sum(step > 0 for step in _crossings(others, start, (east, north, up))) % 2:
            face.turn_over()


def _crossings(faces: Iterable[DraftFace], start: Point, direction: Point) -> Iterator[float]:
    """The multiples of `direction` at which a line through `start` passes through a face."""
    for face in faces:
        if abs(approach := dot(face.plane.normal, direction)) > 1e-9:
            step = -face.plane.distance(start) / approach
            x, y, z = (a + step * b for a, b in zip(start, direction, strict=True))
            if shapely.contains_xy(face.region, *face.plane.flat([(x, y, z)])[0]):
                yield step


def check_apart(rooms: Drafts, tolerance: float) -> None:
    """Refuse closed rooms that reach into each other by more than `tolerance` (m)."""
    names = sorted(rooms)
    corners = [np.array([it for face in rooms[name] for it in face.vertices]) for name in names]
    low = np.array([points.min(axis=0) for points in corners]).reshape(-1, 3)
    high = np.array([points.max(axis=0) for points in corners]).reshape(-1, 3)
    for i, name in enumerate(names):
        depths = np.minimum(high[i], high[:i]) - np.maximum(low[i], low[:i])
        for j in np.flatnonzero((depths > tolerance + HAIRLINE).all(axis=1)):
            _check_pair(rooms[names[j]], rooms[name], tolerance)


def _check_pair(first: list[DraftFace], second: list[DraftFace], tolerance: float) -> None:
    """Compare the rooms' heights at points of the plan where both have a floor or a roof."""
    for sign in (-1, 1):
        for own, other in product(_from_above(first, sign), _from_above(second, sign)):
            both = common(own, other)
            inner = both.buffer(-tolerance / 2 - HAIRLINE, quad_segs=1)
            if inner.is_empty:
                continue
            for x, y in (*inner.representative_point().coords, *shapely.get_coordinates(inner)):
                for (a, b), (c, d) in product(_spans(first, x, y), _spans(second, x, y)):
                    if min(b, d) - max(a, c) > tolerance + HAIRLINE:
                        raise ModelError(
                            f"{first[0].room} and {second[0].room} overlap on {both.area:.3g} m2 "
                            f"of the plan around {written((x, y))}, from {max(a, c):.3g} to "
                            f"{min(b, d):.3g} m above the ground. Move a corner, or change a "
                            "`storey`, a `level`, a `height` or the roof."
                        )


def _from_above(faces: list[DraftFace], sign: int) -> list[Region]:
    """The plans of the faces that look up, for a `sign` of 1, or down."""
    plan = Plane.facing((0.0, 0.0, 1.0), 0.0)
    return [plan.region(it.vertices, it.holes) for it in faces if sign * it.plane.normal[2] > 1e-6]


def _spans(faces: list[DraftFace], east: float, north: float) -> Iterator[tuple[float, float]]:
    """The ranges of height that are inside the room, at a point of the plan."""
    start = (east + 1e-4 * _ASKEW[0], north + 1e-4 * _ASKEW[1], 0.0)
    heights = sorted(_crossings(faces, start, (0.0, 0.0, 1.0)))
    return zip(heights[::2], heights[1::2], strict=False)
