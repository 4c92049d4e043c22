"""Find the outputs that give rise to themselves."""

from collections.abc import Callable

import numpy as np

from rensei.network.external.slaves import Array, Mask


def fixed_point(
    sweep: Callable[[Array], Array],
    guess: Array,
    allowed: Callable[[Array], Array],
    looped: Mask,
    most: int,
) -> tuple[Array, Array]:
    """Repeat a sweep until it changes nothing by more than is `allowed` for its result.

    Returns the last sweep's result, and each entry's change in shares of that. Where the entries
    of algebraic loops do not settle quickly, Powell's method finds them.
    """
    last, is_hard = np.inf, False
    for count in range(most):
        result = sweep(guess)
        scale = allowed(result)
        gaps = np.abs(result - guess) / scale
        if not gaps.max(initial=0) > 1 or count == most - 1:
            break
        widest = gaps.max(where=looped, initial=0)
        is_hard |= count > 1 and widest > max(1, 0.3 * last)
        last, guess = widest, result
        if is_hard:
            guess = _solved(sweep, result, np.broadcast_to(scale, result.shape), looped)
    return result, gaps


def _solved(sweep: Callable[[Array], Array], guess: Array, scale: Array, looped: Mask) -> Array:
    from scipy.optimize import root

    looped = np.broadcast_to(looped, guess.shape)
    origin = guess[looped]
    unit = np.maximum(1e4 * scale[looped], 0.01 * np.abs(origin))

    def placed(shares: Array) -> Array:
        values = guess.copy()
        values[looped] = origin + unit * (shares - 1)  # about 1, so that its differences suit
        return values

    def residual(shares: Array) -> Array:
        values = placed(shares)
        gaps: Array = (sweep(values) - values)[looped] / unit
        return gaps

    options = {"xtol": 1e-12, "eps": 1e-8, "maxfev": 30 * (origin.size + 1)}
    found = root(residual, np.ones(origin.size), options=options)  # type: ignore[call-overload]
    # Far away, any difference would be lost in rounding, and look like a solution.
    return placed(found.x) if np.abs(found.x).max() < 1e9 else guess
