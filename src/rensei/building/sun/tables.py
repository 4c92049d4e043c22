"""What is known of the sun on one surface, as plain data.

A direction is given by two angles about the surface's horizontal axis. The *profile angle* turns
about that axis, from the horizon in front up to the surface's own plane. The *side angle* runs
from -90 to 90 degrees along the axis, clockwise as seen from above.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.building.description import Address

Array = NDArray[np.float64]

ROW_SPAN = 4.0  # by which the knots of one row are shifted from those of the last
ROW_WIDTH = 3.0  # that stands for 180 degrees of side angle; the knots then have few bits


class SunOptions(NamedTuple):
    shadows: bool = True  # without them, only reveals shade
    trace_beam: bool = True  # without it, a beam lands on the floor
    hide_ground: bool = True  # whether what casts shadows also hides the ground
    merged: tuple[tuple[Address, Address], ...] = ()  # a surface, and the one that it is part of
    reflectance: float | None = None  # of the building's own faces; with None nothing is reflected


class SunTable(NamedTuple):
    """A piecewise linear function of the direction. Each row has knots of its own."""

    rows: Array  # profile angles, rad
    knots: Array  # the side angle, scaled to ROW_WIDTH, plus ROW_SPAN times the row's index
    values: Array

    @classmethod
    def constant(cls, value: float) -> "SunTable":
        return cls(np.zeros(1), np.zeros(1), np.array([value]))


class Exposure(NamedTuple):
    """The shares of a surface's light that reach it, with the shades in one state.

    The shares of the sky and the horizon band are listed for equal steps of the building's
    rotation, from 0 up to a whole turn. Without a skyline there is only one.
    """

    sunlit: SunTable
    sky: Array
    horizon: Array
    ground: Array


class Reflection(NamedTuple):
    """The irradiance that something reflects onto a surface, with the shades in one state."""

    beam: SunTable  # over the beam's normal irradiance; the profile angle spans the whole sky
    diffuse: Array  # one number, over the irradiance of an even sky on the horizontal


@dataclass
class SurfaceTables:
    """The tables of a face or an aperture.

    Its lists have an entry for each *state* of the shades. In the first, all `signals` are 0. In
    each further one, the next signal is 1 as well. A list that stops short does not change further.
    An inner surface has no exposure, nor has one that nothing shades.
    """

    azimuth: float = 180.0  # deg, of the front from which the angles count
    signals: list[str] = field(default_factory=list)
    exposures: list[Exposure] = field(default_factory=list)
    # Only with reflections. The ground's is for a reflectance of 1.
    from_ground: list[Reflection] = field(default_factory=list)
    from_obstructions: list[Reflection] = field(default_factory=list)
    # For glazing: the part of its area whose beam lands on each surface of its room, by name.
    landing: dict[str, list[SunTable]] = field(default_factory=dict)
