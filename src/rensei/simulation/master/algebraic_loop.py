"""Solve the algebraic loop among the slaves' outputs by fixed-point iteration."""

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
    """Iterate `sweep` from `guess` until no entry changes by more than is `allowed`.

    Returns the last result, and each entry's last change divided by the allowed one. If the
    `looped` entries converge slowly or not at all, Powell's hybrid method solves for them. It stops
    after `most` sweeps, so the caller must check the changes.
    """
    last, is_slow = np.inf, False
    for count in range(most):
        result = sweep(guess)
        scale = allowed(result)
        gaps = np.abs(result - guess) / scale
        if not gaps.max(initial=0) > 1 or count == most - 1:
            break
        widest = gaps.max(where=looped, initial=0)
        is_slow |= count > 1 and widest > max(1, 0.3 * last)
        last, guess = widest, result
        if is_slow:
            guess = powell(sweep, result, scale, looped)
    return result, gaps


def powell(sweep: Callable[[Array], Array], guess: Array, scale: Array, looped: Mask) -> Array:
    """The guess, with its `looped` entries replaced by a root of sweep(x) - x."""
    from scipy.optimize import root

    looped, scale = np.broadcast_to(looped, guess.shape), np.broadcast_to(scale, guess.shape)
    origin = guess[looped]
    unit = np.maximum(1e4 * scale[looped], 0.01 * np.abs(origin))

    # The solver's unknowns are scaled to about 1, which suits its finite differences.
    def unscaled(scaled: Array) -> Array:
        values = guess.copy()
        values[looped] = origin + unit * (scaled - 1)
        return values

    def residual(scaled: Array) -> Array:
        values = unscaled(scaled)
        gaps: Array = (sweep(values) - values)[looped] / unit
        return gaps

    options = {"xtol": 1e-12, "eps": 1e-8, "maxfev": 30 * (origin.size + 1)}
    found = root(residual, np.ones(origin.size), options=options)  # type: ignore[call-overload]
    # Far from the guess, rounding can hide the residual, so such a root is not believed.
    return unscaled(found.x) if np.abs(found.x).max() < 1e9 else guess
