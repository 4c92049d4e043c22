"""A linear Model Exchange FMU during a run.

It supplies the results' offsets, and then the entries of the matrix. After every step the FMU
itself is asked whether they were right; if not, that step and the rest of the run are integrated.
"""

import numpy as np

from rensei.fmi.importing.integrated import Integrated
from rensei.fmi.importing.member import Setup
from rensei.fmi.importing.probing import Linearity
from rensei.fmi.importing.reader import ROUNDING, Reader
from rensei.network.external.slaves import Array, Course, Mask, Method, Progress, Stride

REASON = "it is linear"


def starting_supplies(found: Linearity) -> Array:
    return np.concatenate([found.offsets, found.matrix[found.pattern]])


class Linear(Integrated):
    """It reads its inputs, and then its nodes."""

    def __init__(self, setup: Setup, found: Linearity, driving: Mask) -> None:
        super().__init__(setup, REASON, driving)
        self._found, self._count = found, len(setup.inputs)
        self._supplies, self._columns = starting_supplies(found), np.asarray(found.pattern.any(0))
        # Outputs that only the results show need not be linear: they are read where a step ends.
        self._is_shown = ~self._driving & ~np.array(
            [item.unit == "W" or item in setup.totals for item in setup.outputs], dtype=bool
        )
        self.method = "linear"
        self.watched = np.concatenate([found.coefficients, np.zeros(found.states.sum(), bool)])
        self._read_at: list[float] | None = None  # the coefficients that the matrix is for
        self._corrections = np.zeros(len(setup.outputs))
        self._order = np.roll(np.arange(self.watched.size), -self._count)
        for output, is_needed in zip(setup.outputs, found.curved & ~self._is_shown, strict=True):
            if is_needed:
                self._give_up(f"its output {output.name} is not linear")
                break

    def exchange(self, time: float, inputs: Array) -> Array:
        if self.method != "linear":
            return self._padded(super().exchange(time, inputs[: self._count]))
        if self._is_ready:
            return self._supplies_at(time, inputs)
        own = np.where(
            np.isnan(inputs[: self._count]), self._starting_inputs, inputs[: self._count]
        )
        outputs, supplies = super().exchange(time, own), self._supplies.copy()
        passed_on = self._found.matrix[: outputs.size, inputs.size - own.size :] @ own
        supplies[: outputs.size] = outputs - passed_on
        return supplies

    def resume(self, progress: Progress, method: Method) -> None:
        super().resume(progress, method)
        if self.method == "linear" and method != "linear":
            self.method, self.reason = "integrated", "it was saved so"
            self.watched = np.arange(self.watched.size) < self._count

    def begin(self, time: float, stop: float | None, parameters: Array) -> None:
        super().begin(time, stop, parameters)
        if self.method == "linear":  # while it initializes, its start may follow any input
            self.watched[: self._count] = True

    def ready(self, inputs: Array) -> None:
        super().ready(inputs)
        self._reader, self._read_at = Reader(self._model, self._setup), None
        self._shifts = self._reader.at_start(np.zeros(self._count))
        if self.method != "linear":
            return
        self.watched[: self._count] = self._found.coefficients
        start = np.concatenate([self._starting_inputs, np.zeros(self._reader.count)])
        if self._model.next_event < np.inf or self._model.has_ended:
            self._give_up("it has events")
        elif not np.isfinite(self._supplies_at(self._time, start)).all():
            self._give_up("its equations give NaN at the start")

    def attempt(self, time: float, size: float, inputs: Course, late: float) -> Stride | float:
        if self.method == "linear":
            middle = self._finite_supplies(time + size / 2, inputs.middle)
            return Stride(middle, self._finite_supplies(time + size, inputs.last))
        stride = super().attempt(time, size, Course(*(row[: self._count] for row in inputs)), late)
        if not isinstance(stride, Stride):
            return stride
        return Stride(*(None if row is None else self._padded(row) for row in stride))  # type: ignore[arg-type]

    def holds(self, time: float, inputs: Array) -> bool:
        self._read(time, inputs)
        moved = inputs[self._order]  # the nodes, and then the inputs
        variables = moved + self._shifts
        results = self._reader.results(time, variables)
        gaps = results - self._offsets - self._matrix @ moved
        gaps[: self._corrections.size] -= self._corrections
        self._attempted, self._is_corrected = self._reader.last_states, False
        if np.count_nonzero(np.abs(gaps) <= self._limits) == gaps.size and not self._wants_event:
            return True
        # The terms may have grown since the matrix was read.
        wrong = ~(np.abs(gaps) <= ROUNDING * self._reader.sizes(self._matrix, variables, results))
        shown = self._is_shown & np.isfinite(gaps[: self._is_shown.size])
        wrong[: shown.size] &= ~shown
        if wrong.any() or self._wants_event:
            self._give_up(f"it was no longer linear at time {time:.10g} s")
            return False
        self._corrections = self._corrections + np.where(shown, gaps[: shown.size], 0.0)
        self._is_corrected = True
        return True

    def accept(self, time: float, inputs: Array) -> bool:
        if self.method != "linear":
            return super().accept(time, inputs[: self._count])
        self._time, self._states = time, self._attempted
        self._wants_event = self._model.complete_step()
        return self._is_corrected

    def _finite_supplies(self, time: float, inputs: Array) -> Array:
        if not np.isfinite(supplies := self._supplies_at(time, inputs)).all():
            raise self._instance.error("its equations give NaN at these inputs.", may_retry=True)
        return supplies

    def _supplies_at(self, time: float, inputs: Array) -> Array:
        self._read(time, inputs)
        supplies = self._supplies.copy()
        supplies[: self._corrections.size] += self._corrections
        return supplies

    def _read(self, time: float, inputs: Array) -> None:
        """The matrix is read again if the coefficients have changed."""
        found, reader, own = self._found, self._reader, inputs[: self._count]
        if own[found.coefficients].tolist() != self._read_at:
            variables = reader.at_start(own)
            with np.errstate(invalid="ignore"):
                matrix, results = reader.matrix(time, variables, self._columns)
                self._matrix = np.where(found.pattern, matrix, 0.0)
                self._offsets = results - self._matrix[:, reader.count :] @ own
                self._limits = ROUNDING * reader.sizes(self._matrix, variables, results)
            self._read_at = own[found.coefficients].tolist()
            self._supplies = np.concatenate([self._offsets, self._matrix[found.pattern]])
            self._corrections = np.zeros(self._corrections.size)

    def _give_up(self, reason: str) -> None:
        self.method, self.reason = "integrated", reason
        self.watched = np.arange(self.watched.size) < self._count

    def _padded(self, outputs: Array) -> Array:
        """With a matrix of zeros the nodes rest, and the offsets are the outputs."""
        return np.concatenate([outputs, np.zeros(self._supplies.size - outputs.size)])

    def _remembered(self) -> tuple[str, ...]:
        own = "method", "reason", "watched", "_read_at", "_corrections", "_supplies"
        matrix = ("_matrix", "_offsets", "_limits") if self._read_at is not None else ()
        return *super()._remembered(), *own, *matrix
