"""The measured data of a fit, with its columns matched to the model's inputs and outputs."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from rensei.analysis.arguments import resolve_name
from rensei.constants import DAY
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.errors import ModelError, unknown
from rensei.network.model.system import Interpolation
from rensei.network.units import is_averaged
from rensei.runtime.engine import Array
from rensei.simulation.run.inputs import InputChoice, Inputs, read_log
from rensei.simulation.run.screening import value_notices
from rensei.text.labels import in_unit, name_and_unit, named
from rensei.weather import Weather

Table = Mapping[str, Array]  # the data's columns, by label
Columns = Mapping[str, str] | None  # the label that the user gave for each input or output

INTERPOLATIONS: tuple[Interpolation, ...] = get_args(Interpolation)
_SPIKE = 5.0  # K, the least jump after the first reading that makes it a logger's fault
# What data sets of buildings usually call these, in lower case and with no punctuation.
_ALIASES = {
    "outdoor": "text te tout to ta tamb toutdoor outside outdoors ambient outdoortemperature",
    "indoor": "tint ti yti tin tindoor troom inside indoors indoortemperature roomtemperature",
    "heat": "phea ph pheat qh qheat phih heating heater power heatingpower",
}


class Record(NamedTuple):
    """Measured data as they were read."""

    times: Array  # s
    table: Table
    notices: list[str]

    def first(self, rows: int) -> "Record":
        table = {label: it[:rows] if it.ndim else it for label, it in self.table.items()}
        return Record(self.times[:rows], table, self.notices)


def read_record(source: InputChoice, weather: Weather | None, days: float | None = None) -> Record:
    """Read the data, or their first `days`, and check that the weather covers them."""
    record = Record(*read_log(source, weather))
    if not record.times.size:
        raise ModelError("The data have no `time`. Give it, in seconds or as dates.")
    if days is not None:
        record = record.first(int(np.searchsorted(record.times, record.times[0] + days * DAY)))
    first, last = record.times[[0, -1]]
    is_partial = weather is not None and weather.end - weather.start < 365 * DAY
    if weather and is_partial and not weather.start <= first <= last <= weather.end:
        raise ModelError(
            f"The data go from day {first / DAY:g} to day {last / DAY:g}, but "
            f"{weather.name} covers days {weather.start / DAY:g} to {weather.end / DAY:g}. "
            "Give the weather of the measurements."
        )
    return record


def part_of(name: str, days: float, times: Array) -> float:
    """The argument `name`, a part of the data in days, in seconds."""
    if not (isinstance(days, Real) and 0 <= float(days) < math.inf):
        raise ModelError(f"`{name}` is {days!r}, but must be a number of days, at least 0.")
    if days and days * DAY >= np.ptp(times):
        raise ModelError(
            f"`{name}` is {days:g} days, but there are only {np.ptp(times) / DAY:.3g} days of data "
            "for it. Give fewer."
        )
    return float(days) * DAY


class Measurements:
    """Measured inputs and outputs at common `times`.

    `readings` has a column for each of the `measured` outputs, with NaN for a gap and through the
    first `warm_up` days, whose rows are `warm_up_readings`. `first_readings` are those at the
    start. The `outputs` of a prediction count as measured even if they have no readings.
    """

    def __init__(
        self,
        record: Record,
        program: Program,
        columns: Columns,
        *,
        warm_up: float = 0.0,
        outputs: Collection[str] = (),
    ) -> None:
        self.times = times = record.times
        data = record.table
        self._variables, known = program.of_kind(Kind.INPUT), program.of_kind(Kind.OUTPUT)
        found, self.notices = _match_columns(times, data, self._variables, known, columns)
        found = dict.fromkeys(outputs, np.full(times.size, np.nan)) | found
        self.measured = [item for item in known if item.name in found]
        if not self.measured:
            raise ModelError(
                f"No column holds an output of the model. The columns are {', '.join(data)}; the "
                f"outputs are {', '.join(item.name for item in known[:30])}. Rename a column, or "
                "pair them as in --column OUTPUT=COLUMN."
            )
        self.readings = np.column_stack([found.pop(item.name) for item in self.measured])
        self.units = np.array([item.quantity.unit for item in self.measured])
        # A power or a flow is a mean since the row before.
        self.readings[0, [is_averaged(unit) for unit in self.units]] = np.nan
        self.first_readings = np.array([_first_reading(column) for column in self.readings.T])
        rows = np.searchsorted(times, times[0] + part_of("warm_up", warm_up, times))
        self.warm_up_readings = self.readings[:rows].copy()
        self.readings[:rows] = np.nan
        for item, column in zip(self.measured, self.readings.T, strict=True):
            if np.isinf(column).any() or not (outputs or np.isfinite(column).sum() >= 3):
                raise ModelError(f"{item.name} needs at least 3 readings, and none infinite.")
        if not np.ptp(times):
            raise ModelError("All rows have the same time. Give readings over a span of time.")
        self.step = float(np.median((steps := np.diff(times))[steps > 0]))  # s
        self._given = found
        ramps = self._series("ramps")
        self.notices += [*ramps.notices, *record.notices]
        self.inputs = ramps.over(times)[0]  # at each row
        self.input_names = [item.name for item in self._variables]

    def segments(self, interpolation: Interpolation) -> tuple[Array, Array]:
        """Each input's value at the start of each interval, and its slope through the interval."""
        return self._series(interpolation).over(self.times[:-1])

    def _series(self, interpolation: Interpolation) -> Inputs:
        table = {"time": self.times} | self._given
        return Inputs(table, self._variables, interpolation=interpolation, screen=False)

    def gap_noise(self) -> Array:
        """For each interval and input, the intensity (unit2.s) of a white noise that covers a gap.

        It models an input whose change across the gap came at an unknown moment.
        """
        table = np.zeros((self.times.size - 1, len(self._variables)))
        for name, values in self._given.items():
            rows = np.flatnonzero(~np.isnan(values))
            if not (spans := np.diff(self.times[rows])).size:
                continue
            least, usual, long = np.quantile(spans, [0.1, 0.5, 0.9])
            is_gap = spans > 1.5 * (usual if usual < 1.1 * least else long)  # regular, or not
            noise = is_gap * np.diff(values[rows]) ** 2 * spans / 12
            table[rows[0] : rows[-1], self.input_names.index(name)] = noise.repeat(np.diff(rows))
        return table

    def is_near_input_jump(self) -> NDArray[np.bool_]:
        """For each row, whether an input jumps by half of its range just before or after it."""
        jumps = np.abs(np.diff(self.inputs, axis=0)) > np.ptp(self.inputs, axis=0) / 2
        return np.convolve(jumps.any(axis=1), np.ones(4))[: self.times.size] > 0


