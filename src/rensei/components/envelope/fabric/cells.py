"""Divide the layers of a wall into cells, with a node at each end of every cell."""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY
from rensei.math import minimum
from rensei.network.symbolic.choices import choose, peek
from rensei.network.symbolic.expression import Value

Matrix = NDArray[np.complex128]  # transfers temperature and heat flux from face to face

_DAILY_FREQUENCY = 2 * math.pi / DAY  # rad/s
_AMPLITUDE_ERROR = 0.006  # allowed in each entry of the wall's daily matrix
_LAG_ERROR = 300.0  # s, likewise
_THICKEST_AT_FACE = 0.3  # penetration depths of a face's cell, as sun changes within the hour
_THINNEST = 0.04  # penetration depths; a cell this thin is accurate in any wall
_DEEP = 12.0  # penetration depths, beyond which no daily wave passes
SPARE_DEPTH = 1.25  # how many times deeper a layer may become in an FMU, which keeps its cells
_GRADING = 0.15  # in a deep wall: cell width / (distance from the face + one penetration depth)


class Slab(NamedTuple):
    """A square metre of one layer."""

    resistance: float  # m2.K/W
    capacity: float  # J/(m2.K)

    @property
    def depths(self) -> float:
        """Its thickness in penetration depths of the daily wave."""
        return math.sqrt(_DAILY_FREQUENCY * self.resistance * self.capacity / 2)


class LayerCells(NamedTuple):
    """The share of a layer's resistance in each cell, and of its capacity at each node."""

    cells: list[float]
    nodes: list[float]


def choose_cells(layers: Sequence[tuple[Value, Value]], resolution: float) -> list[LayerCells]:
    """The cells for layers of a resistance and a capacity that may be free parameters.

    An FMU keeps its cells. They serve until a layer grows too deep for them.
    """

    def layout(*numbers: float) -> list[LayerCells]:
        return discretise(tuple(map(Slab, numbers[::2], numbers[1::2])), resolution)

    serves: Value = 1.0
    for resistance, capacity in layers:
        built = Slab(peek(resistance), peek(capacity)).depths
        deepest = max(SPARE_DEPTH * built, _THINNEST)
        serves = minimum(serves, _DAILY_FREQUENCY / 2 * resistance * capacity <= deepest**2)
    values = (value for layer in layers for value in layer)
    return choose(layout, *values, valid=serves, is_mesh=True)


@lru_cache(maxsize=1024)
def discretise(slabs: tuple[Slab, ...], resolution: float) -> list[LayerCells]:
    """The cells of each layer, enough to reproduce the wall's response to a daily wave.

    Cells are added one by one where they reduce the error of the wall's transfer matrix most. That
    matrix does not depend on the surface films. In a wall too thick for the daily wave to cross,
    the cells grow geometrically from the faces of each layer.
    """
    if sum(slab.depths for slab in slabs) > _DEEP:
        return [_graded(slab, resolution) for slab in slabs]
    counts = [1] * len(slabs)
    for face in 0, -1:
        counts[face] = math.ceil(slabs[face].depths / _THICKEST_AT_FACE) or 1
    while options := _refinements(slabs, counts):
        if _daily_error(slabs, counts) <= 1:
            break
        counts = min(options, key=partial(_daily_error, slabs))
    return [
        _uniform(math.ceil(resolution * count) if slab.capacity else 1)
        for slab, count in zip(slabs, counts, strict=True)
    ]


def _refinements(slabs: tuple[Slab, ...], counts: list[int]) -> list[list[int]]:
    """The cell counts that result from each way of adding one cell."""
    return [
        [*counts[:index], counts[index] + 1, *counts[index + 1 :]]
        for index, slab in enumerate(slabs)
        if slab.depths / counts[index] > _THINNEST
    ]


def _uniform(count: int) -> LayerCells:
    """Equal cells, with a little capacity moved inwards from the faces.

    With half a cell on each face, the first-order errors of the layer's resistance and admittance
    are -1/6 and +1/12 over count^2. No division can change their sum, but this one makes each
    -1/24.
    """
    division = _lumped([1 / count] * count)
    if count > 1:
        moved = 1 / (16 * (count - 1))
        for face, inner in (0, 1), (-1, -2):
            division.nodes[face] -= moved
            division.nodes[inner] += moved
    return division


def _graded(slab: Slab, resolution: float) -> LayerCells:
    """Cells that grow from both faces towards the middle."""
    span = math.log1p(slab.depths / 2)
    count = math.ceil(resolution * span / _GRADING)
    if not count:
        return _uniform(1)
    edges = (math.expm1(span * index / count) / slab.depths for index in range(count + 1))
    half = [far - near for near, far in pairwise(edges)]
    return _lumped(half + half[::-1])


def _lumped(cells: list[float]) -> LayerCells:
    """The cells, with half of each one's capacity at either end."""
    return LayerCells(cells, [(before + after) / 2 for before, after in pairwise([0, *cells, 0])])


def _daily_error(slabs: tuple[Slab, ...], counts: list[int]) -> float:
    """The largest error of the daily transfer matrix, as a multiple of its limit."""
    exact = reduce(np.matmul, map(_exact_matrix, slabs))
    error = np.log(reduce(np.matmul, map(_discrete_matrix, slabs, counts)) / exact)
    amplitude, lag = np.abs(error.real).max(), np.abs(error.imag).max() / _DAILY_FREQUENCY
    return float(max(amplitude / _AMPLITUDE_ERROR, lag / _LAG_ERROR))


def _exact_matrix(slab: Slab) -> Matrix:
    wave = (1 + 1j) * slab.depths
    through, growth = cmath.cosh(wave), cmath.sinh(wave) / wave if wave else 1
    storage = 1j * _DAILY_FREQUENCY * slab.capacity
    return np.array([[through, slab.resistance * growth], [storage * growth, through]])


@lru_cache(maxsize=64)
def _discrete_matrix(slab: Slab, count: int) -> Matrix:
    division, storage = _uniform(count), 1j * _DAILY_FREQUENCY * slab.capacity
    columns = []
    for temperature, flow in (1 + 0j, 0j), (0j, 1 + 0j):
        for cell, node in zip([0.0, *division.cells], division.nodes, strict=True):
            temperature += cell * slab.resistance * flow
            flow += node * storage * temperature
        columns.append((temperature, flow))
    return np.transpose(columns)
