"""Condense a foundation's section to what each floor and basement wall meets behind it."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from rensei.components.envelope.soil.iso13370 import Slab
from rensei.components.envelope.soil.section import (
    FREQUENCIES,
    Array,
    Complex,
    Flows,
    Section,
    solve,
)
from rensei.constants import DAY
from rensei.math import nominal
from rensei.network.symbolic.expression import Value

TIME_CONSTANTS = 96 * DAY, 14 * DAY, 2 * DAY, 0.2 * DAY  # s, of the nodes that store heat
_WEIGHT_OF_YEAR = 30.0  # in the fit, relative to each shorter period
_DIGITS = 9  # so that a program does not depend on the last bits of a linear algebra library


class Element(NamedTuple):
    """A floor or a basement wall."""

    area: float  # m2
    resistance: float  # m2.K/W, with the inside film
    perimeter: float | None  # m that are exposed; None for a wall


class Response(NamedTuple):
    """The soil behind a square metre of an element. Its heat flow at the angular frequency w is

    (steady + sum of branch * i w tau / (1 + i w tau)) * T_face - what the soil gives
    """

    steady: float  # W/(m2.K)
    water_share: float  # of `steady`, which leads to the water table and not to the surface
    branches: tuple[float, ...]  # W/(m2.K), one for each of `TIME_CONSTANTS`
    yearly: complex  # W/(m2.K), the bracket above for the yearly wave
    from_surface: complex  # W/(m2.K) that the soil gives, for the yearly wave at its surface


def responses(
    section: Section, elements: Sequence[Element], *, by_standard: bool = False
) -> list[Response]:
    """Each element's response, with all rooms at one temperature.

    The section is solved as if all floors, or all walls, had the resistance of the one in question.
    """
    floors = [element for element in elements if element.perimeter is not None]
    walls = [element for element in elements if element.perimeter is None]
    mean_floor, mean_wall = _mean_resistance(floors), _mean_resistance(walls)
    found: dict[Element, Response] = {}
    flows_for = _by_standard if by_standard else solve
    for wall in set(walls):
        flows = flows_for(section, mean_floor, _rounded(wall.resistance))
        found[wall] = _condense(flows.wall, wall.resistance)
    strips = _share_strips(solve(section, mean_floor, mean_wall), floors) if floors else []
    for floor, shares in dict(zip(floors, strips, strict=True)).items():
        flows = flows_for(section, _rounded(floor.resistance), mean_wall)
        found[floor] = _condense(flows.floor @ shares / floor.area, floor.resistance)
    return [found[element] for element in elements]


def _by_standard(section: Section, floor_resistance: float, wall_resistance: float) -> Flows:
    """The flows with the sizes that ISO 13370 gives them.

    The section supplies what the standard leaves open: each strip's share, and the wave's lag.
    """
    flows, outside = solve(section, floor_resistance, wall_resistance), 1 / section.surface_film
    floor, wall = flows.floor.copy(), flows.wall.copy()
    slab = Slab(
        section.area,
        section.edge,
        section.wall_thickness,
        section.conductivity,
        section.heat_capacity,
        section.floor_depth,
    )

    lag = np.angle(floor[1, 1].sum() + wall[1, 1] * section.edge * section.floor_depth)

    def resize(part: Complex, sizes: Sequence[Value], resistance: float, areas: Array) -> None:
        part[0] *= nominal(sizes[0]) / part[0, 0].sum().real
        part[1, 1] *= nominal(sizes[1]) * np.exp(1j * lag) / part[1, 1].sum()
        # Towards the room, the standard's soil is an endless layer.
        soil = np.sqrt(1j * FREQUENCIES[1:] * section.conductivity * section.heat_capacity)
        part[1:, 0] = np.outer(1 / (resistance + 1 / soil), areas)

    if floor_resistance < inf:
        resistance = floor_resistance + outside
        edges = [slab.edge(resistance, item.resistance, item.reach) for item in section.sheets]
        best = min(edges, default=(0.0, 0.0))
        sizes = [plain + edge for plain, edge in zip(slab.floor(resistance), best, strict=True)]
        foot = section.wall_thickness / section.conductivity
        resize(floor, sizes, resistance + foot, flows.floor_areas)
    if wall_resistance < inf:
        resistance, area = wall_resistance + outside, section.edge * section.floor_depth
        sizes = [size / area for size in slab.walls(resistance, floor_resistance + outside)]
        resize(wall[..., None], sizes, resistance, np.ones(1))
    return flows._replace(floor=floor, wall=wall)


def _mean_resistance(elements: list[Element]) -> float:
    conductance = sum(element.area / element.resistance for element in elements)
    return _rounded(sum(element.area for element in elements) / conductance) if elements else inf


def _share_strips(flows: Flows, floors: list[Element]) -> list[Array]:
    """The share of each of the slab's strips that lies below each floor.

    A floor takes the strips behind its own exposed perimeter, from the edge inwards, until its
    area is used up. The floors that have area left then share what remains.
    """
    strips = flows.floor_areas
    areas = np.array([floor.area for floor in floors])
    perimeters = np.array([floor.perimeter for floor in floors], dtype=float)
    behind = np.outer(perimeters / (perimeters.sum() or 1.0), np.cumsum(strips))
    taken = np.diff(np.minimum(behind, areas[:, None]), prepend=0.0)
    spare = np.maximum(areas - taken.sum(axis=1), 0.0)
    taken += np.outer(spare / (spare.sum() or 1.0), strips - taken.sum(axis=0))
    return list(taken / strips)


def _condense(flows: Complex, resistance: float) -> Response:
    """Take an element's own resistance out of its flows (W/m2), and fit nodes to the rest."""
    from_room, from_surface = flows[:, 0], -flows[:, 1]
    beyond = 1 - resistance * from_room  # the outer face's temperature, for 1 K in the room
    admittance = from_room / beyond
    steady = admittance[0].real
    lags = 1j * np.outer(FREQUENCIES[1:], TIME_CONSTANTS)
    shapes = lags / (1 + lags)
    weights = abs(beyond / admittance)[1:]  # so that the errors are those of the room's heat flow
    weights[0] *= _WEIGHT_OF_YEAR
    fitted = _fit(weights[:, None] * shapes, weights * (admittance[1:] - steady))
    yearly = steady + shapes[0] @ fitted
    return Response(
        _rounded(steady),
        round(1 - (from_surface[0] / from_room[0]).real, 6),
        tuple(map(_rounded, fitted)),
        complex(np.round(yearly, _DIGITS)),
        complex(np.round(from_surface[1] * (1 + resistance * yearly), _DIGITS)),
    )


def _fit(shapes: Complex, target: Complex) -> Array:
    """Least squares. A shape whose factor would be negative is left out."""
    matrix, values = np.vstack([shapes.real, shapes.imag]), np.hstack([target.real, target.imag])
    kept = np.ones(shapes.shape[1], dtype=bool)
    while True:
        factors = np.zeros(len(kept))
        factors[kept] = np.linalg.lstsq(matrix[:, kept], values, rcond=None)[0]
        if factors.min() >= 0:
            return factors
        kept[factors.argmin()] = False


def _rounded(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")
