"""What a run gives back."""

from __future__ import annotations

import csv
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from rensei.errors import unknown
from rensei.runtime.engine import Array, Statistics
from rensei.text import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


@dataclass(frozen=True)
class EnergyBalance:
    """The heat (J) that entered and left the model by each way, and that its nodes gained."""

    entered: Mapping[str, float]
    left: Mapping[str, float]
    stored: float

    @property
    def throughput(self) -> float:
        """The heat that passed through, J."""
        return (sum(self.entered.values()) + sum(self.left.values()) + abs(self.stored)) / 2

    @property
    def error(self) -> float:
        """What is not accounted for, as a share of the throughput (or of 1 kJ, if that is more)."""
        missing = sum(self.entered.values()) - sum(self.left.values()) - self.stored
        return abs(missing) / max(self.throughput, 1e3)


@dataclass(frozen=True, eq=False)
class Results:
    """A run's outputs by name, such as `results["room.temperature"]`.

    `time` is in seconds from 1 January 00:00. A power (W) is the mean over the interval that ends
    at its row; in the first row it is the power at the start. All else is as at the row's time.
    """

    columns: Mapping[str, Array]
    units: Mapping[str, str]
    balance: EnergyBalance
    statistics: Statistics
    notices: tuple[str, ...]

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise unknown("The result", "column", name, self.columns)
        return self.columns[name]

    def __repr__(self) -> str:
        return f"<Results: {self['time'].size} rows of {', '.join(self.columns)}>"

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
            csv.writer(file, lineterminator="\n").writerow(map(_as_text, self.columns))
            for first in range(0, self["time"].size, 1024):
                block = (column[first : first + 1024].tolist() for column in self.columns.values())
                file.writelines(row_format % row for row in zip(*block, strict=True))
        metadata = {"format": FORMAT, "units": self.units, "energy_balance": asdict(self.balance)}
        with replacing(f"{path}-metadata.json") as partial:
            partial.write_text(json.dumps(metadata, indent=1, ensure_ascii=False), encoding="utf-8")


def _as_text(name: str) -> str:
    """A heading that a spreadsheet will not take for a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name
