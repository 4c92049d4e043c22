"""Sample functions of the sun's direction, finely only where they bend, and compress them."""

from dataclasses import dataclass
from math import ceil, cos, pi, radians, sin

import numpy as np
from numpy.typing import NDArray

from rensei.building.sun.tables import ROW_SPAN, ROW_WIDTH, Array, SunTable
from rensei.building.sun.tracing import Shares

Indices = NDArray[np.intp]
Samples = NDArray[np.float32]  # by function, profile angle and side angle

_BEND = 0.04  # the second difference of the samples above which a cell is divided
_TOLERANCE = 0.007  # by which leaving out a row, and then a knot, may change a value
_LEVELS = 256  # to which a share is rounded
_GRAZING = 1e-3  # rad, by which directions stay clear of the surface's plane


@dataclass(frozen=True)
class Frame:
    """The orientation of a surface, about which the angles of `tables` are measured."""

    tilt: float  # deg
    azimuth: float  # deg

    @property
    def top(self) -> float:
        """The profile angle (rad) at which the sun passes behind the surface."""
        return pi - radians(self.tilt)

    @property
    def sees_sky(self) -> bool:
        return self.top > 4 * _GRAZING

    @property
    def normal(self) -> Array:
        return self.directions(np.array(self.top - pi / 2), np.array(0.0))

    def directions(self, profile: Array, side: Array) -> Array:
        """The unit vectors at these angles (rad)."""
        east, north = sin(radians(self.azimuth)), cos(radians(self.azimuth))
        front, along = np.cos(side) * np.cos(profile), np.sin(side)
        up = np.cos(side) * np.sin(profile)
        return np.stack([front * east + along * north, front * north - along * east, up], axis=-1)

    def slopes(self, profile: Array, side: Array, chosen: NDArray[np.bool_] | None = None) -> Array:
        """The slopes of the rays at all or the `chosen` points of a grid of angles, row by row."""
        shape = len(profile), len(side)
        row, column = np.nonzero(np.ones(shape, bool) if chosen is None else chosen)
        rise = self.top - profile  # above the surface's plane
        right = (-1 / np.sin(rise))[row] * np.tan(side)[column]
        return np.stack([right, (1 / np.tan(rise))[row]], axis=1)

    def angles(self, rows: int, columns: int) -> tuple[Array, Array]:
        """The profile angles and side angles (rad) of an even grid over the sky in front."""
        profile = np.linspace(0, self.top, rows).clip(_GRAZING, self.top - _GRAZING)
        limit = pi / 2 - 4 * _GRAZING
        return profile, np.linspace(-pi / 2, pi / 2, columns).clip(-limit, limit)

    def weights(self, profile: Array, side: Array) -> Array:
        """The solid angle times the cosine of incidence, in proportion, on an even grid."""
        return np.asarray(np.sin(self.top - profile)[:, None] * np.cos(side) ** 2)


def sample(shares: Shares, frame: Frame, columns: int) -> Samples:
    """The values on an even grid with so many cells across."""
    profile, side = frame.angles(max(ceil(columns * frame.top / pi - 1e-6), 2) + 1, columns + 1)
    values = shares(frame.slopes(profile, side))
    return values.reshape(-1, len(profile), len(side)).astype(np.float32)


def refine(values: Samples, shares: Shares, frame: Frame, halvings: int = 2) -> Samples:
    """The values on a finer grid. They are computed where they bend, and else interpolated."""
    for _ in range(halvings):
        if not (new := _new_points(values)).any():
            break
        values = _halved(values)
        found = shares(frame.slopes(*frame.angles(*new.shape), new))
        values.reshape(len(values), -1)[:, np.flatnonzero(new)] = found
    return values


def _new_points(values: Samples) -> NDArray[np.bool_]:
    """Which points of the halved grid lie in a cell that has a bend at one of its corners."""
    bends = np.zeros(values.shape[1:], bool)
    bends[1:-1] = (np.abs(np.diff(values, 2, axis=1)) > _BEND).any(axis=0)
    bends[:, 1:-1] |= (np.abs(np.diff(values, 2, axis=2)) > _BEND).any(axis=0)
    new = np.zeros(2 * np.array(bends.shape) - 1, bool)
    cells = bends[1:] | bends[:-1]
    new[1::2, 1::2] = cells = cells[:, 1:] | cells[:, :-1]
    for edges in new[:-1:2, 1::2], new[2::2, 1::2], new[1::2, :-1:2], new[1::2, 2::2]:
        edges |= cells
    return new


