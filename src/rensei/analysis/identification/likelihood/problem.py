"""The optimisation problem of a fit: its coordinates, and the prediction errors at a point.

A point holds the parameters, then the changes to the start state, then the noises' logarithms.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from rensei.analysis.identification.likelihood.experiment import Experiment, Linearisation, Replay
from rensei.analysis.identification.likelihood.fisher_scoring import FisherScoring
from rensei.analysis.identification.likelihood.kalman import Innovations, discretised, innovations
from rensei.analysis.identification.likelihood.measurements import Measurements
from rensei.analysis.identification.likelihood.residuals import variance_inflation
from rensei.analysis.identification.likelihood.runner import Runner
from rensei.analysis.identification.likelihood.scaling import Scaling
from rensei.analysis.identification.likelihood.start import observable_directions, prepare_warm_up
from rensei.analysis.linear.linearity import nonlinear_drivers, nonlinear_parts
from rensei.coupling.codegen.variables import Variable
from rensei.runtime.engine import Array
from rensei.simulation.run.building import Build

# A run begins as the model's own do, with every state fitted, or after a warm-up on the data.
Start = Literal["model", "fitted", "warm-up"]

_TOLERANCE = 1e-4  # of the log-likelihood, which is 0.014 standard errors
_COARSE_TOLERANCE = 1e-3  # for least squares after a warm-up, whose runs are long
# Steps for slopes. Iterated coefficients make a run a little rough, and switches very much so.
_DELTAS = 1e-5, 1e-3, 0.1
_START_STD = 0.1  # K, the standard deviation of each state about its fitted start
_START_UNIT = 10.0  # K for each unit of a coordinate
_START_PRIOR = 10.0  # such units: a weak prior that holds unobservable directions in place
_MAX_CORRECTION = 4.0  # standard deviations; more after a warm-up would cover the model's faults
_MAX_NOISES = 4  # with more states, those of one unit share one noise
_NOISE_RANGE = math.log(1e-4), math.log(1e5)  # relative to a reading's second differences
_MAX_ENTRIES = 2e7  # of the matrices of a filter's steps that are held at once


class Problem:
    """With `filtered` the states have process noise; without, all error is in the readings.

    Errors that resemble their neighbours tell less than independent ones. The priors' weight is
    raised by that `inflation`, which is the same as lowering that of the readings.
    """

    def __init__(
        self,
        built: Build,
        data: Measurements,
        free: Sequence[Variable],
        scaling: Scaling,
        runner: Runner,
        *,
        filtered: bool,
        start: Start,
    ) -> None:
        program = built.program
        self.data, self.scaling, self._runner = data, scaling, runner
        self.start_kind, self.inflation = start, 1.0
        self.experiment = experiment = Experiment(built, data, free)
        self.readings = data.readings.copy()  # outliers are taken out of this
        self.filtered = filtered and bool(experiment.states)
        self.nonlinear = nonlinear_parts(program, ignoring=nonlinear_drivers(program))
        present = [column[~np.isnan(column)] for column in self.readings.T]
        self.spreads = np.array([item.std() or abs(item[0]) or 1.0 for item in present])
        roughness = np.array([np.median(np.abs(np.diff(item, 2))) for item in present])
        self._roughness = np.maximum(roughness, 1e-3 * self.spreads)

        guesses = scaling.values(scaling.initial)
        states = (replay := experiment.start(guesses)).state().values()
        units = [item.quantity.unit for item in experiment.states]
        self._sizes = np.array([*map(self._unit_scale, units, states)])
        self._shift, self._directions = np.zeros(len(states)), np.zeros((len(states), 0))
        if start == "fitted":
            self._shift = self._initial_shift(units, present, replay)
            sizes = _START_UNIT * self._sizes
            linearised = experiment.linearised(replay, forcing=False)
            self._directions = observable_directions(linearised, sizes, self.spreads, data.times)
        elif start == "warm-up":
            self._directions = prepare_warm_up(experiment, guesses)
        self._start_cov = np.diag((_START_STD * self._sizes * (start != "model")) ** 2)

        names = [item.name for item in experiment.states]
        groups = names if len(names) <= _MAX_NOISES else [f"nodes in {unit}" for unit in units]
        self._groups = list(dict.fromkeys(groups)) if self.filtered else []
        self._members = [self._groups.index(group) for group in groups if self.filtered]
        starts = self._directions.shape[1]
        noises = len(self._groups) + len(present) * self.filtered
        self._splits = len(free), len(free) + starts

        def by_part(parameters: Array | float, start: float, noise: float) -> Array:
            own = np.broadcast_to(parameters, len(free))
            return np.concatenate([own, np.full(starts, start), np.full(noises, noise)])

        self.initial = by_part(self.scaling.initial, 0.0, 0.0)
        self._start_weights = by_part(0.0, 1.0 if start == "warm-up" else 1 / _START_PRIOR, 0.0)
        has_switches = bool(program.equations.assembly.flat.discrete_states)
        delta = _DELTAS[2 if has_switches else bool(self.nonlinear)]
        reach = _MAX_CORRECTION if start == "warm-up" else math.inf
        self.optimiser = FisherScoring(
            self.evaluate,
            by_part(self.scaling.low, -reach, _NOISE_RANGE[0]),
            by_part(self.scaling.high, reach, _NOISE_RANGE[1]),
            self._priors,
            by_part(0.0, 0.0, 1.0) > 0,
            by_part(delta, delta, min(delta, _DELTAS[1])),
            self._is_smooth,
            self._tolerance,
        )
        steps = np.column_stack([np.diff(data.times).round(6), data.gap_noise()])
        self._steps, step_indices = np.unique(steps, axis=0, return_inverse=True)
        self._step_ids = step_indices.ravel().tolist()
        self._runs: dict[tuple[object, ...], tuple[Array, Linearisation | None]] = {}

    @property
    def has_priors(self) -> bool:
        """Whether any prior is strong enough for its weight against the readings to matter."""
        return self.scaling.has_priors or (
            self.start_kind == "warm-up" and self._directions.size > 0
        )

    def inflation_of(self, found: Innovations) -> float:
        """The factor by which the likelihood overstates what the readings tell."""
        return 1.0 if self.filtered else variance_inflation(found.errors)

    def _tolerance(self, found: Innovations) -> float:
        if self.filtered or self.start_kind != "warm-up":
            return _TOLERANCE
        return _COARSE_TOLERANCE * self.inflation_of(found)

    def _priors(self, point: Array) -> tuple[Array, Array]:
        distances, slopes = self._start_weights * point, self._start_weights.copy()
        own = slice(self._splits[0])
        distances[own], slopes[own] = self.scaling.priors(point[own])
        return distances * self.inflation**0.5, slopes * self.inflation**0.5

    def with_plain_start(self, point: Array) -> Array:
        """The point with no change to the start state."""
        return np.where(self._start_weights > 0, 0.0, point)

    def start(self, point: Array) -> Replay:
        """Begin the run of a point."""
        parameters, start, _ = np.split(point, self._splits)
        offsets = self._shift + self._directions @ start if start.size else None
        return self.experiment.start(self.scaling.values(parameters), offsets)

    def _is_smooth(self, point: Array, other: Array) -> bool:
        """Whether two points run in one build."""
        first, second = (self.scaling.values(item[: self._splits[0]]) for item in (point, other))
        return np.array_equal(first, second) or self.experiment.share_build(first, second)

    def noises(self, point: Array) -> dict[str, tuple[float, str]]:
        """The standard deviation and the unit of each noise."""
        process, reading = self._noise_std(point)
        states, found = self.experiment.states, {}
        for place, group in enumerate(self._groups):
            unit = _difference_unit(states[state := self._members.index(place)])
            found[f"{group} drift"] = float(process[state]), f"{unit}/s^0.5"
        for item, value in zip(self.data.measured, reading, strict=True):
            found[f"{item.name} reading"] = float(value), _difference_unit(item)
        return found

    def _noise_std(self, point: Array) -> tuple[Array, Array]:
        """The standard deviations of each state's process noise and each output's reading noise."""
        noises = np.exp(point[self._splits[1] :])
        level = min(self._roughness / [self._unit_scale(unit) for unit in self.data.units])
        process = noises[self._members] * self._sizes * level / math.sqrt(self.data.step)
        return process, noises[len(self._groups) :] * self._roughness

    def evaluate(self, points: Array) -> Innovations:
        """The innovations at each point.

        Points that differ only in their noises share one run, and runs are kept for the next call.
        """
        experiment, count = self.experiment, self._splits[0]
        variant = experiment.interpolation, experiment.warms_up
        keys = [(*variant, *point[: self._splits[1]]) for point in points]
        self._runs = runs = {key: self._runs[key] for key in keys if key in self._runs}
        new = {key: point for key, point in zip(keys, points, strict=True) if key not in runs}
        # Points with the same parameters share the linearisation of the first of them.
        firsts = {point[:count].tobytes(): key for key, point in reversed(new.items())}

        def run(key: tuple[object, ...]) -> tuple[Array, Linearisation | None]:
            replay, is_first = self.start(new[key]), key in firsts.values()
            linearised = experiment.linearised(replay) if self.filtered and is_first else None
            return experiment.run(replay), linearised

        found = dict(zip(new, self._runner.map(run, list(new)), strict=True))
        for key, point in new.items():
            runs[key] = found[key][0], found[firsts[point[:count].tobytes()]][1]
        errors = self.readings - np.array([runs[key][0] for key in keys])
        if new:
            self._runner.report(self.scaling.values(points[0, :count]), errors[0])
        if not self.filtered:
            variances = np.nanmean(errors**2, axis=1, keepdims=True)
            least = (self._roughness * math.exp(_NOISE_RANGE[0])) ** 2
            return Innovations(errors, np.broadcast_to(np.maximum(variances, least), errors.shape))
        linearised = [runs[key][1] for key in keys]
        size = max(1, int(_MAX_ENTRIES / len(self._steps) / self._sizes.size**2))
        parts = [
            self._filter(*(item[first : first + size] for item in (points, errors, linearised)))  # type: ignore[arg-type]
            for first in range(0, len(points), size)
        ]
        return Innovations(*map(np.concatenate, zip(*parts, strict=True)))

    def _filter(self, points: Array, errors: Array, linearised: list[Linearisation]) -> Innovations:
        rates, forcing, observation = map(np.array, zip(*linearised, strict=True))
        process, reading = map(np.array, zip(*map(self._noise_std, points), strict=True))
        noise = (forcing * self._steps[:, None, None, 1:]) @ forcing.swapaxes(1, 2)
        noise += process[:, None] ** 2 * np.eye(self._sizes.size)
        steps = discretised(rates, noise, self._steps[:, 0])
        return innovations(errors, self._step_ids, steps, observation, reading**2, self._start_cov)

    def _unit_scale(self, unit: str, value: float = 0.0) -> float:
        """A change of a quantity in this unit that counts as much as one kelvin."""
        alike = self.spreads[self.data.units == unit]
        return 1.0 if unit == "degC" else max(alike, default=abs(value) or 1.0) / 5

    def _initial_shift(self, units: list[str], present: list[Array], replay: Replay) -> Array:
        """Guess the start: shift each state by the first errors of the readings in its unit."""
        gaps = np.array([np.median(item[:3]) for item in present]) - replay.readings()
        measured = self.data.units
        return np.array([gaps[measured == u].mean() if u in measured else 0.0 for u in units])


def _difference_unit(variable: Variable) -> str:
    return variable.quantity.unit.replace("degC", "K")
