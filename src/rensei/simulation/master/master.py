"""The master's time loop and its control of the step size."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rensei.errors import ModelError, SimulationError
from rensei.network.external.slaves import Array, StepRefused
from rensei.runtime.engine import time_tolerance
from rensei.simulation.master.feedthrough import SlaveGraph
from rensei.simulation.master.iterated_step import EventAhead, IteratedStep
from rensei.simulation.master.ordered_stepping import OrderedStepping
from rensei.simulation.master.program_adapter import START, ProgramAdapter
from rensei.simulation.master.slave_group import SlaveGroup

MAX_HALVINGS = 10  # of the internal step
# The shortest step, as a share of the internal one. Its halves must be longer than the slack within
# which the runtime takes two times as equal.
_SHORTEST = 4e-6
_MAX_EVENTS = 5000  # in one internal step
_MAX_APPROACHES = 4  # times that a step is shortened to end at an event
_MAX_STEADY_PASSES = 100
# Early in a warm-up, the tolerance is so many times wider, and errors cause only so many halvings.
_RELAXED_FACTOR, _RELAXED_HALVINGS = 100, 2


class Master:
    """Steps a program and its slaves to a tolerance.

    Its step is the internal step, halved as often as the tolerance needs, and cut short at events.
    """

    def __init__(self, adapter: ProgramAdapter, graph: SlaveGraph) -> None:
        self.group = SlaveGroup(adapter, graph)
        self._adapter, self.ordered_stepping = adapter, OrderedStepping(self.group)
        self._halvings = self._events = 0
        self._has_crossed = False  # whether a switch of the program is due after the last step
        self.elapsed = self.missed = 0.0  # s simulated, and the part that missed the tolerance
        self.relaxed_until = -math.inf  # s; before this time the tolerance is relaxed

    def initialize(self, stop: float | None) -> None:
        """Initialize the slaves of a program that has just started. The run ends at `stop` (s)."""
        self._adapter.synchronize({})
        self.group.initialize(stop)

    def clear_errors(self) -> None:
        """Count the coupling errors from now on, as after a warm-up."""
        self.elapsed = self.missed = 0.0
        self.group.inputs.errors[:] = self.group.outputs.errors[:] = 0

    def steady(self, settle_nodes: Callable[[], None]) -> None:
        """Find the steady state. Every slave must be linear, so that its states are nodes."""
        group = self.group
        for _ in range(_MAX_STEADY_PASSES):
            for coupled in group.slaves:
                if coupled.slave.method != "linear":
                    raise ModelError(
                        f"{coupled.io.owner} has no steady state that can be solved for, since "
                        f"{coupled.slave.reason}. Run the model until it settles."
                    )
            before = group.outputs.values
            settle_nodes()
            self._adapter.synchronize({})
            group.solve_outputs()
            if self._check_linear(group.outputs.values):
                group.solve_outputs()
                if np.allclose(group.outputs.values, before, rtol=1e-10, atol=0):
                    return
        raise SimulationError("There is no steady state: the flows of the FMUs keep changing.")

    def advance(self, until: float, slopes: Mapping[int, float]) -> None:
        """Step to `until` (s). The model's own inputs change at the `slopes`, by reference."""
        group, adapter = self.group, self._adapter
        adapter.synchronize(slopes)
        slack = time_tolerance(until, adapter.step)
        while until - adapter.time > slack:
            group.solve_outputs()
            if group.graph.has_switches:
                adapter.switch()
                group.solve_outputs()
            time, self._events = adapter.time, 0
            end = stop if (stop := adapter.next_stop()) <= until + slack else until
            if group.ordered:
                end = self.ordered_stepping.step_slaves(end)
            while adapter.time < end:
                self._step(end)
            if group.ordered:
                self.ordered_stepping.finish()
            group.check_divergence()
            self.elapsed += end - time
        group.solve_outputs()

    def _step(self, end: float) -> None:
        """Take one step towards `end`.

        If a linear slave turns out not to be linear, the step is undone. The next call takes it
        again with that slave integrated.
        """
        group, adapter = self.group, self._adapter
        adapter.save_at(START)
        self._has_crossed = False
        try:
            if group.can_skip_iteration() or end - adapter.time < _SHORTEST * adapter.step / 2:
                taken = self._step_directly(end)
            else:
                adapter.defer_switches(True)  # the slaves must see a switch at the moment too
                try:
                    taken = self._step_to_tolerance(end)
                finally:
                    adapter.defer_switches(False)
        except SimulationError as error:
            adapter.return_to(START)
            group.explain_failure(error)
            raise
        if not taken:
            adapter.return_to(START)
            group.classify()
            group.solve_outputs()
            return
        group.inputs.note_range()
        group.outputs.note_range()
        for coupled in group.repeatable:
            inputs = group.inputs.values[coupled.inputs]
            coupled.is_due = coupled.slave.accept_step(adapter.time, inputs)
        if due := [item for item in group.repeatable if item.is_due and item not in group.linear]:
            self._events += 1
            if self._events > _MAX_EVENTS:
                raise SimulationError(
                    f"{due[0].io.owner} ({due[0].io.spec.source}), at {adapter.time:.10g} s: it "
                    f"had over {_MAX_EVENTS} events in one step. Give its switch a dead band, or "
                    "shorten the step."
                )
            group.solve_outputs()
        if self._has_crossed and adapter.time < end:
            adapter.switch()
            group.solve_outputs()

    def _step_directly(self, end: float) -> bool:
        """Step the program to `end` with no iteration. Returns whether the step stands."""
        group, adapter, stepping = self.group, self._adapter, self.ordered_stepping
        first = last = group.outputs.values
        if group.ordered:
            last = np.where(group.outputs_of(group.ordered), stepping.at(end), first)
        adapter.advance(end, first + stepping.corrections, (last - first) / (end - adapter.time))
        return self._check_linear(last)

    def _step_to_tolerance(self, end: float) -> bool:
        """Iterate a step, halving it until its error is allowed. Returns whether it stands."""
        group, adapter = self.group, self._adapter
        time = adapter.time
        while True:
            stop = self._next_stop(time, end)
            is_last_resort = self._halvings >= MAX_HALVINGS
            try:
                attempt = self._up_to_events(stop)
            except StepRefused:
                if is_last_resort:
                    raise
                ratio = 16.0
            else:
                ratio = self._relaxed(attempt.error_ratio, time)
                ratio = max(ratio, 4.0 * attempt.unconverged.any())
                if ratio <= 1 or is_last_resort:
                    break
                stop = attempt.end
            # The error is of second order, so each halving divides it by 4.
            taken = round(math.log2(adapter.step / (stop - time)))
            more = min(3, math.ceil(math.log(ratio, 4)))
            self._halvings = min(MAX_HALVINGS, max(self._halvings, taken) + more)
            group.outputs.bend[:] = 0
            adapter.return_to(START)

        group.check_loops(attempt.unconverged)
        first, size = group.outputs.values, attempt.end - time
        attempt.finish()
        self._has_crossed = attempt.crossing < math.inf
        if not self._check_linear(attempt.outputs[1]):
            return False
        self._control_step(attempt, first, size, ratio)
        return True

    def _relaxed(self, ratio: float, time: float) -> float:
        """The error ratio to act on, which is lowered early in a warm-up."""
        if time >= self.relaxed_until:
            return ratio
        return min(ratio / _RELAXED_FACTOR, 1.0 if self._halvings >= _RELAXED_HALVINGS else 4.0)

    def _next_stop(self, time: float, end: float) -> float:
        """The next multiple of the present step size, or `end` if that comes first."""
        step = self._adapter.step
        size = step / 2**self._halvings
        stop = size * (math.floor((time + _SHORTEST * step) / size) + 1)
        return end if stop > end - _SHORTEST * step else stop

    def _up_to_events(self, stop: float) -> IteratedStep:
        """An iterated step to `stop`, or to the first event before it."""
        adapter = self._adapter
        time, shortest = adapter.time, _SHORTEST * adapter.step
        for _ in range(_MAX_APPROACHES):
            try:
                return IteratedStep(self.group, self.ordered_stepping, stop, shortest)
            except EventAhead as event:
                adapter.return_to(START)
                stop = min(stop, max(event.time, time + shortest))
        return IteratedStep(self.group, self.ordered_stepping, stop, math.inf)

    def _check_linear(self, outputs: Array) -> bool:
        """Whether every linear slave still is linear. If so, take the signals' present values."""
        group = self.group
        inputs, time = self._adapter.read(outputs), self._adapter.time
        valid = [item.slave.is_still_linear(time, inputs[item.inputs]) for item in group.linear]
        if all(valid):
            group.inputs.values, group.outputs.values = inputs, outputs.copy()
        for coupled in group.linear:
            coupled.is_due = True
        return all(valid)

    def _control_step(self, attempt: IteratedStep, first: Array, size: float, ratio: float) -> None:
        """Record an accepted step's errors and trends. If the error is small, lengthen the step."""
        group, outputs = self.group, self.group.outputs
        middle, last, _ = attempt.outputs
        repeatable = group.outputs_of(group.repeatable)
        smooth = group.driving & ~outputs.stepwise & (ratio <= 1)
        smooth &= size > self._adapter.step / 2 ** (self._halvings + 3)
        trend = smooth * (first - 4 * middle + 3 * last) / size
        outputs.trend = np.where(repeatable, trend, outputs.trend)
        outputs.bend = repeatable * smooth * 2 * (first - 2 * middle + last) / size**2
        if ratio > 1:
            self.missed += size
        else:
            group.inputs.note_errors(attempt.errors[0], ~group.inputs.stepwise)
            outputs.note_errors(attempt.errors[1], ~outputs.stepwise)
        if ratio < 0.2:
            self._halvings = max(0, self._halvings - (2 if ratio < 0.01 else 1))

    def details(self) -> dict[str, Any]:
        """The master's own state as plain values, for a replay to the bit.

        Serialized states of exported FMUs hold this, so its keys and its order must not change.
        """
        group = self.group
        return {
            "own": (self._halvings, self.elapsed, self.missed, group.loop_sizes, group.last_inputs),
            "members": [(coupled.is_due, coupled.clock) for coupled in group.slaves],
            "numbers": [
                {key: getattr(part, name) for key, name in _stored_names(part).items()}
                for part in (self.ordered_stepping, group.inputs, group.outputs)
            ],
        }

    def restore_details(self, details: dict[str, Any]) -> None:
        group, own = self.group, details["own"]
        self._halvings, self.elapsed, self.missed, group.loop_sizes, group.last_inputs = own
        for coupled, own in zip(group.slaves, details["members"], strict=True):
            coupled.is_due, coupled.clock = own
        parts = self.ordered_stepping, group.inputs, group.outputs
        for part, numbers in zip(parts, details["numbers"], strict=True):
            vars(part).update({name: numbers[key] for key, name in _stored_names(part).items()})
        group.classify()

    def resume(self) -> None:
        """Go on without `details`, after the program and the slaves have been restored by name."""
        group = self.group
        group.classify()
        self._adapter.synchronize({})
        group.outputs.trend[:] = group.outputs.bend[:] = 0
        for coupled in group.slaves:
            coupled.is_due = True
        group.solve_outputs()
        self._check_linear(group.outputs.values)
        group.classify()
        group.solve_outputs()


def _stored_names(part: object) -> dict[str, str]:
    """An object's numeric attributes, by their keys in a saved state. The keys must not change."""
    names = [name for name, item in vars(part).items() if isinstance(item, float | np.ndarray)]
    return {"lifts" if name == "corrections" else name: name for name in names}