def _halved(values: Samples) -> Samples:
    count, rows, columns = values.shape
    fine = np.empty((count, 2 * rows - 1, 2 * columns - 1), np.float32)
    fine[:, ::2, ::2] = values
    fine[:, ::2, 1::2] = (values[..., 1:] + values[..., :-1]) / 2
    fine[:, 1::2] = (fine[:, 2::2] + fine[:, :-1:2]) / 2
    return fine


def compress(values: Samples, frame: Frame) -> list[SunTable]:
    """A table of each function, without the rows and knots that interpolation restores."""
    count, rows, columns = values.shape
    is_lit = values.max(axis=1) > 0  # a beam reaches most surfaces from a few directions only
    is_lit[0, 0] = True
    by_row = np.ascontiguousarray(values.transpose(0, 2, 1)[is_lit].T)
    kept_rows = _needed(by_row, np.arange(rows), np.zeros(rows, bool))
    profile = np.linspace(0, frame.top, rows)[kept_rows]
    lines = values[:, kept_rows].reshape(-1, columns)
    flat, lit = lines.ravel(), np.flatnonzero(lines.max(axis=1) > 0)
    counts = np.zeros(lines.shape, bool)
    counts[:, [0, -1]] = True
    counts[lit, 1:-1] = np.abs(np.diff(lines[lit], 2)) > 1e-6
    places = np.flatnonzero(counts)
    is_end = (places + 1) % columns < 2
    kept = places[_needed(flat[places, None], places, is_end)]
    row, column = np.divmod(kept, columns)
    knots = ROW_SPAN * (row % len(profile)) + ROW_WIDTH * column / (columns - 1) - ROW_WIDTH / 2
    starts = np.searchsorted(row, len(profile) * np.arange(1, count))
    tables = zip(np.split(knots, starts), np.split(flat[kept].astype(float), starts), strict=True)
    return [_table(profile, knots, shares) for knots, shares in tables]


def _table(rows: Array, knots: Array, shares: Array) -> SunTable:
    """Rounded to a few bits, so that an FMU packs it well, and with no knot within a level run."""
    if np.ptp(shares) <= _TOLERANCE:
        return SunTable.constant(float(np.median(shares)))
    is_level = np.pad(np.abs(np.diff(shares)) < 1e-6, 1)  # as behind a shade; that stays exact
    shares = np.where(is_level[1:] | is_level[:-1], shares, np.round(shares * _LEVELS) / _LEVELS)
    stays = np.ones(len(shares), bool)
    stays[1:-1] = (shares[1:-1] != shares[:-2]) | (shares[1:-1] != shares[2:])
    return SunTable(rows, knots[stays], shares[stays])


def _needed(values: Samples, places: Indices, fixed: NDArray[np.bool_]) -> Indices:
    """The indices of the rows of `values` that linear interpolation over `places` cannot spare.

    Each pass tries to drop every other one. A bound on the error is kept for each gap.
    """
    kept, at = np.arange(len(places)), places.astype(np.float32)
    errors = np.zeros(values.shape, np.float32)  # in the gap after each
    stalled, first = 0, 1
    while stalled < 2:
        before, middle, after = (slice(first + k, len(kept) - 1 + k, 2) for k in (-1, 0, 1))
        weight = ((at[middle] - at[before]) / (at[after] - at[before]))[:, None]
        line = values[before] + weight * (values[after] - values[before])
        error = np.abs(line - values[middle]) + np.maximum(errors[before], errors[middle])
        is_spare = (error.max(axis=1) < _TOLERANCE) & ~fixed[middle]
        np.copyto(errors[before], error, where=is_spare[:, None])
        stays = np.ones(len(kept), bool)
        stays[middle] = ~is_spare
        left = np.flatnonzero(stays)
        stalled = stalled + 1 if len(left) > 0.9 * len(kept) else 0
        kept, at, fixed = kept[left], at[left], fixed[left]
        values, errors = values.take(left, axis=0), errors.take(left, axis=0)
        first = 3 - first
    return kept
