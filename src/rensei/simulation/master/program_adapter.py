"""The program as the master sees it: a block that turns the slaves' outputs into their inputs."""

import ctypes
from collections.abc import Mapping

import numpy as np

from rensei.errors import SimulationError
from rensei.network.external.slaves import Array, StepRefused
from rensei.runtime.library import load
from rensei.simulation.master.feedthrough import SlaveGraph

START, MIDDLE, END = range(3)  # the points of a step at which the program's state is kept


class ProgramAdapter:
    """Advances, reads and rolls back the program.

    It calls the C runtime directly, with arrays that it allocates once, because a step makes many
    calls. `supplies` are always the outputs of all slaves, in the slave group's order.
    """

    def __init__(self, handle: int, graph: SlaveGraph, clock: tuple[int, int]) -> None:
        self._library, self._handle = load(), handle
        self._clock = np.array(clock, dtype=np.int32)
        self._inputs = np.arange(1, graph.input_count + 1, dtype=np.int32)
        slaves = graph.slaves
        self._supplied = np.array([item - 1 for io in slaves for item in io.supplies], int)
        reads = np.array([item for io in slaves for item in io.reads], dtype=np.int32)
        self._until, self._values = np.zeros(1), np.zeros(reads.size)
        self._levels, self._slopes, self._start_values = np.zeros((3, graph.input_count))
        self.input_slopes = np.zeros(graph.input_count)  # of the model's own inputs, per second
        self._buffers = self._until, self._levels, self._slopes, reads, self._values
        self._addresses = [array.ctypes.data for array in self._buffers]
        size = self._library.rensei_state_size(handle)
        self._states = [ctypes.create_string_buffer(size) for _ in (START, MIDDLE, END)]
        self._times = [0.0] * len(self._states)
        self.time = self._since = self.step = 0.0

    def synchronize(self, slopes: Mapping[int, float]) -> None:
        """Read the engine's time and inputs. From there the inputs change at these `slopes`."""
        self.time, self.step = self.get(self._clock).tolist()
        self._since, self._start_values = self.time, self.get(self._inputs)
        self.input_slopes[:] = 0
        for reference, slope in slopes.items():
            self.input_slopes[reference - 1] = slope

    def get(self, references: np.ndarray) -> Array:
        values = np.empty(references.size)
        pointers = references.ctypes.data, references.size, values.ctypes.data
        if not self._library.rensei_get(self._handle, *pointers):
            raise SimulationError(self._message())
        return values

    def supplies(self) -> Array:
        """The slaves' outputs as the program had them at the last `synchronize`."""
        supplies: Array = self._start_values[self._supplied]
        return supplies

    def read(self, supplies: Array) -> Array:
        """The slaves' inputs at the present time, if these are their outputs."""
        self._call_runtime(self.time, supplies, self._values.size)
        return self._values.copy()

    def advance(self, until: float, supplies: Array, slopes: Array) -> None:
        """Step to `until` (s), while the slaves' outputs ramp from `supplies` at `slopes`."""
        self._slopes[:] = self.input_slopes
        self._slopes[self._supplied] = slopes
        self._call_runtime(until, supplies, 0)
        self.time = until

    def switch(self) -> None:
        """Update the program's discrete states."""
        if not self._library.rensei_switch(self._handle):
            raise SimulationError(self._message())

    def next_stop(self) -> float:
        """The next point of the grid, or an earlier tick or jump of a schedule."""
        return float(self._library.rensei_next_stop(self._handle))

    def defer_switches(self, defer: bool) -> float:
        """Keep `advance` from changing discrete states, or let it again.

        Returns the first time (s) since the last call at which a switch was due, or infinity.
        """
        return float(self._library.rensei_defer_switches(self._handle, defer))

    def save_at(self, point: int) -> None:
        """Keep the program's present state as that of START, MIDDLE or END."""
        self._library.rensei_mark(self._handle, self._states[point])
        self._times[point] = self.time

    def return_to(self, point: int) -> None:
        self._library.rensei_recall(self._handle, self._states[point])
        self.time = self._times[point]

    def _call_runtime(self, until: float, supplies: Array, count: int) -> None:
        """Set all inputs, advance to `until`, and read `count` of the slaves' inputs."""
        np.multiply(self.input_slopes, self.time - self._since, out=self._levels)
        self._levels += self._start_values
        self._levels[self._supplied] = supplies
        self._until[0] = until
        *given, values = self._addresses
        if not self._library.rensei_run(self._handle, 1, *given, count, values):
            raise StepRefused(self._message())

    def _message(self) -> str:
        return str(self._library.rensei_message(self._handle).decode(errors="replace"))
