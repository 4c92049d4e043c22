"""The program as the master sees it: a block that turns the slaves' outputs into their inputs."""

import ctypes
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from rensei.errors import SimulationError
from rensei.network.external.slaves import Array, StepRefused
from rensei.runtime.library import load
from rensei.simulation.master.feedthrough import SlaveGraph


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
        self._supplied = np.array([item - 1 for io in slaves for item in io.supplies], np.intc)
        reads = np.array([item for io in slaves for item in io.reads], dtype=np.int32)
        self._until, self._values = np.zeros(1), np.zeros(reads.size)
        self._levels, self._slopes, self._start_values = np.zeros((3, graph.input_count))
        self.input_slopes = np.zeros(graph.input_count)  # of the model's own inputs, per second
        self._buffers = self._until, self._levels, self._slopes, reads, self._values
        self._addresses = [array.ctypes.data for array in self._buffers]
        size = self._library.rensei_state_size(handle)
        self._marked, self._marked_time = ctypes.create_string_buffer(size), 0.0
        self.time = self.step = 0.0
        self.since = 0.0  # s, the time of the last `synchronize`

    def arrays(self) -> dict[str, Any]:
        """The fields of `Adapter` in runtime/master/master.h that never change."""
        functions = "run", "mark", "recall", "defer_switches"
        points = "at_start", "at_middle", "at_end"
        return {
            **{name: getattr(self._library, f"rensei_{name}") for name in functions},
            **{name: ctypes.create_string_buffer(len(self._marked)) for name in points},
            "simulation": self._handle,
            "input_count": self._inputs.size,
            "supplied": self._supplied,
            "reads": self._buffers[3],
            "start_values": self._start_values,
            "input_slopes": self.input_slopes,
            "levels": self._levels,
            "slopes": self._slopes,
        }

    def synchronize(self, slopes: Mapping[int, float]) -> None:
        """Read the engine's time and inputs. From there the inputs change at these `slopes`."""
        self.time, self.step = self.get(self._clock).tolist()
        self.since, self._start_values[:] = self.time, self.get(self._inputs)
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

    def mark(self) -> None:
        """Keep the program's present state, for `recall`."""
        self._library.rensei_mark(self._handle, self._marked)
        self._marked_time = self.time

    def recall(self) -> None:
        self._library.rensei_recall(self._handle, self._marked)
        self.time = self._marked_time

    def refuse(self) -> NoReturn:
        """Raise the runtime's reason for a step that it could not take."""
        raise StepRefused(self._message())

    def _call_runtime(self, until: float, supplies: Array, count: int) -> None:
        """Set all inputs, advance to `until`, and read `count` of the slaves' inputs."""
        np.multiply(self.input_slopes, self.time - self.since, out=self._levels)
        self._levels += self._start_values
        self._levels[self._supplied] = supplies
        self._until[0] = until
        *given, values = self._addresses
        if not self._library.rensei_run(self._handle, 1, *given, count, values):
            self.refuse()

    def _message(self) -> str:
        return str(self._library.rensei_message(self._handle).decode(errors="replace"))
