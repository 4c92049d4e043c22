"""A closed room of polygons: its areas, volume and view factors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rensei.errors import ModelError
from rensei.fields.plane import Array, format_point
from rensei.fields.radiation.facets import FLATNESS, Facet
from rensei.fields.radiation.view_factors import point_views, view_areas

_LEAK = 0.005  # of a view, that may miss every polygon
_ASKEW = np.array([0.1371, 0.2113, 0.1733])  # turns a ray so that it meets no edge


class Enclosure:
    """Polygons by name, with corners (x, y, z) that run either way round.

    One that lies in an earlier one is cut out of it, as a window is. A partition is two polygons
    that coincide and run opposite ways.
    """

    def __init__(self, polygons: Mapping[str, ArrayLike]) -> None:
        if len(polygons) < 4:
            raise ModelError(f"{len(polygons)} polygons cannot close a room. Give all its sides.")
        facets = _cut_openings([Facet.of(name, vertices) for name, vertices in polygons.items()])
        self.facets = [facet if _faces_in(facet, facets) else facet.flipped() for facet in facets]
        self.areas = np.array([facet.area for facet in facets])  # m2, less what is cut out
        self.view_factors = view_areas(self.facets) / self.areas[:, None]
        missing = 1 - self.view_factors.sum(1)
        if abs(missing).max() > _LEAK:
            worst = abs(missing).argmax()
            raise ModelError(
                f"the polygons do not close: the view factors of {facets[worst].name!r} add up to "
                f"{1 - missing[worst]:.3f}. Look for a gap, or a polygon that reaches out of the "
                "room or has no back."
            )
        origin = facets[0].centre
        self.volume = sum(facet.area * float(facet.heights(origin)) for facet in self.facets) / 3

    def views_from(self, point: ArrayLike) -> Array:
        """The share of each polygon in what a small sphere at a point sees."""
        place = np.array(point, float)
        shares = point_views(self.facets, place) if np.isfinite(place).all() else np.zeros(1)
        if abs(shares.sum() - 1) > 10 * _LEAK:
            raise ModelError(
                f"the point {format_point(place)} is not inside the room. Move it inwards."
            )
        return np.asarray(shares / shares.sum())


def _cut_openings(whole: list[Facet]) -> list[Facet]:
    """Cut each facet out of the earlier ones in whose plane it lies."""
    slack = FLATNESS * np.ptp(np.vstack([facet.corners for facet in whole]), axis=0).max()
    facets = list(whole)
    for index, later in enumerate(whole):
        for earlier, host in enumerate(whole[:index]):
            turn = host.normal @ later.normal
            if abs(turn) < 0.99 or abs(host.heights(later.corners)).max() > slack:
                continue
            rest = facets[earlier].without(later)
            if turn < 0 and max(host.without(later).area, later.without(host).area) < slack**2:
                continue  # the two sides of a partition
            if rest.area < slack**2:
                raise ModelError(
                    f"nothing is left of {host.name!r} beside {later.name!r}. Remove it."
                )
            flush = [
                each - np.outer(host.heights(each), host.normal) for each in facets[index].pieces
            ]
            facets[earlier] = rest
            facets[index] = replace(later, normal=np.sign(turn) * host.normal, pieces=flush)
    return facets


def _faces_in(facet: Facet, facets: list[Facet]) -> bool:
    """Whether a ray from its front crosses the others an odd number of times."""
    start = max(facet.pieces, key=lambda piece: np.ptp(piece, axis=0).sum()).mean(0)
    direction, crossings = facet.normal + _ASKEW, 0
    for other in facets:
        height, rate = float(other.heights(start)), direction @ other.normal
        if height * rate < 0:
            met = start - height / rate * direction
            crossings += any(
                (normals @ met > levels).all() for normals, levels in map(other.sides, other.pieces)
            )
    return crossings % 2 == 1
