"""The sun on a building's surfaces, as symbolic values that look up its sun tables."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from math import pi

import numpy as np

from rensei.building.description import Address, Geometry
from rensei.building.sun.cache import sun_tables
from rensei.building.sun.tables import (
    ROW_SPAN,
    ROW_WIDTH,
    Array,
    SunOptions,
    SunTable,
    SurfaceTables,
)
from rensei.math import (
    Table,
    arctan2,
    clip,
    cos,
    floor,
    lookup,
    maximum,
    radians,
    sin,
    sqrt,
    total,
    where,
)
from rensei.network.model.surfaces import SunView, Vector
from rensei.network.symbolic.expression import Value

_LEAST = 1e-12  # of a share, which overlapping shades of several signals could else turn negative
_SUN_DIAMETER = 0.53  # deg
_NIGHT = -0.1  # the sine of the sun's elevation, at the end of twilight


def sun_views(
    geometry: Geometry,
    rotation: Value = 0.0,
    *,
    signals: Mapping[str, Value] | None = None,
    shadows: bool = True,
    trace_beam: bool = True,
    hide_ground: bool = True,
    merged: Mapping[Address, Address] | None = None,
    reflectance: float | None = None,
) -> dict[Address, "SurfaceView"]:
    """How the sun meets each face and aperture of a building that is turned clockwise (deg).

    `signals` are the values that its shades name. Without `shadows` only reveals shade, and
    without `trace_beam` a beam lands on the floor. Without `hide_ground`, obstructions reflect as
    much as the ground behind them. `merged` maps a surface to a parallel one of its room, whose
    view then stands for both. With the `reflectance` of its own faces, reflections are traced.
    """
    pairs = tuple((merged or {}).items())
    options = SunOptions(shadows, trace_beam, hide_ground, pairs, reflectance)
    sky = _Sky(rotation, geometry.horizon if shadows else (), signals or {})
    views = {key: SurfaceView(key, it, sky) for key, it in sun_tables(geometry, options).items()}
    return views | {part: views[whole] for part, whole in options.merged}


class SurfaceView(SunView):
    """The shadows on one surface and, for glazing, where its beam lands."""

    def __init__(self, key: Address, tables: SurfaceTables, sky: "_Sky") -> None:
        self.key, self._room, self._tables, self._sky = key, key[0], tables, sky
        self.sky = self._in_state(sky.turned(it.sky) for it in tables.exposures)
        self.horizon = self._in_state(sky.turned(it.horizon) for it in tables.exposures)
        self.ground = self._in_state(sky.turned(it.ground) for it in tables.exposures)

    def sunlit(self, sun: Vector) -> Value:
        """The share of the area that the beam reaches, while the sun is in front."""
        if not self._tables.exposures:
            return 1.0
        share = self._look_up(sun, (exposure.sunlit for exposure in self._tables.exposures))
        return share * self._sky.direction(sun).above_skyline

    def reflected(self, sun: Vector, beam: Value, diffuse: Value) -> tuple[Value, Value] | None:
        if not self._tables.from_ground:
            return None
        beam = beam * self._sky.direction(sun).above_skyline
        ground, obstructions = (
            beam * self._look_up(sun, (it.beam for it in states))
            + diffuse * self._in_state(float(it.diffuse[0]) for it in states)
            for states in (self._tables.from_ground, self._tables.from_obstructions)
        )
        return ground, obstructions

    def beam_on(self, sun: Vector) -> dict[Hashable, Value]:
        """The shares of the beam through this aperture that land on the surfaces of its room."""
        landing = {(self._room, name): tables for name, tables in self._tables.landing.items()}
        if len(landing) < 2:
            return dict.fromkeys(landing, 1.0)
        parts = {key: self._look_up(sun, tables) for key, tables in landing.items()}
        scale = 1 / total(parts.values())
        return {key: part * scale for key, part in parts.items()}

    def _look_up(self, sun: Vector, tables: Iterable[SunTable]) -> Value:
        direction = self._sky.direction(sun)
        return self._in_state(direction.look_up(table, self._tables.azimuth) for table in tables)

    def _in_state(self, by_state: Iterable[Value]) -> Value:
        """A share with the shades as they are now: each signal scales its own effect."""
        shares = list(by_state) or [1.0]
        steps = zip(self._tables.signals, pairwise(shares), strict=False)
        changes = (self._sky.signals[name] * (on - off) for name, (off, on) in steps)
        share = total([shares[0], *changes])
        return clip(share, _LEAST, 1.0) if len(shares) > 2 else share


class GivenGround(SunView):
    """A surface with a given view factor to open ground."""

    def __init__(self, factor: Value) -> None:
        self._factor = factor

    def reflected(self, sun: Vector, beam: Value, diffuse: Value) -> tuple[Value, Value]:
        return self._factor * (beam * maximum(sun[2], 0.0) + diffuse), 0.0


class _Sky:
    """What the views of one building have in common."""

    def __init__(
        self,
        rotation: Value,
        skyline: tuple[tuple[float, float], ...],
        signals: Mapping[str, Value],
    ) -> None:
        self.rotation, self.skyline, self.signals = rotation, skyline, signals
        self._directions: dict[tuple[int, ...], _Direction] = {}

    def turned(self, shares: Array) -> Value:
        """The share at the building's rotation, from those for equal steps of it."""
        if not np.ptp(shares):
            return float(shares[0])
        return lookup(Table(np.linspace(0, 360, len(shares)), shares, period=360), self.rotation)

    def direction(self, sun: Vector) -> "_Direction":
        key = tuple(map(id, sun))  # `==` on symbolic values gives no answer
        if key not in self._directions:
            self._directions[key] = _Direction(sun, self)
        return self._directions[key]


