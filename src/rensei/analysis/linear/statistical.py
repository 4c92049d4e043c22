"""Statistical linearisation: slopes that fit a whole run, instead of the tangent at one point."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from rensei.analysis.linear.jacobian import Jacobian, Slopes
from rensei.coupling.equations.balances import Equations
from rensei.coupling.equations.pressure_network import Airflow
from rensei.coupling.symbolic.algebra import Level
from rensei.network.symbolic.derivatives import partials
from rensei.network.symbolic.operations import calculate
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import COPIES, ArrayValues

# The rules of these operations take whole arrays.
_ARITHMETIC = ("add", "subtract", "multiply", "divide", *COPIES)
_COMPARISONS = ("minimum", "maximum", "less")
_COLLINEAR = 0.1  # a combination of the causes that varies by less than this share is not fitted
_NEAR_ZERO = 0.1  # of a value's mean magnitude
_STILL = 1e-9  # a value that varies by less than this share of its size counts as constant


class Means:
    """Each value's mean over the samples."""

    def __init__(self, samples: ArrayValues) -> None:
        self._samples, self._means = samples, dict[int, float]()

    def __getitem__(self, number: int) -> float:
        if number not in self._means:
            self._means[number] = _mean(self._samples[number])
        return self._means[number]


class MeanJacobian(Jacobian):
    """The mean of the Jacobians at all the `samples`. Like each of them, it conserves energy.

    A command often rests at the ends of its range, where a tangent says nothing of the way between
    them. So a function of one value that no node affects has the slope of its least-squares line.
    So has an airflow, by each of the `commands` that moved. The slope by one of the `coefficients`
    counts most where that is far from its mean: a film in rain leaves little difference to act on.
    """

    def __init__(
        self,
        equations: Equations,
        samples: ArrayValues,
        seeds: Mapping[int, Slopes],
        commands: Sequence[int],
        coefficients: Iterable[int],
    ) -> None:
        super().__init__(equations.graph, Means(samples), seeds, len(equations.nodes))
        self._samples = samples
        self._sampled = {
            number: {column: np.array([slope]) for column, slope in slopes.items()}
            for number, slopes in seeds.items()
        }

        self._weights: dict[int, Array] = {}
        for number in coefficients:
            squares = (samples[number] - self.values[number]) ** 2
            self._weights |= dict.fromkeys(seeds[number], squares / squares.mean())
        if equations.airflow.paths:
            given = dict(self._sampled)  # what is found on the way lacks the pressures' effect
            self._sampled = given | self._solved_airflow(equations.airflow, commands)
            self._slopes = dict(seeds)

    def _solved_airflow(
        self, airflow: Airflow, commands: Sequence[int]
    ) -> dict[int, dict[int, Array]]:
        """The slopes of each path's drop and flow, for which every junction stays in balance."""
        paths, incidence = airflow.paths, airflow.incidence()
        groups = [it.drive for it in paths], [it.law for it in paths], [*airflow.supplies.values()]
        columns = sorted({key for group in groups for n in group for key in self._at_samples(n)})
        shape = self._samples[paths[0].drop].shape
        steep = np.array([np.broadcast_to(self._samples[it.slope], shape) for it in paths])
        steep = steep.T[:, :, None]  # by sample and path, as all that follows

        def stacked(numbers: list[int]) -> Array:
            slopes = np.zeros((len(steep), len(numbers), len(columns)))
            for row, number in enumerate(numbers):
                for column, slope in self._at_samples(number).items():
                    slopes[:, row, columns.index(column)] = slope
            return slopes

        drives, laws, supplies = map(stacked, groups)
        excess = supplies - incidence.T @ (laws + steep * drives)
        drops = drives + incidence @ np.linalg.pinv(incidence.T @ (steep * incidence)) @ excess
        flows = laws + steep * drops
        moved = {
            columns.index(column): self._samples[number]
            for number in commands
            for column in self._sampled[number]
            if column in columns and not is_still(self._samples[number])
        }
        for slopes, kind in ((drops, "drop"), (flows, "flow")) if moved else ():
            values = np.column_stack([self._samples[getattr(path, kind)] for path in paths])
            slopes[:, :, list(moved)] = regression(np.column_stack(list(moved.values())), values)
        return {
            number: dict(zip(columns, slopes[:, row].T, strict=True))
            for row, path in enumerate(paths)
            for number, slopes in ((path.drop, drops), (path.flow, flows))
        }

    def _chain(self, number: int) -> Slopes:
        return {
            column: _mean(slopes * self._weights.get(column, 1.0))
            for column, slopes in self._at_samples(number).items()
        }

    def _at_samples(self, number: int) -> dict[int, Array]:
        if number in self._sampled or self._graph.level[number] <= Level.PARAMETER:
            return self._sampled.get(number, {})
        inner = [self._at_samples(operand) for operand in self._graph.operands[number]]
        slopes: dict[int, Array] = {}
        with np.errstate(all="ignore"):
            rules = self._sampled_partials(number) if any(inner) else ()
            for rule, own in zip(rules, inner, strict=False):
                if own and (rule := np.where(np.isfinite(rule), rule, 0.0)).any():
                    for column, slope in own.items():
                        slopes[column] = slopes.get(column, 0.0) + rule * slope
        self._sampled[number] = slopes
        return slopes

    def _sampled_partials(self, number: int) -> Sequence[Any]:
        graph, result = self._graph, self._samples[number]
        operation, table = graph.operation[number], graph.tables.get(number)
        operands: list[Any] = [self._samples[operand] for operand in graph.operands[number]]
        if operation in _ARITHMETIC:
            return partials(operation, table, cast(Any, result), *operands)
        if graph.level[number] == Level.TIME and (fitted := self._fitted_partials(number)):
            return fitted
        if operation == "where":
            return 0.0, operands[0] != 0, operands[0] == 0
        if operation in _COMPARISONS:
            return partials(operation, table, cast(Any, result), *operands)
        if operation in ("sqrt", "cbrt", "power"):  # whose tangents near 0 have no bound
            base, least = operands[0], _NEAR_ZERO * _mean(np.abs(operands[0]))
            operands[0] = np.where(np.abs(base) < least, np.copysign(least, base), base)
            result = getattr(np, operation)(*operands)
        rows = np.column_stack(np.broadcast_arrays(result, *operands))
        return list(np.array([partials(operation, table, *row) for row in rows], dtype=float).T)

    def _fitted_partials(self, number: int) -> list[float] | None:
        graph, result = self._graph, self._samples[number]
        match graph.operation[number], [self._samples[item] for item in graph.operands[number]]:
            case ("minimum" | "maximum") as operation, [left, right]:
                if (slope := _slope(left - right, result - right)) is not None:
                    return [slope, 1 - slope]
                return self._at_limit(operation, number) if np.all(left == right) else None
            case "less", [left, right] if (slope := _slope(left - right, result)) is not None:
                return [slope, -slope]
            case "where", [condition, chosen, otherwise]:
                share = _mean(np.where(condition, 1.0, 0.0))
                return [_mean(chosen - otherwise), share, 1 - share]
            case _, [cause, *others] if all(map(is_still, others)):
                if (slope := _slope(cause, result)) is not None:
                    return [slope]
        return None

    def _at_limit(self, operation: str, number: int) -> list[float]:
        """For a command that never leaves a limit: it can rise from 0, and fall from any other."""
        left, right = (sum(self[item].values()) for item in self._graph.operands[number])
        way = -1.0 if self.values[number] else 1.0
        is_left = calculate(operation, way * left, way * right) == way * left
        return [float(is_left), float(not is_left)]


def is_still(values: Array) -> bool:
    """Whether the values are all the same, but for rounding."""
    return bool(np.ptp(values) <= _STILL * np.abs(values).max())


def regression(causes: Array, effects: Array) -> Array:
    """The least-squares slopes, with a row for each effect."""
    sizes = np.array([np.inf if is_still(column) else column.std() for column in causes.T])
    scaled = (causes - causes.mean(axis=0)) / sizes
    return np.asarray((np.linalg.pinv(scaled, _COLLINEAR) @ effects).T / sizes)


def _mean(values: Array) -> float:
    """The mean of the finite values. A branch that is not chosen may have others."""
    if math.isfinite(mean := float(values.sum()) / values.size):
        return mean
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else math.nan


def _slope(cause: Array, effect: Array) -> float | None:
    """The slope of the least-squares line, or None if the cause does not vary."""
    cause, effect = np.broadcast_arrays(cause, effect)
    finite = np.isfinite(cause + effect)
    cause, effect = cause[finite], effect[finite]
    if not cause.size or is_still(cause):
        return None
    deviation = cause - cause.mean()
    return float(deviation @ (effect - effect[0]) / (deviation @ deviation))
