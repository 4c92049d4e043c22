"""A plain linear system, and scipy's simulation of it."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lsim

from peers.measuring import Stopwatch


class StateSpace(NamedTuple):
    """dx/dt = A x + B u, and y = C x + D u."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    start: np.ndarray
    inputs: dict[str, float]  # each with its value where it is given no series
    outputs: tuple[str, ...]


def with_lsim(
    stopwatch: Stopwatch, system: StateSpace, series: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Each output at the times of the series, which ramp between their rows."""
    times = series["time"]
    inputs = np.column_stack(
        [series.get(name, np.full(times.size, value)) for name, value in system.inputs.items()]
    )
    with stopwatch:
        _, outputs, _ = lsim(system[:4], inputs, times, system.start)
    return dict(zip(system.outputs, outputs.T, strict=True))
