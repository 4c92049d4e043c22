"""Ordered (Gauss-Seidel) stepping, for slaves that cannot roll back.

The program first takes a trial step under extrapolated outputs, which predicts the slaves' inputs.
Each slave in turn then steps once, with its inputs ramping to that prediction. The program is put
back, and the master takes the real step under straight ramps to the slaves' new outputs.
"""

import numpy as np

from rensei.network.external.slaves import Array
from rensei.simulation.master.slave_group import CoupledSlave, SlaveGroup


class OrderedStepping:
    """Steps the ordered slaves ahead of the program, and keeps their outputs' ramps."""

    def __init__(self, group: SlaveGroup) -> None:
        self._group = group
        outputs, inputs = group.outputs.values.size, group.inputs.values.size
        # Each output's ramp through its slave's last step. Saved states hold these attributes by
        # name; see `Master.details`.
        self._since, self._first, self._slopes, self.corrections = np.zeros((4, outputs))
        self._last = np.zeros(outputs)
        self._given = np.zeros((2, inputs))  # the inputs at the start and end of that step
        self._input_slopes, self._first_inputs = np.full((2, inputs), np.nan)
        self.began = np.nan  # s, from which fixed communication steps are counted

    def step_slaves(self, end: float) -> float:
        """Step the slaves that are due. Returns the time, up to `end`, that all have reached."""
        group, adapter = self._group, self._group.adapter
        time, slack = adapter.time, 1e-6 * adapter.step
        self.began = time if np.isnan(self.began) else self.began
        due = [coupled for coupled in group.ordered if coupled.clock <= time + slack]
        for coupled in due:
            if period := coupled.slave.period:
                coupled.clock = self.began + period * (round((time - self.began) / period) + 1)
        ahead = min((it.clock for it in group.ordered if it.clock > time + slack), default=end)
        end = ahead if ahead < end - 4 * slack else end
        if not due:
            return end

        guess = group.outputs.values + (end - time) * group.outputs.trend
        adapter.mark()
        try:
            if group.inputs.values.size:
                adapter.advance(end, group.outputs.values, group.outputs.trend)
            for coupled in due:
                self._step_slave(coupled, time, end, adapter.read(guess)[coupled.inputs])
                guess[coupled.outputs] = self.at(end)[coupled.outputs]
        finally:
            adapter.recall()
        return end

    def at(self, time: float) -> Array:
        """The ordered slaves' outputs at a time within their last step."""
        values: Array = self._first + (time - self._since) * self._slopes
        return values

    def output_ramps(self) -> dict[str, Array]:
        """The arrays that describe the outputs' ramps, by their keys in a saved state."""
        ramps = {"since": self._since, "first": self._first, "slope": self._slopes}
        ramps |= {"last": self._last, "lift": self.corrections}
        return ramps | {"value": self._group.outputs.values}

    def finish(self) -> None:
        """Where the program has caught up with a slave, record how wrong its inputs were."""
        group, adapter = self._group, self._group.adapter
        arrived = [it for it in group.ordered if it.clock <= adapter.time + 4e-6 * adapter.step]
        for coupled in arrived:
            group.outputs.values[coupled.outputs] = self._last[coupled.outputs]
        if not group.inputs.values.size:
            return
        inputs = adapter.read(group.outputs.values)
        gaps = np.abs(self._given - [self._first_inputs, inputs]).max(axis=0)
        group.inputs.note_errors(gaps, group.inputs_of(arrived) & ~group.inputs.stepwise)

    def _step_slave(self, coupled: CoupledSlave, time: float, end: float, predicted: Array) -> None:
        """Step one slave, whose inputs are `predicted` for `end`, and record its outputs' ramps."""
        group, slave, reads, own = self._group, coupled.slave, coupled.inputs, coupled.outputs
        size = slave.period or end - time
        coupled.clock = coupled.clock if slave.period else end
        first = group.inputs.values[reads]
        slopes = np.where(group.inputs.stepwise[reads], 0.0, (predicted - first) / (end - time))
        last = first + size * slopes
        result = slave.step_once(coupled.clock - size if slave.period else time, size, first, last)
        group.last_inputs[reads], self._first_inputs[reads] = last, first
        self._given[:, reads] = (first, last) if slave.takes_ramps else (first + last) / 2
        # An input that follows only the model's own inputs is a straight line within a step.
        curving = np.where(group.is_coupled[reads], size, 0.0)
        _note_chord_errors(group.inputs.errors[reads], curving, slopes, self._input_slopes[reads])
        self._input_slopes[reads] = slopes

        outputs, first, before = group.outputs, group.outputs.values[own], self._slopes[own]
        slopes = np.where(outputs.stepwise[own], 0.0, (result.last - first) / size)
        if time > self.began:
            curving = np.where(group.driving[own], size, 0.0)
            _note_chord_errors(outputs.errors[own], curving, slopes, before)
        # Extrapolate with the smaller of the last two slopes, so that a jump is not continued.
        outputs.trend[own] = np.clip(slopes, np.minimum(before, 0), np.maximum(before, 0))
        self._since[own], self._first[own], self._slopes[own] = time, first, slopes
        self._last[own] = result.last
        if result.means is not None:
            self.corrections[own] = np.nan_to_num(result.means - (first + result.last) / 2)


def _note_chord_errors(errors: Array, size: Array, slopes: Array, before: Array) -> None:
    """A curve deviates from its chord by an eighth of the step times the change of slope."""
    np.fmax(errors, size / 8 * np.abs(slopes - before), out=errors)
