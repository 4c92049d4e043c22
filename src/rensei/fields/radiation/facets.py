"""Flat polygons in space, as convex pieces."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rensei.errors import ModelError
from rensei.fields import plane
from rensei.fields.plane import Array, lengths, next_vertices
from rensei.fields.radiation.clipping import Polygons, snapped

FLATNESS = 1e-3  # of a polygon's size, by which its corners may miss its plane


def area_vector(polygon: Array) -> Array:
    shifted = polygon - polygon[0]
    return np.asarray(np.cross(shifted, next_vertices(shifted)).sum(0) / 2)


@dataclass(frozen=True, eq=False)
class Facet:
    """A flat polygon as convex pieces. Its front is the side from which they run anticlockwise."""

    name: str
    normal: Array
    pieces: list[Array]

    @classmethod
    def of(cls, name: str, vertices: ArrayLike) -> "Facet":
        """From the corners of any flat polygon that does not cross itself."""
        label, given = f"the polygon {name!r}", np.array(vertices, float)
        if given.ndim != 2 or given.shape[1] != 3 or not np.isfinite(given).all():
            raise ModelError(f"{label} needs corners of three finite numbers each.")
        size = np.ptp(given, axis=0).max()
        given = plane.without_repeats(given, 1e-6 * size)
        if len(given) < 3:
            raise ModelError(f"{label} has no area. Give three or more corners.")
        centre = given.mean(0)
        normal = np.linalg.svd(given - centre)[2][2]
        if (miss := abs((given - centre) @ normal).max()) > FLATNESS * size:
            raise ModelError(
                f"{label} is not flat: a corner is {1000 * miss:.3g} mm off its plane. Move it, or "
                "split the polygon."
            )
        normal = normal if normal @ area_vector(given) >= 0 else -normal
        edges = next_vertices(given) - given
        across = np.cross(normal, edges[lengths(edges).argmax()])
        axes = np.array([np.cross(across, normal), across]) / lengths(across)
        flat = (given - centre) @ axes.T
        plane.require_simple(label, flat, 1e-6 * size, shown=given)
        pieces = [centre + piece @ axes for piece in _convex_pieces(flat, 1e-9 * size)]
        return cls(name, normal, pieces)

    @property
    def area(self) -> float:
        return float(sum(area_vector(piece) @ self.normal for piece in self.pieces))

    @property
    def corners(self) -> Array:
        return np.vstack(self.pieces)

    @property
    def centre(self) -> Array:
        """The centroid of its area."""
        triangles = fan_triangles(self.pieces)
        return np.asarray(np.average(triangles.mean(1), axis=0, weights=areas(triangles)))

    def heights(self, points: Array) -> Array:
        """How far points are in front of it."""
        return snapped((points - self.pieces[0][0]) @ self.normal)

    def front(self, polygons: list[Array], sign: int = 1) -> list[Array]:
        """The parts of convex polygons that lie in front of it; or behind it, if `sign` is -1."""
        parts = (Polygons.of(each).above(sign * self.heights(each)[None]) for each in polygons)
        return [polygon for part in parts for polygon in part.polygons()]

    def flipped(self) -> "Facet":
        return Facet(self.name, -self.normal, [piece[::-1] for piece in self.pieces])

    def sides(self, piece: Array) -> tuple[Array, Array]:
        """The inward normals and the levels of the planes that stand on a piece's edges."""
        normals = np.cross(self.normal, next_vertices(piece) - piece)
        normals /= lengths(normals)[:, None]
        return normals, (normals * piece).sum(1)

    def without(self, other: "Facet") -> "Facet":
        """This facet, less what another in its plane covers."""
        batch = Polygons.concatenated([Polygons.of(piece) for piece in self.pieces])
        for piece in other.pieces:
            normals, levels = other.sides(piece)
            batch = batch.split_by_convex(normals[None], levels[None])[0]
        return replace(self, pieces=batch.polygons())


def fan_triangles(polygons: list[Array]) -> Array:
    """Convex polygons as triangles."""
    return np.array([(each[0], *pair) for each in polygons for pair in pairwise(each[1:])])


def areas(triangles: Array) -> Array:
    first, second, third = triangles.transpose(1, 0, 2)
    return lengths(np.cross(second - first, third - first)) / 2


def _convex_pieces(polygon: Array, tolerance: float) -> list[Array]:
    """An anticlockwise polygon itself if it is convex, or else the trapezia between its corners."""
    edges = next_vertices(polygon) - polygon
    if (plane.cross(edges, next_vertices(edges)) >= -tolerance * lengths(edges)).all():
        return [polygon]
    levels = np.unique(polygon[:, 1])
    pieces = []
    for low, high in pairwise(levels[np.diff(levels, prepend=-np.inf) > tolerance]):
        middle = (low + high) / 2
        met = (polygon[:, 1] > middle) != (next_vertices(polygon)[:, 1] > middle)
        slopes = edges[met, :1] / edges[met, 1:]
        places = polygon[met, :1] + slopes * (np.array([low, high]) - polygon[met, 1:])
        for left, right in places[places.sum(1).argsort()].reshape(-1, 2, 2):
            corners = (left[0], low), (right[0], low), (right[1], high), (left[1], high)
            pieces.append(plane.without_repeats(np.array(corners), 10 * tolerance))
    return pieces
