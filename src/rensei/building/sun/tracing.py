"""Trace parallel rays from one surface, for many directions at once.

The surface is crossed by parallel scan lines. Each segment of a line within the surface has 32
points, which are the bits of one word, and a *mask* is a row of such words. Projected along a
direction, a convex piece covers one run of bits in each word. So the cost is by line, not by point,
and overlapping shadows are joined by bitwise operations.
"""

from collections.abc import Iterator
from math import cos, sin
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.building.sun.casters import Casters
from rensei.building.sun.pieces import Pieces, Plane
from rensei.building.sun.tables import Array

Indices = NDArray[np.intp]
Masks = NDArray[np.uint32]

_LINES = 24
_BITS = 32
_FULL = np.uint32(2**_BITS - 1)
# The lines run askew, since a shadow's edge along one of them would be placed only roughly.
_SKEW = 0.6  # rad
_TURN = np.array([[cos(_SKEW), -sin(_SKEW)], [sin(_SKEW), cos(_SKEW)]])
_GOLDEN = 0.6180339887  # staggers the points of neighbouring lines
_WEIGHTS = 2**18  # the sum of the segments' whole weights; single precision adds those exactly
_CLEARANCE = 0.002  # m, by which a piece must stand out from a surface to count
_MIN_EDGE = 1e-6  # m
_TINY = 1e-12
_CHUNK = 40_000  # words that are worked on together, to stay in the processor's cache


class Scan:
    """The points of a surface.

    Its local coordinates are x and y, from -0.5 to 0.5 over its bounding box, and the distance from
    its plane in m. Turned by the skew, x and y become u along the lines and v across them.
    """

    def __init__(self, plane: Plane, edges: Array, depth: float = 0.0) -> None:
        """`edges` bound the surface in the plane, behind which it lies by `depth` m."""
        low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
        self.depth = depth
        self.origin = plane.origin + np.append((low + high) / 2, -depth) @ plane.axes
        self.to_local = plane.axes.T / np.append(high - low, 1.0)
        across, start, end = _segments((edges - (low + high) / 2) / (high - low) @ _TURN)
        scale = _BITS / (end - start)
        stagger = (0.5 + _GOLDEN * np.arange(len(start))) % 1
        self._across, self._scale, self._shift = (
            column.astype(np.float32)[:, None]
            for column in (across, scale, stagger - start * scale)
        )
        weights = np.ceil((end - start) * (_WEIGHTS / np.sum(end - start)))
        self._weights, self._whole = weights.astype(np.float32), _BITS * weights.sum()

    def local(self, corners: Array, side: int = 1) -> Array:
        """Local coordinates. With a `side` of -1, the distance counts backwards."""
        return np.asarray((corners - self.origin) @ (self.to_local * [1, 1, side]))

    def reachable(self, corners: Array, one_sided: NDArray[np.bool_], side: int = 1) -> Indices:
        """The indices of the pieces that rays can meet, beyond any reveal or backwards."""
        local = self.local(corners, side)
        start = _CLEARANCE + (self.depth if side > 0 else 0.0)
        ahead = np.flatnonzero(local[..., 2].max(axis=1) > start)
        normals = side * _normals(local[ahead])
        behind = (normals * local[ahead, 0]).sum(axis=1) + np.abs(normals[:, :2]).sum(axis=1) / 2
        return ahead[~one_sided[ahead] | (behind > _TINY)]

    def full(self, count: int) -> Masks:
        return np.full((count, len(self._weights)), _FULL)

    def share(self, masks: Masks) -> Array:
        """The share of the area that each mask holds."""
        counts = np.bitwise_count(masks).astype(np.float32)
        return np.asarray((counts @ self._weights).astype(float) / self._whole)

    def inside(self, a: Array, b: Array, c: Array) -> Masks:
        """For each column, the points at which a u + b v + c >= 0 in all rows."""
        factor = -1 / np.where(np.abs(a) < _TINY, _TINY, a)
        slopes, offsets = (b * factor).astype(np.float32), (c * factor).astype(np.float32)
        lower, upper = np.where(factor < 0, offsets, -np.inf), np.where(factor < 0, np.inf, offsets)
        masks = np.empty((a.shape[1], len(self._weights)), np.uint32)
        size = _CHUNK // len(self._weights) + 1
        for first in range(0, len(masks), size):
            chunk = slice(first, first + size)
            start = np.full(masks[chunk].T.shape, -np.inf, np.float32)
            end = -start
            for row in range(len(a)):
                rise = self._across * slopes[row, chunk]
                np.maximum(start, rise + lower[row, chunk], out=start)
                rise += upper[row, chunk]
                np.minimum(end, rise, out=end)
            masks[chunk] = (self._from(start) & ~self._from(end)).T
        return masks

    def _from(self, place: NDArray[np.float32]) -> Masks:
        """The bits from a place on each segment onwards. `place` is overwritten."""
        place *= self._scale
        place += self._shift
        first = place.clip(0, _BITS, out=place).astype(np.int32).view(np.uint32)
        return np.left_shift(_FULL, first, out=first)


