"""The partners of one run, their signals, and their agreement at an instant."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rensei.errors import SimulationError
from rensei.network.external.slaves import Array, Mask, Partner
from rensei.simulation.master.algebraic_loop import fixed_point
from rensei.simulation.master.feedthrough import Linkage, Place
from rensei.simulation.master.program_adapter import Board
from rensei.simulation.master.signals import Signals

_SETTLED = 1e-6  # of the error that is allowed in a step
_VAST = 1e13
_MOST_SWEEPS = 8  # and one for each partner


@dataclass(eq=False)
class Member:
    place: Place
    partner: Partner
    reads: slice
    gives: slice
    feeders: set[int]  # the members whose outputs it reads, by their places in the order
    is_alone: bool  # whether it follows only the model's inputs, and only results follow it
    is_due: bool = True  # to be asked for its outputs, though its inputs are as they were
    clock: float = -np.inf  # s, up to which it has leapt

    @property
    def leaps(self) -> bool:
        """Whether it takes each step once."""
        method = self.partner.method
        return method == "ordered" or (method == "iterated" and self.is_alone)


class Party:
    def __init__(self, board: Board, linkage: Linkage) -> None:
        self.board, self.linkage = board, linkage
        places = linkage.places
        self.inputs = Signals(places, [place.invitation.inputs for place in places])
        self.outputs = Signals(places, [place.invitation.outputs for place in places])
        supplies = [supply for place in places for supply in place.supplies]
        self.driving = np.isin(supplies, list(linkage.driving))
        self.loops = [np.isin(supplies, loop) for loop in linkage.loops]
        self.looped = np.isin(supplies, [supply for loop in linkage.loops for supply in loop])
        self._origins = [linkage.origins[read] for place in places for read in place.reads]
        self.coupled = np.array([it.moves or bool(it.supplies) for it in self._origins], dtype=bool)
        self._fed = [  # the inputs that follow each loop
            np.array([not {*loop}.isdisjoint(item.supplies) for item in self._origins], dtype=bool)
            for loop in linkage.loops
        ]
        self.loop_sizes: list[float] = []  # of their values at the start
        self._suppliers = {
            supply: index for index, place in enumerate(places) for supply in place.supplies
        }
        self.members = list(map(self._member, places, self.inputs.parts, self.outputs.parts))
        self.told = np.full(len(self._origins), np.nan)  # the inputs that the partners last had
        self.review()

    def _member(self, place: Place, reads: slice, gives: slice) -> Member:
        origins = self._origins[reads]
        sources = [supply for origin in origins for supply in origin.supplies]
        feeders = {self._suppliers[supply] for supply in sources if supply in self._suppliers}
        is_coupled = self.coupled[reads].any() or self.driving[gives].any()
        partner = place.invitation.create(self.driving[gives])
        return Member(place, partner, reads, gives, feeders, not is_coupled)

    def review(self) -> None:
        """Sort the signals by their partners' methods, which can change."""
        self.watched = np.concatenate([member.partner.watched for member in self.members])
        self.linear = [member for member in self.members if member.partner.method == "linear"]
        self.leaping = [member for member in self.members if member.leaps]
        self.following = [member for member in self.members if not member.leaps]
        self.held = self.inputs_of(item for item in self.members if not item.partner.takes_ramps)
        self.matrices = self.outputs_of(self.linear)
        origins = [item for item, kept in zip(self._origins, self.watched, strict=True) if kept]
        self._can_rest = len(self.linear) == len(self.following)
        if self._can_rest and self.linear:
            leaping = {item for member in self.leaping for item in member.place.supplies}
            watched = self.watched & self.inputs_of(self.linear)
            origins = [item for item, kept in zip(self._origins, watched, strict=True) if kept]
            self._can_rest = all(not it.moves and leaping.isdisjoint(it.supplies) for it in origins)
        steering = {item - 1 for origin in origins for item in origin.inputs if self.linear}
        self._steering = np.array(sorted(steering), dtype=int)

    def is_at_rest(self) -> bool:
        """Whether no partner is left to iterate with, and no matrix changes within a step."""
        return self._can_rest and not self.board.ramps[self._steering].any()

    def inputs_of(self, members: Iterable[Member]) -> Mask:
        return _marked(self.inputs, [member.reads for member in members])

    def outputs_of(self, members: Iterable[Member]) -> Mask:
        return _marked(self.outputs, [member.gives for member in members])

    def begin(self, stop: float | None) -> None:
        """Initialize all together. In the first sweep an input that is not yet known is NaN."""
        board, outputs = self.board, self.outputs
        outputs.values = board.supplies()
        for index, member in enumerate(self.members):
            parameters = board.get(np.array(member.place.parameters, dtype=np.int32))
            if member.partner.period == 0:
                member.partner.period = board.step
            member.partner.begin(board.time, stop, parameters)
            inputs = board.read(outputs.values)[member.reads]
            for place, origin in enumerate(self._origins[member.reads]):
                if any(self._suppliers.get(supply, -1) >= index for supply in origin.supplies):
                    inputs[place] = np.nan
            outputs.values[member.gives] = self._ask(member, inputs, outputs.values)
        self.review()
        self.settle()
        for member in self.members:
            member.partner.ready(self.inputs.values[member.reads])
            member.is_due = True
        self.review()
        self.settle()
        self.inputs.note_range()
        outputs.note_range()
        self.loop_sizes = [1 + np.abs(outputs.values[loop]).max() for loop in self.loops]
        self.refuse_runaways()

    def settle(self) -> None:
        """Make every partner's outputs agree with its inputs at the present instant."""
        board, outputs = self.board, self.outputs
        self.inputs.values = board.read(outputs.values)
        if not any(self._due(self.inputs.values)):
            return
        given = outputs.values.copy()

        def sweep(guess: Array) -> Array:
            values = guess.copy()
            inputs, changed = board.read(values), set[int]()
            for index, member in enumerate(self.members):
                if not changed.isdisjoint(member.feeders):
                    inputs, changed = board.read(values), set()
                own = member.reads
                differs = (inputs[own] != self.told[own]) & self.watched[own]
                if self._is_here(member) and (member.is_due or differs.any()):
                    given[member.gives] = self._ask(member, inputs[own], given)
                values[member.gives] = given[member.gives]
                changed.add(index)
            return values

        def allowed(values: Array) -> Array:
            close = _SETTLED * outputs.allowing(values) + 1e-13 * np.abs(values)
            return np.where(self.driving, close, np.inf)

        most = _MOST_SWEEPS + len(self.members)
        looped = self.looped & ~outputs.stepwise
        outputs.values, gaps = fixed_point(sweep, outputs.values, allowed, looped, most)
        self.refuse_loops(_SETTLED * gaps > 1)
        self.inputs.values = board.read(outputs.values)

    def refuse_runaways(self) -> None:
        """A loop with a gain of 1 but for rounding, or one that lags, gives vast values."""
        for loop, fed, size in zip(self.loops, self._fed, self.loop_sizes, strict=True):
            if (np.abs(self.inputs.values[fed]) > _VAST * size).any():
                self.refuse_loops(loop)

    def refuse_loops(self, unsettled: Mask) -> None:
        for loop in self.loops:
            if (loop & unsettled).any():
                raise SimulationError(
                    f"At {self.board.time:.10g} s no solution was found for the algebraic loop of "
                    f"{self.listed(loop)}. Give one of them a state or a delay."
                )

    def refuse_loop_at(self, error: SimulationError) -> None:
        """The runtime solves the loops of linear partners, and names one node if it cannot."""
        names = self.outputs.names
        self.refuse_loops(np.array([str(error).startswith(f"{name} is tied ") for name in names]))

    def listed(self, outputs: Mask) -> str:
        names = [name for name, kept in zip(self.outputs.names, outputs, strict=True) if kept]
        return ", ".join(dict.fromkeys(names))

    def _is_here(self, member: Member) -> bool:
        return member.clock <= self.board.time + 1e-6 * self.board.step

    def _due(self, inputs: Array) -> Iterable[bool]:
        close = np.abs(inputs - self.told) <= _SETTLED * self.inputs.allowed
        yield bool((self.watched & ~close).any())
        yield from (member.is_due for member in self.members)

    def _ask(self, member: Member, inputs: Array, outputs: Array) -> Array:
        """An output that is not yet known keeps its guess."""
        self.told[member.reads], member.is_due = inputs, False
        given = member.partner.exchange(self.board.time, inputs)
        return np.where(np.isfinite(given), given, outputs[member.gives])


def _marked(signals: Signals, parts: list[slice]) -> Mask:
    mask = np.zeros(signals.values.size, dtype=bool)
    for part in parts:
        mask[part] = True
    return mask
