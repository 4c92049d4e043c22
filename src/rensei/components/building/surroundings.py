"""The keys with which a user describes what stands around a building, and hides the sun from it.

Coordinates are the building's own, so neighbours, trees and shades turn with it. The horizon is
given in true directions, and does not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from math import cos, pi, sin
from typing import Any, NamedTuple, Self

from pydantic import FiniteFloat, field_validator, model_validator

from rensei.building import polygons
from rensei.building.description import Face, Geometry, Point, Polygon, Shade
from rensei.components.control.schedule import Schedule, Scheduled, value_of
from rensei.math import fixed
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.expression import Value

_MAX_WARP = 0.02  # how far a shade's corner may lie from its plane, over the root of its area
_TOUCHING = 0.02  # m between a wall and a neighbour
_CROWN_SIDES, _CROWN_BANDS = 10, 5  # of the polyhedron that stands for a tree's crown
_CROWN_SCALE = 1.0427  # gives that polyhedron the surface, and so the mean shadow, of its sphere
_SEASON = Schedule(
    period="year",
    values=[("04-15", 0), ("05-15", 1), ("10-01", 1), ("11-15", 0)],
    ramps=True,
    hemisphere="north",
)


class _Dimming(NamedTuple):
    """A transmittance that follows a number or a schedule from 0 to 1."""

    value: float | Schedule
    at_zero: float
    at_one: float

    @property
    def rises(self) -> bool:
        return self.at_one > self.at_zero

    @property
    def signal(self) -> str:
        """A name that equal schedules share, so that their shades share tables. Else nothing."""
        if not isinstance(self.value, Schedule) or len(set(self.value.extremes())) == 1:
            return ""
        return sha256(f"{self.value.model_dump_json()}{self.rises}".encode()).hexdigest()[:16]

    def shade(self, name: str) -> Shade:
        """A shade with no vertices yet."""
        if signal := self.signal:
            least, greatest = sorted([self.at_zero, self.at_one])
            return Shade(name, (), least, signal, greatest)
        value = self.value.extremes()[0] if isinstance(self.value, Schedule) else fixed(self.value)
        return Shade(name, (), self.at_zero + (self.at_one - self.at_zero) * value)


def _reflectance() -> Any:
    return parameter(0.2, unit="1", at_least=0, at_most=1, applies="only with `reflections`")


class Neighbour(Parameters):
    """An opaque block with a flat top."""

    name: str | None = None
    plan: Sequence[tuple[float, float]]
    height: float = parameter(unit="m", above=0, plausible=(None, 900))
    level: float = parameter(0.0, unit="m", description="Of its base above the ground")
    reflectance: float = _reflectance()

    @model_validator(mode="after")
    def _check(self) -> Self:
        from rensei.building.checks import checked_ring  # shapely takes long to import

        checked_ring("its plan", self.plan)
        return self

    def faces(self) -> Iterator[Polygon]:
        low = fixed(self.level)
        high = low + fixed(self.height)
        top = tuple((x, y, high) for x, y in self.plan)
        top = top if polygons.area_vector(top)[2] > 0 else top[::-1]
        yield top
        yield tuple((x, y, low) for x, y, _ in reversed(top))
        for start, end in polygons.edges(top):
            if start != end:
                yield (*start[:2], low), (*end[:2], low), end, start


class Tree(Parameters):
    """A crown in the shape of an ellipsoid, which dims every ray through it alike.

    Its transmittance follows `foliage`, from 0 when it is bare to 1 in full leaf. By default the
    leaves come from mid-April to mid-May and fall from October to mid-November, or half a year
    later south of the equator. An evergreen has a foliage of 1.
    """

    name: str | None = None
    place: tuple[FiniteFloat, FiniteFloat]  # of its trunk
    height: float = parameter(unit="m", above=0, description="Of its top", plausible=(None, 120))
    crown_width: float = parameter(unit="m", above=0, plausible=(None, 60))
    crown_height: float | None = parameter(
        None, unit="m", above=0, description="By default three quarters of its height"
    )
    transmittance: float = parameter(0.2, unit="1", at_least=0, at_most=1, description="In leaf")
    bare_transmittance: float = parameter(0.7, unit="1", at_least=0, at_most=1)
    foliage: Scheduled = parameter(_SEASON, unit="1", at_least=0, at_most=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        from rensei.building.checks import check_coordinates

        check_coordinates("its crown", next(self.faces()))
        _check_share("foliage", self.foliage)
        if self.crown_height is not None and self.crown_height > self.height:
            raise ValueError(
                f"its crown_height is {self.crown_height:g} m, which is more than its height of "
                f"{self.height:g} m. The height is that of its top above the ground."
            )
        return self

    def dimming(self) -> _Dimming:
        return _Dimming(self.foliage, fixed(self.bare_transmittance), fixed(self.transmittance))

    def faces(self) -> Iterator[Polygon]:
        (east, north), top = self.place, fixed(self.height)
        half = (0.75 * top if self.crown_height is None else fixed(self.crown_height)) / 2
        radius = _CROWN_SCALE * fixed(self.crown_width) / 2

        def corner(band: int, side: int) -> tuple[float, float, float]:
            down, around = pi * band / _CROWN_BANDS, 2 * pi * side / _CROWN_SIDES
            reach = radius * sin(down) * (band < _CROWN_BANDS)
            up = top - half + _CROWN_SCALE * half * cos(down)
            return east + reach * cos(around), north + reach * sin(around), up

        for band in range(_CROWN_BANDS):
            for side in range(_CROWN_SIDES):
                steps = (0, 0), (1, 0), (1, 1), (0, 1)
                yield tuple(dict.fromkeys(corner(band + i, side + j) for i, j in steps))


class FreeShade(Parameters):
    """A flat polygon, such as a canopy, a fence or a sail."""

    name: str | None = None
    vertices: Sequence[Point]
    transmittance: Scheduled = parameter(0.0, unit="1", at_least=0, at_most=1)
    reflectance: float = _reflectance()

    @model_validator(mode="after")
    def _check(self) -> Self:
        from rensei.building.checks import check_polygon

        _check_share("transmittance", self.transmittance)
        check_polygon("it", tuple(self.vertices), None)
        check_polygon("it", tuple(self.vertices), _MAX_WARP * polygons.area(self.vertices) ** 0.5)
        return self

    def dimming(self) -> _Dimming:
        return _Dimming(self.transmittance, 0.0, 1.0)


class Obstructions(Parameters):
    """The keys of a building that describe what hides the sun from it."""

    neighbours: Sequence[Neighbour] = []
    trees: Sequence[Tree] = []
    shades: Sequence[FreeShade] = []
    # The skyline, as pairs of true azimuth and elevation in degrees, joined by straight lines.
    horizon: Sequence[tuple[FiniteFloat, FiniteFloat]] = []

    @field_validator("horizon")
    @classmethod
    def _check_horizon(cls, pairs: Sequence[tuple[float, float]]) -> Sequence[tuple[float, float]]:
        last = 0.0
        for azimuth, elevation in pairs:
            if not (0 <= azimuth <= 360 and 0 <= elevation < 90):
                raise ValueError(
                    f"it has the pair [{azimuth:g}, {elevation:g}]. Give an azimuth from 0 to 360 "
                    "degrees clockwise from north, and then an elevation from 0 to under 90."
                )
            if azimuth < last:
                raise ValueError(f"the azimuth {azimuth:g} follows {last:g}. Sort the pairs.")
            last = azimuth
        return pairs

    def _surround(self, geometry: Geometry) -> Geometry:
        """A building's geometry with these shades and this horizon added."""
        shades = (*geometry.shades, *self._shades())
        return replace(geometry, shades=shades, horizon=tuple(self.horizon))

    def _neighbour_notices(self, geometry: Geometry) -> Iterator[str]:
        """Tell of outer walls whose middle lies against a neighbour, or within one."""
        import shapely

        walls = [
            (f"{room.name}.{face.name}", _before(face))
            for room in geometry.rooms
            for face in room.faces
            if self.neighbours and face.kind == "wall" and face.beyond == "outdoors"
        ]
        for number, neighbour in enumerate(self.neighbours, 1):
            plan, low = shapely.Polygon(neighbour.plan), fixed(neighbour.level)
            high = low + fixed(neighbour.height)
            if hidden := [
                name
                for name, (east, north, up) in walls
                if low < up < high and shapely.contains_xy(plan, east, north)
            ]:
                more = f" and {len(hidden) - 1} more walls" * (len(hidden) > 1)
                yield (
                    f"{neighbour.name or f'neighbour_{number}'} covers {hidden[0]}{more}, but only "
                    "casts a shadow: the outdoor air still gets there. Move it, or name a party "
                    "wall in `adiabatic`."
                )

    def _shade_signals(self, net: Network) -> dict[str, Value]:
        """The values that the shades name."""
        signals: dict[str, Value] = {}
        for dimming in [
            *(it.dimming() for it in self.trees),
            *(it.dimming() for it in self.shades),
        ]:
            if dimming.signal and dimming.signal not in signals:
                value = value_of(net, dimming.value)
                signals[dimming.signal] = value if dimming.rises else 1 - value
        return signals

    def _shades(self) -> Iterator[Shade]:
        for number, neighbour in enumerate(self.neighbours, 1):
            name = neighbour.name or f"neighbour_{number}"
            block = Shade(name, (), closed=True, reflectance=fixed(neighbour.reflectance))
            yield from (replace(block, vertices=face) for face in neighbour.faces())
        for number, tree in enumerate(self.trees, 1):
            crown = tree.dimming().shade(tree.name or f"tree_{number}")
            yield from (replace(crown, vertices=face, closed=True) for face in tree.faces())
        for number, shade in enumerate(self.shades, 1):
            plate = shade.dimming().shade(shade.name or f"shade_{number}")
            yield replace(
                plate, vertices=tuple(shade.vertices), reflectance=fixed(shade.reflectance)
            )


def _before(face: Face) -> Point:
    """A point just outside the middle of a face."""
    (x, y, z), (east, north, up) = polygons.centroid(face.vertices), polygons.normal(face.vertices)
    return x + _TOUCHING * east, y + _TOUCHING * north, z + _TOUCHING * up


def _check_share(name: str, value: float | Schedule) -> None:
    if isinstance(value, Schedule):
        least, greatest = value.extremes()
        if least < 0 or greatest > 1:
            raise ValueError(
                f"the schedule of its {name} runs from {least:g} to {greatest:g}. "
                "Give values from 0 to 1."
            )
