"""Interpolate interval means of irradiance with a continuous curve that preserves each mean."""

import numpy as np
from numpy.typing import NDArray

from rensei.weather.records import Array
from rensei.weather.solar.position import Daylight

# Irradiance is concentrated in the sunlit part of an interval only up to these means (W/m2). More
# than that is twilight or a clock that is off, and would make a spike.
_MAX_DIRECT = 1000.0
_MAX_DIFFUSE = 300.0
_MIN_SUNLIT_SHARE = 0.01  # share of an interval
_MAX_EDGE_RATIO = (
    3.0  # an edge over its interval's mean; from 3.2 a quarter point could be negative
)


def interpolate_means(
    direct: Array, diffuse: Array, daylight: Daylight
) -> tuple[Array, Array, Array]:
    """Knots (s), and the direct and diffuse irradiance (W/m2) at them.

    Each interval has four knots: at the ends of its sunlit part, and a quarter of the way in from
    each. The value at an end lies between the neighbouring means, or is zero next to darkness. The
    two inner values are shifted together until the interval has its mean.
    """
    lit = (direct > 0) | (diffuse > 0)
    if not lit.any():
        return daylight.starts[:1], np.zeros(1), np.zeros(1)
    needed = np.maximum(direct / _MAX_DIRECT, diffuse / _MAX_DIFFUSE)
    starts, ends = (edge[lit] for edge in _spans(daylight, np.clip(needed, _MIN_SUNLIT_SHARE, 1.0)))
    widths = ends - starts
    joined = ends[:-1] == starts[1:]
    knots = np.column_stack([starts, starts + widths / 4, ends - widths / 4, ends])
    keep = np.ones(knots.shape, dtype=bool)
    keep[:-1, -1] = ~joined
    density = (daylight.ends - daylight.starts)[lit] / widths
    beam, sky = (_curve(means[lit] * density, widths, joined) for means in (direct, diffuse))
    return knots[keep], beam[keep], sky[keep]


def _spans(daylight: Daylight, needed: Array) -> tuple[Array, Array]:
    """The sunlit part of each interval, widened to the share `needed`. A dark one stays whole."""
    share = daylight.share
    wanted = np.where(share > 0, np.maximum(share, needed), 1.0)
    kept = np.divide(1 - wanted, 1 - share, out=np.zeros_like(share), where=share < 1)
    return (
        daylight.starts + (daylight.rises - daylight.starts) * kept,
        daylight.ends - (daylight.ends - daylight.sets) * kept,
    )


def _curve(means: Array, widths: Array, joined: NDArray[np.bool_]) -> Array:
    """The values at the four knots of each span."""
    before, after = means[:-1], means[1:]
    edges = (before * widths[1:] + after * widths[:-1]) / (widths[:-1] + widths[1:])
    edges = np.minimum(edges, _MAX_EDGE_RATIO * np.minimum(before, after)) * joined
    left, right = np.r_[0.0, edges], np.r_[edges, 0.0]
    correction = (means - (left + right) / 2) * 4 / 3
    return np.column_stack(
        [left, (3 * left + right) / 4 + correction, (left + 3 * right) / 4 + correction, right]
    )
