"""The program as the master sees it: it takes the partners' outputs, and gives their inputs."""

import ctypes
from collections.abc import Mapping

import numpy as np

from rensei.errors import SimulationError
from rensei.network.external.slaves import Array, StepRefused
from rensei.runtime.library import load
from rensei.simulation.master.feedthrough import Linkage

START, MIDDLE, END = range(3)  # the marks of a step


class Board:
    """Calls the runtime directly and with arrays that it keeps, since each step does so often."""

    def __init__(self, handle: int, linkage: Linkage, clock: tuple[int, int]) -> None:
        self._library, self._handle = load(), handle
        self._clock = np.array(clock, dtype=np.int32)
        self._inputs = np.arange(1, linkage.width + 1, dtype=np.int32)
        places = linkage.places
        self._supplied = np.array([item - 1 for place in places for item in place.supplies], int)
        reads = np.array([item for place in places for item in place.reads], dtype=np.int32)
        self._until, self._values = np.zeros(1), np.zeros(reads.size)
        self._levels, self._slopes, self._origins = np.zeros((3, linkage.width))
        self.ramps = np.zeros(linkage.width)  # the slopes of the model's own inputs
        self._kept = self._until, self._levels, self._slopes, reads, self._values
        self._addresses = [array.ctypes.data for array in self._kept]
        size = self._library.rensei_state_size(handle)
        self._marks = [ctypes.create_string_buffer(size) for _ in (START, MIDDLE, END)]
        self._times = [0.0] * len(self._marks)
        self.time = self._since = self.step = 0.0

    def load(self, slopes: Mapping[int, float]) -> None:
        """Take over from the engine's user, whose inputs go on at these slopes."""
        self.time, self.step = self.get(self._clock).tolist()
        self._since, self._origins = self.time, self.get(self._inputs)
        self.ramps[:] = 0
        for reference, slope in slopes.items():
            self.ramps[reference - 1] = slope

    def get(self, references: np.ndarray) -> Array:
        values = np.empty(references.size)
        pointers = references.ctypes.data, references.size, values.ctypes.data
        if not self._library.rensei_get(self._handle, *pointers):
            raise SimulationError(self._message())
        return values

    def supplies(self) -> Array:
        """As they were when it was loaded."""
        supplies: Array = self._origins[self._supplied]
        return supplies

    def read(self, supplies: Array) -> Array:
        """The partners' inputs at the present instant."""
        self._run(self.time, supplies, self._values.size)
        return self._values.copy()

    def move(self, until: float, supplies: Array, slopes: Array) -> None:
        self._slopes[:] = self.ramps
        self._slopes[self._supplied] = slopes
        self._run(until, supplies, 0)
        self.time = until

    def switch(self) -> None:
        if not self._library.rensei_switch(self._handle):
            raise SimulationError(self._message())

    def next_grid_time(self) -> float:
        return float(self._library.rensei_next_grid_time(self._handle))

    def mark(self, place: int) -> None:
        self._library.rensei_mark(self._handle, self._marks[place])
        self._times[place] = self.time

    def recall(self, place: int) -> None:
        self._library.rensei_recall(self._handle, self._marks[place])
        self.time = self._times[place]

    def _run(self, until: float, supplies: Array, count: int) -> None:
        np.multiply(self.ramps, self.time - self._since, out=self._levels)
        self._levels += self._origins
        self._levels[self._supplied] = supplies
        self._until[0] = until
        *given, values = self._addresses
        if not self._library.rensei_run(self._handle, 1, *given, count, values):
            raise StepRefused(self._message())

    def _message(self) -> str:
        return str(self._library.rensei_message(self._handle).decode(errors="replace"))
