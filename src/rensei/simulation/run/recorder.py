"""Collect rows from the runtime, and turn them into results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rensei.coupling.codegen.variables import Kind, Variable
from rensei.runtime.engine import Array, Engine
from rensei.simulation.figures.dates import Dates
from rensei.simulation.figures.readings import MeterReader
from rensei.simulation.run.building import Runnable
from rensei.simulation.run.columns import Columns
from rensei.simulation.run.results import EnergyBalance, Results, WaterBalance

Mask = NDArray[np.bool_]
_NOTED = 256  # rows from `note` are buffered, and added so many at a time


class Recorder:
    """Records each output at the rows' times. Means come from running totals."""

    def __init__(self, built: Runnable, engine: Engine, year: int | None = None) -> None:
        """`year` is that of dated inputs."""
        self._built, self._program, self._engine = built, built.program, engine
        program, weather = built.program, built.weather
        if weather:  # the results keep no more of it than they need
            air = {"temperature": weather.tables["temperature"]}
            weather = replace(weather, tables=air, _clouds=())
        self.meters = MeterReader(program, engine, Dates(weather, year))
        self._outputs = [*program.of_kind(Kind.TIME), *program.columns()]
        self.references = [item.reference for item in self._outputs]
        means = {
            place: program.means[reference]
            for place, reference in enumerate(self.references)
            if reference in program.means
        }
        for place, mean in means.items():
            self.references[place] = mean.total.reference
        self._summed = np.array([0, *means])  # the columns of time and of running totals
        self._seconds = np.array([mean.seconds for mean in means.values()])
        self._columns = Columns([item.name for item in self._outputs])
        self._columns.append(engine.get([item.reference for item in self._outputs])[None])
        self._noted: list[Array] = []
        self._last = engine.get(self.references)[self._summed]
        self.references += self.meters.references

    def add(self, values: Array, is_row: Mask | None = None, is_hour: Mask | None = None) -> None:
        """Add the values of `references` at several times. The array is changed, and kept.

        The masks say which times are rows of results, and at which the hourly meters count.
        """
        rows, readings = np.hsplit(values, [len(self._outputs)])
        self.meters.add(readings if is_hour is None else readings[is_hour])
        self._add_rows(rows if is_row is None or is_row.all() else rows[is_row])

    def _add_rows(self, rows: Array) -> None:
        if not rows.size:
            return
        totals = rows.take(self._summed, axis=1)
        gained = np.empty_like(totals)
        np.subtract(totals[0], self._last, out=gained[0])
        np.subtract(totals[1:], totals[:-1], out=gained[1:])
        self._last = totals[-1].copy()
        gained /= gained[:, :1].copy()
        rows[:, self._summed[1:]] = gained[:, 1:] * self._seconds
        self._columns.append(rows)

    def note(self) -> None:
        """Add one row with the engine's present values."""
        self._noted.append(self._engine.get(self.references))
        if len(self._noted) == _NOTED:
            self._add_noted()

    def _add_noted(self) -> None:
        self.add(np.array(self._noted).reshape(-1, len(self.references)))
        self._noted.clear()

    def _read(self, lines: Sequence[Variable]) -> tuple[dict[str, float], dict[str, float]]:
        """What has entered and what has left by each line of a balance."""
        amounts = self._engine.get([line.reference for line in lines]).tolist()
        labels = [line.name.removesuffix(" in") for line in lines[::2]]
        entered, left = amounts[::2], map(abs, amounts[1::2])
        return dict(zip(labels, entered, strict=True)), dict(zip(labels, left, strict=True))

    def results(self, notices: tuple[str, ...]) -> Results:
        self._add_noted()
        weather = self._built.weather
        statistics = self._engine.statistics()
        balance = EnergyBalance(*self._read(self._program.of_kind(Kind.BALANCE)), statistics.stored)
        water = None
        if lines := self._program.of_kind(Kind.WATER):
            stored = float(self._engine.get([lines[-1].reference])[0])
            water = WaterBalance(*self._read(lines[:-1]), stored)
        notices += tuple(self._engine.notices)
        units = {item.name: item.quantity.unit for item in self._outputs}
        errors = getattr(self._engine, "coupling_errors", {})
        place, leap = (weather.name, weather.leap) if weather else ("", False)
        return Results(
            *(self._columns, units, balance, statistics, notices, errors, place, leap),
            water_balance=water,
            _metered=self.meters.readings(
                self._built.criteria, self._built.room_records(self._engine)
            ),
            _tallies=frozenset(item.name for item in self._outputs if item.kind == Kind.TOTAL),
        )
