"""Steady and periodic conduction in a vertical section through a foundation's edge.

x runs outwards from the inner face of the wall, and z downwards from the ground's surface. Each
column of cells goes all around the building, so it is shorter towards the middle and longer
outside. That accounts for the corners.
"""

from functools import lru_cache
from itertools import pairwise
from math import ceil, log1p, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.components.envelope.soil.iso13370 import WIDEST
from rensei.constants import YEAR

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]

# rad/s: the steady state, the year, and shorter periods down to half a day
FREQUENCIES = 2 * pi / YEAR * np.array([0.0, *3.0 ** np.arange(7)])
_FINEST = 0.012  # m, a cell at an edge
_GROWTH = 0.42  # the logarithm of the ratio between neighbouring cells
_REACH = 25.0  # half-widths from the building, beyond which no heat passes
_LEAST_REACH = 30.0  # m


class Sheet(NamedTuple):
    """Insulation of no thickness. Either `left` equals `right`, or `top` equals `bottom` (m)."""

    resistance: float  # m2.K/W
    left: float
    right: float
    top: float
    bottom: float

    @property
    def reach(self) -> float:
        """The length (m) of the way around it, which ISO 13370 calls D."""
        return self.right - self.left + 2 * (self.bottom - self.top)


class Section(NamedTuple):
    """The soil and all that is in it. Lengths are in m, and the rest is as in `Foundation`."""

    area: float
    perimeter: float
    floor_depth: float
    wall_thickness: float
    conductivity: float
    heat_capacity: float
    surface_film: float
    wall_depth: float = 0.0
    wall_conductivity: float = 1.0
    water_table: float | None = None
    wall_height: float = 0.0
    sheets: tuple[Sheet, ...] = ()

    @property
    def edge(self) -> float:
        """The exposed perimeter, which is never quite 0."""
        return max(self.perimeter, self.area / WIDEST)


class Flows(NamedTuple):
    """The heat (W) that leaves the rooms, for 1 K at each of `FREQUENCIES`.

    The axes are the frequency, the cause (the rooms, or the ground's surface), and the strip.
    """

    floor: Complex  # by strips from the edge to the middle
    floor_areas: Array  # m2 of each strip
    wall: Complex  # for each m2 of the basement's wall, which has no strips


@lru_cache(maxsize=64)
def solve(section: Section, floor_resistance: float, wall_resistance: float) -> Flows:
    """The flows through a floor and a basement wall of these resistances (m2.K/W), with films."""
    grid = _Grid(section)
    floor = grid.to_floor(floor_resistance)
    wall = grid.to_wall(wall_resistance)
    surface = grid.to_surface()
    diagonal = floor + wall + surface + grid.to_water() + ~grid.solid
    diagonal = diagonal + 1j * FREQUENCIES[:, None, None] * grid.capacity
    loads = np.stack([floor + wall, surface], axis=-1)
    drop = np.array([1.0, 0.0]) - _temperatures(grid.across, grid.down, diagonal, loads)
    strips = slice(grid.inner - 1, None, -1)
    buried = np.einsum("xz,fxzc->fc", wall, drop) / (grid.wall_area or 1.0)
    return Flows(
        np.einsum("xz,fxzc->fcx", floor, drop)[..., strips],
        grid.plan[strips],
        _whole_wall(section, buried, wall_resistance),
    )


def _whole_wall(section: Section, buried: Complex, resistance: float) -> Complex:
    """The mean flows (W/m2) of a basement's wall, with its part above the ground."""
    height = section.wall_height
    if height <= 0 or section.floor_depth <= 0:
        return buried
    upright = [sheet for sheet in section.sheets if sheet.left == sheet.right]
    levels = sorted({-height, 0.0, *(min(sheet.bottom, 0.0) for sheet in upright)})
    conductance = 0.0  # W/(m.K)
    for top, bottom in pairwise(levels):
        cover = sum(sheet.resistance for sheet in upright if sheet.bottom >= bottom)
        conductance += (bottom - top) / (resistance + cover + 1 / section.surface_film)
    flows = section.floor_depth * buried + conductance * np.array([1.0, -1.0])
    return np.asarray(flows / (section.floor_depth + height))


