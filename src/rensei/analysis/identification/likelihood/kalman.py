"""A Kalman filter for the departures from a run, for many sets of parameters at once.

    d(departure) = rates departure dt + white noise        error = seen departure + noise

The run takes care of the inputs, so for a linear model this is the exact likelihood.
"""

import math
from typing import NamedTuple

import numpy as np

from rensei.runtime.engine import Array

_TERMS = 10  # of a series, on a step so short that the last is below rounding
_SHORT = 0.06  # that step, times the fastest rate


class Innovations(NamedTuple):
    """What each reading was not expected to be, and its variance; by set, row and output."""

    errors: Array
    variances: Array


def discretised(rates: Array, noise: Array, steps: Array) -> tuple[Array, Array]:
    """The transition over each step, and the covariance that white noise adds in it.

    `rates` is by set, `noise` by step and set. Doubling a short step is safe for stiff models,
    where Van Loan's exponential overflows.
    """
    reach = np.abs(rates).sum(axis=-1).max(initial=0.0) * steps.max()
    doublings = math.ceil(math.log2(max(reach / _SHORT, 1.0)))
    short = steps[:, None, None, None] / 2.0**doublings
    move = rates * short
    power, term = move, noise * short
    change, spread = power, term
    for order in range(2, _TERMS + 1):
        power, term = power @ move / order, move @ term / order
        term = term + term.swapaxes(-1, -2)
        change, spread = change + power, spread + term
    identity = np.eye(rates.shape[-1])
    for _ in range(doublings):  # of the change from the identity, which keeps slow modes' digits
        transition = identity + change
        spread = spread + transition @ spread @ transition.swapaxes(-1, -2)
        change = change + transition @ change
    return identity + change, spread


def innovations(
    errors: Array,
    kinds: list[int],
    steps: tuple[Array, Array],
    seen: Array,
    noise: Array,
    start: Array,
) -> Innovations:
    """Filter the `errors` of the runs (by set, row and output; NaN for a gap).

    `kinds` says which of the discretised `steps` follows each row. `seen` and the variances of the
    `noise` are by set and output. `start` is the covariance at the first row.
    """
    sets, rows, outputs = errors.shape
    count = seen.shape[-1]
    # The covariance, with the departure as one more column, so that one product serves both.
    state = np.zeros((sets, count, count + 1))
    state[:, :, :count] = start
    behind, added = np.zeros((2, len(steps[0]), sets, count + 1, count + 1))
    behind[..., :count, :count], behind[..., count, count] = steps[0].swapaxes(-1, -2), 1.0
    added[..., :count, :count] = steps[1]
    moves = list(zip(steps[0], behind, added[..., :count, :], strict=True))
    views = [
        (seen[:, output, None], seen[:, output, :, None], noise[:, output, None, None])
        for output in range(outputs)
    ]
    found, variances = np.full((2, rows, outputs, sets), np.nan)
    given, is_present = errors.transpose(1, 2, 0), (~np.isnan(errors[0])).tolist()
    for row, kind in enumerate([*kinds, 0]):
        for output, (across, down, own) in enumerate(views):
            if is_present[row][output]:
                line = across @ state
                shared = line[:, :, :count]
                variance = shared @ down + own
                line[:, 0, count] -= given[row, output]
                state -= (shared / variance).swapaxes(1, 2) * line
                found[row, output], variances[row, output] = line[:, 0, count], variance[:, 0, 0]
        transition, transposed, spread = moves[kind]
        state = transition @ state @ transposed + spread
    return Innovations(-found.transpose(2, 0, 1), variances.transpose(2, 0, 1))
