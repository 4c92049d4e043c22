"""One step, repeated until the program and the partners agree on the signals' courses.

Each signal is found at the step's middle and end. Whoever reads it gets two ramps, raised so that
each has the mean of the parabola through those points. That rise is also the error that remains.
"""

import numpy as np

from rensei.network.external.slaves import Array, Course, Stride
from rensei.simulation.master.algebraic_loop import fixed_point
from rensei.simulation.master.ordered_stepping import Leaps
from rensei.simulation.master.program_adapter import END, MIDDLE, START
from rensei.simulation.master.signals import Signals
from rensei.simulation.master.slave_group import Member, Party

_AGREED = 0.1  # of the error that is allowed
_HOLDING = 100  # times that error, by which an input may stray from where it is held
_MOST_PASSES = 8


class EventAhead(Exception):  # noqa: N818
    def __init__(self, time: float) -> None:
        self.time = time


class Trial:
    """From the board's START mark to `end`. Vectors have the rows middle, last and lift."""

    def __init__(self, party: Party, leaps: Leaps, end: float, late: float) -> None:
        self._party, self._board, self._late = party, party.board, late
        self._time, self.end, self._size = party.board.time, end, end - party.board.time
        self._strides: dict[Member, tuple[Array, Stride]] = {}
        self._moved_under: Array | None = None
        outputs, half = party.outputs, self._size / 2
        guess = np.array([outputs.ahead(half), outputs.ahead(self._size), 0 * outputs.values])
        if party.leaping:
            leapt = party.outputs_of(party.leaping)
            guess[:, leapt] = np.array([leaps.at(end - half), leaps.at(end), leaps.lifts])[:, leapt]
        self._following = party.outputs_of(party.following)
        looped = party.looped & self._following & ~outputs.stepwise
        self.outputs, gaps = fixed_point(self._sweep, guess, self._agreed, looped, _MOST_PASSES)
        self.unsettled = gaps.max(axis=0) > 1

        told = party.watched & party.inputs_of(party.following)
        shown = party.driving & self._following & ~party.matrices
        self.errors = (
            _errors(party.inputs, self.inputs) * told,
            _errors(outputs, self.outputs) * shown,
        )
        # An input that is held is off by a quarter of its change, though not in its mean.
        held = (told & party.held) * np.abs(self.inputs[1] - party.inputs.values) / 4
        input_errors = np.maximum(self.errors[0], held / _HOLDING)
        self.excess = max(  # the largest error, in shares of what is allowed
            (input_errors / party.inputs.allowing(self.inputs[1])).max(initial=0),
            (self.errors[1] / outputs.allowing(self.outputs[1])).max(initial=0),
        )

    def finish(self) -> None:
        """Leave the program at the step's end, under the outputs that the partners last gave."""
        if self._moved_under is None or not np.array_equal(self._moved_under, self.outputs):
            self._move(self.outputs)
        self._board.recall(END)

    def _agreed(self, outputs: Array) -> Array:
        return np.where(
            self._party.driving, _AGREED * self._party.outputs.allowing(outputs[1]), np.inf
        )

    def _move(self, outputs: Array) -> Array:
        party, board, half = self._party, self._board, self._size / 2
        middle, last, lift = outputs
        board.recall(START)
        inputs = []
        for place, until, first, second in (
            (MIDDLE, self.end - half, party.outputs.values, middle),
            (END, self.end, middle, last),
        ):
            change = np.where(party.outputs.stepwise, 0.0, second - first)
            level = np.where(party.outputs.stepwise, party.outputs.values, first + lift)
            # A matrix and its offsets are held alike, or else a balance between them would break.
            ramp = np.where(party.matrices, 0.0, change)
            board.move(until, level + (change - ramp) / 2, ramp / half)
            board.mark(place)
            inputs.append(board.read(second))
        self._moved_under = outputs
        return np.array(inputs)

    def _reread(self, outputs: Array) -> Array:
        inputs = []
        for place, values in (MIDDLE, outputs[0]), (END, outputs[1]):
            self._board.recall(place)
            inputs.append(self._board.read(values))
        return np.array(inputs)

    def _sweep(self, guess: Array) -> Array:
        party = self._party
        self.inputs, outputs, changed = self._move(guess), guess.copy(), set[int]()
        means = np.full(outputs.shape[1], np.nan)
        allowed = party.inputs.allowing(self.inputs[1])
        for index, member in enumerate(party.members):
            if member.leaps:
                continue
            if member.partner.watched.any() and not changed.isdisjoint(member.feeders):
                self.inputs, changed = self._reread(outputs), set()
            stride = self._stride(member, allowed[member.reads])
            outputs[0, member.gives], outputs[1, member.gives] = stride.middle, stride.last
            if stride.means is not None:
                means[member.gives] = stride.means
            changed.add(index)

        first, (middle, last, _) = party.outputs.values, outputs
        lift = _lift(first, middle, last, party.outputs.allowing(last))
        lift = np.where(np.isnan(means), lift, means - (first + 2 * middle + last) / 4)
        outputs[2] = np.where(self._following, lift, outputs[2])
        return outputs

    def _stride(self, member: Member, allowed: Array) -> Stride:
        """A partner steps again only if its inputs have changed."""
        signals, own = self._party.inputs, member.reads
        inputs, first = self.inputs[:, own], signals.values[own]
        if member in self._strides and np.array_equal(self._strides[member][0], inputs):
            return self._strides[member][1]
        middle, last = np.where(signals.stepwise[own], first, inputs)
        course = Course(first, middle, last, _lift(first, middle, last, allowed))
        stride = member.partner.attempt(self._time, self._size, course, self._late)
        if not isinstance(stride, Stride):
            raise EventAhead(stride)
        self._strides[member] = inputs, stride
        self._party.told[own] = last
        return stride


def _lift(first: Array, middle: Array, last: Array, allowed: Array) -> Array:
    """It is limited, so that a jump does not overshoot."""
    lift: Array = np.minimum(np.maximum((middle - (first + last) / 2) / 6, -allowed), allowed)
    return lift


def _errors(signals: Signals, course: Array) -> Array:
    """A signal that jumps is held, and so is wrong by its jump."""
    first, middle, last = signals.values, course[0], course[1]
    jump = np.maximum(np.abs(middle - first), np.abs(last - first))
    errors: Array = np.where(signals.stepwise, jump, np.abs(middle - (first + last) / 2) / 6)
    return errors
