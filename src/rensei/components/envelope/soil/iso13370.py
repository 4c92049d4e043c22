"""The formulas of ISO 13370 for slabs on the ground and for basements."""

from math import pi
from typing import NamedTuple

from rensei.constants import YEAR
from rensei.math import exp, log, sqrt, where
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Surface

WIDEST = 1000.0  # m, the half-width that stands for a slab with no exposed edge
OUTSIDE_FILM = 25.0  # W/(m2.K)
_FLOOR_FILM, _WALL_FILM = 0.17, 0.13  # m2.K/W


def is_floor(underside: Surface) -> Value:
    return underside.tilt > 135


def resistance_to_room(surface: Surface) -> Value:
    """From a surface on the soil to the room (m2.K/W), by default with the standard's film."""
    inside = surface.other_side
    if inside and inside.keeps_film:
        return surface.resistance + 1 / inside.film
    return surface.resistance + where(is_floor(surface), _FLOOR_FILM, _WALL_FILM)


class Slab(NamedTuple):
    """A floor on the ground, or `depth` below it. Each `resistance` (m2.K/W) has both films."""

    area: Value  # m2
    perimeter: Value  # m that are exposed
    wall_thickness: Value  # m
    conductivity: Value  # W/(m.K), of the soil
    heat_capacity: Value  # J/(m3.K)
    depth: Value = 0.0  # m

    @property
    def penetration(self) -> Value:
        """The depth (m) at which the yearly wave has fallen to 1/e."""
        return sqrt(YEAR * self.conductivity / (pi * self.heat_capacity))

    def thickness(self, resistance: Value) -> Value:
        """The floor's equivalent thickness (m) of soil."""
        return self.wall_thickness + self.conductivity * resistance

    def floor(self, resistance: Value) -> tuple[Value, Value]:
        """The floor's steady and yearly conductance (W/K) to the outdoors, H and H_pe."""
        width, thickness = 2 * self.area / self.perimeter, self.thickness(resistance)
        sunk = thickness + self.depth / 2
        bare = 2 / (pi * width + sunk) * log(pi * width / sunk + 1)
        steady = self.conductivity * where(sunk < width, bare, 1 / (0.457 * width + sunk))
        return self.area * steady, exp(-self.depth / self.penetration) * self._yearly(thickness)

    def edge(self, resistance: Value, insulation: Value, reach: Value) -> tuple[Value, Value]:
        """What edge `insulation` (m2.K/W) adds to H and H_pe, which is negative.

        Its `reach` (m) is its width if it lies flat, and twice its depth if it stands upright.
        """
        thin = self.thickness(resistance)
        thick = thin + self.conductivity * insulation
        per_metre = self.conductivity / pi * (log(reach / thick + 1) - log(reach / thin + 1))
        covered = 1 - exp(-reach / self.penetration)
        return self.perimeter * per_metre, covered * (self._yearly(thick) - self._yearly(thin))

    def walls(self, resistance: Value, floor_resistance: Value) -> tuple[Value, Value]:
        """H and H_pe (W/K) of the basement's walls."""
        thickness, floor = self.conductivity * resistance, self.thickness(floor_resistance)
        least = where(floor < thickness, floor, thickness)
        shape = (1 + 0.5 * least / (least + self.depth)) * log(self.depth / thickness + 1)
        covered = 1 - exp(-self.depth / self.penetration)
        steady = 2 * self.conductivity / pi * self.perimeter * shape
        return steady, 2 * covered * self._yearly(thickness)

    def lag(self, resistance: Value) -> Value:
        """The angle (rad) by which a slab's heat loss follows the yearly wave outdoors."""
        months = 1.5 - 0.42 * log(self.penetration / self.thickness(resistance) + 1)
        return where(months > 0, months, 0.0) * pi / 6

    def _yearly(self, thickness: Value) -> Value:
        return 0.37 * self.perimeter * self.conductivity * log(self.penetration / thickness + 1)
