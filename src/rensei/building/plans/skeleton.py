"""The straight skeleton of a polygon, which gives the slopes of a roof of even pitch.

Each edge moves inwards at unit speed, or stands still if it is a gable. The region that an edge
sweeps is its slope, and the time at which it passes a point is that point's rise over the pitch.
The front is moved from one event to the next: an edge shrinks to nothing, or a corner meets an
edge. It is then joined up afresh, so that any number of events may coincide.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2, dist
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from rensei.building.plans.regions import Corner, Region, joined, noded, outward, valid

_SNAP = 2e-6  # m within which two points of the front are one
_PARALLEL = 2e-6  # rad within which two edges are parallel
Array = NDArray[np.float64]


class Line(NamedTuple):
    """The line on which an edge of the front lies."""

    inward: Corner
    speed: float
    number: int  # of the polygon's edge; -1 for a step between a moving and a standing edge


class Edge(NamedTuple):
    start: Corner
    end: Corner
    line: Line


class Skeleton(NamedTuple):
    swept: dict[int, Region]  # by the number of each moving edge
    plateaus: list[tuple[Region, float]]  # what standing edges enclose, and since which time


def skeleton(edges: Sequence[tuple[Corner, Corner]], standing: set[int]) -> Skeleton:
    """The skeleton of the polygon that lies on the left of these edges."""
    front = []
    for number, (start, end) in enumerate(edges):
        east, north = outward(start, end)
        front.append(Edge(start, end, Line((-east, -north), float(number not in standing), number)))
    passed: dict[tuple[Line, Line, Line], list[Corner]] = {}
    plateaus, time = [], 0.0
    for _ in range(20 * len(edges)):
        loops = [_with_steps(loop) for loop in _loops(front)]
        if not any(edge.line.speed for loop in loops for edge in loop):
            outlines = [shapely.LinearRing([edge.start for edge in loop]) for loop in loops]
            plateaus += [(shapely.build_area(shapely.MultiLineString(outlines)), time)] * bool(
                loops
            )
            break
        front, lapse = _advance(loops, passed)
        time += lapse
    trapezoids = defaultdict(list)
    for (_, line, _), points in passed.items():
        trapezoids[line.number].append(valid(shapely.Polygon(points)))
    return Skeleton({number: joined(found) for number, found in trapezoids.items()}, plateaus)


def _advance(
    loops: list[list[Edge]], passed: dict[tuple[Line, Line, Line], list[Corner]]
) -> tuple[list[Edge], float]:
    """The front at its next event, and the time until then.

    `passed` holds the trapezoid that each moving edge has swept between the same two neighbours.
    """
    edges = [edge for loop in loops for edge in loop]
    following: list[int] = []
    for loop in loops:
        first = len(following)
        following += [*range(first + 1, first + len(loop)), first]
    before = [edges[index].line for index in np.argsort(following)]
    points = np.array([edge.start for edge in edges])
    velocities = np.array([_velocity(a, b.line) for a, b in zip(before, edges, strict=True)])
    lapse = _next_event(points, velocities, following, [edge.line for edge in edges])
    moved = [(x, y) for x, y in (points + lapse * velocities).tolist()]
    front = [Edge(moved[i], moved[following[i]], edge.line) for i, edge in enumerate(edges)]
    for index, (old, new) in enumerate(zip(edges, front, strict=True)):
        if old.line.speed:
            key = before[index], old.line, edges[following[index]].line
            passed[key] = [*passed.get(key, old)[:2], new.end, new.start]
    return front, lapse


def _turn(first: Line, second: Line) -> float:
    """The angle by which the front turns left, rad."""
    (a, b), (c, d) = first.inward, second.inward
    return atan2(a * d - b * c, a * c + b * d)


def _velocity(first: Line, second: Line) -> Corner:
    """That of the corner between two lines."""
    (a, b), (c, d) = first.inward, second.inward
    if first.speed == second.speed:
        scale = 2 * first.speed / ((a + c) ** 2 + (b + d) ** 2)
        return (a + c) * scale, (b + d) * scale
    sine = a * d - b * c
    return (first.speed * d - second.speed * b) / sine, (second.speed * a - first.speed * c) / sine


def _next_event(points: Array, velocities: Array, following: list[int], lines: list[Line]) -> float:
    """The time until an edge shrinks to nothing, or a corner meets an edge."""
    inward = np.array([line.inward for line in lines])
    along = inward[:, ::-1] * (1, -1)
    length = ((points[following] - points) * along).sum(axis=1)
    growth = ((velocities[following] - velocities) * along).sum(axis=1)
    shrinking = growth < -1e-12
    times = list(np.maximum(length[shrinking], 0) / -growth[shrinking])

    # Rows are corners and columns are edges; both are relative to the edge's start.
    offset, motion = points[:, None] - points, velocities[:, None] - velocities
    gap, closing = (offset * inward).sum(axis=2), -(motion * inward).sum(axis=2)
    corner, edge = np.nonzero((gap > _SNAP / 2) & (closing > 1e-12))
    time = gap[corner, edge] / closing[corner, edge]
    place = ((offset[corner, edge] + time[:, None] * motion[corner, edge]) * along[edge]).sum(
        axis=1
    )
    meets = (place > -_SNAP) & (place < length[edge] + time * growth[edge] + _SNAP)
    return float(min([*times, *time[meets]], default=0.0))


def _loops(front: list[Edge]) -> Iterator[list[Edge]]:
    """The closed loops that the front has fallen into."""
    leaving: dict[Corner, list[Edge]] = defaultdict(list)
    stops = noded([edge[:2] for edge in front], _SNAP)
    pieces = {
        ends: Edge(*ends, edge.line)
        for edge, points in zip(front, stops, strict=True)
        for ends in pairwise(points)
    }
    for (start, end), edge in pieces.items():
        if (end, start) not in pieces:  # edges that have met head on leave a ridge
            leaving[start].append(edge)
    unused = {edge for edges in leaving.values() for edge in edges}
    for edge in (edge for edges in list(leaving.values()) for edge in edges):
        loop = []
        while edge in unused:
            unused.remove(edge)
            loop.append(edge)
            turns = [(_turn(edge.line, other.line), other) for other in leaving[edge.end]]
            edge = max(turns, default=(0.0, edge))[1]
        if len(loop := _without_spikes(loop)) > 2:
            yield loop


def _without_spikes(loop: list[Edge]) -> list[Edge]:
    """The loop with neighbours on one line joined, whether they go on or double back."""
    for index, second in enumerate(loop if len(loop) > 2 else ()):
        first = loop[index - 1]
        if first.line == second.line or abs(_turn(first.line, second.line)) > np.pi - _PARALLEL:
            longer = max(first, second, key=lambda edge: dist(edge.start, edge.end))
            rest = (loop[index + 1 :] + loop[:index])[:-1]
            return _without_spikes([Edge(first.start, second.end, longer.line), *rest])
    return loop


def _with_steps(loop: list[Edge]) -> list[Edge]:
    """The loop with an edge of no length wherever a moving edge is in line with a standing one."""
    edges = []
    for first, second in zip([loop[-1], *loop], loop, strict=False):
        faster = second.line.speed - first.line.speed
        if faster and abs(_turn(first.line, second.line)) < 1e3 * _PARALLEL:
            east, north = second.line.inward
            step = Line((-north * faster, east * faster), 0.0, -1)
            edges.append(Edge(second.start, second.start, step))
        edges.append(second)
    return edges
