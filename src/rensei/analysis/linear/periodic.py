"""The periodic steady state, computed directly with no warm-up (Okuyama, 7.4.3 C)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rensei.analysis.arguments import indices_of, seconds
from rensei.analysis.linear.discretisation import discretise
from rensei.analysis.linear.frequency_response import state_amplitudes
from rensei.analysis.linear.operating_point import Point
from rensei.analysis.linear.state_space import LinearModel, linearise
from rensei.constants import DAY, HOUR
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.units import Quantity, is_averaged
from rensei.runtime.engine import Array
from rensei.simulation.run.inputs import InputChoice, Inputs

_MAX_ROWS = 1e6


@dataclass(frozen=True)
class Harmonics:
    """mean + Re sum(amplitudes[k - 1] * exp(2 pi i k t / period)), for k = 1, 2, ..."""

    mean: float
    amplitudes: ArrayLike = ()

    @classmethod
    def of(cls, samples: ArrayLike) -> Self:
        """The harmonic analysis of evenly spaced samples of one period, the first at time 0."""
        values = np.ravel(np.asarray(samples, dtype=float))
        if not (values.size and np.isfinite(values).all()):
            raise ModelError("A harmonic analysis needs finite samples, with no gaps.")
        spectrum = 2 * np.fft.rfft(values) / values.size
        spectrum[-1] /= 1 if values.size % 2 else 2
        return cls(float(values.mean()), spectrum[1:])


@dataclass(frozen=True, eq=False)
class PeriodicState:
    """One period of the outputs, indexed by name like a run's results, and of the `nodes`."""

    columns: Mapping[str, Array]
    nodes: Mapping[str, Array]
    notices: tuple[str, ...]

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise unknown("The result", "column", name, self.columns)
        return self.columns[name]


def periodic_state(
    model: Component | LinearModel,
    inputs: InputChoice,
    *,
    period: float = DAY,
    every: float = HOUR,
    hold: bool = False,
) -> PeriodicState:
    """What a model settles into when its inputs repeat.

    An input is `Harmonics`, a number, or a series from 0 to `period` (s) as in `run`. All of a
    series' harmonics are summed, in closed form. A nonlinear model is linearised at the steady
    state under the inputs' means.
    """
    count = math.ceil(seconds("period", period) / seconds("every", every) - 1e-6)
    if count > _MAX_ROWS:
        raise ModelError(f"One period would have {count:g} rows. Ask for fewer with `every`.")
    rows = np.append(every * np.arange(max(count, 1)), period)
    waves: dict[str, Harmonics] = {}
    if isinstance(inputs, Mapping):
        waves = {name: item for name, item in inputs.items() if isinstance(item, Harmonics)}
        inputs = {**inputs, **{name: wave.mean for name, wave in waves.items()}}
    linear = _linearised(model, Point(nodes="start"))
    series = _series(linear, inputs, hold)
    if series.knots.size and not 0 <= series.knots[0] <= series.knots[-1] <= period:
        raise ModelError(
            f"The inputs go from {series.knots[0]:g} s to {series.knots[-1]:g} s. "
            f"Give one period, from 0 to {period:g} s."
        )
    times = np.union1d(rows, series.knots)
    steps = np.diff(times)[:, None]
    first, slopes = series.over(times[:-1])
    means = (steps * (first + slopes * steps / 2)).sum(axis=0) / period
    linear = _linearised(model, Point(dict(zip(linear.inputs, means.tolist(), strict=True))))
    state_amplitudes(linear, math.inf, linear.rate)  # refuses a model with no steady state
    if (growth := np.linalg.eigvals(linear.A).real.max(initial=-1.0)) >= 0:
        raise ModelError(f"The model never settles: a mode grows at {growth:.3g} 1/s. Damp it.")

    first, last = first - linear.u, first + slopes * steps - linear.u
    states = _periodic_states(linear, steps[:, 0], first, last)
    values = np.vstack([last[-1], last])
    totals = np.vstack([0 * last[-1], np.cumsum(steps * (first + last) / 2, axis=0)])
    kept = np.isin(times, rows)
    states, values, totals = states[kept], values[kept], totals[kept]
    for order, amplitudes in enumerate(_amplitudes(linear, waves), 1):
        phasors = np.exp(1j * math.tau * order / period * rows)[:, None]
        states += (phasors * state_amplitudes(linear, period / order, linear.B @ amplitudes)).real
        values += (phasors * amplitudes).real
        totals += (phasors * amplitudes / (1j * math.tau * order / period)).real
    columns = {"time": rows} | _outputs(linear, rows, states, values, totals)
    nodes = dict(zip(linear.states, (states + linear.x).T, strict=True))
    return PeriodicState(columns, nodes, (*linear.notices, *series.notices))


def _linearised(model: Component | LinearModel, point: Point) -> LinearModel:
    return model if isinstance(model, LinearModel) else linearise(model, point)


def _series(linear: LinearModel, inputs: InputChoice, hold: bool) -> Inputs:
    variables = [
        Variable(0, name, Kind.INPUT, Quantity(linear.units[name]), start, 0)
        for name, start in zip(linear.inputs, linear.u, strict=True)
    ]
    return Inputs(inputs, variables, interpolation="held" if hold else "ramps")


def _amplitudes(linear: LinearModel, waves: Mapping[str, Harmonics]) -> Array:
    """A row for each harmonic, and a column for each input."""
    given = [np.ravel(np.asarray(wave.amplitudes, dtype=complex)) for wave in waves.values()]
    table = np.zeros((max(map(len, given), default=0), len(linear.inputs)), dtype=complex)
    for column, amplitudes in zip(indices_of("input", waves, linear.inputs), given, strict=True):
        if not np.isfinite(amplitudes).all():
            raise ModelError(f"An amplitude of {linear.inputs[column]} is not a finite number.")
        table[: amplitudes.size, column] = amplitudes
    return table


def _periodic_states(linear: LinearModel, steps: Array, first: Array, last: Array) -> Array:
    """The states at each step's ends, for inputs that ramp from `first` to `last` in each step.

    The start is chosen so that the last state equals the first.
    """
    forcing = np.column_stack([linear.B, linear.rate])
    matrices = cache(lambda step: discretise(linear.A, forcing, step))

    def simulate(start: Array) -> Array:
        states = [start]
        for step, *ends in zip(steps, first, last, strict=True):
            transition, before, after = matrices(step)
            states.append(transition @ states[-1] + before @ [*ends[0], 1] + after @ [*ends[1], 1])
        return np.array(states)

    identity = np.eye(len(linear.A))
    monodromy = matrices(steps.sum())[0]
    return simulate(np.linalg.solve(identity - monodromy, simulate(0 * linear.rate)[-1]))


def _outputs(
    linear: LinearModel, times: Array, states: Array, values: Array, totals: Array
) -> dict[str, Array]:
    """The outputs by name. A power or a flow is its mean over the interval up to its row.

    The period repeats, so the first row has the mean of the last interval.
    """
    widths = np.diff(times)[:, None]
    mean_inputs = np.diff(totals, axis=0) / widths
    drift = np.diff(states, axis=0) / widths - mean_inputs @ linear.B.T - linear.rate
    means = np.linalg.solve(linear.A, drift.T).T @ linear.C.T + mean_inputs @ linear.D.T
    is_mean = [is_averaged(linear.units[name]) for name in linear.outputs]
    instant = states @ linear.C.T + values @ linear.D.T
    outputs = linear.y + np.where(is_mean, np.vstack([means[-1], means]), instant)
    return dict(zip(linear.outputs, outputs.T, strict=True))
