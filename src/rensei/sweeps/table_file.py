"""Read a sweep's cases from a CSV file, as a spreadsheet saves it."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

from rensei.errors import ModelError, RenseiWarning
from rensei.text import read_text
from rensei.text.cells import DELIMITERS, CellTable, Line, is_comment, nonblank_lines, split
from rensei.text.numbers import MISSING_VALUES, read_number, read_numbers

WEATHER = "weather"  # the name under which a case gives its weather file

_SEPARATOR = re.compile(r'\s*"?sep=.')  # a line that some spreadsheets write first
_PARAMETER = re.compile(rf"{WEATHER}|[^\W\d][\w-]*(\.[^\W\d][\w-]*)+")
_REMARKS = re.compile(r"(case|comment|note|remark)s?", re.IGNORECASE)


def read_table(path: Path) -> list[dict[str, Any]]:
    """A case for each row, with numbers or text. An empty cell keeps the model's value."""
    table = _read_cells(path)
    columns: dict[str, list[Any]] = {name: list(cells) for name, cells in table.columns.items()}
    numeric = [name for name, cells in columns.items() if any(map(_is_number, cells))]
    first = [columns[name][0] for name in numeric]
    words = [cells[0] for name, cells in columns.items() if name not in numeric]
    dashes = "-" in first and not any(word.strip("-") for word in words)
    units = sum(cell.lower() not in MISSING_VALUES for cell in first) > 1
    if (dashes or units) and not any(map(_is_number, first)):
        raise table.row_error(
            0,
            "the row holds no numbers. If it gives units, remove it: values are in the units that "
            "`rensei show` lists.",
        )
    for name, values in read_numbers(table, numeric).items():
        for line, cell, value in zip(table.lines, columns[name], values, strict=True):
            if math.isnan(value) and cell.strip("-"):
                _warn(f"{path}, line {line}: {name} is {cell!r}, so it keeps the model's value.")
        columns[name] = ["" if math.isnan(value) else value for value in values.tolist()]
    if WEATHER in columns:
        names = [cell.replace("\\", "/") for cell in columns[WEATHER]]
        columns[WEATHER] = [name and str(path.parent / name) for name in names]
    return [
        {name: value for name, value in zip(columns, row, strict=True) if value != ""}
        for row in zip(*columns.values(), strict=True)
    ]


def _read_cells(path: Path) -> CellTable:
    lines = nonblank_lines(read_text(path))
    lines = [line for line in lines if not (is_comment(line) or _SEPARATOR.match(line.text))]
    lines = lines[_header_position(lines) :]
    if len(lines) < 2:
        raise ModelError(f"{path} has no cases. Give a row of names, then a row for each case.")
    delimiter, names = _cells(lines[0])
    positions = {name: position for position, name in enumerate(names) if name}
    if len(positions) < len(list(filter(None, names))):
        raise ModelError(f"{path}, line {lines[0].number}: a name is given twice. Remove one.")
    for name in list(filter(_REMARKS.fullmatch, positions)):
        _warn(f"{path}: the column {name!r} is taken as remarks, and left out.")
        del positions[name]
    return CellTable.from_lines(str(path), lines[1:], delimiter, len(names), positions)


def _header_position(lines: list[Line]) -> int:
    """The header's index: the first row with a parameter's name, or else with several words."""
    rows = [list(filter(None, _cells(line)[1])) for line in lines[:100]]
    named = [position for position, row in enumerate(rows) if any(map(_PARAMETER.fullmatch, row))]
    wide = [at for at, row in enumerate(rows) if len(row) > 1 and not any(map(_is_number, row))]
    return (named or wide or [0])[0]


def _cells(line: Line) -> tuple[str, list[str]]:
    delimiter = max(DELIMITERS, key=line.text.count)
    return delimiter, [cell.strip() for cell in split(line.text, delimiter)]


def _is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark and with or without grouped digits."""
    return bool(cell) and any(
        read_number(text) is not None for text in (cell, cell.replace(",", ""))
    )


def _warn(message: str) -> None:
    warnings.warn(message, RenseiWarning, stacklevel=2)
