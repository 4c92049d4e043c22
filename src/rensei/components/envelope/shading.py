"""Shadows of an overhang and side fins on a rectangle."""

from functools import cache
from math import cos, pi, sin
from typing import NamedTuple

from rensei.math import absolute, clip, fixed, maximum, minimum, where
from rensei.network.expression import Value
from rensei.network.parameters import Parameters, parameter

_GRAZING = 1e-6  # the least that a direction's part counts as
_DIRECTIONS = 48  # along each angle, in the sums over sky and ground


class Shading(Parameters):
    """Thin opaque plates at right angles to the face. Left and right are as seen from outside.

    With both an overhang and fins, the plates are taken to end where they meet.
    """

    overhang: float = parameter(0.0, unit="m", at_least=0, description="How far it projects")
    overhang_gap: float = parameter(0.0, unit="m", at_least=0, description="Above the top edge")
    overhang_left: float = parameter(0.0, unit="m", at_least=0, description="Reach past the edge")
    overhang_right: float = parameter(0.0, unit="m", at_least=0, description="Reach past the edge")
    fins: float = parameter(0.0, unit="m", at_least=0, description="How far they project")
    fin_gap: float = parameter(0.0, unit="m", at_least=0, description="Beside each edge")
    fin_top: float = parameter(0.0, unit="m", at_least=0, description="Reach above the top edge")

    def around(self, width: Value, height: Value) -> "Shaded":
        """The plates around a face of this size (m), which is fixed from now on."""
        shaded = Shaded(
            *map(fixed, (width, height, *(getattr(self, n) for n in Shaded._fields[2:])))
        )
        if shaded.overhang and shaded.fins:
            gap = shaded.fin_gap
            return shaded._replace(
                overhang_left=gap, overhang_right=gap, fin_top=shaded.overhang_gap
            )
        return shaded


class Shaded(NamedTuple):
    width: float
    height: float
    overhang: float
    overhang_gap: float
    overhang_left: float
    overhang_right: float
    fins: float
    fin_gap: float
    fin_top: float

    def sunlit(self, outward: Value, rightward: Value, upward: Value) -> Value:
        """The share of the face that light from this direction reaches."""
        outward, sideways = maximum(outward, _GRAZING), maximum(absolute(rightward), _GRAZING)
        shadow: Value = 0.0
        if self.overhang:
            reach = where(rightward > 0, self.overhang_right, self.overhang_left)
            plate = self.overhang, self.overhang_gap, reach
            shadow += _shadow(
                *plate, self.height, self.width, outward, maximum(upward, _GRAZING), sideways
            )
        if self.fins:
            plate = self.fins, self.fin_gap, where(upward > 0, self.fin_top, 0.0)
            shadow += _shadow(
                *plate,
                self.width,
                self.height,
                outward,
                sideways,
                maximum(absolute(upward), _GRAZING),
            )
        return clip(1 - shadow / (self.width * self.height), 0.0, 1.0)


def _shadow(
    depth: float,
    gap: float,
    reach: Value,
    length: float,
    breadth: float,
    outward: Value,
    across: Value,
    along: Value,
) -> Value:
    """The area (m2) in one plate's shadow.

    The face stretches `length` away from the plate and `breadth` along it. The shadow is a band,
    less the wedge where light slips past the plate's end.
    """
    far = clip(depth * across / outward, gap, gap + length)
    slant = along / across

    def wedge(distance: Value) -> Value:
        slipped = maximum(slant * distance - reach, 0.0)
        within = minimum(slipped, breadth)
        return within * (slipped - within / 2) / slant

    return (far - gap) * breadth - (wedge(far) - wedge(gap))


@cache
def open_shares(shaded: Shaded, tilt: float) -> tuple[float, float, float]:
    """The shares of the sky, the horizon and the ground that the plates leave in view."""
    lean = tilt * pi / 180
    angles = [((index + 0.5) / _DIRECTIONS) * pi for index in range(_DIRECTIONS)]

    def share(altitudes: list[float]) -> float:
        lit = whole = 0.0
        for altitude in altitudes:
            for bearing in (2 * angle for angle in angles):
                level, up = cos(altitude) * cos(bearing), sin(altitude)
                outward = level * sin(lean) + up * cos(lean)
                if outward > 0:
                    direction = (
                        outward,
                        cos(altitude) * sin(bearing),
                        up * sin(lean) - level * cos(lean),
                    )
                    whole += (weight := outward * cos(altitude))
                    lit += weight * float(shaded.sunlit(*direction))
        return lit / whole if whole else 1.0

    above = [angle for angle in angles if angle < pi / 2]
    return share(above), share([0.0]), share([-angle for angle in above])