def _first_reading(column: Array) -> float:
    """The first reading, unless the next ones show it to be a spike. NaN for a late one."""
    first = column[:4][np.isfinite(column[:4])]
    if first.size < 3:
        return float(first[0]) if first.size else math.nan
    is_spike = abs(first[0] - first[1]) > max(_SPIKE, 10 * np.ptp(first[1:]))
    return float(first[int(is_spike)])


def _match_columns(
    times: Array, data: Table, inputs: list[Variable], outputs: list[Variable], columns: Columns
) -> tuple[dict[str, Array], list[str]]:
    """The columns by the model's names and in its units, and notices of how they were read."""
    quantities = {item.name: item.quantity for item in (*outputs, *inputs)}
    units = {name: quantity.unit for name, quantity in quantities.items()}
    labels: dict[str, tuple[str, str]] = {}  # the column, and the label that gives its unit
    for name, label in (columns or {}).items():
        if (column := named(label, data)) is None:
            raise unknown("The data", "column", label, data)
        stated = label if name_and_unit(label)[1] else column
        labels[resolve_name("input or output", name, list(units))] = column, stated
    for guess in named, _by_alias:
        taken, unused = set(labels), set(data) - {column for column, _ in labels.values()}
        for label in (label for label in data if label in unused):
            if (name := guess(label, units) or "") in taken or not name:
                continue
            if labels.setdefault(name, (label, label))[0] != label:
                raise ModelError(
                    f"Both {labels[name][0]!r} and {label!r} may be {name}. Choose one, as in "
                    f"--column {name}={label}."
                )
    notices = _notices(data, labels, units, inputs, is_stated=bool(columns))
    found = {}
    for name, (column, stated) in labels.items():
        if data[column].shape not in ((), times.shape):
            raise ModelError(f"{column} needs one value for each entry of `time`.")
        values = np.broadcast_to(data[column], times.shape)
        found[name] = values if stated == name else in_unit(stated, values, units[name])
        notices += value_notices(name, values, found[name], quantities[name])
    return found, notices


def _notices(
    data: Table,
    labels: Mapping[str, tuple[str, str]],
    units: Mapping[str, str],
    inputs: Sequence[Variable],
    *,
    is_stated: bool,
) -> list[str]:
    unused = ", ".join(name for name in data if name not in dict(labels.values()))
    missing = [item for item in inputs if item.name not in labels]
    if unused and missing and not is_stated and set(labels) - {v.name for v in inputs}:
        raise ModelError(
            f"No column was found for the input {missing[0].name}, and these are not used: "
            f"{unused}. Pair them as in --column {missing[0].name}=COLUMN, or remove them."
        )
    renamed = [
        f"{column} as {name} ({name_and_unit(stated)[1] or units[name]})"
        for name, (column, stated) in labels.items()
        if column != name
    ]
    held = [f"{item.name} = {item.start:g}" for item in missing]
    lists = {
        "Columns read": ", ".join(renamed),
        "Columns not used": unused,
        "Inputs with no column": ", ".join(held),
    }
    return [f"{lead}: {text}." for lead, text in lists.items() if text]


def _by_alias(label: str, names: Mapping[str, str]) -> str | None:
    """The one name of the model that a column's label stands for, by its last part or an alias."""
    plain = name_and_unit(label)[0]
    found = [
        name
        for name in names
        if plain == (last := name.rpartition(".")[2])
        or plain.replace("_", "") in _ALIASES.get(last, "").split()
    ]
    return found[0] if len(found) == 1 else None
