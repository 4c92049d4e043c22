"""Derive the points and weights of the `exact` method in coupling/equations/methods.py.

One step multiplies a mode with eigenvalue s/h by 1 + s Re sum w / (z (z - s)). Starting from
Talbot's contour, the points z and weights w are moved until that equals exp(s) all over a wedge
around the negative real axis, with the first Taylor terms exact so that energy is conserved.
"""

from math import factorial

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares


def wedge(nose, opening):
    """The edge of a wedge that leaves the imaginary axis at height `nose`, `opening` rad wide."""
    ray = 1j * nose - np.geomspace(0.05, 1e4, 240) * np.exp(-1j * opening)
    return np.concatenate([1j * nose * np.linspace(0.1, 1, 10), ray])


def talbot(count):
    angle = (np.arange(count) + 0.5) * np.pi / count
    return 2 * count * (0.5017 * angle / np.tan(0.6407 * angle) - 0.6122 + 0.2645j * angle)


def best_weights(points, edge, terms):
    """The weights that suit these points, and the error that remains along the wedge's edge."""
    scale = np.exp(points.real / 2)
    unit = np.concatenate([scale, 1j * scale])
    both = np.concatenate([points, points])
    taylor = np.array([(unit / both**power).real for power in range(1, terms + 1)])
    wanted = np.array([1 / factorial(power) for power in range(terms)])
    size = np.linalg.norm(taylor, axis=1)
    taylor, wanted = taylor / size[:, None], wanted / size

    mode = edge[:, None]
    growth = mode / 2 * (unit / both / (both - mode) + (unit / both).conj() / (both.conj() - mode))
    growth = np.concatenate([growth.real, growth.imag])
    target = np.concatenate([np.expm1(edge).real, np.expm1(edge).imag])

    solution = np.linalg.lstsq(taylor, wanted)[0]
    free = null_space(taylor)
    solution += free @ np.linalg.lstsq(growth @ free, target - growth @ solution)[0]
    solution += np.linalg.lstsq(taylor, wanted - taylor @ solution)[0]
    return (solution * unit).reshape(2, -1).sum(axis=0), growth @ solution - target


def fit(count, edge, terms):
    def error(parts):
        return 1e9 * best_weights(parts[:count] + 1j * parts[count:], edge, terms)[1]

    start = talbot(count) + 2
    parts = least_squares(
        error, np.concatenate([start.real, start.imag]), jac="3-point", diff_step=1e-3
    ).x
    points = np.round(parts[:count] + 1j * parts[count:], 6)
    return points, *best_weights(points, edge, terms)


def growth_by_weight(points, modes):
    """What each weight's real and imaginary part adds to the growth of each mode."""
    mode = np.asarray(modes, complex)[:, None]
    upper, lower = (mode / (z * (z - mode)) / 2 for z in (points, points.conj()))
    return np.hstack([upper + lower, 1j * (upper - lower)])


def check_weights(points, weights, opening):
    """Weights whose sum is as near 0 as can be on the negative real axis.

    Off the axis it grows as the rule's error does. It is scaled to exceed that error within a
    wedge of `opening` degrees, wherever the error is above 1e-6, or else to exceed 0.01.
    """
    taylor = [np.r_[(points**-power).real, -(points**-power).imag] for power in (2, 3)]
    free = null_space(np.array(taylor))
    on_axis = growth_by_weight(points, -np.geomspace(1e-2, 1e5, 2000)).real
    check = free @ np.linalg.svd(on_axis @ free, full_matrices=False)[2][-1]
    angles = np.radians(np.linspace(1, opening, 100))
    modes = -np.outer(np.linspace(0.5, 60, 240), np.exp(1j * angles)).ravel()
    growth = growth_by_weight(points, modes)
    error = np.abs(growth @ np.r_[weights.real, weights.imag] - np.expm1(modes))
    check *= (np.minimum(error, 0.01) / np.abs(growth @ check))[error > 1e-6].max()
    return check[: points.size] + 1j * check[points.size :]


if __name__ == "__main__":
    for count, edge, terms, opening in [(8, wedge(1.5, 0.45), 8, 75), (4, wedge(0.01, 0), 3, 60)]:
        points, weights, error = fit(count, edge, terms)
        print(f"# {count} points, largest error {np.abs(error).max():.0e}")
        for row in zip(points, weights, check_weights(points, weights, opening), strict=True):
            print(f"Point{tuple(map(complex, row))},")
