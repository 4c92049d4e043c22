"""A linear Model Exchange FMU, whose states are nodes that the program steps.

The slave supplies the program with the offsets and then the matrix entries of the FMU's equations.
After every step it checks them against the FMU itself. If they are wrong, that step and the rest of
the run are integrated instead.
"""

from itertools import compress

import numpy as np

from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.integrated import IntegratedSlave
from rensei.fmi.importing.slaves.linearity import Linearity
from rensei.fmi.importing.slaves.matrix_reader import ROUNDING, MatrixReader
from rensei.network.external.slaves import (
    Array,
    InputRamp,
    IntegratorState,
    Mask,
    Method,
    StepResult,
)

REASON = "it is linear"


def starting_supplies(found: Linearity) -> Array:
    """The offsets and the matrix entries at the FMU's start values."""
    return np.concatenate([found.offsets, found.matrix[found.pattern]])


class LinearSlave(IntegratedSlave):
    """Its inputs are the FMU's own inputs, followed by its nodes."""

    def __init__(self, setup: Setup, found: Linearity, driving: Mask) -> None:
        super().__init__(setup, REASON, driving)
        self._found, self._count = found, len(setup.inputs)
        self._supplies, self._columns = starting_supplies(found), np.asarray(found.pattern.any(0))
        # An output that goes only to results need not be linear. It is read at each step's end.
        is_summed = [item.unit == "W" or item in setup.totals for item in setup.outputs]
        self._is_result_only = ~self._driving & ~np.array(is_summed, dtype=bool)
        self.method = "linear"
        self.watched = np.concatenate([found.coefficients, np.zeros(found.states.sum(), bool)])
        self._read_at: list[float] | None = None  # the coefficients at which the matrix was read
        self._corrections = np.zeros(len(setup.outputs))
        self._order = np.roll(np.arange(self.watched.size), -self._count)
        if needed := [*compress(setup.outputs, found.nonlinear & ~self._is_result_only)]:
            self._fall_back(f"its output {needed[0].name} is not linear")

    def evaluate(self, time: float, inputs: Array) -> Array:
        if self.method != "linear":
            return self._padded(super().evaluate(time, inputs[: self._count]))
        if self._is_initialized:
            return self._supplies_at(time, inputs)
        own = inputs[: self._count]
        own = np.where(np.isnan(own), self._starting_inputs, own)
        outputs, supplies = super().evaluate(time, own), self._supplies.copy()
        feedthrough = self._found.matrix[: outputs.size, inputs.size - own.size :] @ own
        supplies[: outputs.size] = outputs - feedthrough
        return supplies

    def resume(self, state: IntegratorState, method: Method) -> None:
        super().resume(state, method)
        if self.method == "linear" and method != "linear":
            self._fall_back("it was saved so")

    def enter_initialization(self, time: float, stop: float | None, parameters: Array) -> None:
        super().enter_initialization(time, stop, parameters)
        if self.method == "linear":  # during initialization, its states may depend on any input
            self.watched[: self._count] = True

    def exit_initialization(self, inputs: Array) -> None:
        super().exit_initialization(inputs)
        self._reader, self._read_at = MatrixReader(self._model, self._setup), None
        self._shifts = self._reader.at_start(np.zeros(self._count))
        if self.method != "linear":
            return
        self.watched[: self._count] = self._found.coefficients
        start = np.concatenate([self._starting_inputs, np.zeros(self._reader.count)])
        if self._model.next_event < np.inf or self._model.has_ended:
            self._fall_back("it has events")
        elif not np.isfinite(self._supplies_at(self._time, start)).all():
            self._fall_back("its equations give NaN at the start")

    def integrator_address(self) -> int | None:
        return None if self.method == "linear" else super().integrator_address()

    def try_step(self, time: float, size: float, inputs: InputRamp) -> StepResult:
        if self.method == "linear":
            middle = self._finite_supplies(time + size / 2, inputs.middle)
            return StepResult(middle, self._finite_supplies(time + size, inputs.last))
        middle, last, _ = super().try_step(time, size, inputs)
        return StepResult(self._padded(middle), self._padded(last))

    def is_still_linear(self, time: float, inputs: Array) -> bool:
        self._read(time, inputs)
        moved = inputs[self._order]  # the nodes, and then the inputs
        variables = moved + self._shifts
        results = self._reader.results(time, variables)
        gaps = results - self._offsets - self._matrix @ moved
        gaps[: self._corrections.size] -= self._corrections
        self._attempted, self._is_corrected = self._reader.last_states, False
        if np.count_nonzero(np.abs(gaps) <= self._limits) == gaps.size and not self._wants_event:
            return True
        # The limits of rounding may have grown since the matrix was read, so compute them again.
        wrong = ~(np.abs(gaps) <= ROUNDING * self._reader.sizes(self._matrix, variables, results))
        result_only = self._is_result_only & np.isfinite(gaps[: self._is_result_only.size])
        wrong[: result_only.size] &= ~result_only
        if wrong.any() or self._wants_event:
            self._fall_back(f"it was no longer linear at time {time:.10g} s")
            return False
        self._corrections = self._corrections + np.where(result_only, gaps[: result_only.size], 0.0)
        self._is_corrected = True
        return True

    def accept_step(self, time: float, inputs: Array) -> bool:
        if self.method != "linear":
            return super().accept_step(time, inputs[: self._count])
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
        """Read the matrix from the FMU again, if the coefficients have changed."""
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

    def _fall_back(self, reason: str) -> None:
        """Integrate the FMU from now on."""
        self.method, self.reason = "integrated", reason
        self.watched = np.arange(self.watched.size) < self._count

    def _padded(self, outputs: Array) -> Array:
        """The supplies after a fall-back: the outputs as offsets, and zeros, so the nodes rest."""
        return np.concatenate([outputs, np.zeros(self._supplies.size - outputs.size)])

    def _saved_attributes(self) -> tuple[str, ...]:
        own = "method", "reason", "watched", "_read_at", "_corrections", "_supplies"
        matrix = ("_matrix", "_offsets", "_limits") if self._read_at is not None else ()
        return *super()._saved_attributes(), *own, *matrix
