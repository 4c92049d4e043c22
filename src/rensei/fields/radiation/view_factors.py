"""View factors between polygons, with the shadows that others cast.

Between two in full view, Stokes's theorem gives A F = 1 / (2 pi) * the integral of log(r) dx . dy
around both. From that goes what is hidden: exact for each point, by cutting the shadows out of the
other polygon, and summed over the points by adaptive quadrature.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from rensei.errors import ModelError
from rensei.fields.bem.panels import gauss
from rensei.fields.plane import Array, following, lengths
from rensei.fields.radiation.clipping import TOUCHING, Batch
from rensei.fields.radiation.facets import Facet, areas, fans

_ERROR = 2e-5  # allowed in the hidden part of a view factor
_MOST_HALVINGS = 7
# Points along an edge, crowded towards its ends, where log(r) may be singular.
_EVEN, _EVEN_WEIGHTS = gauss(20)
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
    found, screens = np.zeros((len(facets), len(facets))), _screens(facets)
    for pair in combinations(range(len(facets)), 2):
        source, target = sorted((facets[index] for index in pair), key=lambda facet: facet.area)
        for near, far in product(target.front(source.pieces), source.front(target.pieces)):
            found[pair] += _seen(source, near, target, far, screens)
    return found + found.T


def point_views(facets: list[Facet], point: Array) -> Array:
    """The share of all directions from a point in which it sees each facet's front."""
    shares, screens = np.zeros(len(facets)), _screens(facets)
    for index, target in enumerate(facets):
        if target.heights(point) > 0:
            blockers = [part for screen in screens for part in target.front(screen.pieces)]
            for piece in target.pieces:
                visible, _ = _shaded(point[None], piece, blockers)
                if polygons := visible.polygons():
                    shares[index] += _solid_angles(fans(polygons) - point).sum() / (4 * np.pi)
    return shares


def _screens(facets: list[Facet]) -> list[Facet]:
    """Those with something on both sides: no others can come between."""
    corners = np.vstack([facet.corners for facet in facets])
    return [facet for facet in facets if _parts(facet, corners)]


def _parts(facet: Facet, points: Array) -> bool:
    heights = facet.heights(points)
    return bool(heights.min() < 0 < heights.max())


def _seen(source: Facet, near: Array, target: Facet, far: Array, screens: list[Facet]) -> float:
    """A F between a piece of each facet."""
    whole = _around_both(near, far)
    blocking = list(_blockers(source, near, target, far, screens))
    if not blocking:
        return max(whole, 0.0)
    # What is hidden can jump where the source crosses the plane of a screen.
    parts = [near]
    for screen in dict(blocking):
        parts = screen.front(parts) + screen.front(parts, -1)
    blockers, glimpsed = [piece for _, piece in blocking], False

    def hidden(points: Array) -> Array:
        nonlocal glimpsed
        visible, shadows = _shaded(points, far, blockers)
        glimpsed |= len(visible.tags) > 0
        shares = _from_points(shadows.corners - points[shadows.tags, None], source.normal)
        return np.bincount(shadows.tags, shares, len(points))

    lost = _integral(hidden, fans(parts))
    return max(whole - lost, 0.0) if glimpsed else 0.0


def _blockers(
    source: Facet, near: Array, target: Facet, far: Array, screens: list[Facet]
) -> Iterator[tuple[Facet, Array]]:
    """The pieces of screens that may lie between two convex polygons."""
    both = np.vstack([near, far])
    if not (screens := [screen for screen in screens if _parts(screen, both)]):
        return
    # Planes through an edge of one and a corner of the other bound the space between them.
    normals = np.vstack(
        [
            np.cross((following(edged) - edged)[:, None], other - edged[:, None]).reshape(-1, 3)
            for edged, other in ((near, far), (far, near))
        ]
    )
    normals = normals[lengths(normals) > TOUCHING]
    normals /= lengths(normals)[:, None]
    low, high = (both @ normals.T).min(0) + TOUCHING, (both @ normals.T).max(0) - TOUCHING
    for screen in screens:
        for piece in target.front(source.front(screen.pieces)):
            reach = piece @ normals.T
            if ((reach.max(0) > low) & (reach.min(0) < high)).all():
                yield screen, piece


