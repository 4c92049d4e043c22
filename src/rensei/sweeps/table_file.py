"""Read a sweep's cases from a CSV file or a workbook, as a spreadsheet saves it."""

import math
import re
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, RenseiWarning
from rensei.network.model.system import Alone, System
from rensei.text.cells import (
    DELIMITERS,
    CellTable,
    Line,
    Sheet,
    is_comment,
    line_error,
    nonblank_lines,
    split,
)
from rensei.text.decoding import warn_of_guess
from rensei.text.numbers import MISSING_VALUES, is_number, read_numbers
from rensei.text.tables import open_table

WEATHER = "weather"  # the name under which a case gives its weather file

_SEPARATOR = re.compile(r'\s*"?sep=.')  # a line that some spreadsheets write first
_PARAMETER = re.compile(rf"{WEATHER}|[^\W\d][\w-]*(\.[^\W\d][\w-]*)+")
_REMARKS = re.compile(r"(comment|description|note|remark)s?", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|summe|合計", re.IGNORECASE)
_CASE = ("case", "cases")
NAME_COLUMNS = (*_CASE, "id", "label", "name", "scenario", "variant")  # that name the cases


def name_columns(system: System) -> list[str]:
    """The headings that name a case, since they are no parameter of this model."""
    owners = [system, *system._components.values()] if isinstance(system, Alone) else [system]
    taken = {name for owner in owners for name in type(owner).model_fields}
    return [name for name in NAME_COLUMNS if name in _CASE or name not in taken]


def read_table(path: Path, headings: Collection[str] = NAME_COLUMNS) -> list[dict[str, Any]]:
    """A case for each row, with numbers or text. An empty cell keeps the model's value.

    Cells under the `headings` are names of cases, and stay text.
    """
    table = _read_cells(path)
    columns: dict[str, list[Any]] = {name: list(cells) for name, cells in table.columns.items()}
    numeric = [
        name
        for name, cells in columns.items()
        if name.lower() not in headings and any(map(is_number, cells))
    ]
    first = [columns[name][0] for name in numeric]
    words = [cells[0] for name, cells in columns.items() if name not in numeric]
    dashes = "-" in first and not any(word.strip("-") for word in words)
    units = sum(cell.lower() not in MISSING_VALUES for cell in first) > 1
    if (dashes or units) and not any(map(is_number, first)):
        raise table.row_error(
            0,
            "the row holds no numbers. If it gives units, remove it: values are in the units that "
            "`rensei show` lists.",
        )
    for name, values in read_numbers(table, numeric).items():
        for row, (cell, value) in enumerate(zip(columns[name], values, strict=True)):
            if math.isnan(value) and cell.strip("-"):
                _warn(
                    f"{table.place(row, name)}: {name} is {cell!r}, so it keeps the model's value."
                )
        columns[name] = ["" if math.isnan(value) else value for value in values.tolist()]
    if any(_SUMMARY.fullmatch(cells[-1]) for cells in table.columns.values()):
        _warn(f"{table.place(-1)}: the row looks like a sum, but is run as a case. Remove it.")
    if WEATHER in columns:
        names = [cell.replace("\\", "/") for cell in columns[WEATHER]]
        columns[WEATHER] = [name and str(path.parent / name) for name in names]
    return [
        {name: value for name, value in zip(columns, row, strict=True) if value != ""}
        for row in zip(*columns.values(), strict=True)
    ]


def _read_cells(path: Path) -> CellTable:
    source, text, guess = open_table(path, _holds_cases)
    if guess:
        warn_of_guess(path, guess, next(line for line in text.split("\n") if not line.isascii()))
    lines = nonblank_lines(text)
    lines = [line for line in lines if not (is_comment(line) or _SEPARATOR.match(line.text))]
    lines = lines[_header_position(lines) :]
    if len(lines) < 2:
        raise ModelError(f"{source} has no cases. Give a row of names, then a row for each case.")
    delimiter, names = _cells(lines[0])
    positions = {name: position for position, name in enumerate(names) if name}
    if len(positions) < len(list(filter(None, names))):
        raise line_error(source, lines[0].number, "a name is given twice. Remove one.")
    width = max(positions.values()) + 1 if isinstance(source, Sheet) else len(names)
    for name in list(filter(_REMARKS.fullmatch, positions)):
        _warn(f"{source}: the column {name!r} is taken as remarks, and left out.")
        del positions[name]
    return CellTable.from_lines(source, lines[1:], delimiter, width, positions)


def _holds_cases(lines: list[Line]) -> bool:
    """Whether there is a row of names, and either a parameter's among them or numbers below."""
    at = _header_position(lines)
    rows = [list(filter(None, _cells(line)[1])) for line in lines[at : at + 2]]
    if len(rows) < 2:
        return False
    return any(map(_PARAMETER.fullmatch, rows[0])) or (
        all(name.isidentifier() for name in rows[0]) and any(map(is_number, rows[1]))
    )


def _header_position(lines: list[Line]) -> int:
    """The header's index: the first row with a parameter's name, or else with several words."""
    rows = [list(filter(None, _cells(line)[1])) for line in lines[:100]]
    named = [position for position, row in enumerate(rows) if any(map(_PARAMETER.fullmatch, row))]
    wide = [at for at, row in enumerate(rows) if len(row) > 1 and not any(map(is_number, row))]
    return (named or wide or [0])[0]


def _cells(line: Line) -> tuple[str, list[str]]:
    delimiter = max(DELIMITERS, key=line.text.count)
    return delimiter, [cell.strip() for cell in split(line.text, delimiter)]


def _warn(message: str) -> None:
    warnings.warn(message, RenseiWarning, stacklevel=2)