class _Grid:
    """Finite volumes, by column and row. Conductances are in W/K."""

    def __init__(self, section: Section) -> None:
        self._section = section
        perimeter = section.edge
        corners = min(4.0, perimeter**2 / (4 * section.area))  # fewer for a partly exposed edge
        root = sqrt(max(perimeter**2 - 4 * corners * section.area, 0.0))
        x, z = _lines(section, half_width=2 * section.area / (perimeter + root))
        self._x, self._z = (x[1:] + x[:-1]) / 2, (z[1:] + z[:-1]) / 2

        def length(at: Array) -> Array:
            return perimeter + corners * at * np.where(at < 0, 2.0, pi / 2)

        widths, heights = np.diff(x), np.diff(z)
        self.plan = length(self._x) * widths
        self.inner = int((self._x < 0).sum())  # the number of columns below the floor
        self._outer = int((self._x < section.wall_thickness).sum())  # the first beyond the wall
        self._floor_row = int((self._z < section.floor_depth).sum())
        self._ground_row = int((self._z < 0).sum())
        self._sides = np.outer(length(x), heights)  # m2, left of each cell
        self.wall_area = float(self._sides[self._outer, self._ground_row : self._floor_row].sum())

        self.solid = np.ones((len(self._x), len(self._z)), dtype=bool)
        self.solid[: self._outer, : self._floor_row] = False
        self.solid[self._outer :, : self._ground_row] = False
        self.capacity = section.heat_capacity * np.outer(self.plan, heights) * self.solid
        conductivity = np.full(self.solid.shape, section.conductivity)
        in_wall = self._z < section.floor_depth + section.wall_depth
        conductivity[self.inner : self._outer, in_wall] = section.wall_conductivity
        # The resistances (m2.K/W) from a cell's middle to its side and its top, and of the sheets
        self._half_x = widths[:, None] / 2 / conductivity
        self._half_z = heights / 2 / conductivity
        self._left, self._above = self._sheets(x, z)

        across = self._sides[1:-1] / (self._half_x[1:] + self._half_x[:-1] + self._left[1:-1])
        gaps = self._half_z[:, 1:] + self._half_z[:, :-1] + self._above[:, 1:-1]
        self.across = across * (self.solid[1:] & self.solid[:-1])
        self.down = self.plan[:, None] / gaps * (self.solid[:, 1:] & self.solid[:, :-1])

    def _sheets(self, x: Array, z: Array) -> tuple[Array, Array]:
        left, above = np.zeros((len(x), len(z) - 1)), np.zeros((len(x) - 1, len(z)))
        for sheet in self._section.sheets:
            if sheet.left == sheet.right:
                rows = (sheet.top < self._z) & (self._z < sheet.bottom)
                left[abs(x - sheet.left).argmin(), rows] += sheet.resistance
            else:
                columns = (sheet.left < self._x) & (self._x < sheet.right)
                above[columns, abs(z - sheet.top).argmin()] += sheet.resistance
        return left, above

    def _through_top(self, columns: slice, row: int, resistance: float) -> Array:
        links = np.zeros(self.solid.shape)
        path = resistance + self._above[columns, row] + self._half_z[columns, row]
        links[columns, row] = self.plan[columns] / path
        return links

    def _through_wall(self, column: int, rows: slice, resistance: Array | float) -> Array:
        """The links of a column's cells through the outer face of the wall."""
        links = np.zeros(self.solid.shape)
        path = resistance + self._left[self._outer, rows] + self._half_x[column, rows]
        links[column, rows] = self._sides[self._outer, rows] / path
        return links

    def to_floor(self, resistance: float) -> Array:
        return self._through_top(slice(self.inner), self._floor_row, resistance)

    def to_wall(self, resistance: float) -> Array:
        rows = slice(self._ground_row, self._floor_row)
        lining = self._left[self.inner, rows] * (self.inner != self._outer)
        return self._through_wall(self._outer, rows, resistance + lining)

    def to_surface(self) -> Array:
        """The ground's surface, and the side of a foundation that stands above it."""
        film = 1 / self._section.surface_film
        plinth = self._through_wall(self._outer - 1, slice(self._floor_row, self._ground_row), film)
        return self._through_top(slice(self._outer, None), self._ground_row, film) + plinth

    def to_water(self) -> Array:
        links = np.zeros(self.solid.shape)
        if self._section.water_table is not None:
            links[:, -1] = self.plan / self._half_z[:, -1]
        return links


def _lines(section: Section, half_width: float) -> tuple[Array, Array]:
    """The lines of the grid, which are closest at the edges of the wall and the insulation."""
    reach = max(_REACH * half_width, _LEAST_REACH)
    across = {0.0, section.wall_thickness}
    down = {0.0, section.floor_depth, section.floor_depth + section.wall_depth}
    for sheet in section.sheets:
        across |= {sheet.left, sheet.right}
        down |= {sheet.top, sheet.bottom}
    bottom = max(down) + reach if section.water_table is None else section.water_table
    return (
        _graded(across, -half_width, max(across) + reach),
        _graded(down, min(0.0, section.floor_depth), bottom),
    )


def _graded(edges: set[float], first: float, last: float) -> Array:
    """Lines from `first` to `last`, through the `edges`, with cells that grow away from those."""
    inner = sorted({round(edge, 9) for edge in edges if first - 1e-9 <= edge < last - 1e-9})
    parts = [inner[0] - _distances(inner[0] - first), inner[-1] + _distances(last - inner[-1])]
    for near, far in pairwise(inner):
        half = _distances((far - near) / 2)
        parts += [near + half, far - half[:-1]]
    lines = np.sort(np.concatenate(parts))
    return np.asarray(lines[np.diff(lines, prepend=-np.inf) > 1e-8])


def _distances(length: float) -> Array:
    span = log1p(max(length, 0.0) * _GROWTH / _FINEST)
    return _FINEST / _GROWTH * np.expm1(np.linspace(0, span, ceil(span / _GROWTH) + 1))


def _temperatures(across: Array, down: Array, diagonal: Complex, loads: Array) -> Complex:
    """Solve the block-tridiagonal equations column by column, for all frequencies at once.

    `diagonal` has each cell's admittance to all but its neighbours. This spares importing scipy,
    which takes longer than the solution.
    """
    diagonal = diagonal.copy()
    diagonal[:, 1:] += across
    diagonal[:, :-1] += across
    diagonal[:, :, 1:] += down
    diagonal[:, :, :-1] += down
    count, columns, size = diagonal.shape
    rows = np.arange(size)
    inverses = np.zeros((count, columns, size, size), dtype=complex)
    field = np.tile(loads.astype(complex), (count, 1, 1, 1))
    for column in range(columns):
        block = inverses[:, column]
        block[:, rows, rows] = diagonal[:, column]
        block[:, rows[1:], rows[:-1]] = block[:, rows[:-1], rows[1:]] = -down[column]
        if column:
            link = across[column - 1, :, None]
            block -= link * inverses[:, column - 1] * link.T
            field[:, column] += link * field[:, column - 1]
        block[:] = np.linalg.inv(block)
        field[:, column] = block @ field[:, column]
    for column in reversed(range(columns - 1)):
        field[:, column] += inverses[:, column] @ (across[column, :, None] * field[:, column + 1])
    return field
