"""Key figures that are integrated during a run, and stepping many runs in one call.

This is the binding of c/api/batch.h, and mirrors its types.
"""

import ctypes
from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.errors import SimulationError
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array, Engine
from rensei.runtime.library import load

Readings = NDArray[np.int32]  # rows of `Reading`: a variable, and its index in `totals` or -1

TARIFFS, CARRIERS = 3, 5
# Indices into a tally's numbers, which are laid out as the C struct `Tally`.
EXCESS, ENERGY, EMISSIONS, COSTS = 0, 2, 3, 4
PEAKS = COSTS + TARIFFS
STARTS = PEAKS + CARRIERS
TRAVEL = STARTS + 1
FIGURES = TRAVEL + 1
_ORIGIN, _TIME, _INTERVAL_START, _USES = range(FIGURES, FIGURES + 4)
_USE = ("total", "power", "bin", "sum", "count", "highest")  # of each carrier
_VALUES = _USES + len(_USE) * CARRIERS
_STEPS_A_CALL = 1000  # after these the runtime returns, so that Python can notice Ctrl-C


class Band(NamedTuple):
    """A variable that should stay within bounds. Its excess adds to the `figure`, 0 or 1."""

    variable: int
    lower: Table | None
    upper: Table
    figure: int


class Meter(NamedTuple):
    power: int
    total: int
    carrier: int


class Carrier(NamedTuple):
    prices: Sequence[Table]  # one for each tariff
    emissions: Table


def places_by_name(tariffs: Sequence[str], carriers: Sequence[str]) -> dict[str, int]:
    """The indices of a tally's numbers, by the names that they have in a checkpoint."""
    places = {"discomfort": EXCESS, "air_quality": EXCESS + 1, "energy": ENERGY}
    places |= {"emissions": EMISSIONS, "since": _ORIGIN, "marked": _INTERVAL_START}
    places |= {"starts": STARTS, "travel": TRAVEL}
    places |= {f"cost.{name}": COSTS + index for index, name in enumerate(tariffs)}
    for index, name in enumerate(carriers):
        places[f"{name}.peak"] = PEAKS + index
        use = enumerate(_USE, start=_USES + len(_USE) * index)
        places |= {f"{name}.{field}": place for place, field in use if field != "total"}
    return places


class _Scoring(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("tables", "numbers", "bands", "meters")),
        *((name, ctypes.c_void_p) for name in ("carriers", "totals", "seconds")),
        *((name, ctypes.c_void_p) for name in ("actuators", "ranges")),
        *((f"{name}_count", ctypes.c_int32) for name in ("band", "meter", "total", "actuator")),
    )


class _Batch(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("runs", "actions", "values", "gains")),
        ("interval", ctypes.c_double),
        *((name, ctypes.c_int32) for name in ("input_count", "reading_count")),
    )


def _integers(rows: Sequence[Any]) -> NDArray[np.int32]:
    return np.array(rows, dtype=np.int32)


