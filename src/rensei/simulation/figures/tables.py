"""Results as tables with dates, by row or by month, and as CSV, Parquet and .xlsx files."""

from __future__ import annotations

import csv
import fnmatch
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rensei.constants import KILOWATT_HOUR
from rensei.errors import ModelError, unknown
from rensei.network.model.rooms import LINES
from rensei.network.units import flow_integral, is_averaged
from rensei.runtime.engine import Array
from rensei.text.writing import replacing, write_metadata

if TYPE_CHECKING:
    import pandas as pd

    from rensei.simulation.run.results import Results

FORMAT = 1
SUFFIXES = ".csv", ".parquet", ".xlsx"
Outputs = str | Sequence[str] | None
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384  # the most that a workbook's sheet holds
# Where a spreadsheet may begin a cell, and a sign (or its full-width form) that begins a formula.
_FORMULA = re.compile(r"^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?= *[=+\-@\uff1d\uff0b\uff0d\uff20])")
_ROOM_COLUMNS = {
    "floor_area": "m2",
    "volume": "m3",
    "multiplier": "1",
    **dict.fromkeys(("heating", "cooling", "sun"), "kWh"),
    **dict.fromkeys(("peak_heating", "peak_cooling"), "W"),
    **dict.fromkeys(("unmet_heating", "unmet_cooling", "occupied_hours"), "h"),
}


def chosen(names: Iterable[str], outputs: Outputs) -> list[str]:
    """The names that match, in the order of the patterns. `*` stands for any text."""
    names = [name for name in names if name != "time"]
    if outputs is None:
        return names
    known, found = set(names), dict[str, None]()
    for pattern in [outputs] if isinstance(outputs, str) else outputs:
        if not isinstance(pattern, str):
            raise ModelError(f"`outputs` has {pattern!r}. Give names, such as 'room.temperature'.")
        matches = (
            [pattern] if pattern in known else fnmatch.filter(names, pattern.replace("[", "[[]"))
        )
        if not matches and pattern != "time":
            raise unknown("The model", "output", pattern, names)
        found |= dict.fromkeys(matches)
    return list(found)


def to_table(results: Results, outputs: Outputs, *, monthly: bool) -> pd.DataFrame:
    import pandas as pd

    names = chosen(results.columns, outputs)
    if monthly:
        months, columns, units = _by_month(results, names)
        index = pd.DatetimeIndex(np.array(months, dtype="datetime64[ms]"), name="month")
    else:
        columns = {name: results[name] for name in names}
        units = {name: results.units[name] for name in names}
        index = pd.DatetimeIndex(results._readings.dates.at(results["time"]), name="date")
    table = pd.DataFrame(columns, index=index)
    table.attrs["units"] = units
    return table


def write(
    results: Results, path: str | Path, outputs: Outputs, *, monthly: bool, dates: bool
) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES[1:]:
        write_csv(results, path, outputs, monthly=monthly, dates=dates)
        return
    table = to_table(results, outputs, monthly=monthly)
    with replacing(path) as partial:
        if suffix == ".xlsx":
            _write_workbook(results, table, partial)
        else:
            table.attrs = _metadata(results, table.attrs["units"])
            table.to_parquet(partial)


def write_csv(
    results: Results,
    path: str | Path,
    outputs: Outputs = None,
    *,
    monthly: bool = False,
    dates: bool = False,
) -> None:
    """The rows are written piece by piece, so that a long run need not fit the memory."""
    names = chosen(results.columns, outputs)
    blocks: Iterable[tuple[Sequence[str] | None, Array]]  # any first column, and [column, row]
    if monthly:
        months, columns, units = _by_month(results, names)
        values = np.array([*columns.values()]).reshape(len(names), len(months))
        headings, blocks = ["month", *names], [(months, values)]
    else:
        units = {name: results.units[name] for name in ("time", *names)}
        numbers = {name: number for number, name in enumerate(results.columns)}
        places = [numbers[name] for name in units]
        headings = ["date"] * dates + [*units]
        blocks = (
            (_texts(results._readings.dates.at(block[0])) if dates else None, block[places])
            for block in results.columns.blocks()
        )
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(as_text, headings))
        for labels, block in blocks:
            form = ",".join(["%s"] * bool(labels) + ["%.15g"] * len(block)) + "\n"
            rows = (row.tolist() for row in block.T)
            if labels:
                rows = ([label, *row] for label, row in zip(labels, rows, strict=True))
            file.writelines(form % tuple(row) for row in rows)
    write_metadata(path, _metadata(results, units))


