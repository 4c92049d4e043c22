"""Which edges of a section's outline belong to each boundary."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rensei.errors import ModelError, unknown
from rensei.fields.plane import Array, cross, feet, lengths, meetings, written
from rensei.fields.section.geometry import Geometry
from rensei.fields.section.overlay import NOTHING
from rensei.fields.section.parts import Boundary


def boundary_of_edges(geometry: Geometry) -> Array:
    """For each edge the last boundary that claims it, or NOTHING."""
    claims = [_claim(geometry, boundary) for boundary in geometry.boundaries]
    owners = np.full(len(geometry.edges), NOTHING)
    for index, claim in enumerate(claims):
        owners[claim] = index
    require_closed(geometry, owners)
    _check(geometry, claims, owners)
    return owners


def _claim(geometry: Geometry, boundary: Boundary) -> Array:
    """Whether each edge belongs to a boundary."""
    if boundary.around:
        names = [domain.name for domain in geometry.domains]
        if boundary.around not in names:
            raise unknown("the section", "region", boundary.around, names)
        named = np.append(np.equal(names, boundary.around), False)
        claim = named[geometry.left] | named[geometry.beyond]
    else:
        starts, ends = _legs(geometry, boundary)
        gaps = np.maximum(
            feet(geometry.starts, starts, ends)[1], feet(geometry.ends, starts, ends)[1]
        )
        claim = (gaps <= 2 * geometry.tolerance).any(1)
    return np.asarray(claim & (geometry.right == NOTHING))


def _legs(geometry: Geometry, boundary: Boundary) -> tuple[Array, Array]:
    path = np.array(boundary.path, float).reshape(-1, 2)
    real = lengths(path[1:] - path[:-1]) > geometry.tolerance
    return path[:-1][real], path[1:][real]


def _check(geometry: Geometry, claims: list[Array], owners: Array) -> None:
    if not claims:
        raise ModelError("no part of the outline is exposed. Add a surface.")
    for index, (boundary, claim) in enumerate(zip(geometry.boundaries, claims, strict=True)):
        if not 0 <= boundary.resistance < np.inf:
            raise ModelError(f"the resistance of {boundary.name!r} must be at least 0.")
        for start, end in zip(*_legs(geometry, boundary), strict=True):
            middles = (geometry.starts + geometry.ends)[claim] / 2
            along = feet(middles, start[None], end[None])[1][:, 0] <= 2 * geometry.tolerance
            if (
                geometry.lengths[claim][along].sum()
                < lengths(end - start) - 10 * geometry.tolerance
            ):
                raise ModelError(
                    f"the path of {boundary.name!r} leaves the outline of the section between "
                    f"{written(start)} and {written(end)}. Give every corner on the way."
                )
        if index not in owners:
            raise ModelError(
                f"the surface {boundary.name!r} has no part of the outline to itself. Move or "
                "remove it."
            )


def require_closed(geometry: Geometry, boundary: Array) -> None:
    """Refuse bare edges that face each other, and parts that do not touch.

    `boundary` is that of each edge.
    """
    bare = (geometry.beyond == NOTHING) & (boundary == NOTHING)
    middles = (geometry.starts + geometry.ends) / 2
    reach, share = meetings(
        middles, geometry.normals, geometry.starts, geometry.ends - geometry.starts
    )
    reach = np.where((reach > geometry.tolerance / 4) & (abs(share - 0.5) <= 0.5), reach, np.inf)
    opposite, widths = reach.argmin(1), reach.min(1)
    widths[~(bare & bare[opposite])] = np.inf
    if np.isfinite(widths[edge := widths.argmin()]):
        place = middles[edge] + geometry.normals[edge] * widths[edge] / 2
        raise _gap(geometry, edge, opposite[edge], widths[edge], place)

    inner = geometry.right != NOTHING
    left, right = geometry.left, geometry.right
    bodies = _groups(left[inner], right[inner], len(geometry.domains))[left]
    if len(set(bodies)) > 1:
        raise _apart(geometry, bodies == bodies[0], bodies != bodies[0])
    # One domain can lie in several pieces too; each has an outline that runs anticlockwise.
    first, last = geometry.edges.T
    loops = _groups(first[~inner], last[~inner], len(geometry.vertices))[first]
    areas = np.bincount(loops[~inner], cross(geometry.starts, geometry.ends)[~inner])
    if len(pieces := np.flatnonzero(areas > 0)) > 1:
        raise _apart(geometry, loops == pieces[0], loops == pieces[1])


def _groups(first: Array, second: Array, size: int) -> Array:
    joins = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(joins, directed=False)[1]


def _apart(geometry: Geometry, first: Array, second: Array) -> ModelError:
    """The error for two sets of edges, at the place where they come nearest."""
    distances = feet(geometry.starts[first], geometry.starts[second], geometry.ends[second])[1]
    row, column = np.unravel_index(distances.argmin(), distances.shape)
    edge, other = np.flatnonzero(first)[row], np.flatnonzero(second)[column]
    names = " and ".join(
        repr(geometry.domains[side].name) for side in sorted(geometry.left[[edge, other]])
    )
    return ModelError(
        f"there is a gap between {names} near {written(geometry.starts[edge])}, so the section "
        "falls apart. Make them share an edge."
    )


def _gap(
    geometry: Geometry, edge: np.intp, other: np.intp, width: float, place: Array
) -> ModelError:
    first, second = (geometry.domains[side].name for side in sorted(geometry.left[[edge, other]]))
    between = f"in {first!r}" if first == second else f"between {first!r} and {second!r}"
    return ModelError(
        f"there is a gap of {1000 * width:.3g} mm {between} at {written(place)}. Close it, or fill "
        "it with a region; if it is meant to be empty, give that region void = true."
    )
