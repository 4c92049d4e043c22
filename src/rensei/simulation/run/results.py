"""What a run gives back."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from rensei.constants import HOUR, KILOWATT_HOUR
from rensei.errors import unknown
from rensei.network import display
from rensei.network.units import flow_integral, is_averaged
from rensei.runtime.engine import Array, Statistics
from rensei.simulation.run.columns import Columns
from rensei.simulation.run.rooms import RoomFigures, RoomRecord
from rensei.text.writing import replacing, write_metadata

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
# Where a spreadsheet may begin a cell, and a sign (or its full-width form) that begins a formula.
_FORMULA = re.compile(r"^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?= *[=+\-@\uff1d\uff0b\uff0d\uff20])")


@dataclass(frozen=True)
class _Balance:
    _least: ClassVar[float]  # throughput, against which an error is judged

    entered: Mapping[str, float]
    left: Mapping[str, float]
    stored: float

    @property
    def throughput(self) -> float:
        """What passed through."""
        return (sum(self.entered.values()) + sum(self.left.values()) + abs(self.stored)) / 2

    @property
    def error(self) -> float:
        """What is not accounted for, as a share of the throughput (at least 1 kJ or 1 g)."""
        missing = sum(self.entered.values()) - sum(self.left.values()) - self.stored
        return abs(missing) / max(self.throughput, self._least)


class EnergyBalance(_Balance):
    """The heat (J) that entered and left the model by each way, and that its nodes gained."""

    _least = 1e3


class WaterBalance(_Balance):
    """The vapour (kg) that entered and left the model's air by each way, and that it gained."""

    _least = 1e-3


class Figures(NamedTuple):
    """The summary of one column. For a power or a flow, the first row is not counted."""

    min: float
    max: float
    mean: float
    last: float
    total: float  # of a power, kWh; of any other column, its unit times hours


class Amount(NamedTuple):
    """What a flow has carried in all, such as 1800 kg."""

    value: float
    unit: str


@dataclass(frozen=True, eq=False)
class Results:
    """A run's outputs by name, such as `results["room.temperature"]`.

    `time` is in seconds from 1 January 00:00. A power (W) or a flow (such as kg/s) is the mean
    over the interval that ends at its row; in the first row it is the value at the start. All else
    is as at the row's time.
    """

    columns: Columns
    units: Mapping[str, str]
    balance: EnergyBalance
    statistics: Statistics
    notices: tuple[str, ...]
    coupling_errors: Mapping[str, float] = field(default_factory=dict)  # of FMUs' signals
    weather: str = ""  # the name of the place
    leap: bool = False  # whether the weather's year has 29 February
    stopped: str = ""  # why the run ended early, if it did
    _rooms: Mapping[str, RoomRecord] = field(default_factory=dict)  # by their labels
    end_uses: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # kWh by carrier, use
    unmet_hours: Mapping[str, float] = field(default_factory=dict)  # of "heating" and "cooling"
    water_balance: WaterBalance | None = None  # of a model whose air carries vapour

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise unknown("The result", "column", name, self.columns)
        return self.columns[name]

    def __repr__(self) -> str:
        return f"<Results: {self['time'].size} rows of {', '.join(self.columns)}>"

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.views().results_bundle(self)

    def plot(self, *names: str) -> Any:
        """A plotly figure with a panel for each unit: of these columns, or of the main ones."""
        return display.views().results_figure(self, names)

    @cached_property
    def figures(self) -> Mapping[str, Figures]:
        """Each column's extremes, mean, last value and total."""
        is_power = np.array([unit == "W" for unit in self.units.values()])
        is_mean = np.array([is_averaged(unit) for unit in self.units.values()])
        lowest, highest = np.outer([np.inf, -np.inf], np.ones(is_power.size))
        integral, first = np.zeros(is_power.size), None
        for block in self.columns.blocks():
            if first is None:
                first = last = block[:, 0]
            widths = np.diff(block[0], prepend=last[0])  # s, of the interval before each row
            ends = np.einsum("ij,j", block, widths)  # BLAS would start threads
            starts = np.einsum("ij,j", block[:, :-1], widths[1:]) + last * widths[0]
            integral += np.where(is_mean, ends, (starts + ends) / 2)
            last = block[:, -1]
            if (later := block[:, int(widths[0] == 0) :]).size:
                lowest = np.minimum(lowest, later.min(axis=1))
                highest = np.maximum(highest, later.max(axis=1))
        assert first is not None
        span = last[0] - first[0]
        counts = ~is_mean | (span == 0)
        lowest = np.where(counts, np.minimum(lowest, first), lowest)
        highest = np.where(counts, np.maximum(highest, first), highest)
        mean = integral / span if span else first
        total = integral / np.where(is_power, KILOWATT_HOUR, HOUR)
        table = np.column_stack([lowest, highest, mean, last, total]).tolist()
        return {name: Figures(*row) for name, row in zip(self.columns, table, strict=True)}

    @cached_property
    def amounts(self) -> Mapping[str, Amount]:
        """What each flow has carried in all: kg of a flow in kg/s, m3 of one in m3/h."""
        return {
            name: Amount(self.figures[name].total * HOUR / integral.seconds, integral.unit)
            for name, unit in self.units.items()
            if (integral := flow_integral(unit))
        }

    @cached_property
    def rooms(self) -> Mapping[str, RoomFigures]:
        """Each room's size, energies and temperatures, for one copy of it."""
        return {label: room.figures(self.figures) for label, room in self._rooms.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns as a pandas table, with their units in `attrs["units"]`."""
        import pandas as pd

        table = pd.DataFrame(dict(self.columns))
        table.attrs["units"] = dict(self.units)
        return table

    def to_csv(self, path: str | Path) -> None:
        """Write the table, and beside it `<path>-metadata.json` with units and energy balance."""
        row_format = ",".join(["%.15g"] * len(self.columns)) + "\n"
        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(map(as_text, self.columns))
            for block in self.columns.blocks():
                file.writelines(row_format % tuple(row.tolist()) for row in block.T)
        metadata = {"format": FORMAT, "units": self.units, "energy_balance": asdict(self.balance)}
        metadata |= {key: value for key in ("weather", "stopped") if (value := getattr(self, key))}
        if self.coupling_errors:
            metadata["coupling_errors"] = dict(self.coupling_errors)
        write_metadata(path, metadata)


def as_text(name: str) -> str:
    """A heading that a spreadsheet will not take for a formula."""
    return _FORMULA.sub("'", name)
