"""Assign the edges of a section's outline to its boundaries, and refuse gaps between materials."""

import numpy as np

from rensei.errors import ModelError, unknown
from rensei.fields.plane import (
    Array,
    cross,
    format_point,
    intersections,
    lengths,
    project,
)
from rensei.fields.section.geometry import Geometry
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.parts import Boundary
from rensei.graphs import connected_components


def boundary_of_edges(geometry: Geometry) -> Array:
    """For each edge the last boundary that claims it, or NO_INDEX."""
    claims = [_edges_of(geometry, boundary) for boundary in geometry.boundaries]
    owners = np.full(len(geometry.edges), NO_INDEX)
    for index, claim in enumerate(claims):
        owners[claim] = index
    _require_no_gaps(geometry, owners)
    _check_boundaries(geometry, claims, owners)
    return owners


def _edges_of(geometry: Geometry, boundary: Boundary) -> Array:
    """Whether each edge belongs to a boundary."""
    if boundary.around:
        names = [domain.name for domain in geometry.domains]
        if boundary.around not in names:
            raise unknown("the section", "region", boundary.around, names)
        named = np.append(np.equal(names, boundary.around), False)
        claim = named[geometry.left] | named[geometry.beyond]
    else:
        starts, ends = _path_segments(geometry, boundary)
        both_ends = geometry.starts, geometry.ends
        gaps = np.maximum(*(project(points, starts, ends)[1] for points in both_ends))
        claim = (gaps <= 2 * geometry.tolerance).any(1)
    return np.asarray(claim & (geometry.right == NO_INDEX))


def _path_segments(geometry: Geometry, boundary: Boundary) -> tuple[Array, Array]:
    path = np.array(boundary.path, float).reshape(-1, 2)
    real = lengths(path[1:] - path[:-1]) > geometry.tolerance
    return path[:-1][real], path[1:][real]


def _check_boundaries(geometry: Geometry, claims: list[Array], owners: Array) -> None:
    if not claims:
        raise ModelError("no part of the outline is exposed. Add a surface.")
    for index, (boundary, claim) in enumerate(zip(geometry.boundaries, claims, strict=True)):
        if not 0 <= boundary.resistance < np.inf:
            raise ModelError(f"the resistance of {boundary.name!r} must be at least 0.")
        for start, end in zip(*_path_segments(geometry, boundary), strict=True):
            middles = (geometry.starts + geometry.ends)[claim] / 2
            along = project(middles, start[None], end[None])[1][:, 0] <= 2 * geometry.tolerance
            covered = geometry.lengths[claim][along].sum()
            if covered < lengths(end - start) - 10 * geometry.tolerance:
                raise ModelError(
                    f"the path of {boundary.name!r} leaves the outline of the section between "
                    f"{format_point(start)} and {format_point(end)}. Give every corner on the way."
                )
        if index not in owners:
            raise ModelError(
                f"the surface {boundary.name!r} has no part of the outline to itself. Move or "
                "remove it."
            )


def _require_no_gaps(geometry: Geometry, boundary: Array) -> None:
    """Refuse adiabatic edges that face each other, and parts that do not touch.

    An unnoticed gap would be a perfect insulator. `boundary` is the boundary of each edge.
    """
    bare = (geometry.beyond == NO_INDEX) & (boundary == NO_INDEX)
    middles = (geometry.starts + geometry.ends) / 2
    directions = geometry.ends - geometry.starts
    distance, share = intersections(middles, geometry.normals, geometry.starts, directions)
    distance[~((distance > geometry.tolerance / 4) & (abs(share - 0.5) <= 0.5))] = np.inf
    opposite, widths = distance.argmin(1), distance.min(1)
    widths[~(bare & bare[opposite])] = np.inf
    if np.isfinite(widths[edge := widths.argmin()]):
        place = middles[edge] + geometry.normals[edge] * widths[edge] / 2
        raise _gap_error(geometry, edge, opposite[edge], widths[edge], place)

    inner = geometry.right != NO_INDEX
    left, right = geometry.left, geometry.right
    bodies = _component_labels(left[inner], right[inner], len(geometry.domains))[left]
    if len(set(bodies)) > 1:
        raise _disconnected_error(geometry, bodies == bodies[0], bodies != bodies[0])
    # One domain can lie in several pieces too; each has an outline that runs anticlockwise.
    first, last = geometry.edges.T
    loops = _component_labels(first[~inner], last[~inner], len(geometry.vertices))[first]
    areas = np.bincount(loops[~inner], cross(geometry.starts, geometry.ends)[~inner])
    if len(pieces := np.flatnonzero(areas > 0)) > 1:
        raise _disconnected_error(geometry, loops == pieces[0], loops == pieces[1])


def _component_labels(first: Array, second: Array, size: int) -> Array:
    """For each of `size` vertices, the number of its connected component."""
    labels, pairs = np.zeros(size, int), zip(first.tolist(), second.tolist(), strict=True)
    for label, members in enumerate(connected_components(range(size), pairs)):
        labels[members] = label
    return labels


def _disconnected_error(geometry: Geometry, first: Array, second: Array) -> ModelError:
    """The error for two sets of edges, at the place where they come nearest."""
    distances = project(geometry.starts[first], geometry.starts[second], geometry.ends[second])[1]
    row, column = np.unravel_index(distances.argmin(), distances.shape)
    edge, other = np.flatnonzero(first)[row], np.flatnonzero(second)[column]
    one, two = (geometry.domains[side].name for side in sorted(geometry.left[[edge, other]]))
    return ModelError(
        f"there is a gap between {one!r} and {two!r} near {format_point(geometry.starts[edge])}, "
        "so the section falls apart. Make them share an edge."
    )


def _gap_error(
    geometry: Geometry, edge: np.intp, other: np.intp, width: float, place: Array
) -> ModelError:
    first, second = (geometry.domains[side].name for side in sorted(geometry.left[[edge, other]]))
    between = f"in {first!r}" if first == second else f"between {first!r} and {second!r}"
    return ModelError(
        f"there is a gap of {1000 * width:.3g} mm {between} at {format_point(place)}. Close it, or "
        "fill it with a region; if it is meant to be empty, give that region void = true."
    )
