"""Step a program and its partners to a tolerance."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rensei.errors import ModelError, SimulationError
from rensei.network.external.slaves import Array, StepRefused
from rensei.simulation.master.feedthrough import Linkage
from rensei.simulation.master.iterated_step import EventAhead, Trial
from rensei.simulation.master.ordered_stepping import Leaps
from rensei.simulation.master.program_adapter import START, Board
from rensei.simulation.master.slave_group import Party

MOST_HALVINGS = 10  # of the internal step
_SHORTEST = 4e-6  # of the internal step: each half must be more than the runtime's slack
_MOST_EVENTS = 5000  # in one internal step
_MOST_APPROACHES = 4  # to one event
_MOST_STEADY_PASSES = 100
_ROUGHNESS, _ROUGH_HALVINGS = 100, 2  # early in a warm-up: times the tolerance, and at most


class Master:
    """Steps are the internal step halved some times, on its grid, and end at events."""

    def __init__(self, board: Board, linkage: Linkage) -> None:
        self.party = Party(board, linkage)
        self._board, self.leaps = board, Leaps(self.party)
        self._halvings = self._events = 0
        self.elapsed = self.missed = 0.0  # s in all, and in steps that missed the tolerance
        self.rough_until = -math.inf  # s

    def begin(self, stop: float | None) -> None:
        """Initialize the partners of a program that has just started."""
        self._board.load({})
        self.party.begin(stop)

    def clear_errors(self) -> None:
        """Count them from now, as after a warm-up."""
        self.elapsed = self.missed = 0.0
        self.party.inputs.errors[:] = self.party.outputs.errors[:] = 0

    def steady(self, settle_nodes: Callable[[], None]) -> None:
        """Only the program's own nodes can be put in their steady state."""
        party = self.party
        for _ in range(_MOST_STEADY_PASSES):
            for member in party.members:
                if member.partner.method != "linear":
                    raise ModelError(
                        f"{member.place.owner} has no steady state that can be solved for, since "
                        f"{member.partner.reason}. Run the model until it settles."
                    )
            before = party.outputs.values
            settle_nodes()
            self._board.load({})
            party.settle()
            if self._arrive(party.outputs.values):
                party.settle()
                if np.allclose(party.outputs.values, before, rtol=1e-10, atol=0):
                    return
        raise SimulationError("There is no steady state: the flows of the FMUs keep changing.")

    def advance(self, until: float, slopes: Mapping[int, float]) -> None:
        """The model's own inputs change at the `slopes`, by their references."""
        party, board = self.party, self._board
        board.load(slopes)
        slack = min(1e-9 * (abs(until) + board.step), 1e-6 * board.step)  # as in the runtime
        while until - board.time > slack:
            party.settle()
            if party.linkage.switches:
                board.switch()
                party.settle()
            time, self._events = board.time, 0
            end = grid if (grid := board.next_grid_time()) <= until + slack else until
            if party.leaping:
                end = self.leaps.lead(end)
            while board.time < end:
                self._step(end)
            if party.leaping:
                self.leaps.arrive()
            party.refuse_runaways()
            self.elapsed += end - time
        party.settle()

    def _step(self, end: float) -> None:
        """Take one step towards `end`, or make ready to try again."""
        party, board = self.party, self._board
        board.mark(START)
        try:
            if party.is_at_rest() or end - board.time < _SHORTEST * board.step / 2:
                taken = self._plainly(end)
            else:
                taken = self._carefully(end)
        except SimulationError as error:
            board.recall(START)
            party.refuse_loop_at(error)
            raise
        if not taken:
            board.recall(START)
            party.review()
            party.settle()
            return
        party.inputs.note_range()
        party.outputs.note_range()
        for member in party.following:
            member.is_due = member.partner.accept(board.time, party.inputs.values[member.reads])
        if due := [item for item in party.following if item.is_due and item not in party.linear]:
            if (events := self._events + 1) > _MOST_EVENTS:
                raise SimulationError(
                    f"{due[0].place.owner} ({due[0].place.invitation.source}), at "
                    f"{board.time:.10g} s: it had over {_MOST_EVENTS} events in one step. Give its "
                    "switch a dead band, or shorten the step."
                )
            self._events = events
            party.settle()

    def _plainly(self, end: float) -> bool:
        party, board = self.party, self._board
        first = last = party.outputs.values
        if party.leaping:
            last = np.where(party.outputs_of(party.leaping), self.leaps.at(end), first)
        board.move(end, first + self.leaps.lifts, (last - first) / (end - board.time))
        return self._arrive(last)

    def _carefully(self, end: float) -> bool:
        party, board = self.party, self._board
        time = board.time
        while True:
            stop = self._next_stop(time, end)
            is_last_resort = self._halvings >= MOST_HALVINGS
            try:
                trial = self._up_to_events(stop)
            except StepRefused:
                if is_last_resort:
                    raise
                excess = 16.0
            else:
                excess = max(self._eased(trial.excess, time), 4.0 * trial.unsettled.any())
                if excess <= 1 or is_last_resort:
                    break
                stop = trial.end
            # The error goes with the square of the step.
            taken = round(math.log2(board.step / (stop - time)))
            more = min(3, math.ceil(math.log(excess, 4)))
            self._halvings = min(MOST_HALVINGS, max(self._halvings, taken) + more)
            party.outputs.bend[:] = 0
            board.recall(START)

        party.refuse_loops(trial.unsettled)
        first, size = party.outputs.values, trial.end - time
        trial.finish()
        if not self._arrive(trial.outputs[1]):
            return False
        self._note(trial, first, size, excess)
        return True

    def _eased(self, excess: float, time: float) -> float:
        if time >= self.rough_until:
            return excess
        return min(excess / _ROUGHNESS, 1.0 if self._halvings >= _ROUGH_HALVINGS else 4.0)

    def _next_stop(self, time: float, end: float) -> float:
        step = self._board.step
        size = step / 2**self._halvings
        stop = size * (math.floor((time + _SHORTEST * step) / size) + 1)
        return end if stop > end - _SHORTEST * step else stop

    def _up_to_events(self, stop: float) -> Trial:
        board = self._board
        time, shortest = board.time, _SHORTEST * board.step
        for _ in range(_MOST_APPROACHES):
            try:
                return Trial(self.party, self.leaps, stop, shortest)
            except EventAhead as event:
                board.recall(START)
                stop = min(stop, max(event.time, time + shortest))
        return Trial(self.party, self.leaps, stop, math.inf)

    def _arrive(self, outputs: Array) -> bool:
        """Check the linear partners' equations where the step has ended."""
        party = self.party
        inputs, time = self._board.read(outputs), self._board.time
        held = [member.partner.holds(time, inputs[member.reads]) for member in party.linear]
        if all(held):
            party.inputs.values, party.outputs.values = inputs, outputs.copy()
        for member in party.linear:
            member.is_due = True
        return all(held)

    def _note(self, trial: Trial, first: Array, size: float, excess: float) -> None:
        """Keep what the step tells of the errors, and of the next step."""
        party, outputs = self.party, self.party.outputs
        middle, last, _ = trial.outputs
        following = party.outputs_of(party.following)
        smooth = party.driving & ~outputs.stepwise & (excess <= 1)
        smooth &= size > self._board.step / 2 ** (self._halvings + 3)
        trend = smooth * (first - 4 * middle + 3 * last) / size
        outputs.trend = np.where(following, trend, outputs.trend)
        outputs.bend = following * smooth * 2 * (first - 2 * middle + last) / size**2
        if excess > 1:
            self.missed += size
        else:
            party.inputs.note_errors(trial.errors[0], ~party.inputs.stepwise)
            outputs.note_errors(trial.errors[1], ~outputs.stepwise)
        if excess < 0.2:
            self._halvings = max(0, self._halvings - (2 if excess < 0.01 else 1))

    def details(self) -> dict[str, Any]:
        """All that it remembers but for the partners' own states, as plain values."""
        party = self.party
        return {
            "own": (self._halvings, self.elapsed, self.missed, party.loop_sizes, party.told),
            "members": [(member.is_due, member.clock) for member in party.members],
            "numbers": [
                {name: item for name, item in vars(part).items() if _is_numeric(item)}
                for part in (self.leaps, party.inputs, party.outputs)
            ],
        }

    def take_details(self, details: dict[str, Any]) -> None:
        party = self.party
        self._halvings, self.elapsed, self.missed, party.loop_sizes, party.told = details["own"]
        for member, own in zip(party.members, details["members"], strict=True):
            member.is_due, member.clock = own
        parts = self.leaps, party.inputs, party.outputs
        for part, numbers in zip(parts, details["numbers"], strict=True):
            vars(part).update(numbers)
        party.review()

    def resume(self) -> None:
        """Go on without details, once the program and the partners have been put in a state."""
        party = self.party
        party.review()
        self._board.load({})
        party.outputs.trend[:] = party.outputs.bend[:] = 0
        for member in party.members:
            member.is_due = True
        party.settle()
        self._arrive(party.outputs.values)
        party.review()
        party.settle()


def _is_numeric(value: object) -> bool:
    return isinstance(value, float | np.ndarray)
