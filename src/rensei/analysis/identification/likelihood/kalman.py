"""A Kalman filter on the deviations from a simulated run, for many parameter sets at once.

    d(deviation) = rates @ deviation dt + process noise
    error = observation @ deviation + measurement noise

The run accounts for the inputs, so for a linear model this gives the exact likelihood.
"""

import math
from typing import NamedTuple

import numpy as np

from rensei.runtime.engine import Array

_TERMS = 10  # of a series, on a step so short that the last is below rounding
_SHORT = 0.06  # that step, times the fastest rate


class Innovations(NamedTuple):
    """One-step prediction errors and their variances, indexed by parameter set, row and output."""

    errors: Array
    variances: Array


def discretised(rates: Array, noise: Array, steps: Array) -> tuple[Array, Array]:
    """The transition matrix over each step, and the covariance that process noise adds in it.

    `rates` is indexed by parameter set, and `noise` by step and set. A Taylor series on a short
    step is doubled repeatedly. That is safe for stiff models, where Van Loan's exponential
    overflows.
    """
    norm = np.abs(rates).sum(axis=-1).max(initial=0.0) * steps.max()
    doublings = math.ceil(math.log2(max(norm / _SHORT, 1.0)))
    short = steps[:, None, None, None] / 2.0**doublings
    move = rates * short
    power, term = move, noise * short
    change, covariance = power, term
    for order in range(2, _TERMS + 1):
        power, term = power @ move / order, move @ term / order
        term = term + term.swapaxes(-1, -2)
        change, covariance = change + power, covariance + term
    identity = np.eye(rates.shape[-1])
    for _ in range(doublings):  # of the change from the identity, which keeps slow modes' digits
        transition = identity + change
        covariance = covariance + transition @ covariance @ transition.swapaxes(-1, -2)
        change = change + transition @ change
    return identity + change, covariance


def innovations(
    errors: Array,
    step_indices: list[int],
    steps: tuple[Array, Array],
    observation: Array,
    noise: Array,
    start: Array,
) -> Innovations:
    """Filter the `errors` of the runs (by set, row and output; NaN for a gap).

    `step_indices` says which of the discretised `steps` follows each row. `observation` and the
    variances of the `noise` are by set and output. `start` is the covariance at the first row.
    """
    sets, rows, outputs = errors.shape
    count = observation.shape[-1]
    # The covariance, with the deviation as one more column, so that one product serves both.
    state = np.zeros((sets, count, count + 1))
    state[:, :, :count] = start
    transposes, added = np.zeros((2, len(steps[0]), sets, count + 1, count + 1))
    transposes[..., :count, :count], transposes[..., count, count] = steps[0].swapaxes(-1, -2), 1.0
    added[..., :count, :count] = steps[1]
    predictions = list(zip(steps[0], transposes, added[..., :count, :], strict=True))
    observations = [
        (
            observation[:, output, None],
            observation[:, output, :, None],
            noise[:, output, None, None],
        )
        for output in range(outputs)
    ]
    found, variances = np.full((2, rows, outputs, sets), np.nan)
    given, is_present = errors.transpose(1, 2, 0), (~np.isnan(errors[0])).tolist()
    for row, step_index in enumerate([*step_indices, 0]):
        for output, (c, c_transposed, reading_variance) in enumerate(observations):
            if is_present[row][output]:
                projected = c @ state
                cross_covariance = projected[:, :, :count]
                variance = cross_covariance @ c_transposed + reading_variance
                projected[:, 0, count] -= given[row, output]
                state -= (cross_covariance / variance).swapaxes(1, 2) * projected
                found[row, output] = projected[:, 0, count]
                variances[row, output] = variance[:, 0, 0]
        transition, transposed, covariance = predictions[step_index]
        state = transition @ state @ transposed + covariance
    return Innovations(-found.transpose(2, 0, 1), variances.transpose(2, 0, 1))
