"""Which edges of a section's outline belong to each boundary."""

import numpy as np

from rensei.errors import ModelError, unknown
from rensei.fields.borders import NOTHING
from rensei.fields.gaps import require_closed
from rensei.fields.geometry import Geometry
from rensei.fields.parts import Boundary
from rensei.fields.plane import Array, feet, lengths, written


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
