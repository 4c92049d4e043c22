"""One model in one weather, from which the episodes of an environment start."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rensei.constants import DAY
from rensei.control.checks import number
from rensei.control.simulation import Simulation, new_at_start, try_snapshot
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array

_SNAPSHOT_INTERVAL = DAY / 3  # s between the snapshots that episodes start from
_MAX_VALUES = 5e7  # in the table of forecasts, which is computed in advance


class Timing(NamedTuple):
    """The length of a control step (s), and how many of them make an episode and a forecast."""

    step: float
    length: int
    leads: int


class EpisodeSource:
    """Episodes start at whole steps from the time of `simulation` to `last` (s).

    The model's own controllers are run over that range once, and its states are kept.
    """

    def __init__(
        self, simulation: Simulation, last: float | None, timing: Timing, forecasts: Sequence[str]
    ) -> None:
        self._step, self._leads = timing.step, timing.leads
        self.first = simulation.time
        last = self.first if last is None else number("The last start", last, at_least=self.first)
        self._starts = math.floor((last - self.first) / self._step + 1e-9) + 1
        simulation._compiled.check_time(self.time_at(self._starts - 1 + timing.length))
        self.table = self._tabulate(simulation, forecasts, timing.length)
        self.simulation, self._spare = simulation, [simulation]
        self._stride = max(1, int(_SNAPSHOT_INTERVAL // self._step))
        self._snapshots = list(filter(None, [try_snapshot(simulation)]))
        for position in range(self._stride, self._starts if self._snapshots else 0, self._stride):
            simulation.advance(self.time_at(position) - simulation.time)
            self._snapshots.append(simulation.snapshot())

    def time_at(self, position: int) -> float:
        return self.first + position * self._step

    def choose_start(self, rng: np.random.Generator, options: Mapping[str, float] | None) -> int:
        """The start, in steps after the earliest: random, unless the options give a "start"."""
        if not options or options.get("start") is None:
            return int(rng.integers(self._starts))
        position = round((number("The start", options["start"]) - self.first) / self._step)
        if not 0 <= position < self._starts:
            raise ModelError(
                f"The start is {options['start']:g} s, but the environment was made for starts "
                f"from {self.first:g} s to {self.time_at(self._starts - 1):g} s. "
                "Give it a wider `start`."
            )
        return position

    def take(self) -> Simulation:
        """A simulation that nobody else uses."""
        if self._spare:
            return self._spare.pop()
        other = new_at_start(self.simulation, self._snapshots[0] if self._snapshots else None)
        other._told = self.simulation._told  # so that each notice is given once for all
        return other

    def give_back(self, simulation: Simulation) -> None:
        self._spare.append(simulation)

    def begin(self, simulation: Simulation, position: int) -> None:
        """Put a simulation in the state that the model's own controllers reach by that start."""
        if not self._snapshots:
            simulation.reset(self.time_at(position))
            return
        simulation.restore(self._snapshots[position // self._stride])
        if position % self._stride:
            simulation._tally.advance(self.time_at(position), simulation._compiled.step)
        simulation._tally.open(afresh=True)

    def forecasts(self, position: int, length: int) -> Array:
        """For each step of an episode, each forecast at each lead time."""
        rows = self.table[position : position + length + self._leads]
        return sliding_window_view(rows, self._leads, axis=0)

    def _tabulate(self, simulation: Simulation, forecasts: Sequence[str], length: int) -> Array:
        """Each forecast at every step that an episode can see."""
        known, count = simulation._compiled.forecasts, self._starts + length + self._leads
        if count * len(forecasts) > _MAX_VALUES:
            raise ModelError(
                f"The forecasts would take {count * len(forecasts):g} values. Use a longer "
                "step, shorter episodes, or a narrower `start`."
            )
        table = np.empty((count, len(forecasts)))
        for position, name in enumerate(forecasts):
            if name not in known:
                raise unknown("The environment", "forecast", name, known)
            table[:, position] = known[name].at(self.first + self._step * np.arange(count))
        return table
