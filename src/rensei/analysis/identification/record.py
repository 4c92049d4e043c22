"""The readings of an experiment, and the course of its inputs."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from rensei.analysis.identification.matching import matched
from rensei.coupling.codegen.variables import Variable
from rensei.errors import ModelError
from rensei.runtime.engine import Array
from rensei.simulation.run.inputs import Inputs

# What inputs do between rows. A source is any input but a temperature; a mean is that of the
# interval that ends at its row.
Interpolation = Literal["ramps", "held", "held-sources", "mean-sources"]
INTERPOLATIONS: tuple[Interpolation, ...] = get_args(Interpolation)


class Record:
    """`readings` has a column for each of the `measured` outputs, with NaN for a gap."""

    def __init__(
        self,
        times: Array,
        data: Mapping[str, Array],
        variables: tuple[Sequence[Variable], Sequence[Variable]],
        columns: Mapping[str, str] | None,
    ) -> None:
        self.times = times
        self._variables, outputs = variables
        found, self.notices = matched(times, data, self._variables, outputs, columns)
        self.measured = [item for item in outputs if item.name in found]
        if not self.measured:
            raise ModelError(
                f"No column holds an output of the model. The columns are {', '.join(data)}; the "
                f"outputs are {', '.join(item.name for item in outputs[:30])}. Rename a column, or "
                "pair them as in --column OUTPUT=COLUMN."
            )
        self.readings = np.column_stack([found.pop(item.name) for item in self.measured])
        self.readings[0, [item.quantity.unit == "W" for item in self.measured]] = np.nan
        for item, column in zip(self.measured, self.readings.T, strict=True):
            if np.isinf(column).any() or np.isfinite(column).sum() < 3:
                raise ModelError(f"{item.name} needs at least 3 readings, and none infinite.")
        if not np.ptp(times):
            raise ModelError("All rows have the same time. Give readings over a span of time.")
        self.step = float(np.median((steps := np.diff(times))[steps > 0]))  # s, the usual one
        self._given = found
        self._ramps, self._held = (
            Inputs({"time": times} | found, self._variables, held=held) for held in (False, True)
        )
        self.notices += self._ramps.notices
        self.inputs = self._ramps.over(times)[0]  # at each row
        self.input_names = [item.name for item in self._variables]

    def course(self, interpolation: Interpolation) -> tuple[Array, Array]:
        """Each input's value as each interval begins, and its slope through it."""
        starts = self.times[:-1]
        values, slopes = self._ramps.over(starts)
        is_source = np.array([item.quantity.unit != "degC" for item in self._variables], dtype=bool)
        is_flat = (is_source | (interpolation == "held")) & (interpolation != "ramps")
        flat = self._held.over(starts)[0]
        if interpolation == "mean-sources":
            flat = values + slopes * np.diff(self.times)[:, None]
        return np.where(is_flat, flat, values), np.where(is_flat, 0.0, slopes)

    def doubts(self) -> Array:
        """For each interval and input, a white noise (unit2.s) for what a gap may hide.

        It stands for the input's change over the gap having come at an unknown moment.
        """
        doubts = np.zeros((self.times.size - 1, len(self._variables)))
        for name, values in self._given.items():
            rows = np.flatnonzero(~np.isnan(values))
            if not (spans := np.diff(self.times[rows])).size:
                continue
            least, usual, long = np.quantile(spans, [0.1, 0.5, 0.9])
            is_gap = spans > 1.5 * (usual if usual < 1.1 * least else long)  # even times, or not
            noise = is_gap * np.diff(values[rows]) ** 2 * spans / 12
            doubts[rows[0] : rows[-1], self.input_names.index(name)] = noise.repeat(np.diff(rows))
        return doubts

    def is_near_a_switch(self) -> NDArray[np.bool_]:
        """For each row, whether an input leaps by half of its range just before or after it."""
        leaps = np.abs(np.diff(self.inputs, axis=0)) > np.ptp(self.inputs, axis=0) / 2
        return np.convolve(leaps.any(axis=1), np.ones(4))[: self.times.size] > 0
