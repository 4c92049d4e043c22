"""Read a Model Exchange FMU's equations as a matrix, by finite differences.

The columns are its *variables*: the states and then the inputs. The rows are its *results*: the
outputs and then the derivatives.
"""

from itertools import compress

import numpy as np

from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.model_exchange import ModelExchange
from rensei.network.external.slaves import Array, Mask

ROUNDING = 1e-10  # how far a linear result may be off, as a share of the size of its terms


class MatrixReader:
    """Evaluates the equations. States that are running totals are not `kept` as variables."""

    def __init__(self, model: ModelExchange, setup: Setup) -> None:
        self.model, self._outputs = model, VariableGroup(model.instance, setup.outputs)
        self.origin: Array = model.states()
        totals = {total.name for total in setup.totals.values()}
        states = setup.package.states
        self.kept = np.array([not item or item.name not in totals for item in states], dtype=bool)
        self.count = int(self.kept.sum())
        stated = [item.limits if item else (-np.inf, np.inf) for item in states]
        limits = [*compress(stated, self.kept)]
        limits += [(it.scale.of(it.limits[0]), it.scale.of(it.limits[1])) for it in setup.inputs]
        self.lowest, self.highest = np.sort(np.reshape(limits, (-1, 2))).T
        usual = {"degC": 10.0, "W": 1000.0}
        typical = [usual.get(item.unit, item.nominal) for item in setup.inputs]
        self._typical = np.concatenate([model.nominals()[self.kept], typical])
        # Rounding errors scale with the FMU's own values, which for a temperature are in kelvin.
        self._input_shifts = np.abs([item.scale.offset for item in setup.inputs])
        self.output_shifts = np.abs([item.scale.offset for item in setup.outputs])

    def at_start(self, inputs: Array) -> Array:
        """The variables, with the states at their start values."""
        return np.concatenate([self.origin[self.kept], inputs])

    def results(self, time: float, variables: Array) -> Array:
        self.last_states = self.origin.copy()
        self.last_states[self.kept] = variables[: self.count]
        self.model.load(time, self.last_states, variables[self.count :])
        return np.concatenate([self._outputs.get(), self.model.derivatives()[self.kept]])

    def changes(self, variables: Array) -> Array:
        """A typical change of each variable."""
        changes: Array = np.maximum(self._typical, 0.05 * np.abs(variables))
        return changes

    def sizes(self, matrix: Array, variables: Array, results: Array) -> Array:
        """For each result, the summed magnitude of its terms, which sets its rounding error."""
        magnitudes = np.abs(variables) + self._typical
        magnitudes[self.count :] += self._input_shifts
        sizes: Array = np.abs(matrix) @ magnitudes + np.abs(results)
        sizes[: self.output_shifts.size] += self.output_shifts
        return sizes

    def matrix(self, time: float, variables: Array, columns: Mask) -> tuple[Array, Array]:
        """The matrix and the results at a point. Large differences are exact for a linear FMU."""
        results, changes = self.results(time, variables), self.changes(variables)
        matrix = np.zeros((results.size, variables.size))
        room = self.highest - variables, variables - self.lowest
        changes = np.where(
            room[0] >= np.minimum(changes, room[1]),
            np.minimum(changes, room[0]),
            -np.minimum(changes, room[1]),
        )
        for column in np.flatnonzero(columns & (changes != 0)):
            moved = variables.copy()
            moved[column] += changes[column]
            change = moved[column] - variables[column]
            matrix[:, column] = (self.results(time, moved) - results) / change
        noise = 1e-14 * self.sizes(matrix, variables, results)
        matrix[np.abs(matrix * changes) <= noise[:, None]] = 0
        return matrix, results
