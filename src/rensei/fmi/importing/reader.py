"""Read a Model Exchange FMU's equations as a matrix.

Its *variables* are the states and then the inputs; its *results* the outputs and then the
derivatives.
"""

import numpy as np

from rensei.fmi.importing.exchange import Exchange
from rensei.fmi.importing.group import Group
from rensei.fmi.importing.member import Setup
from rensei.network.external.slaves import Array, Mask

ROUNDING = 1e-10  # of the size of a result's terms, by which it may differ from a linear one


class Reader:
    """Evaluates the equations with the states that matter."""

    def __init__(self, model: Exchange, setup: Setup) -> None:
        self.model, self._outputs = model, Group(model.instance, setup.outputs)
        self.origin: Array = model.states()
        totals = {total.name for total in setup.totals.values()}
        states = setup.package.states
        self.kept = np.array([not item or item.name not in totals for item in states], dtype=bool)
        self.count = int(self.kept.sum())
        stated = [item.limits if item else (-np.inf, np.inf) for item in states]
        limits = [pair for pair, kept in zip(stated, self.kept, strict=True) if kept]
        limits += [
            (item.scale.of(item.limits[0]), item.scale.of(item.limits[1])) for item in setup.inputs
        ]
        self.lowest, self.highest = np.sort(np.reshape(limits, (-1, 2))).T
        usual = {"degC": 10.0, "W": 1000.0}
        typical = [usual.get(item.unit, item.nominal) for item in setup.inputs]
        self._typical = np.concatenate([model.nominals()[self.kept], typical])
        # Rounding goes with the FMU's own numbers, which are larger for a temperature in kelvin.
        self._input_shifts = np.abs([item.scale.offset for item in setup.inputs])
        self.output_shifts = np.abs([item.scale.offset for item in setup.outputs])

    def at_start(self, inputs: Array) -> Array:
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
        """How large the terms are that each result is the sum of."""
        magnitudes = np.abs(variables) + self._typical
        magnitudes[self.count :] += self._input_shifts
        sizes: Array = np.abs(matrix) @ magnitudes + np.abs(results)
        sizes[: self.output_shifts.size] += self.output_shifts
        return sizes

    def matrix(self, time: float, variables: Array, columns: Mask) -> tuple[Array, Array]:
        """The matrix and the results at a point. Wide differences are exact for what is linear."""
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