class _Direction:
    """The sun's direction. Angles and rows are worked out once for all tables that share them."""

    def __init__(self, sun: Vector, sky: _Sky) -> None:
        self._sun, self._sky = sun, sky
        self._angles: dict[float, tuple[Value, Value]] = {}
        self._places: dict[tuple[float, bytes], tuple[Value, Value, Value]] = {}

    @cached_property
    def above_skyline(self) -> Value:
        """The share of the sun's disc that the skyline leaves in view."""
        if not self._sky.skyline:
            return 1.0
        east, north, up = self._sun
        azimuths, elevations = zip(*self._sky.skyline, strict=True)
        skyline = Table([*azimuths, azimuths[0] + 360], [*elevations, elevations[0]], period=360)
        height = arctan2(up, sqrt(east * east + north * north)) * (180 / pi)
        hidden = lookup(skyline, arctan2(east, north) * (180 / pi))
        return clip((height - hidden) / _SUN_DIAMETER + 0.5, 0.0, 1.0)

    def look_up(self, table: SunTable, azimuth: float) -> Value:
        """Read the two rows on either side of the sun, and interpolate between them."""
        if table.values.size == 1:
            return float(table.values[0])
        key = azimuth, table.rows.tobytes()
        if key not in self._places:
            profile, side = self._angles_about(azimuth)
            position = lookup(Table(table.rows, np.arange(table.rows.size)), profile)
            row = floor(position)
            place = row * ROW_SPAN + side * (ROW_WIDTH / pi)
            self._places[key] = place, place + ROW_SPAN, position - row
        *places, weight = self._places[key]
        # The runtime remembers one place in each Table, and stores equal numbers only once.
        below, above = (lookup(Table(table.knots, table.values), place) for place in places)
        return below + (above - below) * weight

    def _angles_about(self, azimuth: float) -> tuple[Value, Value]:
        """The profile angle and the side angle (rad), for a surface with this azimuth (deg)."""
        if azimuth not in self._angles:
            east, north, up = self._sun
            facing = radians(azimuth + self._sky.rotation)
            is_day = up > _NIGHT  # at night the angles stand still, which spares the searches
            east, north = where(is_day, east, 0.0), where(is_day, north, 0.0)
            front = east * sin(facing) + north * cos(facing)
            along = east * cos(facing) - north * sin(facing)
            profile = arctan2(maximum(up, 0.0), front)
            self._angles[azimuth] = profile, arctan2(along, sqrt(front * front + up * up))
        return self._angles[azimuth]
