"""Reduce a plant, discretise it, and find its offsets and its observer from the sample run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from rensei.analysis.disturbances import instants_in
from rensei.analysis.linear.discretisation import discretise
from rensei.analysis.linear.statistical import is_still, regression
from rensei.analysis.reduction.interior import Interior, Projection
from rensei.analysis.reduction.truncation import balanced_truncation
from rensei.constants import DAY
from rensei.control.predictive.plant import Plant
from rensei.control.predictive.sample_run import SampleRun
from rensei.errors import ModelError
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import ArrayValues

_LEAST_SWING = 0.5  # K: a temperature that varies less is weighted as if it varied by this
_DOUBT = 0.1  # of each input's size: the noise that the observer allows for, beside the residuals


class Reading(NamedTuple):
    is_temperature: bool
    is_mean: bool  # over the interval, and not at its end
    noise: float | None  # of its sensor, if it has one


class Discretisation:
    """One interval: [next states, outputs] = `matrix` @ [states, controls, disturbances, 1].

    The states are `basis.left` times the plant's. `basis.right` gives the change of those for a
    change of the states, with all that is left out in balance. `states` and `given` (the controls
    and disturbances) are those of the sample run, with a row for each interval.
    """

    def __init__(
        self, run: SampleRun, plant: Plant, outputs: Sequence[Reading], order: int
    ) -> None:
        self._run, self._plant, self._outputs = run, plant, outputs
        self.given, heats, gaps = self._recorded()
        causes, results = (
            np.column_stack([self.given, *heats]),
            np.column_stack([run.outputs, *gaps]),
        )
        readings = [*outputs, *[Reading(True, False, None)] * len(gaps)]
        least = [_LEAST_SWING * reading.is_temperature for reading in readings]
        swings = np.maximum(results.std(axis=0), least)
        weights = 1 / np.where(swings > 0, swings, np.inf)
        is_mean = np.array([reading.is_mean for reading in readings])

        spread, self._sizes = self._spread(causes)
        matrix, self.basis = self._reduced(order, spread, weights, is_mean)
        order = len(self.basis.left)
        nodes = np.reshape([run.states[leaf] for leaf in plant.states], (-1, len(run.edges)))
        self.states = (self.basis.left @ nodes).T

        before, after = np.hstack([self.states[:-1], causes]), np.hstack([self.states[1:], results])
        # A machine's power at part load may be far from its tangents when it is off and on.
        powers, controls = order + np.flatnonzero(is_mean), order + np.arange(len(plant.controls))
        misses = after - before @ matrix.T
        matrix[np.ix_(powers, controls)] += regression(before[:, controls], misses[:, powers])
        offsets = (after - before @ matrix.T).mean(axis=0)
        self.matrix = _with_holds_closed(np.column_stack([matrix, offsets]), len(heats))

    def observer_gain(self) -> Array:
        """The stationary Kalman predictor's gain, with a column for each sensor.

        The model's noise is that of its errors over one interval, and a share of its inputs' sizes.
        """
        order, count = self.states.shape[1], len(self.given)
        sensors = {order + row: it.noise for row, it in enumerate(self._outputs) if it.noise}
        if not (order and sensors):
            return np.zeros((order, len(sensors)))
        before = np.column_stack([self.states[:-1], self.given, np.ones(count)])
        misses = np.hstack([self.states[1:], self._run.outputs]) - before @ self.matrix.T
        doubts = _DOUBT * self.matrix[:, order:-1] * self._sizes[: self.given.shape[1]]
        rows, scale = [*range(order), *sensors], np.c_[[1.0] * order + list(sensors.values())]
        roots = np.hstack([misses.T / math.sqrt(count), doubts])[rows] / scale
        covariance = roots @ roots.T
        a, c = np.vsplit(self.matrix[rows, :order] / scale, [order])
        q, s = covariance[:order, :order], covariance[:order, order:]
        r = covariance[order:, order:] + np.eye(len(sensors))
        try:
            p = solve_discrete_are(a.T, c.T, q, r, s=s)
        except (np.linalg.LinAlgError, ValueError):
            raise ModelError(
                "The sensors cannot see a mode that does not decay. Add a sensor that does."
            ) from None
        return np.asarray((np.linalg.solve(c @ p @ c.T + r, (a @ p @ c.T + s).T) / scale[order:]).T)

    def _recorded(self) -> tuple[Array, list[Array], list[Array]]:
        """The controls and disturbances, the holds' heats, and their distances from set points."""
        run, plant = self._run, self._plant
        instants = instants_in(run.edges)
        held = {
            leaf: np.repeat(run.means(run.samples[leaf]), instants.shape[1])
            for leaf in (*plant.controls, *plant.settings)
        }
        given = plant.disturbances.means([*plant.controls, *plant.known], instants, held)
        values = ArrayValues(run.equations.graph, run.samples)
        gaps = [
            run.means(values[limit]) - run.states[run.equations.leaves[hold.row]][1:]
            for hold, limit in plant.holding.items()
        ]
        return given, [run.means(run.samples[hold.heat]) for hold in plant.holding], gaps

    def _spread(self, causes: Array) -> tuple[Array, Array]:
        """A square root of the covariance of the plant's inputs, and their sizes.

        A control or an exposed input may also move independently, by as much as it did. If it
        stood still, its size is what moves a node by about 1 K in a day.
        """
        plant, sizes = self._plant, causes.std(axis=0)
        free = len(plant.controls) + len(set(plant.exposed) & set(plant.known))
        rates, forcing = np.hsplit(plant.descriptor.rates, [len(plant.states)])
        moved = np.linalg.solve(np.eye(len(rates)) / DAY - rates, forcing[:, :free])
        for column, gain in enumerate(np.abs(moved).max(axis=0, initial=0.0)):
            if gain and is_still(causes[:, column]):
                sizes[column] = 1 / gain
        together = (causes - causes.mean(axis=0)).T / math.sqrt(len(causes))
        return np.hstack([together, np.diag(sizes)[:, :free]]), sizes

    def _reduced(
        self, order: int, spread: Array, weights: Array, is_mean: Array
    ) -> tuple[Array, Projection]:
        """The matrix from [states, inputs] to [next states, readings], and the basis."""
        plant, interval = self._plant.descriptor, self._run.interval
        count, rows = len(plant.capacity), len(plant.readings)
        nodes = np.eye(count, plant.readings.shape[1])
        plant = replace(plant, readings=np.vstack([plant.readings, nodes]))
        interior = Interior.of(plant, count, [False] * count)
        rates, forcing, constant = np.hsplit(interior.rates, [count, -1])
        weighted = replace(interior, rates=np.hstack([rates, forcing @ spread, constant]))
        basis = balanced_truncation(weighted, order, [*range(rows)], weights, weighted=True).basis
        order = len(basis.left)
        rates, readings = (part[:, :-1] for part in interior.projected(basis))

        transition, before, after = discretise(rates[:, :order], np.eye(order), interval)
        end = np.hstack([transition, (before + after) @ rates[:, order:]])
        mean = np.hstack([(before + after) / interval, after @ rates[:, order:]])
        of_states = readings[:rows, :order]
        seen = np.where(is_mean[:, None], of_states @ mean, of_states @ end)
        seen[:, order:] += readings[:rows, order:]
        return np.vstack([end, seen]), Projection(basis.left, readings[rows:, :order])


def _with_holds_closed(matrix: Array, count: int) -> Array:
    """Solve for the last `count` inputs, such that as many of the last readings are zero."""
    if not count:
        return matrix
    columns = np.arange(-count - 1, -1)
    rest, gains = np.delete(matrix, columns, axis=1), matrix[:, columns]
    heats = np.linalg.pinv(gains[-count:]) @ rest[-count:]
    return np.asarray(rest[:-count] - gains[:-count] @ heats)
