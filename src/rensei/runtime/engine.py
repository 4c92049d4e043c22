"""One running program: the binding of c/api/rensei.h, which documents each call.

Variables are given by their references, and times are in seconds.
"""

import ctypes
import weakref
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rensei.errors import ModelError, SimulationError
from rensei.runtime.library import load

Array = NDArray[np.float64]
Told: TypeAlias = "ctypes.Array[ctypes.c_bool]"  # a flag for each notice of a program


class Statistics(NamedTuple):
    """What a run has cost, and where it fell short."""

    steps: float
    passes: float  # solves of a step; more than one where coefficients depend on nodes
    divisions: float  # the substeps of those passes
    fallbacks: float  # steps too fast to divide, taken by `backward`
    unconverged: float  # steps whose passes did not converge
    factorisations: float  # of single subsystems
    iterations: float  # of the pressure network
    stored: float  # J, the heat that the nodes have gained


def time_tolerance(time: float, step: float) -> float:
    """Times that differ by less than this (s) count as equal, as in c/stepping/time_loop.c."""
    return min(1e-9 * (abs(time) + step), 1e-6 * step)


class Engine:
    """A simulation in the C runtime. Its calls release the global interpreter lock."""

    def __init__(self, code: bytes) -> None:
        self._library = load()
        problem = ctypes.c_char_p()
        self._handle = self._library.rensei_create(code, len(code), ctypes.byref(problem))
        if not self._handle:
            raise ModelError(f"The program cannot run: {(problem.value or b'').decode()}.")
        weakref.finalize(self, self._library.rensei_free, self._handle)

    @property
    def handle(self) -> int:
        """The address of the runtime's simulation, valid as long as this object lives."""
        return int(self._handle)

    @property
    def message(self) -> str:
        """Why the last call failed."""
        return str(self._library.rensei_message(self._handle).decode(errors="replace"))

    @property
    def notices(self) -> list[str]:
        """All notices that have held so far."""
        return self.new_notices(self.nothing_told())

    def nothing_told(self) -> Told:
        count: int = self._library.rensei_notice_count(self._handle)
        return (ctypes.c_bool * count)()

    def new_notices(self, told: Told) -> list[str]:
        """The runtime's notices that are not yet marked in `told`. This marks them."""
        found = []
        while (text := self._library.rensei_next_notice(self._handle, told)) is not None:
            found.append(text.decode(errors="replace"))
        return found

    def reset(self) -> None:
        self._library.rensei_reset(self._handle)

    def set(self, reference: int, value: float) -> None:
        self._check(self._library.rensei_set(self._handle, reference, value), ModelError)

    def adopt(self, reference: int, value: float) -> None:
        """As `set`, but also for a discrete state or a line of the energy balance."""
        self._check(self._library.rensei_adopt(self._handle, reference, value), ModelError)

    def set_slope(self, reference: int, slope: float) -> None:
        self._check(self._library.rensei_set_slope(self._handle, reference, slope), ModelError)

    def get(self, references: Sequence[int]) -> Array:
        wanted = np.array(references, dtype=np.int32)
        values = np.empty(wanted.size)
        self._check(
            self._library.rensei_get(self._handle, wanted.ctypes, wanted.size, values.ctypes)
        )
        return values

    def start(self, time: float) -> None:
        self._check(self._library.rensei_start(self._handle, time))

    def advance(self, until: float) -> None:
        self._check(self._library.rensei_advance(self._handle, until))

    def interrupt(self) -> None:
        """From any thread: make the advance that is under way, or else the next one, fail."""
        self._library.rensei_interrupt(self._handle)

    def clear_totals(self) -> None:
        self._library.rensei_clear_totals(self._handle)

    def steady(self) -> None:
        self._check(self._library.rensei_steady(self._handle))

    def set_time(self, time: float, *, from_left: bool) -> None:
        """With `from_left`, a schedule that jumps at that time still has its old value."""
        self._check(self._library.rensei_set_time(self._handle, time, from_left))

    def switch(self) -> None:
        """Update the discrete states, if that is due at the present time."""
        self._check(self._library.rensei_switch(self._handle))

    def next_grid_time(self) -> float:
        return float(self._library.rensei_next_grid_time(self._handle))

    def run(
        self, times: Array, inputs: tuple[Array, Array] | None, references: Sequence[int]
    ) -> Array:
        """Advance to each time, and read the variables. `inputs` are values and slopes, by row.

        Fewer rows than times come back if the run fails.
        """
        wanted = np.array(references, dtype=np.int32)
        values = np.empty((times.size, wanted.size))
        arrays = [np.ascontiguousarray(array, dtype=float) for array in (times, *(inputs or ()))]
        pointers = [*(array.ctypes for array in arrays), None, None][:3]
        done = self._library.rensei_run(
            self._handle, times.size, *pointers, wanted.ctypes, wanted.size, values.ctypes
        )
        return values[:done]

    def save(self) -> bytes:
        state = ctypes.create_string_buffer(self._library.rensei_state_size(self._handle))
        self._library.rensei_save(self._handle, state)
        return state.raw

    def restore(self, state: bytes) -> None:
        self._check(self._library.rensei_restore(self._handle, state, len(state)), ModelError)

    def statistics(self) -> Statistics:
        values = np.empty(len(Statistics._fields))
        self._library.rensei_statistics(self._handle, values.ctypes)
        return Statistics(*values.tolist())

    def _check(self, succeeded: bool, error: type[Exception] = SimulationError) -> None:
        if not succeeded:
            raise error(self.message)