def _segments(edges: Array) -> tuple[Array, Array, Array]:
    """The v, first u and last u of each segment of the scan lines within an outline."""
    (u, v), (next_u, next_v) = edges.transpose(1, 2, 0)
    lines = v.min() + np.ptp(v) * (np.arange(_LINES) + 0.5) / _LINES
    line, edge = np.nonzero((v < lines[:, None]) != (next_v < lines[:, None]))
    across = lines[line]
    along = u[edge] + (next_u - u)[edge] * (across - v[edge]) / (next_v - v)[edge]
    along = along[np.lexsort((along, line))]
    return across[::2], along[::2], np.maximum(along[1::2], along[::2] + 1e-9)


class Hits(NamedTuple):
    """The pairs of a direction and a piece that rays join, sorted by direction."""

    direction: Indices
    piece: Indices
    masks: Masks
    distance: Array  # three rows: the factors of u, v and 1 in the distance along a ray


class Projection:
    """Pieces, as rays from a surface meet them. With a `side` of -1 the rays run backwards."""

    def __init__(
        self, scan: Scan, corners: Array, one_sided: NDArray[np.bool_], side: int = 1
    ) -> None:
        self._scan, self._side, self._one_sided = scan, side, one_sided
        local = scan.local(corners, side)
        self._bounds = _slope_bounds(local)
        local[..., :2] = local[..., :2] @ _TURN
        edges = np.roll(local, -1, axis=1) - local
        lengths = np.abs(np.roll(corners, -1, axis=1) - corners).sum(axis=2)
        edges[lengths < _MIN_EDGE] = 0.0
        self._corners, self._edges = local.T.copy(), edges.T.copy()
        normals = _normals(local)
        self._planes = np.vstack([normals.T, (normals * local.mean(axis=1)).sum(axis=1)])

    def hits(self, towards: Array) -> Hits:
        """What the rays meet. `towards` are unit vectors to the front of the surface."""
        local = towards @ self._scan.to_local
        slopes = local[:, :2] * (self._side / local[:, 2:])
        direction, piece = self._candidates(slopes)
        along, across = (slopes @ _TURN).T.take(direction, axis=1)
        planes = self._planes.take(piece, axis=1)
        facing = planes[0] * along + planes[1] * across + planes[2]
        counts = np.where(self._one_sided[piece], self._side * facing, np.abs(facing)) > _TINY
        at = np.flatnonzero(counts)
        direction, piece, along, across, facing = (
            column[at] for column in (direction, piece, along, across, facing)
        )
        (u, v, height), (du, dv, rise) = (
            array.take(piece, axis=2) for array in (self._corners, self._edges)
        )
        du, dv = np.sign(facing) * (du - rise * along), np.sign(facing) * (dv - rise * across)
        offset = dv * (u - height * along) - du * (v - height * across) + 1e3 * _TINY
        distance = planes.take(at, axis=1)[[0, 1, 3]] / facing * [[-1], [-1], [1]]
        masks = self._scan.inside(*map(np.vstack, zip((-dv, du, offset), distance, strict=True)))
        at = np.flatnonzero(self._scan.share(masks))
        return Hits(direction[at], piece[at], masks.take(at, axis=0), distance.take(at, axis=1))

    def _candidates(self, slopes: Array) -> tuple[Indices, Indices]:
        x, y = slopes.T.astype(np.float32)
        (left, bottom), (right, top) = self._bounds[..., None]
        within = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        direction, piece = np.divmod(np.flatnonzero(within.T), len(left) or 1)
        return direction, piece


def _normals(corners: Array) -> Array:
    first, second = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return first[:, ahead] * second[:, behind] - first[:, behind] * second[:, ahead]


def _slope_bounds(corners: Array) -> NDArray[np.float32]:
    """The least and greatest slopes in x and y of a ray from the surface to each piece."""
    heights = corners[..., 2:]
    crosses = (heights < -_MIN_EDGE).any(axis=1)
    bounds = []
    for sign in -1, 1:
        reach = sign * corners[..., :2] + 0.5
        steepest = (reach / np.maximum(heights, _TINY)).max(axis=1)
        bounds.append(sign * np.where(crosses & (reach > 0).any(axis=1), np.inf, steepest).T)
    return np.array(bounds, np.float32)


class Patches(NamedTuple):
    """The lit parts of a surface. Within one part, the same share of the light arrives."""

    direction: Indices
    masks: Masks
    light: Array  # that share, by patch and state of the shades


