"""View factors between polygons, with the shadows that others cast.

For two in full view, Stokes's theorem gives A F = 1 / (2 pi) * the integral of log(r) dx . dy
around both. The hidden part is subtracted from that. It is exact for each point of one polygon, by
clipping the shadows out of the other, and is integrated over the points by adaptive quadrature.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from rensei.errors import ModelError
from rensei.fields.plane import Array, gauss_legendre, lengths, next_vertices
from rensei.fields.radiation.clipping import ON_PLANE, Polygons
from rensei.fields.radiation.facets import Facet, areas, fan_triangles

_ERROR = 2e-5  # allowed in the hidden part of a view factor
_MAX_HALVINGS = 7
_SPHERE = 4 * np.pi  # sr
# Points along an edge, crowded towards its ends, where log(r) may be singular.
_EVEN, _EVEN_WEIGHTS = gauss_legendre(20)
_ALONG, _ALONG_WEIGHTS = _EVEN**2 * (3 - 2 * _EVEN), 6 * _EVEN * (1 - _EVEN) * _EVEN_WEIGHTS
# Radon's rule for a triangle, of the fifth degree.
_ROOTS = np.sqrt(15) * np.array([-1, 1])
_INNER = np.vstack([np.full(3, 1 / 3), *(a + (1 - 3 * a) * np.eye(3) for a in (6 + _ROOTS) / 21)])
_INNER_WEIGHTS = np.concatenate([[9 / 40], np.repeat((155 + _ROOTS) / 1200, 3)])


def view_factors(polygons: Sequence[ArrayLike]) -> Array:
    """F[i, j], the share of what leaves the front of polygon i that first meets the front of j.

    A polygon's corners (x, y, z) run anticlockwise, seen from its front. Both its sides are opaque.
    """
    if not len(polygons):
        raise ModelError("there are no polygons. Give at least one.")
    facets = [Facet.of(f"number {index + 1}", polygon) for index, polygon in enumerate(polygons)]
    return np.asarray(view_areas(facets) / np.array([[facet.area] for facet in facets]))


def view_areas(facets: list[Facet]) -> Array:
    """A[i] F[i, j], m2, which is symmetric."""
    found, occluders = np.zeros((len(facets), len(facets))), _occluders(facets)
    for pair in combinations(range(len(facets)), 2):
        source, target = sorted((facets[index] for index in pair), key=lambda facet: facet.area)
        for near, far in product(target.front(source.pieces), source.front(target.pieces)):
            found[pair] += _exchange_area(source, near, target, far, occluders)
    return found + found.T


def point_views(facets: list[Facet], point: Array) -> Array:
    """The share of all directions from a point in which it sees each facet's front."""
    shares, occluders = np.zeros(len(facets)), _occluders(facets)
    for index, target in enumerate(facets):
        if target.heights(point) > 0:
            blockers = [part for item in occluders for part in target.front(item.pieces)]
            for piece in target.pieces:
                visible, _ = _shaded(point[None], piece, blockers)
                if polygons := visible.polygons():
                    shares[index] += _solid_angles(fan_triangles(polygons) - point).sum() / _SPHERE
    return shares


def _occluders(facets: list[Facet]) -> list[Facet]:
    """The facets with corners of others on both sides. No other facet can block a view."""
    corners = np.vstack([facet.corners for facet in facets])
    return [facet for facet in facets if _separates(facet, corners)]


def _separates(facet: Facet, points: Array) -> bool:
    """Whether there are points on both sides of a facet's plane."""
    heights = facet.heights(points)
    return bool(heights.min() < 0 < heights.max())


def _exchange_area(
    source: Facet, near: Array, target: Facet, far: Array, occluders: list[Facet]
) -> float:
    """A F between a piece of each facet."""
    whole = _contour_integral(near, far)
    blocking = list(_blockers(source, near, target, far, occluders))
    if not blocking:
        return max(whole, 0.0)
    # What is hidden can jump where the source crosses the plane of an occluder.
    parts = [near]
    for occluder in dict(blocking):
        parts = occluder.front(parts) + occluder.front(parts, -1)
    blockers, is_partly_visible = [piece for _, piece in blocking], False

    def hidden(points: Array) -> Array:
        nonlocal is_partly_visible
        visible, shadows = _shaded(points, far, blockers)
        is_partly_visible |= len(visible.tags) > 0
        shares = _point_view_factors(shadows.corners - points[shadows.tags, None], source.normal)
        return np.bincount(shadows.tags, shares, len(points))

    lost = _adaptive_integral(hidden, fan_triangles(parts))
    return max(whole - lost, 0.0) if is_partly_visible else 0.0


