"""Invert a fan's curve, to give its flow as a function of its pressure rise."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from rensei.errors import ModelError
from rensei.math import Table, cbrt, lookup, sqrt
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute


def cubic_flow(coefficients: Sequence[float], rise: Value) -> Value:
    """The flow x at which c0 + c1 x + c2 x^2 + c3 x^3 equals `rise`."""
    constant, linear, square, cube = [*coefficients, 0.0, 0.0][:4]
    if cube < 0 and square**2 < 3 * linear * cube:  # it falls everywhere: Cardano's one root
        shift = square / (3 * cube)
        third = linear / (3 * cube) - shift**2
        half = shift**3 - shift * linear / (2 * cube) + (constant - rise) / (2 * cube)
        root = cbrt(absolute(half) + sqrt(half * half + third**3))
        return -2 * half / (root * root + third + (third / root) ** 2) - shift
    return points_flow(_falling_part(Polynomial(coefficients)), rise)


def points_flow(points: Sequence[Sequence[float]], rise: Value) -> Value:
    """The flow at a pressure `rise`, interpolated between (flow, rise) points.

    Outside the points, where the air runs backwards or faster than free delivery, the fan is a
    resistance that grows with the square of the flow.
    """
    flows, rises = np.array(sorted(map(tuple, points)), dtype=float).T
    for index in np.flatnonzero((np.diff(rises) >= 0) | (np.diff(flows) <= 0))[:1]:
        raise ModelError(
            f"the curve goes from {rises[index]:g} Pa at {flows[index]:g} to {rises[index + 1]:g} "
            f"Pa at {flows[index + 1]:g}. Give only points where the pressure falls as flow rises."
        )
    beyond = np.ptp(flows) * np.geomspace(0.02, 1e6, 200)
    bend = np.ptp(rises) * (beyond / np.ptp(flows)) ** 2
    first, last = (np.diff(rises) / np.diff(flows))[[0, -1]]
    flows = np.r_[flows[0] - beyond[::-1], flows, flows[-1] + beyond]
    rises = np.r_[(rises[0] - first * beyond + bend)[::-1], rises, rises[-1] + last * beyond - bend]
    return lookup(Table(rises[::-1], flows[::-1]), rise)


def _falling_part(curve: Polynomial) -> list[tuple[float, float]]:
    """Points of a curve from its last turning point, or from zero flow, to free delivery."""
    free = min((root for root in _real_roots(curve) if root > 0), default=0.0)
    if curve(0) <= 0 or not free:
        raise ModelError(
            f"the curve {curve.coef.tolist()} does not fall from a positive pressure to 0. "
            "Give its coefficients in rising powers of the flow, or give `points`."
        )
    humps = [root for root in _real_roots(curve.deriv()) if root < free]
    flows = np.linspace(max([0.0, *humps]), free, 200)
    return list(zip(flows.tolist(), curve(flows).tolist(), strict=True))


def _real_roots(polynomial: Polynomial) -> list[float]:
    return [root.real for root in map(complex, polynomial.roots().tolist()) if not root.imag]