def _shaded(points: Array, polygon: Array, blockers: list[Array]) -> tuple[Batch, Batch]:
    """The parts of a polygon that each point sees, and those that it does not."""
    visible = Batch.of(polygon, len(points))
    shadows = [visible.only(np.zeros(len(points), bool))]
    for blocker in blockers:
        rays = blocker - points[:, None]
        normals = np.cross(rays, np.roll(rays, -1, axis=1))
        inward = np.einsum("pki,pi->p", normals, rays.mean(1))
        signs = np.where(abs(inward) > TOUCHING**1.5, np.sign(inward), 0)  # edge-on: no shadow
        normals *= (signs[:, None] / np.maximum(lengths(normals), 1e-300))[..., None]
        visible, shadow = visible.parted(normals, np.einsum("pki,pi->pk", normals, points))
        shadows.append(shadow)
    return visible, Batch.joined(shadows)


def _from_points(rays: Array, normal: Array) -> Array:
    """Lambert's view factor from a small area to a polygon, from the rays to its corners."""
    ahead = np.roll(rays, -1, axis=1)
    turns = np.cross(rays, ahead)
    sines = lengths(turns)
    angles = np.arctan2(sines, (rays * ahead).sum(2))
    return np.asarray(
        abs((angles * (turns @ normal) / np.maximum(sines, 1e-300)).sum(1)) / 2 / np.pi
    )


def _solid_angles(triangles: Array) -> Array:
    """As seen from the origin."""
    rays = triangles / lengths(triangles)[..., None]
    cosines = (rays * np.roll(rays, 1, axis=1)).sum((1, 2))
    return np.asarray(2 * np.arctan2(abs(np.linalg.det(rays)), 1 + cosines))


def _around_both(first: Array, second: Array) -> float:
    """A F in full view. For each pair of edges the inner integral is in closed form."""
    ways, other_ways = following(first) - first, following(second) - second
    rows, columns = np.nonzero(abs(ways @ other_ways.T) > TOUCHING**2)
    way, offset = ways[rows], first[rows] - second[columns]
    span = lengths(other_ways)[columns]
    unit = other_ways[columns] / span[:, None]

    # The outer edge is cut where it comes nearest to the inner edge's ends, and to its line.
    tilt, drift = np.cross(way, unit), np.cross(offset, unit)
    cuts = [
        -(offset * way).sum(1) / (way * way).sum(1),
        ((other_ways[columns] - offset) * way).sum(1) / (way * way).sum(1),
        -(drift * tilt).sum(1) / np.maximum((tilt * tilt).sum(1), TOUCHING**2),
    ]
    stops = np.pad(np.sort(np.clip(cuts, 0, 1).T), ((0, 0), (1, 1)), constant_values=(0, 1))
    widths = np.diff(stops)[..., None]
    shares = (stops[:, :-1, None] + widths * _ALONG).reshape(len(way), 4 * len(_ALONG))
    weights = (widths * _ALONG_WEIGHTS).reshape(shares.shape)

    rate = (way * unit).sum(1)
    along = (offset * unit).sum(1)[:, None] + shares * rate[:, None]
    apart = lengths(drift[:, None] + shares[..., None] * tilt[:, None])
    inner = sum(
        xlogy(reach, reach**2 + apart**2) / 2 - reach + apart * np.arctan2(reach, apart)
        for reach in (along, span[:, None] - along)
    )
    return float(rate @ (weights * inner).sum(1) / (2 * np.pi))


def _integral(function: Callable[[Array], Array], triangles: Array) -> float:
    """Over triangles, each quartered until that changes nothing."""

    def rule(triangles: Array) -> Array:
        values = function((_INNER @ triangles).reshape(-1, 3)).reshape(len(triangles), -1)
        return np.asarray(values @ _INNER_WEIGHTS * areas(triangles))

    allowed, total, coarse = _ERROR * areas(triangles).sum(), 0.0, rule(triangles)
    for halving in range(_MOST_HALVINGS):
        points = np.hstack([triangles, (triangles + np.roll(triangles, -1, axis=1)) / 2])
        quarters = points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
        fine = rule(quarters.reshape(-1, 3, 3)).reshape(-1, 4)
        rough = abs(fine.sum(1) - coarse) > allowed / 2 ** (halving + 1)
        total += fine[~rough].sum()
        triangles, coarse = quarters[rough].reshape(-1, 3, 3), fine[rough].ravel()
        if not rough.any():
            break
    return float(total + coarse.sum())
