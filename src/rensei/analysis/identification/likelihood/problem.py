"""What a fit searches through: the parameters, then the start, then the noises."""

import math
from collections.abc import Sequence

import numpy as np

from rensei.analysis.identification.likelihood.experiment import Dynamics, Experiment
from rensei.analysis.identification.likelihood.fisher_scoring import Search
from rensei.analysis.identification.likelihood.kalman import Innovations, discretised, innovations
from rensei.analysis.identification.likelihood.measurements import Record
from rensei.analysis.identification.likelihood.scaling import Scales, start_directions
from rensei.analysis.linear.linearity import drives, nonlinear_parts
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Variable
from rensei.runtime.engine import Array

_START_DOUBT = 0.1  # K, the standard deviation of each state about its fitted start
_START_UNIT = 10.0  # K for each unit of a coordinate
_START_PRIOR = 10.0  # such units; it only keeps what the readings cannot see from straying
_OWN_NOISES = 4  # up to so many states have a noise each; more share one for each unit
_NOISE_RANGE = math.log(1e-4), math.log(1e5)  # of a reading's roughness
_MOST_ENTRIES = 2e7  # of the matrices of a filter's steps that are held at once


class Problem:
    """With `filtered` the states have noise; without, all error is in the readings."""

    def __init__(
        self,
        program: Program,
        record: Record,
        free: Sequence[Variable],
        *,
        filtered: bool,
        fits_start: bool,
    ) -> None:
        self.record, self.scales = record, Scales(free)
        self.experiment = experiment = Experiment(program, record, free)
        self.readings = record.readings.copy()  # outliers are taken out of this
        self.filtered = filtered and bool(experiment.states)
        self.culprits = nonlinear_parts(program, but=drives(program))
        present = [column[~np.isnan(column)] for column in self.readings.T]
        self.spreads = np.array([item.std() or abs(item[0]) or 1.0 for item in present])
        roughness = np.array([np.median(np.abs(np.diff(item, 2))) for item in present])
        self._roughness = np.maximum(roughness, 1e-3 * self.spreads)

        states = experiment.start(self.scales.values(self.scales.first))
        units = [item.quantity.unit for item in experiment.states]
        self._sizes = np.array([*map(self._size, units, states)])
        self._shift, self._directions = np.zeros(states.size), np.zeros((states.size, 0))
        if fits_start:
            self._shift = self._towards_the_readings(units, present)
            sizes = _START_UNIT * self._sizes
            dynamics = experiment.dynamics()
            self._directions = start_directions(dynamics, sizes, self.spreads, record.times)
        self._start_doubt = np.diag((_START_DOUBT * self._sizes * fits_start) ** 2)

        names = [item.name for item in experiment.states]
        groups = names if len(names) <= _OWN_NOISES else [f"nodes in {unit}" for unit in units]
        self._groups = list(dict.fromkeys(groups)) if self.filtered else []
        self._members = [self._groups.index(group) for group in groups if self.filtered]
        starts, noises = self._directions.shape[1], len(self._groups) + len(present) * self.filtered
        self._ends = len(free), len(free) + starts

        def by_part(parameters: Array | float, start: float, noise: float) -> Array:
            own = np.broadcast_to(parameters, len(free))
            return np.concatenate([own, np.full(starts, start), np.full(noises, noise)])

        self.first = by_part(self.scales.first, 0.0, 0.0)
        self.search = Search(
            self._evaluate,
            by_part(self.scales.low, -math.inf, _NOISE_RANGE[0]),
            by_part(self.scales.high, math.inf, _NOISE_RANGE[1]),
            by_part(0.0, 1 / _START_PRIOR, 0.0),
            by_part(0.0, 0.0, 1.0) > 0,
            1e-3 if self.culprits else 1e-5,  # iterated coefficients make a run a little rough
        )
        steps = np.column_stack([np.diff(record.times).round(6), record.doubts()])
        self._steps, kinds = np.unique(steps, axis=0, return_inverse=True)
        self._kinds = kinds.ravel().tolist()
        self._runs: dict[tuple[object, ...], tuple[Array, Dynamics | None]] = {}

    def start(self, point: Array) -> Array:
        """Begin the run of a point. Returns the states."""
        parameters, start, _ = np.split(point, self._ends)
        offsets = self._shift + self._directions @ start if start.size else None
        return self.experiment.start(self.scales.values(parameters), offsets)

    def noises(self, point: Array) -> dict[str, tuple[float, str]]:
        """The standard deviation and the unit of each noise."""
        process, reading = self._deviations(point)
        states, found = self.experiment.states, {}
        for place, group in enumerate(self._groups):
            unit = _of_a_change(states[state := self._members.index(place)])
            found[f"{group} drift"] = float(process[state]), f"{unit}/s^0.5"
        for item, value in zip(self.record.measured, reading, strict=True):
            found[f"{item.name} reading"] = float(value), _of_a_change(item)
        return found

    def _deviations(self, point: Array) -> tuple[Array, Array]:
        noises = np.exp(point[self._ends[1] :])
        level = min(self._roughness / [self._size(i.quantity.unit) for i in self.record.measured])
        process = noises[self._members] * self._sizes * level / math.sqrt(self.record.step)
        return process, noises[len(self._groups) :] * self._roughness

    def _evaluate(self, points: Array) -> Innovations:
        """Points that differ only in their noises share a run, also with the last call's."""
        keys = [(self.experiment.interpolation, *point[: self._ends[1]]) for point in points]
        self._runs = runs = {key: self._runs[key] for key in keys if key in self._runs}
        known: dict[bytes, Dynamics] = {}
        for key, point in zip(keys, points, strict=True):
            if key not in runs:
                self.start(point)
                name = point[: self._ends[0]].tobytes()
                if self.filtered and name not in known:
                    known[name] = self.experiment.dynamics()
                runs[key] = self.experiment.run(), known.get(name)
        errors = self.readings - np.array([runs[key][0] for key in keys])
        if not self.filtered:
            variances = np.nanmean(errors**2, axis=1, keepdims=True)
            least = (self._roughness * math.exp(_NOISE_RANGE[0])) ** 2
            return Innovations(errors, np.broadcast_to(np.maximum(variances, least), errors.shape))
        dynamics = [runs[key][1] for key in keys]
        size = max(1, int(_MOST_ENTRIES / len(self._steps) / self._sizes.size**2))
        parts = [
            self._filter(*(item[first : first + size] for item in (points, errors, dynamics)))  # type: ignore[arg-type]
            for first in range(0, len(points), size)
        ]
        return Innovations(*map(np.concatenate, zip(*parts, strict=True)))

    def _filter(self, points: Array, errors: Array, dynamics: list[Dynamics]) -> Innovations:
        rates, forcing, seen = map(np.array, zip(*dynamics, strict=True))
        process, reading = map(np.array, zip(*map(self._deviations, points), strict=True))
        noise = (forcing * self._steps[:, None, None, 1:]) @ forcing.swapaxes(1, 2)
        noise += process[:, None] ** 2 * np.eye(self._sizes.size)
        steps = discretised(rates, noise, self._steps[:, 0])
        return innovations(errors, self._kinds, steps, seen, reading**2, self._start_doubt)

    def _size(self, unit: str, value: float = 0.0) -> float:
        """What stands for one kelvin in a quantity of this unit."""
        units = [item.quantity.unit for item in self.record.measured]
        alike = [size for size, other in zip(self.spreads, units, strict=True) if other == unit]
        return 1.0 if unit == "degC" else max(alike, default=abs(value) or 1.0) / 5

    def _towards_the_readings(self, units: list[str], present: list[Array]) -> Array:
        """A first guess: every state is as far from its start as the readings in its unit are."""
        gaps = np.array([np.median(item[:3]) for item in present]) - self.experiment.readings()
        measured = np.array([item.quantity.unit for item in self.record.measured])
        return np.array([gaps[measured == u].mean() if u in measured else 0.0 for u in units])


def _of_a_change(variable: Variable) -> str:
    return variable.quantity.unit.replace("degC", "K")
