"""The sun in a blind of flat slats, which reflect and transmit diffusely.

One cell between two slats is a radiosity problem in two dimensions (ISO 15099, 7.3.2). Lengths are
in spacings. The profile angle is the sun's height in the plane across the slats, in degrees.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rensei.components.envelope.fabric.optics import Array

PROFILES = np.linspace(-89.0, 89.0, 90)
_STRIPS = 10  # into which each slat is cut


class SlatOptics(NamedTuple):
    """Shares of a beam at each of the `PROFILES`."""

    direct: Array
    scattered: Array
    reflected: Array

    def diffuse(self, lowest: float = -90.0, highest: float = 90.0) -> tuple[float, float]:
        """The transmittance and the reflectance for even light from between two profile angles."""
        weights = np.cos(np.radians(PROFILES)) * ((lowest <= PROFILES) & (highest >= PROFILES))
        if not weights.any():
            return self.diffuse()
        passed = np.average(self.direct + self.scattered, weights=weights)
        return float(passed), float(np.average(self.reflected, weights=weights))


@cache
def slat_optics(
    width: float, thickness: float, angle: float, transmittance: float, reflectance: float
) -> SlatOptics:
    """For slats of this material whose outer edge is lowered by `angle` (deg)."""
    tilt, profile = np.radians(np.clip(angle, -89.9, 89.9)), np.radians(PROFILES)
    # The cell's outline: the lower slat inwards, the inner opening, the upper slat outwards.
    lower = np.linspace(0, width, _STRIPS + 1) * np.exp(1j * tilt)
    views = _view_factors(np.r_[lower, lower[::-1] + 1j])
    slats = np.r_[:_STRIPS, _STRIPS + 1 : 2 * _STRIPS + 1]
    inner, outer = _STRIPS, -1
    # What passes a strip of one slat leaves the same strip of the other, in this same cell.
    leaving = reflectance * np.eye(2 * _STRIPS) + transmittance * np.eye(2 * _STRIPS)[::-1]

    shadow = width * np.sin(profile + tilt) / np.cos(profile)  # positive on the lower slat
    reach = np.minimum(np.outer(np.linspace(0, 1, _STRIPS + 1), np.abs(shadow)), 1.0)
    struck = np.diff(reach, axis=0)
    first = np.vstack([struck * (shadow > 0), struck[::-1] * (shadow <= 0)])
    among = views[np.ix_(slats, slats)].T
    sent = np.linalg.solve(np.eye(2 * _STRIPS) - leaving @ among, leaving @ first)

    edge = thickness / (1 + thickness) * np.abs(np.cos(profile + tilt))  # meets a slat's edge
    return SlatOptics(
        (1 - edge) * (1 - reach[-1]),
        (1 - edge) * (views[slats, inner] @ sent),
        (1 - edge) * (views[slats, outer] @ sent) + edge * reflectance,
    )


def _view_factors(corners: Array) -> Array:
    """Between the sides of a convex outline, given as complex numbers, by crossed strings."""
    start, end = corners, np.roll(corners, -1)
    crossed = np.abs(start[:, None] - start) + np.abs(end[:, None] - end)
    uncrossed = np.abs(start[:, None] - end) + np.abs(end[:, None] - start)
    views: Array = np.maximum(crossed - uncrossed, 0) / (2 * np.abs(end - start)[:, None])
    return views
