"""The frequency response: the complex gain from each input to each output, by period."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rensei.analysis.arguments import indices_of
from rensei.analysis.linear.state_space import LinearModel, linearise
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.runtime.engine import Array

Complex = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """`response["room.temperature", "outdoor"]` is that complex gain at each of the `periods`."""

    periods: Array  # s
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    gains: Complex  # by period, output and input
    notices: tuple[str, ...]

    def __getitem__(self, names: tuple[str, str]) -> Complex:
        if not (isinstance(names, tuple) and len(names) == 2):
            raise ModelError(f"{names!r} is no pair. Write response[output, input].")
        (row,) = indices_of("output", names[0], self.outputs)
        (column,) = indices_of("input", names[1], self.inputs)
        return self.gains[:, row, column]

    def lag(self, output: str, source: str) -> Array:
        """Seconds from the input's peak to the output's next."""
        return np.array(-np.angle(self[output, source]) % math.tau / math.tau * self.periods)


def frequency_response(model: Component | LinearModel, periods: ArrayLike) -> FrequencyResponse:
    """Every output's response to each input at these periods (s). `math.inf` gives steady gains."""
    try:
        lengths = np.ravel(np.asarray(periods, dtype=float))
    except (TypeError, ValueError):
        lengths = np.empty(0)
    if not (lengths.size and (lengths > 0).all()):
        raise ModelError(f"The periods are {periods!r:.80}. Give numbers of seconds above 0.")
    linear = linearise(model)
    gains = np.array([linear.C @ state_amplitudes(linear, p, linear.B) + linear.D for p in lengths])
    return FrequencyResponse(lengths, linear.inputs, linear.outputs, gains, linear.notices)


def state_amplitudes(linear: LinearModel, period: float, forcing: Array | Complex) -> Complex:
    """The states' complex amplitudes under a sinusoidal forcing of this `period` (s).

    An infinite period gives the steady state, and is refused if the model has none.
    """
    matrix = 1j * math.tau / period * np.eye(len(linear.A)) - linear.A
    if period == math.inf and matrix.size:
        rows = np.abs(matrix).max(axis=1, keepdims=True)
        if not rows.all() or np.linalg.cond(matrix / rows) > 1e13:
            raise ModelError(
                "The model has no steady state: some of it keeps all that it is given, as an "
                "insulated store or an integrator does. Give that part a loss."
            )
    return np.asarray(np.linalg.solve(matrix, forcing), dtype=complex)
