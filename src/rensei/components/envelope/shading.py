"""Shadows of an overhang and side fins on a rectangle."""

from functools import cache, cached_property
from math import cos, pi, sin
from typing import NamedTuple

from rensei import math
from rensei.math import clip, fixed, maximum, where
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.surfaces import SunView, Vector, dot
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_GRAZING = 1e-6  # the floor on a direction's components, which are divided by
_DIRECTIONS = 48  # along each angle, in the sums over sky and ground
_SIZES = {
    "overhang": ("overhang_gap", "overhang_left", "overhang_right"),
    "fins": ("fin_gap", "fin_top"),
}


class Shading(Parameters):
    """Thin opaque plates at right angles to the face. Left and right are as seen from outside."""

    overhang: float = parameter(
        0.0, unit="m", at_least=0, description="How far it projects", plausible=(None, 15)
    )
    overhang_gap: float = parameter(
        0.0, unit="m", at_least=0, description="Above the top edge", plausible=(None, 15)
    )
    overhang_left: float = parameter(0.0, unit="m", at_least=0, description="Reach past the edge")
    overhang_right: float = parameter(0.0, unit="m", at_least=0, description="Reach past the edge")
    fins: float = parameter(
        0.0, unit="m", at_least=0, description="How far they project", plausible=(None, 15)
    )
    fin_gap: float = parameter(
        0.0, unit="m", at_least=0, description="Beside each edge", plausible=(None, 15)
    )
    fin_top: float = parameter(0.0, unit="m", at_least=0, description="Reach above the top edge")

    def notice_idle(self, net: Network) -> None:
        """Tell the user of sizes that belong to a plate which does not project."""
        for plate, sizes in _SIZES.items():
            for size in filter(self._is_given, sizes):
                net.notice(
                    f"shading.{size} has no effect, since shading.{plate} is 0. Give that too.",
                    when=(getattr(self, size) > 0) & (getattr(self, plate) <= 0),
                )

    def view(self, width: Value, height: Value, tilt: Value, azimuth: Value) -> SunView:
        """The view from a rectangle of this size (m) and direction (degrees) behind the plates."""
        return ShadingView(self, width, height, tilt, azimuth)

    def around(self, width: Value, height: Value) -> "ShadedFace":
        """The geometry of the plates around a face of this size (m). This fixes the parameters."""
        plates = (getattr(self, name) for name in ShadedFace._fields[2:])
        return ShadedFace(*map(fixed, (width, height, *plates)))


class ShadingView(SunView):
    """The view from a rectangle with plates. Their sizes are fixed only if the sun reaches it."""

    def __init__(
        self, shading: Shading, width: Value, height: Value, tilt: Value, azimuth: Value
    ) -> None:
        self._shading, self._size, self._tilt, self._azimuth = (
            shading,
            (width, height),
            tilt,
            azimuth,
        )

    @cached_property
    def _shaded(self) -> "ShadedFace":
        return self._shading.around(*self._size)

    def _unshaded(self) -> tuple[float, float, float]:
        return unshaded_fractions(self._shaded, fixed(self._tilt))

    @cached_property
    def sky(self) -> Value:  # type: ignore[override]
        return self._unshaded()[0]

    @cached_property
    def horizon(self) -> Value:  # type: ignore[override]
        return self._unshaded()[1]

    @cached_property
    def ground(self) -> Value:  # type: ignore[override]
        return self._unshaded()[2]

    def sunlit(self, sun: Vector) -> Value:
        tilt, azimuth = math.radians(self._tilt), math.radians(self._azimuth)
        east, north = math.sin(azimuth), math.cos(azimuth)
        level, up = math.sin(tilt), math.cos(tilt)
        axes = (
            (level * east, level * north, up),
            (-north, east, 0.0),
            (-up * east, -up * north, level),
        )
        return self._shaded.sunlit(*(dot(sun, axis) for axis in axes))


class ShadedFace(NamedTuple):
    """A rectangular face and its plates, in metres."""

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
        """The share of the face that light from this direction reaches.

        Points are measured down from the top edge, and across from the edge nearer the light. Each
        plate's shadow is a band along its edge, cut by the slanting shadow of the plate's end.
        """
        outward, sideways = maximum(outward, _GRAZING), maximum(absolute(rightward), _GRAZING)
        slant = sideways / maximum(absolute(upward), _GRAZING)
        drop = clip(self.overhang * upward / outward - self.overhang_gap, 0.0, self.height)
        sweep = clip(self.fins * sideways / outward - self.fin_gap, 0.0, self.width)
        reach = where(rightward > 0, self.overhang_right, self.overhang_left)
        overhang_end = slant * self.overhang_gap - reach
        fin_end = slant * where(upward > 0, self.fin_top, 0.0) - self.fin_gap

        shadow: Value = 0.0
        if self.overhang:
            shadow += drop * self.width - _area_before_line(drop, self.width, slant, overhang_end)
        if self.fins:
            shadow += _area_before_line(self.height, sweep, slant, fin_end)
        if self._plates_cross():
            by_fin, by_overhang = (
                _area_before_line(drop, sweep, slant, end) for end in (fin_end, overhang_end)
            )
            shadow -= maximum(by_fin - by_overhang, 0.0)
        return clip(1 - shadow / (self.width * self.height), 0.0, 1.0)

    def _plates_cross(self) -> bool:
        """Whether one ray can meet both an overhang and a fin."""
        reach = max(self.overhang_left, self.overhang_right)
        passing = reach > self.fin_gap or self.fin_top > self.overhang_gap
        return bool(self.overhang and self.fins and passing)


def _area_before_line(height: Value, width: Value, slant: Value, start: Value) -> Value:
    """The area (m2) of the part of a rectangle in which across < start + slant * down."""

    def swept(across: Value) -> Value:
        within = clip(across, 0.0, width)
        return within * (across - within / 2)

    return (swept(start + slant * height) - swept(start)) / slant


@cache
def unshaded_fractions(shaded: ShadedFace, tilt: float) -> tuple[float, float, float]:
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
                    rightward = cos(altitude) * sin(bearing)
                    upward = up * sin(lean) - level * cos(lean)
                    whole += (weight := outward * cos(altitude))
                    lit += weight * float(shaded.sunlit(outward, rightward, upward))
        return lit / whole if whole else 1.0

    above = [angle for angle in angles if angle < pi / 2]
    return share(above), share([0.0]), share([-angle for angle in above])
