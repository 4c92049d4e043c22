"""The master's time loop."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rensei.errors import ModelError, SimulationError
from rensei.network.external.slaves import Array
from rensei.runtime.engine import time_tolerance
from rensei.simulation.master.feedthrough import SlaveGraph
from rensei.simulation.master.iterated_stepping import SHORTEST, IteratedStepping
from rensei.simulation.master.ordered_stepping import OrderedStepping
from rensei.simulation.master.program_adapter import ProgramAdapter
from rensei.simulation.master.slave_group import SlaveGroup

_MAX_EVENTS = 5000  # in one internal step
_MAX_STEADY_PASSES = 100


class Master:
    """Steps a program and its slaves to a tolerance.

    Its step is the internal step, halved as often as the tolerance needs, and cut short at events.
    """

    def __init__(self, adapter: ProgramAdapter, graph: SlaveGraph) -> None:
        self.group = SlaveGroup(adapter, graph)
        self._adapter, self.ordered_stepping = adapter, OrderedStepping(self.group)
        self._iterated = IteratedStepping(self.group, self.ordered_stepping)
        self._loop, self._events = self._iterated.loop, 0
        self.elapsed = 0.0  # s simulated

    @property
    def missed(self) -> float:
        """The part of `elapsed` (s) in which the tolerance was missed."""
        return float(self._loop.missed)

    def relax_until(self, time: float) -> None:
        """Widen the tolerance before this time (s), as early in a warm-up."""
        self._loop.relaxed_until = time

    def initialize(self, stop: float | None) -> None:
        """Initialize the slaves of a program that has just started. The run ends at `stop` (s)."""
        self._adapter.synchronize({})
        self.group.initialize(stop)

    def clear_errors(self) -> None:
        """Count the coupling errors from now on, as after a warm-up."""
        self.elapsed = self._loop.missed = 0.0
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
        """Step towards `end`, as far as the first event.

        If a linear slave turns out not to be linear, that step is undone. The next call takes it
        again with that slave integrated.
        """
        group, adapter = self.group, self._adapter
        is_direct = group.can_skip_iteration() or end - adapter.time < SHORTEST * adapter.step / 2
        try:
            stands = self._step_directly(end) if is_direct else self._iterated.advance(end)
        except SimulationError as error:
            group.explain_failure(error)
            raise
        if not stands:
            group.classify()
            group.solve_outputs()
            return
        if due := [item for item in group.repeatable if item.is_due and item not in group.linear]:
            self._events += 1
            if self._events > _MAX_EVENTS:
                raise SimulationError(
                    f"{due[0].io.owner} ({due[0].io.spec.source}), at {adapter.time:.10g} s: it "
                    f"had over {_MAX_EVENTS} events in one step. Give its switch a dead band, or "
                    "shorten the step."
                )
            group.solve_outputs()
        if not is_direct and self._loop.has_crossed and adapter.time < end:
            adapter.switch()
            group.solve_outputs()

    def _step_directly(self, end: float) -> bool:
        """Step the program to `end` with no iteration. Returns whether the step stands."""
        group, adapter, stepping = self.group, self._adapter, self.ordered_stepping
        first = last = group.outputs.values
        if group.ordered:
            last = np.where(group.outputs_of(group.ordered), stepping.at(end), first)
        slopes, stands = (last - first) / (end - adapter.time), False
        adapter.mark()
        try:
            adapter.advance(end, first + stepping.corrections, slopes)
            stands = self._check_linear(last)
        finally:
            if not stands:
                adapter.recall()
        if stands:
            group.inputs.note_range()
            group.outputs.note_range()
            for coupled in group.repeatable:
                inputs = group.inputs.values[coupled.inputs]
                coupled.is_due = coupled.slave.accept_step(adapter.time, inputs)
        return stands

    def _check_linear(self, outputs: Array) -> bool:
        """Whether every linear slave still is linear. If so, take the signals' present values."""
        group = self.group
        inputs = self._adapter.read(outputs)
        if are_linear := group.are_still_linear(self._adapter.time, inputs):
            group.inputs.values, group.outputs.values = inputs, outputs.copy()
        for coupled in group.linear:
            coupled.is_due = True
        return are_linear

    def details(self) -> dict[str, Any]:
        """The master's own state as plain values, for a replay to the bit.

        Serialized states of exported FMUs hold this, so its keys and its order must not change.
        """
        group, loop = self.group, self._loop
        return {
            "own": (loop.halvings, self.elapsed, loop.missed, group.loop_sizes, group.last_inputs),
            "members": [(coupled.is_due, coupled.clock) for coupled in group.slaves],
            "numbers": [
                {key: getattr(part, name) for key, name in _stored_names(part).items()}
                for part in (self.ordered_stepping, group.inputs, group.outputs)
            ],
        }

    def restore_details(self, details: dict[str, Any]) -> None:
        group, loop = self.group, self._loop
        loop.halvings, self.elapsed, loop.missed, group.loop_sizes, last_inputs = details["own"]
        group.last_inputs[:] = last_inputs
        for coupled, own in zip(group.slaves, details["members"], strict=True):
            coupled.is_due, coupled.clock = own
        parts = self.ordered_stepping, group.inputs, group.outputs
        for part, numbers in zip(parts, details["numbers"], strict=True):
            for key, name in _stored_names(part).items():
                if isinstance(present := getattr(part, name), np.ndarray):
                    present[...] = numbers[key]  # the C relies on its size and type
                else:
                    setattr(part, name, numbers[key])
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