def _blockers(
    source: Facet, near: Array, target: Facet, far: Array, occluders: list[Facet]
) -> Iterator[tuple[Facet, Array]]:
    """The pieces of occluders that may lie between two convex polygons."""
    both = np.vstack([near, far])
    if not (occluders := [occluder for occluder in occluders if _separates(occluder, both)]):
        return
    # Planes through an edge of one and a corner of the other bound the space between them.
    normals = np.vstack(
        [
            np.cross((next_vertices(edged) - edged)[:, None], other - edged[:, None]).reshape(-1, 3)
            for edged, other in ((near, far), (far, near))
        ]
    )
    normals = normals[lengths(normals) > ON_PLANE]
    normals /= lengths(normals)[:, None]
    low, high = (both @ normals.T).min(0) + ON_PLANE, (both @ normals.T).max(0) - ON_PLANE
    for occluder in occluders:
        for piece in target.front(source.front(occluder.pieces)):
            reach = piece @ normals.T
            if ((reach.max(0) > low) & (reach.min(0) < high)).all():
                yield occluder, piece


def _shaded(points: Array, polygon: Array, blockers: list[Array]) -> tuple[Polygons, Polygons]:
    """The parts of a polygon that each point sees, and those that it does not."""
    visible = Polygons.of(polygon, len(points))
    shadows = [visible.only(np.zeros(len(points), bool))]
    for blocker in blockers:
        rays = blocker - points[:, None]
        normals = np.cross(rays, np.roll(rays, -1, axis=1))
        inward = np.einsum("pki,pi->p", normals, rays.mean(1))
        signs = np.where(abs(inward) > ON_PLANE**1.5, np.sign(inward), 0)  # edge-on: no shadow
        normals *= (signs[:, None] / np.maximum(lengths(normals), 1e-300))[..., None]
        visible, shadow = visible.split_by_convex(normals, np.einsum("pki,pi->pk", normals, points))
        shadows.append(shadow)
    return visible, Polygons.concatenated(shadows)


def _point_view_factors(rays: Array, normal: Array) -> Array:
    """Lambert's view factor from a small area to a polygon, from the rays to its corners."""
    ahead = np.roll(rays, -1, axis=1)
    turns = np.cross(rays, ahead)
    sines = lengths(turns)
    angles = np.arctan2(sines, (rays * ahead).sum(2))
    factors = abs((angles * (turns @ normal) / np.maximum(sines, 1e-300)).sum(1)) / 2 / np.pi
    return np.asarray(factors)


def _solid_angles(triangles: Array) -> Array:
    """As seen from the origin."""
    rays = triangles / lengths(triangles)[..., None]
    cosines = (rays * np.roll(rays, 1, axis=1)).sum((1, 2))
    return np.asarray(2 * np.arctan2(abs(np.linalg.det(rays)), 1 + cosines))


def _contour_integral(first: Array, second: Array) -> float:
    """A F in full view. For each pair of edges the inner integral is in closed form."""
    directions, other_directions = next_vertices(first) - first, next_vertices(second) - second
    rows, columns = np.nonzero(abs(directions @ other_directions.T) > ON_PLANE**2)
    direction, offset = directions[rows], first[rows] - second[columns]
    span = lengths(other_directions)[columns]
    unit = other_directions[columns] / span[:, None]

    # The outer edge is cut where it comes nearest to the inner edge's ends, and to its line.
    tilt, drift = np.cross(direction, unit), np.cross(offset, unit)
    cuts = [
        -(offset * direction).sum(1) / (direction * direction).sum(1),
        ((other_directions[columns] - offset) * direction).sum(1) / (direction * direction).sum(1),
        -(drift * tilt).sum(1) / np.maximum((tilt * tilt).sum(1), ON_PLANE**2),
    ]
    stops = np.pad(np.sort(np.clip(cuts, 0, 1).T), ((0, 0), (1, 1)), constant_values=(0, 1))
    widths = np.diff(stops)[..., None]
    shares = (stops[:, :-1, None] + widths * _ALONG).reshape(len(direction), 4 * len(_ALONG))
    weights = (widths * _ALONG_WEIGHTS).reshape(shares.shape)

    rate = (direction * unit).sum(1)
    along = (offset * unit).sum(1)[:, None] + shares * rate[:, None]
    apart = lengths(drift[:, None] + shares[..., None] * tilt[:, None])
    inner = sum(
        xlogy(reach, reach**2 + apart**2) / 2 - reach + apart * np.arctan2(reach, apart)
        for reach in (along, span[:, None] - along)
    )
    return float(rate @ (weights * inner).sum(1) / (2 * np.pi))


def _adaptive_integral(function: Callable[[Array], Array], triangles: Array) -> float:
    """Integrate over triangles, quartering each until its integral has converged."""

    def rule(triangles: Array) -> Array:
        values = function((_INNER @ triangles).reshape(-1, 3)).reshape(len(triangles), -1)
        return np.asarray(values @ _INNER_WEIGHTS * areas(triangles))

    allowed, total, coarse = _ERROR * areas(triangles).sum(), 0.0, rule(triangles)
    for halving in range(_MAX_HALVINGS):
        points = np.hstack([triangles, (triangles + np.roll(triangles, -1, axis=1)) / 2])
        quarters = points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
        fine = rule(quarters.reshape(-1, 3, 3)).reshape(-1, 4)
        rough = abs(fine.sum(1) - coarse) > allowed / 2 ** (halving + 1)
        total += fine[~rough].sum()
        triangles, coarse = quarters[rough].reshape(-1, 3, 3), fine[rough].ravel()
        if not rough.any():
            break
    return float(total + coarse.sum())
