"""Ordered exchange, for partners that cannot take a step back.

The program first tries the step under extrapolated outputs. Each partner in turn then leaps, with
its inputs going to where that trial and the partners before it put them. The rest of the model
follows, under straight ramps to the outputs that came of it.
"""

import numpy as np

from rensei.network.external.slaves import Array
from rensei.simulation.master.program_adapter import START
from rensei.simulation.master.slave_group import Member, Party


class Leaps:
    def __init__(self, party: Party) -> None:
        self._party = party
        outputs, inputs = party.outputs.values.size, party.inputs.values.size
        self._since, self._first, self._slopes, self.lifts = np.zeros((4, outputs))
        self._last = np.zeros(outputs)
        self._given = np.zeros((2, inputs))  # at each leap's two ends
        self._input_slopes, self._first_inputs = np.full((2, inputs), np.nan)
        self.began = np.nan  # s

    def lead(self, end: float) -> float:
        """Let those leap that are due. Returns the time up to which all of them are ahead."""
        party, board = self._party, self._party.board
        time, slack = board.time, 1e-6 * board.step
        self.began = time if np.isnan(self.began) else self.began
        due = [member for member in party.leaping if member.clock <= time + slack]
        for member in due:
            if period := member.partner.period:
                member.clock = self.began + period * (round((time - self.began) / period) + 1)
        ahead = min(
            (item.clock for item in party.leaping if item.clock > time + slack), default=end
        )
        end = ahead if ahead < end - 4 * slack else end
        if not due:
            return end

        guess = party.outputs.values + (end - time) * party.outputs.trend
        board.mark(START)
        try:
            if party.inputs.values.size:
                board.move(end, party.outputs.values, party.outputs.trend)
            for member in due:
                self._leap(member, time, end, board.read(guess)[member.reads])
                guess[member.gives] = self.at(end)[member.gives]
        finally:
            board.recall(START)
        return end

    def at(self, time: float) -> Array:
        """The outputs of the partners that have leapt."""
        values: Array = self._first + (time - self._since) * self._slopes
        return values

    def courses(self) -> dict[str, Array]:
        """The outputs through their last leap, by the names that a saved state gives them."""
        line = {"since": self._since, "first": self._first, "slope": self._slopes}
        return line | {"last": self._last, "lift": self.lifts}

    def arrive(self) -> None:
        """Where a leap ends, compare the inputs that it had with those that have come about."""
        party, board = self._party, self._party.board
        arrived = [item for item in party.leaping if item.clock <= board.time + 4e-6 * board.step]
        for member in arrived:
            party.outputs.values[member.gives] = self._last[member.gives]
        if not party.inputs.values.size:
            return
        inputs = board.read(party.outputs.values)
        gaps = np.abs(self._given - [self._first_inputs, inputs]).max(axis=0)
        party.inputs.note_errors(gaps, party.inputs_of(arrived) & ~party.inputs.stepwise)

    def _leap(self, member: Member, time: float, end: float, predicted: Array) -> None:
        party, partner, reads, gives = self._party, member.partner, member.reads, member.gives
        size = partner.period or end - time
        member.clock = member.clock if partner.period else end
        first = party.inputs.values[reads]
        slopes = np.where(party.inputs.stepwise[reads], 0.0, (predicted - first) / (end - time))
        last = first + size * slopes
        stride = partner.leap(member.clock - size if partner.period else time, size, first, last)
        party.told[reads], self._first_inputs[reads] = last, first
        self._given[:, reads] = (first, last) if partner.takes_ramps else (first + last) / 2
        curving = np.where(party.coupled[reads], size, 0.0)  # the model's inputs bend only at knots
        _note_bends(party.inputs.errors[reads], curving, slopes, self._input_slopes[reads])
        self._input_slopes[reads] = slopes

        outputs, first, before = party.outputs, party.outputs.values[gives], self._slopes[gives]
        slopes = np.where(outputs.stepwise[gives], 0.0, (stride.last - first) / size)
        if time > self.began:
            _note_bends(
                outputs.errors[gives], np.where(party.driving[gives], size, 0.0), slopes, before
            )
        # The gentler of the last two slopes, so that a jump is not extrapolated.
        outputs.trend[gives] = np.clip(slopes, np.minimum(before, 0), np.maximum(before, 0))
        self._since[gives], self._first[gives], self._slopes[gives] = time, first, slopes
        self._last[gives] = stride.last
        if stride.means is not None:
            self.lifts[gives] = np.nan_to_num(stride.means - (first + stride.last) / 2)


def _note_bends(errors: Array, size: Array, slopes: Array, before: Array) -> None:
    """A curve strays from its chord by an eighth of the step times the change of slope."""
    np.fmax(errors, size / 8 * np.abs(slopes - before), out=errors)
