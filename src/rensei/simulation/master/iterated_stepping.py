"""Iterated stepping, whose loop is in C: runtime/master/step_control.c and iterated_step.c.

This hands the slave group's arrays to that loop, which changes them in place. The loop integrates
Model Exchange slaves by itself, and calls back for the others.
"""

import ctypes
import weakref
from typing import Any

import numpy as np

from rensei.network.external.slaves import Array, InputRamp, StepRefused, StepResult
from rensei.runtime.master_library import TYPES, Outcome, callback, checked, fill, load
from rensei.simulation.master.algebraic_loop import powell
from rensei.simulation.master.ordered_stepping import OrderedStepping
from rensei.simulation.master.slave_group import SlaveGroup

MAX_HALVINGS = 10  # of the internal step
# The shortest step, as a share of the internal one. Its halves must be longer than the slack within
# which the runtime takes two times as equal.
SHORTEST = 4e-6


class _EventAhead(Exception):  # noqa: N818
    """Ends the search for a loop's solution, since the step must end at an event."""


class IteratedStepping:
    """`loop` is the C struct, which also holds the state of the step control."""

    def __init__(self, group: SlaveGroup, ordered: OrderedStepping) -> None:
        self._group, self._ordered = group, ordered
        inputs, outputs, count = (
            group.inputs.values.size,
            group.outputs.values.size,
            len(group.slaves),
        )
        self.loop: Any = TYPES["MasterLoop"](
            slave_count=count, max_halvings=MAX_HALVINGS, shortest=SHORTEST, relaxed_until=-np.inf
        )
        self._entries = (TYPES["SlaveEntry"] * count)()
        self._ramp, self._input_rows = np.zeros((4, inputs)), np.zeros((2, inputs))
        self._result, self._guess, self._output_rows = np.zeros((3, 3, outputs))
        self._converged, self._unconverged = np.zeros(outputs), np.zeros(outputs, dtype=bool)
        self._classified: object = None
        own = weakref.proxy(self)  # with no cycle, the FMUs are freed as soon as their run is
        self._kept = fill(
            self.loop,
            slaves=self._entries,
            driving=group.driving,
            looped=group.looped,
            guess=self._guess,
            output_rows=self._output_rows,
            advanced_with=np.zeros((3, outputs)),
            input_rows=self._input_rows,
            stepped_with=np.zeros((2, inputs)),
            input_errors=np.zeros(inputs),
            output_errors=np.zeros(outputs),
            converged=self._converged,
            unconverged=self._unconverged,
            try_step=callback(lambda index: own._try_step(index), StepRefused, ctypes.c_int),
            accept_step=callback(lambda index: own._accept_step(index), StepRefused, ctypes.c_int),
            check_linear=callback(lambda: own._check_linear(), StepRefused),
            solve_loops=callback(lambda: own._solve_loops(), StepRefused),
            program_refused=callback(group.adapter.refuse, StepRefused),
        )
        fill(self.loop.ramp, **InputRamp(*self._ramp)._asdict())
        fill(self.loop.result, **StepResult(*self._result)._asdict())
        self._kept += fill(self.loop.program, **group.adapter.arrays())
        for entry, coupled in zip(self._entries, group.slaves, strict=True):
            self._kept += fill(
                entry,
                first_input=coupled.inputs.start,
                input_count=len(coupled.io.reads),
                first_output=coupled.outputs.start,
                output_count=len(coupled.io.supplies),
                upstream=np.isin(np.arange(count), list(coupled.upstream)),
            )

    def advance(self, end: float) -> bool:
        """Step towards `end` (s), as far as the first event.

        Returns False if a linear slave turned out not to be linear. That step has been undone.
        """
        group, loop, adapter = self._group, self.loop, self._group.adapter
        self._hand_over()
        try:
            outcome = checked(load().rensei_master_advance(ctypes.byref(loop), end))
        finally:
            adapter.time = loop.program.time
            for entry, coupled in zip(self._entries, group.slaves, strict=True):
                coupled.is_due = entry.is_due
        if outcome == Outcome.UNSOLVED_LOOP:
            group.check_loops(self._unconverged)
        return bool(outcome == Outcome.DONE)

    def _hand_over(self) -> None:
        """Point the loop at the present arrays, since Python replaces them between its calls."""
        group, loop, adapter = self._group, self.loop, self._group.adapter
        fill(loop.program, time=adapter.time, since=adapter.since, step=adapter.step)
        fill(loop.inputs, **group.inputs.arrays())
        fill(loop.outputs, **group.outputs.arrays())
        ramps = self._ordered.output_ramps()
        fill(
            loop,
            last_inputs=group.last_inputs,
            ordered_since=ramps["since"],
            ordered_first=ramps["first"],
            ordered_slopes=ramps["slope"],
            ordered_corrections=ramps["lift"],
        )
        for entry, coupled in zip(self._entries, group.slaves, strict=True):
            entry.is_due, entry.integrator = coupled.is_due, coupled.slave.integrator_address()
        if self._classified is not group.repeatable:
            self._classified = group.repeatable
            self._masks = fill(
                loop,
                watched=group.watched & group.inputs_of(group.repeatable),
                is_held=group.is_held,
                repeatable=group.outputs_of(group.repeatable),
                is_linear=group.is_linear,
            )
            for entry, coupled in zip(self._entries, group.slaves, strict=True):
                entry.is_ordered, entry.is_linear = coupled.is_ordered, coupled in group.linear
                entry.is_watching = bool(coupled.slave.watched.any())

    def _try_step(self, index: int) -> None:
        coupled, loop = self._group.slaves[index], self.loop
        ramp = InputRamp(*self._ramp[:, coupled.inputs].copy())
        middle, last, means = coupled.slave.try_step(loop.time, loop.end - loop.time, ramp)
        rows = self._result[:, coupled.outputs]
        rows[0], rows[1], rows[2] = middle, last, np.nan if means is None else means

    def _accept_step(self, index: int) -> None:
        coupled = self._group.slaves[index]
        inputs = self._group.inputs.values[coupled.inputs]
        self._entries[index].is_due = bool(coupled.slave.accept_step(self.loop.end, inputs))

    def _check_linear(self) -> Any:
        if self._group.are_still_linear(self.loop.end, self._input_rows[0]):
            return Outcome.DONE
        for entry in self._entries:
            entry.is_due |= entry.is_linear
        return Outcome.NOT_LINEAR

    def _solve_loops(self) -> Any:
        def sweep(guess: Array) -> Array:
            self._guess[:] = guess
            if checked(load().rensei_master_sweep(ctypes.byref(self.loop))):
                raise _EventAhead
            return self._output_rows.copy()

        group, guess = self._group, self._guess.copy()
        looped = group.looped & group.outputs_of(group.repeatable) & ~group.outputs.stepwise
        try:
            self._guess[:] = powell(sweep, guess, self._converged, looped)
        except _EventAhead:
            return Outcome.EVENT_AHEAD
        return Outcome.DONE
