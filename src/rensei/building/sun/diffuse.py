"""The shares of the sky, the horizon band and the ground that a surface has in view."""

from functools import lru_cache
from math import pi

import numpy as np

from rensei.building.sun.sampling import Frame, Samples
from rensei.building.sun.tables import Array
from rensei.building.sun.tracing import Shares

Skyline = tuple[tuple[float, float], ...]  # true azimuths and elevations, deg

_TURNS = 36  # rotations of the building for which a skyline's effect is listed
_BAND = 6.5  # deg, the height of the bright band at the horizon (Perez and others, 1987)
_GROUND_GRID = 10, 20  # cells in the profile angle and in the side angle
_SKY_COLUMNS = 64


def sky_and_horizon(sunlit: Samples, frame: Frame, skyline: Skyline) -> tuple[Array, Array]:
    """The means of the sunlit shares over the dome and along the horizon, by state and rotation.

    Each direction is weighted by the cosine of its incidence, as light from it is.
    """
    stride = max((sunlit.shape[2] - 1) // _SKY_COLUMNS, 1)
    grid = sunlit[:, ::stride, ::stride].astype(float)
    dome, band = _weights(frame, grid.shape[1], grid.shape[2], skyline)
    return (grid.reshape(len(grid), -1) @ dome).round(5), (grid[:, 0] @ band).round(5)


def ground(shares: Shares, frame: Frame) -> Array:
    """The mean of the unobstructed shares over the directions below the horizon, by state."""
    rows, columns = ((np.arange(count) + 0.5) / count for count in _GROUND_GRID)
    profile, side = (frame.top - pi) * rows, pi * (columns - 0.5)
    weights = frame.weights(profile, side).ravel()
    return np.asarray(shares(frame.slopes(profile, side)) @ weights / weights.sum()).round(5)


@lru_cache(maxsize=32)
def _weights(frame: Frame, rows: int, columns: int, skyline: Skyline) -> tuple[Array, Array]:
    """The weights of a grid's points in the dome, and of its lowest row in the band."""
    profile, side = frame.angles(rows, columns)
    dome, band = frame.weights(profile, side), np.cos(side)
    dome[[0, -1]] /= 2
    dome, band = (dome / dome.sum()).reshape(-1, 1), (band / band.sum())[:, None]
    if not skyline:
        return dome, band
    east, north, up = frame.directions(*np.broadcast_arrays(profile[:, None], side)).T
    azimuths = np.degrees(np.arctan2(east, north)).T[..., None] + np.linspace(0, 360, _TURNS + 1)
    bearings, elevations = np.array(skyline).T
    hidden = np.interp(azimuths, bearings, elevations, period=360)
    height = np.degrees(np.arcsin(up)).T[..., None]
    cell = np.degrees(frame.top) / (rows - 1) * np.cos(side)[:, None]  # its height, at the horizon
    bottom = np.maximum(height - cell / 2, 0.0)
    in_view = np.clip(1 - (hidden - bottom) / (height + cell / 2 - bottom), 0, 1)
    return dome * in_view.reshape(len(dome), -1), band * np.clip(1 - hidden[0] / _BAND, 0, 1)