def as_text(name: str) -> str:
    """A heading that a spreadsheet will not take for a formula."""
    return _FORMULA.sub("'", name)


def _texts(dates: np.ndarray) -> list[str]:
    return [str(it).replace("T", " ").removesuffix(".000") for it in np.datetime_as_string(dates)]


def _metadata(results: Results, units: dict[str, str]) -> dict[Any, Any]:
    metadata = {"format": FORMAT, "units": units, "energy_balance": asdict(results.balance)}
    metadata |= {key: value for key in ("weather", "stopped") if (value := getattr(results, key))}
    if results.coupling_errors:
        metadata["coupling_errors"] = dict(results.coupling_errors)
    return metadata


def _by_month(
    results: Results, names: list[str]
) -> tuple[Sequence[str], dict[str, Array], dict[str, str]]:
    """The months, the columns and their units. Powers, flows and running totals are summed."""
    times = results["time"]
    if times.size < 2:
        raise ModelError("A steady state has one row, and so no months. Leave out `monthly`.")
    months, widths = results._readings.dates.months(times[0], times[-1]), np.diff(times)
    columns, units = {}, {}
    for name in names:
        values, unit = results[name], results.units[name]
        if name in results._tallies:
            columns[name], units[name] = months.rises(times, values), unit
            continue
        means = values[1:] if is_averaged(unit) else (values[:-1] + values[1:]) / 2
        integral = months.rises(times, np.r_[0.0, np.cumsum(means * widths)])
        if unit == "W":
            columns[name], units[name] = integral / KILOWATT_HOUR, "kWh"
        elif amount := flow_integral(unit):
            columns[name], units[name] = integral / amount.seconds, amount.unit
        else:
            columns[name], units[name] = integral / np.diff(months.edges), unit
    return months.names, columns, units


def _write_workbook(results: Results, table: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(table) + 1 > _SHEET_ROWS or len(table.columns) + 1 > _SHEET_COLUMNS:
        raise ModelError(
            f"The table has {len(table):,} rows of {len(table.columns):,} outputs, but a sheet "
            f"holds {_SHEET_ROWS - 1:,} of {_SHEET_COLUMNS - 1:,}. Choose fewer outputs, ask for "
            "months, or write .parquet or .csv."
        )

    def as_cell(sheet: Any, value: object) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"  # never a formula
        return cell

    book = Workbook(write_only=True)
    for title, headings, rows in _sheets(results, table):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        sheet.column_dimensions["A"].width = 20
        sheet.append([as_cell(sheet, heading) for heading in headings])
        for row in rows:
            sheet.append([as_cell(sheet, value) for value in row])
    book.save(path)


def _sheets(
    results: Results, table: pd.DataFrame
) -> Iterator[tuple[str, Sequence[str], Iterable[Sequence[object]]]]:
    """The title, the headings and the rows of each sheet."""
    yield "Results", [str(table.index.name), *table.columns], table.itertuples(name=None)
    yield "Units", ["output", "unit"], table.attrs["units"].items()
    if results.rooms:
        headings = [f"{name} ({unit})" for name, unit in _ROOM_COLUMNS.items()]
        headings += "highest (degC)", "too warm (h)", "too warm (K.h)"
        rows = (
            [label, *(getattr(room, name) for name in _ROOM_COLUMNS), *(room.overheating or ())[:3]]
            for label, room in results.rooms.items()
        )
        yield "Rooms", ["room", *headings], rows
    if results.heat_balance:
        balances = [("all", results.heat_balance)]
        balances += [
            (label, it.heat_balance) for label, it in results.rooms.items() if it.heat_balance
        ]
        rows = (
            [label, month, *(balance.monthly[line][number] for line in LINES)]
            for label, balance in balances
            for number, month in enumerate(results.months)
        )
        yield "Heat balance", ["room", "month", *(f"{line} (kWh)" for line in LINES)], rows
    if results.end_uses:
        headings = ["carrier", "use", "kWh", "kWh/m2", "cost", "kg CO2"]
        rows = (
            [carrier, use, *results.consumption(carrier, use), *months]
            for carrier, uses in results.monthly_end_uses.items()
            for use, months in uses.items()
        )
        yield "End uses", [*headings, *(f"{month} (kWh)" for month in results.months)], rows
