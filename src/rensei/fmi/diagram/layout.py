"""Place boxes on a staggered grid, so that the lines between them are short and seldom cross.

A *site* is a point of the grid. It holds at most one box.
"""

import math
import random
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
_Pair = tuple[int, int, float]  # two boxes, and the weight of their line

_GAP = 46.0, 44.0  # pixels between boxes, across and down
_CLEARANCE = 7.0  # pixels between a line and a box that it passes
_WIDTH = 1100  # pixels, if the boxes allow
_CROSSING, _OVERLAP = 1.2, 12.0  # costs of crossing a line and a box, in shortest lines
_MOVES = 25  # for each box and site
_MAX_MOVES = 30_000
_MAX_BOXES = 64  # more than these stay in their order


def arrange(count: int, weights: Mapping[tuple[int, int], float], size: Point) -> list[Point]:
    """The centres of `count` boxes no larger than `size`. Heavier pairs come closer together."""
    pairs = tuple((*pair, weight) for pair, weight in weights.items() if count <= _MAX_BOXES)
    return list(_arranged(count, pairs, size))


@lru_cache(maxsize=8)
def _arranged(count: int, pairs: tuple[_Pair, ...], size: Point) -> tuple[Point, ...]:
    """Simulated annealing, from a fixed seed: the same model always gives the same picture."""
    pitch = np.add(size, _GAP)
    sites = math.ceil(1.9 * count) if pairs else count
    columns = max(2, min(round(_WIDTH / pitch[0] - 0.3), math.ceil(1.3 * math.sqrt(sites))))
    row, column = np.divmod(np.arange(sites), columns)
    centres = np.column_stack([column + row % 2 / 2 * bool(pairs), row]) * pitch
    if pairs:
        placement, uniform = _Placement(count, pairs, centres, size), random.Random(0).random
        moves = min(_MOVES * count * sites, _MAX_MOVES)
        for move in range(moves):
            temperature = 4 * 0.02 ** (move / moves)
            box, site = int(uniform() * count), int(uniform() * sites)
            placement.try_move(box, site, -temperature * math.log1p(-uniform()))
        centres = centres[placement.sites]
    return tuple((x, y) for x, y in centres.tolist())


class _Line(NamedTuple):
    """The line between two sites. Sets of lines and of sites are bit masks."""

    bit: int
    length: float
    crosses: int  # the lines that it crosses
    passes: int  # the sites that it passes over


class _Placement:
    """The site of each box, and the lines between them, as the annealing changes them."""

    def __init__(
        self, count: int, pairs: tuple[_Pair, ...], centres: NDArray[np.float64], size: Point
    ) -> None:
        self.sites = list(range(count))
        self._boxes = dict(enumerate(self.sites))  # by site
        self._pairs = [{pair for pair in pairs if box in pair[:2]} for box in range(count)]
        self._lines, self._passing = _lines(centres, size)
        self._occupied = (1 << count) - 1
        self._drawn = sum(self._lines[one][other].bit for one, other, _ in pairs)

    def try_move(self, box: int, site: int, allowance: float) -> None:
        """Move a box, or swap it with what is there, unless that costs more than the allowance."""
        origin, other = self.sites[box], self._boxes.get(site, box)
        if origin == site:
            return
        pairs = sorted(self._pairs[box] | self._pairs[other])
        drawn = self._drawn - sum(line.bit for line, _ in self._placed(pairs))
        before, _ = self._cost(pairs, drawn, self._occupied, origin)
        self.sites[other], self.sites[box] = origin, site
        occupied = self._occupied ^ (1 << origin | 1 << site) if other == box else self._occupied
        after, drawn = self._cost(pairs, drawn, occupied, site if other == box else origin)
        if after - before > allowance:
            self.sites[other], self.sites[box] = site, origin
            return
        self._occupied, self._drawn = occupied, drawn
        self._boxes = {site: box for box, site in enumerate(self.sites)}

    def _placed(self, pairs: list[_Pair]) -> list[tuple[_Line, float]]:
        sites = self.sites
        return [(self._lines[sites[one]][sites[other]], weight) for one, other, weight in pairs]

    def _cost(self, pairs: list[_Pair], drawn: int, occupied: int, site: int) -> tuple[float, int]:
        """The cost of the lines of `pairs`, and of a box at `site`, among the lines `drawn`.

        Also returns the mask of all lines, with those of `pairs` added.
        """
        cost = _OVERLAP * (self._passing[site] & drawn).bit_count()
        for (bit, length, crosses, passes), weight in self._placed(pairs):
            cost += weight * length + _CROSSING * (crosses & drawn).bit_count()
            cost += _OVERLAP * (passes & occupied).bit_count()
            drawn |= bit
        return cost, drawn


def _lines(centres: NDArray[np.float64], size: Point) -> tuple[list[dict[int, _Line]], list[int]]:
    """The line between each two sites, and for each site a mask of the lines that pass over it."""
    first, second = np.triu_indices(len(centres), 1)
    along = (centres[second] - centres[first])[:, None]
    offset = centres[None] - centres[first][:, None]  # by line and site
    side = along[..., 0] * offset[..., 1] - along[..., 1] * offset[..., 0]
    reach = np.array(size) / 2 + _CLEARANCE
    passes = np.abs(side) < np.abs(along) @ reach[::-1]
    passes &= (np.abs(offset - along / 2) < np.abs(along) / 2 + reach).all(axis=2)
    passes[range(first.size), first] = passes[range(first.size), second] = False
    sign = np.sign(side.round(6)).astype(np.int8)
    straddles = sign[:, first] * sign[:, second] < 0  # a line has another's ends on either side
    lengths = np.hypot(*(along[:, 0] / np.add(size, _GAP) * (1.15, 0.85)).T) ** 1.5
    properties = zip(lengths.tolist(), _bits(straddles & straddles.T), _bits(passes), strict=True)
    lines: list[dict[int, _Line]] = [{} for _ in centres]
    for index, (one, other, rest) in enumerate(zip(first, second, properties, strict=True)):
        lines[one][int(other)] = lines[other][int(one)] = _Line(1 << index, *rest)
    return lines, _bits(passes.T)


def _bits(rows: NDArray[np.bool_]) -> list[int]:
    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
