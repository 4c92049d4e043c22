"""Iterated stepping: repeat one step until the program and the slaves agree on their signals.

Each signal is computed at the middle and the end of the step. Its reader gets an input ramp: two
straight lines through the start, the middle and the end. The mean correction shifts them so that
they have the mean of the parabola through those points. Its size is also the error estimate.
"""

import numpy as np

from rensei.network.external.slaves import Array, InputRamp, StepResult
from rensei.simulation.master.algebraic_loop import fixed_point
from rensei.simulation.master.ordered_stepping import OrderedStepping
from rensei.simulation.master.program_adapter import END, MIDDLE, START
from rensei.simulation.master.signals import Signals
from rensei.simulation.master.slave_group import CoupledSlave, SlaveGroup

_CONVERGED = 0.1  # a pass that changes less than this share of the allowed error is the last
_HELD_FACTOR = 100  # an input that is held constant may deviate by so many allowed errors
_MAX_PASSES = 8
_SWITCH_DELAY = 1 / 1200  # the share of the internal step by which a switch may be late


class EventAhead(Exception):  # noqa: N818
    """A slave or a switch has an event at `time` (s), within the step. The step must end there."""

    def __init__(self, time: float) -> None:
        self.time = time


class IteratedStep:
    """One attempt at a step, from the adapter's START to `end`. Creating it runs the iteration.

    `outputs` has three rows: the values in the middle, those at the end, and the mean corrections.
    `inputs` has the first two. The master then judges the attempt by `error_ratio` and
    `unconverged`. The step may pass an event by `slack` (s).
    """

    def __init__(
        self, group: SlaveGroup, stepping: OrderedStepping, end: float, slack: float
    ) -> None:
        self._group, self._adapter, self._slack = group, group.adapter, slack
        self._time, self.end, self._size = group.adapter.time, end, end - group.adapter.time
        self._results: dict[CoupledSlave, tuple[Array, StepResult]] = {}
        self._advanced_with: Array | None = None
        self.crossing = np.inf  # s, when a switch of the program became due
        outputs, half = group.outputs, self._size / 2
        guess = np.array([*map(outputs.extrapolated, (half, self._size)), 0 * outputs.values])
        if group.ordered:
            known = np.array([stepping.at(end - half), stepping.at(end), stepping.corrections])
            np.copyto(guess, known, where=group.outputs_of(group.ordered))
        self._repeatable = group.outputs_of(group.repeatable)
        looped = group.looped & self._repeatable & ~outputs.stepwise
        self.outputs, gaps = fixed_point(self._sweep, guess, self._allowed, looped, _MAX_PASSES)
        self.unconverged = gaps.max(axis=0) > 1
        if end - self.crossing > max(slack, delay := _SWITCH_DELAY * group.adapter.step):
            raise EventAhead(self.crossing + delay / 2)

        given = group.watched & group.inputs_of(group.repeatable)
        driving = group.driving & self._repeatable & ~group.is_linear
        self.errors = (
            _errors(group.inputs, self.inputs) * given,
            _errors(outputs, self.outputs) * driving,
        )
        # An input that is held through each half step is off by up to a quarter of its change.
        held = (given & group.is_held) * np.abs(self.inputs[1] - group.inputs.values) / 4
        input_errors = np.maximum(self.errors[0], held / _HELD_FACTOR)
        self.error_ratio = max(  # the largest error, divided by the allowed one
            (input_errors / group.inputs.allowed_at(self.inputs[1])).max(initial=0),
            (self.errors[1] / outputs.allowed_at(self.outputs[1])).max(initial=0),
        )

    def finish(self) -> None:
        """Leave the program at the step's end, as it is under the slaves' final outputs."""
        if self._advanced_with is None or not np.array_equal(self._advanced_with, self.outputs):
            self._advance_program(self.outputs)
        self._adapter.return_to(END)

    def _allowed(self, outputs: Array) -> Array:
        """How much each output may still change in a pass that counts as converged."""
        group = self._group
        return np.where(group.driving, _CONVERGED * group.outputs.allowed_at(outputs[1]), np.inf)

    def _advance_program(self, outputs: Array) -> Array:
        """Step the program under these slave outputs. Returns the slaves' inputs that result."""
        group, adapter, half = self._group, self._adapter, self._size / 2
        middle, last, correction = outputs
        adapter.return_to(START)
        adapter.defer_switches(True)
        inputs = []
        for point, until, first, second in (
            (MIDDLE, self.end - half, group.outputs.values, middle),
            (END, self.end, middle, last),
        ):
            change = np.where(group.outputs.stepwise, 0.0, second - first)
            level = np.where(group.outputs.stepwise, group.outputs.values, first + correction)
            # The program holds a linear slave's matrix through a step. Its offsets must be held
            # too, or they would no longer balance the matrix's terms.
            ramp = np.where(group.is_linear, 0.0, change)
            adapter.advance(until, level + (change - ramp) / 2, ramp / half)
            adapter.save_at(point)
            inputs.append(adapter.read(second))
        self._advanced_with, self.crossing = outputs, adapter.defer_switches(True)
        return np.array(inputs)

    def _reread(self, outputs: Array) -> Array:
        """The slaves' inputs under new outputs, by feedthrough alone: no step is taken."""
        inputs = []
        for point, values in (MIDDLE, outputs[0]), (END, outputs[1]):
            self._adapter.return_to(point)
            inputs.append(self._adapter.read(values))
        return np.array(inputs)

    def _sweep(self, guess: Array) -> Array:
        """One Gauss-Seidel pass: step the program under the guess, and then each slave in turn."""
        group = self._group
        self.inputs, outputs, changed = self._advance_program(guess), guess.copy(), set[int]()
        means = np.full(outputs.shape[1], np.nan)
        allowed = group.inputs.allowed_at(self.inputs[1])
        for index, coupled in enumerate(group.slaves):
            if coupled.is_ordered:
                continue
            if coupled.slave.watched.any() and not changed.isdisjoint(coupled.upstream):
                self.inputs, changed = self._reread(outputs), set()
            result = self._step_slave(coupled, allowed[coupled.inputs])
            outputs[0, coupled.outputs], outputs[1, coupled.outputs] = result.middle, result.last
            if result.means is not None:
                means[coupled.outputs] = result.means
            changed.add(index)

        first, (middle, last, _) = group.outputs.values, outputs
        correction = _mean_correction(first, middle, last, group.outputs.allowed_at(last))
        correction = np.where(np.isnan(means), correction, means - (first + 2 * middle + last) / 4)
        outputs[2] = np.where(self._repeatable, correction, outputs[2])
        return outputs

    def _step_slave(self, coupled: CoupledSlave, allowed: Array) -> StepResult:
        """Step one slave, unless its inputs are those of the last pass."""
        signals, own = self._group.inputs, coupled.inputs
        inputs, first = self.inputs[:, own], signals.values[own]
        if coupled in self._results and np.array_equal(self._results[coupled][0], inputs):
            return self._results[coupled][1]
        middle, last = np.where(signals.stepwise[own], first, inputs)
        ramp = InputRamp(first, middle, last, _mean_correction(first, middle, last, allowed))
        result = coupled.slave.try_step(self._time, self._size, ramp, self._slack)
        if not isinstance(result, StepResult):
            raise EventAhead(result)
        self._results[coupled] = inputs, result
        self._group.last_inputs[own] = last
        return result


def _mean_correction(first: Array, middle: Array, last: Array, allowed: Array) -> Array:
    """The parabola's mean less the ramp's. It is limited, so that a jump does not overshoot."""
    correction: Array = np.minimum(np.maximum((middle - (first + last) / 2) / 6, -allowed), allowed)
    return correction


def _errors(signals: Signals, points: Array) -> Array:
    """Each signal's error estimate. A stepwise signal is held, so its error is its jump."""
    first, middle, last = signals.values, points[0], points[1]
    jump = np.maximum(np.abs(middle - first), np.abs(last - first))
    errors: Array = np.where(signals.stepwise, jump, np.abs(middle - (first + last) / 2) / 6)
    return errors
