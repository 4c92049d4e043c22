"""The measured data of a fit, with its columns matched to the model's inputs and outputs."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from rensei.analysis.arguments import resolve_name
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.errors import ModelError, unknown
from rensei.network.units import is_averaged
from rensei.runtime.engine import Array
from rensei.simulation.run.inputs import Inputs
from rensei.simulation.run.screening import value_notices
from rensei.text.labels import in_unit, name_and_unit, named

Table = Mapping[str, Array]  # the data's columns, by label
Columns = Mapping[str, str] | None  # the label that the user gave for each input or output

# What inputs do between rows. A source is any input but a temperature; a mean is that of the
# interval that ends at its row.
Interpolation = Literal["ramps", "held", "held-sources", "mean-sources"]
INTERPOLATIONS: tuple[Interpolation, ...] = get_args(Interpolation)
# What data sets of buildings usually call these, in lower case and with no punctuation.
_ALIASES = {
    "outdoor": "text te tout to ta tamb toutdoor outside outdoors ambient outdoortemperature",
    "indoor": "tint ti yti tin tindoor troom inside indoors indoortemperature roomtemperature",
    "heat": "phea ph pheat qh qheat phih heating heater power heatingpower",
}


class Measurements:
    """Measured inputs and outputs at common `times`.

    `readings` has a column for each of the `measured` outputs, with NaN for a gap.
    """

    def __init__(self, times: Array, data: Table, program: Program, columns: Columns) -> None:
        self.times = times
        self._variables, outputs = program.of_kind(Kind.INPUT), program.of_kind(Kind.OUTPUT)
        found, self.notices = _match_columns(times, data, self._variables, outputs, columns)
        self.measured = [item for item in outputs if item.name in found]
        if not self.measured:
            raise ModelError(
                f"No column holds an output of the model. The columns are {', '.join(data)}; the "
                f"outputs are {', '.join(item.name for item in outputs[:30])}. Rename a column, or "
                "pair them as in --column OUTPUT=COLUMN."
            )
        self.readings = np.column_stack([found.pop(item.name) for item in self.measured])
        self.units = np.array([item.quantity.unit for item in self.measured])
        # A power or a flow is a mean since the row before.
        self.readings[0, [is_averaged(unit) for unit in self.units]] = np.nan
        for item, column in zip(self.measured, self.readings.T, strict=True):
            if np.isinf(column).any() or np.isfinite(column).sum() < 3:
                raise ModelError(f"{item.name} needs at least 3 readings, and none infinite.")
        if not np.ptp(times):
            raise ModelError("All rows have the same time. Give readings over a span of time.")
        self.step = float(np.median((steps := np.diff(times))[steps > 0]))  # s
        self._given = found
        self._ramps, self._held = (
            Inputs({"time": times} | found, self._variables, held=held, screen=False)
            for held in (False, True)
        )
        self.notices += self._ramps.notices
        self.inputs = self._ramps.over(times)[0]  # at each row
        self.input_names = [item.name for item in self._variables]

    def segments(self, interpolation: Interpolation) -> tuple[Array, Array]:
        """Each input's value at the start of each interval, and its slope through the interval."""
        starts = self.times[:-1]
        values, slopes = self._ramps.over(starts)
        is_source = np.array([item.quantity.unit != "degC" for item in self._variables], dtype=bool)
        is_flat = (is_source | (interpolation == "held")) & (interpolation != "ramps")
        flat = self._held.over(starts)[0]
        if interpolation == "mean-sources":
            flat = values + slopes * np.diff(self.times)[:, None]
        return np.where(is_flat, flat, values), np.where(is_flat, 0.0, slopes)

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
