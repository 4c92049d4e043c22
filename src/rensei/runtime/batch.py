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
FIGURES = PEAKS + CARRIERS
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
        *((name, ctypes.c_int32) for name in ("band_count", "meter_count", "total_count")),
    )


class _Batch(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("simulations", "tallies", "scoring", "inputs")),
        *((name, ctypes.c_void_p) for name in ("readings", "weights", "actions", "values")),
        ("gains", ctypes.c_void_p),
        ("interval", ctypes.c_double),
        *((name, ctypes.c_int32) for name in ("input_count", "reading_count")),
    )


def _integers(rows: Sequence[Any]) -> NDArray[np.int32]:
    return np.array(rows, dtype=np.int32)


class Scoring:
    """What a tally counts. `totals` gives the `Mean.seconds` of each total, by its reference."""

    def __init__(
        self,
        bands: Sequence[Band],
        meters: Sequence[Meter],
        carriers: Sequence[Carrier],
        totals: Mapping[int, float],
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
        rest = map(_integers, (band_rows, meters, carrier_rows, list(totals)))
        self._arrays: list[NDArray[Any]] = [_integers(table_rows), np.array(numbers), *rest]
        self._arrays.append(np.array(list(totals.values()), dtype=float))
        pointers = (array.ctypes.data for array in self._arrays)
        self._native = _Scoring(*pointers, len(bands), len(meters), len(totals))
        self.address = ctypes.addressof(self._native)
        self.size = _VALUES + len(bands) + len(totals)  # of a tally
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


class Batch:
    """Runs of one program. A step sets each one's `actions`, and fills its `values` and `gains`.

    A gain is the increase, over the step, in the figures' sum with the given `weights`.
    """

    def __init__(
        self,
        tallies: Sequence[Tally],
        inputs: Sequence[int],
        readings: Readings,
        weights: Array,
        interval: float,
        step: float,
    ) -> None:
        self.actions = np.zeros((len(tallies), len(inputs)))
        self.values = np.zeros((len(tallies), len(readings)))
        self.gains = np.zeros(len(tallies))
        self._tallies, self._inputs = tallies, _integers(inputs)
        self._readings, self._weights = readings, weights
        self._interval, self._step = interval, step
        self._addresses = np.array(
            [
                [tally.engine.handle for tally in tallies],
                [tally.numbers.ctypes.data for tally in tallies],
            ],
            dtype=np.uintp,
        )
        arrays = self._inputs, readings, weights, self.actions, self.values, self.gains
        self._native = _Batch(
            *(row.ctypes.data for row in self._addresses),
            tallies[0].scoring.address,
            *(array.ctypes.data for array in arrays),
            interval,
            len(inputs),
            len(readings),
        )
        self._address = ctypes.addressof(self._native)
        self._call = load().rensei_step_batch if tallies[0].is_native else None

    def step(self, first: int, end: int) -> None:
        """Step a range of the runs. Without external blocks, other threads can run meanwhile."""
        if self._call is None:
            for index in range(first, end):
                self._step_in_python(index)
        elif (reached := self._call(self._address, first, end)) < end:
            raise SimulationError(self._tallies[reached].engine.message)

    def _step_in_python(self, index: int) -> None:
        tally = self._tallies[index]
        before = tally.numbers[:FIGURES].copy()
        for reference, value in zip(self._inputs.tolist(), self.actions[index], strict=True):
            tally.engine.set(reference, value)
        tally.advance(tally.time + self._interval, self._step)
        self.gains[index] = self._weights @ (tally.numbers[:FIGURES] - before)
        self.values[index] = tally.read(self._readings)
