"""Find the gaps that were left between materials. Unnoticed, each would be a perfect insulator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rensei.errors import ModelError
from rensei.fields.borders import NOTHING
from rensei.fields.plane import Array, cross, feet, meetings, written

if TYPE_CHECKING:
    from rensei.fields.section import Section


def require_closed(section: Section) -> None:
    """Refuse bare edges that face each other, and parts that do not touch."""
    bare = (section.beyond == NOTHING) & (section.boundary == NOTHING)
    middles = (section.starts + section.ends) / 2
    reach, share = meetings(middles, section.normals, section.starts, section.ends - section.starts)
    reach = np.where((reach > section.tolerance / 4) & (abs(share - 0.5) <= 0.5), reach, np.inf)
    opposite, widths = reach.argmin(1), reach.min(1)
    widths[~(bare & bare[opposite])] = np.inf
    if np.isfinite(widths[edge := widths.argmin()]):
        place = middles[edge] + section.normals[edge] * widths[edge] / 2
        raise _gap(section, edge, opposite[edge], widths[edge], place)

    inner = section.right != NOTHING
    bodies = _groups(section.left[inner], section.right[inner], len(section.domains))[section.left]
    if len(set(bodies)) > 1:
        raise _apart(section, bodies == bodies[0], bodies != bodies[0])
    # One domain can lie in several pieces too; each has an outline that runs anticlockwise.
    first, last = section.edges.T
    loops = _groups(first[~inner], last[~inner], len(section.vertices))[first]
    areas = np.bincount(loops[~inner], cross(section.starts, section.ends)[~inner])
    if len(pieces := np.flatnonzero(areas > 0)) > 1:
        raise _apart(section, loops == pieces[0], loops == pieces[1])


def _groups(first: Array, second: Array, size: int) -> Array:
    joins = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(joins, directed=False)[1]


def _apart(section: Section, first: Array, second: Array) -> ModelError:
    """The error for two sets of edges, at the place where they come nearest."""
    distances = feet(section.starts[first], section.starts[second], section.ends[second])[1]
    row, column = np.unravel_index(distances.argmin(), distances.shape)
    edge, other = np.flatnonzero(first)[row], np.flatnonzero(second)[column]
    names = " and ".join(
        repr(section.domains[side].name) for side in sorted(section.left[[edge, other]])
    )
    return ModelError(
        f"there is a gap between {names} near {written(section.starts[edge])}, so the section "
        "falls apart. Make them share an edge."
    )


def _gap(section: Section, edge: np.intp, other: np.intp, width: float, place: Array) -> ModelError:
    first, second = (section.domains[side].name for side in sorted(section.left[[edge, other]]))
    between = f"in {first!r}" if first == second else f"between {first!r} and {second!r}"
    return ModelError(
        f"there is a gap of {1000 * width:.3g} mm {between} at {written(place)}. Close it, or fill "
        "it with a region; if it is meant to be empty, give that region void = true."
    )