class Shadows:
    """The shadows on one surface. The states of the shades are as in `SurfaceTables`."""

    def __init__(self, scan: Scan, casters: Casters, signals: list[str]) -> None:
        self.scan = scan
        self._projection = Projection(scan, casters.corners, casters.one_sided)
        is_at_one = [np.isin(casters.signal, signals[:count]) for count in range(len(signals) + 1)]
        self._passed = np.where(is_at_one, casters.transmittance_at_one, casters.transmittance).T
        self._is_opaque = ~self._passed.any(axis=1)

    def patches(self, towards: Array) -> Patches:
        count = len(towards)
        lit = Patches(
            np.arange(count), self.scan.full(count), np.ones((count, self._passed.shape[1]))
        )
        if not len(self._passed):
            return lit
        hits = self._projection.hits(towards)
        is_opaque = self._is_opaque[hits.piece]
        for turn in _turns(hits.direction, is_opaque):
            at = hits.direction[turn]
            lit.masks[at] = lit.masks.take(at, axis=0) & ~hits.masks.take(turn, axis=0)
        for turn in _turns(hits.direction, ~is_opaque):
            hit_of = np.full(count, -1)
            hit_of[hits.direction[turn]] = turn
            at = np.flatnonzero(hit_of[lit.direction] >= 0)
            hit = hit_of[lit.direction[at]]
            dimmed = lit.masks[at] & hits.masks[hit]
            lit.masks[at] ^= dimmed
            some = np.flatnonzero(self.scan.share(dimmed))
            light = lit.light[at[some]] * self._passed[hits.piece[hit[some]]]
            added = lit.direction[at[some]], dimmed[some], light
            lit = Patches(*map(np.concatenate, zip(lit, added, strict=True)))
        return lit

    def sunlit(self, towards: Array) -> Array:
        """The sunlit share, by state of the shades and direction."""
        lit = self.patches(towards)
        shares = self.scan.share(lit.masks) * lit.light.T
        return np.array([np.bincount(lit.direction, state, len(towards)) for state in shares])


def _turns(direction: Indices, chosen: NDArray[np.bool_]) -> Iterator[Indices]:
    """The indices of the chosen hits, in groups that hold no direction twice."""
    left = np.flatnonzero(chosen)
    while left.size:
        is_first = np.ones(left.size, bool)
        is_first[1:] = direction[left[1:]] != direction[left[:-1]]
        yield left[is_first]
        left = left[~is_first]


class Beam:
    """The beam through one aperture, and the pieces of the room that it can land on."""

    def __init__(self, shadows: Shadows, room: Pieces) -> None:
        self._shadows = shadows
        one_sided = np.ones(len(room.corners), bool)
        kept = shadows.scan.reachable(room.corners, one_sided, side=-1)
        self._projection = Projection(shadows.scan, room.corners[kept], one_sided[kept], side=-1)
        self._owners = room.owners[kept]

    def landing(self, towards: Array, owners: int) -> Array:
        """The share of the area whose light lands on each owner, by owner and direction.

        A last row holds the light that meets nothing. Shades that vary are taken halfway.
        """
        scan, count = self._shadows.scan, len(towards)
        lit = self._shadows.patches(towards)
        light = (lit.light[:, 0] + lit.light[:, -1]) / 2
        entering = scan.share(lit.masks) * light
        patches = np.flatnonzero(entering)
        hits = self._projection.hits(towards[lit.direction[patches]])
        patch = patches[hits.direction]
        hits.masks[:] &= lit.masks.take(patch, axis=0)
        self._keep_nearest(hits)
        cells = self._owners[hits.piece] * count + lit.direction[patch]
        shares = scan.share(hits.masks) * light[patch]
        landed = np.bincount(cells, shares, owners * count).reshape(owners, count)
        lost = np.bincount(lit.direction, entering, count) - landed.sum(axis=0)
        return np.vstack([landed, np.maximum(lost, 0.0)])

    def _keep_nearest(self, hits: Hits) -> None:
        """Where a ray meets two pieces, as in a concave room, take it from the farther one."""
        scan, masks = self._shadows.scan, hits.masks
        for gap in range(1, len(masks)):
            first = np.flatnonzero(hits.direction[gap:] == hits.direction[:-gap])
            if not first.size:
                return
            both = masks.take(first, axis=0) & masks.take(first + gap, axis=0)
            some = np.flatnonzero(scan.share(both))
            if some.size:
                first, both = first[some], both[some]
                farther = hits.distance[:, first + gap] - hits.distance[:, first]
                first_wins = scan.inside(*farther[:, None])
                masks[first] &= ~(both & ~first_wins)
                masks[first + gap] &= ~(both & first_wins)