class Scoring:
    """What a tally counts.

    `totals` gives the `Mean.seconds` of each total, and `actuators` their ranges, by reference.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        meters: Sequence[Meter],
        carriers: Sequence[Carrier],
        totals: Mapping[int, float],
        actuators: Mapping[int, float],
    ) -> None:
        places: dict[Table, int] = {}

        def place(table: Table | None) -> int:
            return -1 if table is None else places.setdefault(table, len(places))

        used = {meter.carrier for meter in meters}
        band_rows = [(item[0], place(item.lower), place(item.upper), item[3]) for item in bands]
        carrier_rows = [
            [place(table if index in used else None) for table in (*item.prices, item.emissions)]
            for index, item in enumerate(carriers)
        ]
        numbers: list[float] = []
        table_rows = []
        for table in places:
            first, count = len(numbers), table.knots.size
            table_rows.append((first, first + count, first + 2 * count, count))
            numbers += [*table.knots.tolist(), *table.values.tolist(), table.period, table.lead]
        rest = map(_integers, (band_rows, meters, carrier_rows))
        self._arrays: list[NDArray[Any]] = [_integers(table_rows), np.array(numbers), *rest]
        for group in totals, actuators:
            self._arrays += [_integers(list(group)), np.array(list(group.values()), dtype=float)]
        pointers = (array.ctypes.data for array in self._arrays)
        self._native = _Scoring(*pointers, *map(len, (bands, meters, totals, actuators)))
        self.address = ctypes.addressof(self._native)
        self.size = _VALUES + len(bands) + len(actuators) + len(totals)  # of a tally
        self.first_total = self.size - len(totals)
        self.digest = sha256(b"".join(array.tobytes() for array in self._arrays)).digest()


class Tally:
    """Advances an engine, and integrates the key figures. `numbers` is its whole state."""

    def __init__(self, engine: Engine, scoring: Scoring) -> None:
        self.engine, self.scoring = engine, scoring
        self.numbers = np.zeros(scoring.size)
        self.is_native = type(engine) is Engine  # a subclass calls external blocks in Python
        self._library, self._check = load(), engine._check
        self._own = engine.handle, scoring.address, self.numbers.ctypes.data

    @property
    def time(self) -> float:
        return float(self.numbers[_TIME])

    @property
    def marks(self) -> Array:
        """A view of each total as it was when the last advance began."""
        return self.numbers[self.scoring.first_total :]

    def open(self, *, afresh: bool) -> None:
        """Count from now. With `afresh`, nothing has been counted since the engine started."""
        self._check(self._library.rensei_open_tally(*self._own, afresh))

    def advance(self, until: float, step: float) -> None:
        """Advance to a time (s); `step` is the model's. Powers then read as their means over it."""
        self._check(self._library.rensei_begin_interval(*self._own))
        if self.is_native:
            while until - self.time > 2 * _STEPS_A_CALL * step:
                stop = step * (self.time // step + _STEPS_A_CALL)
                self._check(self._library.rensei_advance_scoring(*self._own, stop))
            self._check(self._library.rensei_advance_scoring(*self._own, until))
            return
        grid = -np.inf
        while grid < until:
            grid = self.engine.next_grid_time()
            self.engine.advance(min(grid, until))
            self._check(self._library.rensei_score(*self._own))

    def read(self, readings: Readings) -> Array:
        values = np.empty(len(readings))
        pointers = readings.ctypes.data, len(readings), values.ctypes.data
        self._check(self._library.rensei_read(*self._own, *pointers))
        return values


class Run(NamedTuple):
    """One simulation of a batch: the variables that it sets and reads, and its figures' weights."""

    tally: Tally
    step: float  # s, the model's
    inputs: NDArray[np.int32]
    readings: Readings
    weights: Array


class Batch:
    """Runs side by side. A step sets each one's `actions`, and fills its `values` and `gains`.

    A gain is the increase, over the step, in the weighted sum of the figures.
    """

    def __init__(self, runs: Sequence[Run], interval: float) -> None:
        first, self.runs, self._interval = runs[0], list(runs), interval
        self.actions = np.zeros((len(runs), len(first.inputs)))
        self.values = np.zeros((len(runs), len(first.readings)))
        self.gains = np.zeros(len(runs))
        self._pointers = np.zeros((len(runs), 6), dtype=np.uintp)  # rows of the C struct `Run`
        for index, run in enumerate(runs):
            self.replace(index, run)
        arrays = self._pointers, self.actions, self.values, self.gains
        pointers = (array.ctypes.data for array in arrays)
        self._native = _Batch(*pointers, interval, len(first.inputs), len(first.readings))
        self._address = ctypes.addressof(self._native)
        self._call = load().rensei_step_batch if first.tally.is_native else None

    def replace(self, index: int, run: Run) -> None:
        """The new run may have another program, with as many inputs and readings."""
        tally, self.runs[index] = run.tally, run
        own = tally.engine.handle, tally.numbers.ctypes.data, tally.scoring.address
        self._pointers[index] = *own, *(array.ctypes.data for array in run[2:])

    def step(self, first: int, end: int) -> None:
        """Step a range of the runs. Without external blocks, other threads can run meanwhile."""
        if self._call is None:
            for index in range(first, end):
                self._step_in_python(index)
        elif (reached := self._call(self._address, first, end)) < end:
            raise SimulationError(self.runs[reached].tally.engine.message)

    def _step_in_python(self, index: int) -> None:
        tally, step, inputs, readings, weights = self.runs[index]
        before = tally.numbers[:FIGURES].copy()
        for reference, value in zip(inputs.tolist(), self.actions[index], strict=True):
            tally.engine.set(reference, value)
        tally.advance(tally.time + self._interval, step)
        self.gains[index] = weights @ (tally.numbers[:FIGURES] - before)
        self.values[index] = tally.read(readings)
