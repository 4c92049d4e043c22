"""A year of a schedule's values, from a column of a CSV file or a workbook."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from rensei.errors import ModelError, unknown
from rensei.text.cells import (
    DELIMITERS,
    WHITESPACE,
    CellTable,
    Line,
    is_comment,
    nonblank_lines,
    split,
)
from rensei.text.numbers import is_number, read_numbers
from rensei.text.tables import open_table


def read_column(file: str, column: int | str, skip_rows: int | None, decimal: str | None) -> bytes:
    """The column's numbers as the bytes of an array, which a schedule can compare and hash."""
    source, text, _ = open_table(Path(file), bool)
    return _numbers(source, text, column, skip_rows, decimal)


@lru_cache(maxsize=32)  # many rooms may name one column
def _numbers(
    source: str, text: str, column: int | str, skip_rows: int | None, decimal: str | None
) -> bytes:
    lines = [line for line in nonblank_lines(text) if not is_comment(line)]
    if not lines:
        raise ModelError(f"{source} is empty. Give it a row for each hour of a year.")
    delimiter = _delimiter(lines)
    position, first = _find(source, lines, delimiter, column)
    rows = lines[first:] if skip_rows is None else [row for row in lines if row.number > skip_rows]
    if not rows or (len(rows) % 365 and len(rows) % 366):
        raise ModelError(
            f"{source} has {len(rows)} rows of values, which do not fill a year evenly. Give 8760 "
            "or 8784 hourly rows, or a whole number of rows for each day."
        )
    # A heading tells the number of columns, so that a decimal comma is not taken for a delimiter.
    model = lines[first - 1] if first and skip_rows is None else rows[0]
    cells = split(model.text.rstrip().rstrip(delimiter), delimiter)
    name, width = f"column {column}", max(len(cells), position + 1)
    table = CellTable.from_lines(source, rows, delimiter, width, {name: position})
    values = read_numbers(table, [name], decimal)[name]
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise table.row_error(int(row), f"{name} has no finite value. Give it one.", name)
    return values.tobytes()


def _delimiter(lines: list[Line]) -> str:
    """By the last two rows, since a comma may end every row but the last."""
    last = "".join(line.text.strip() for line in lines[-2:])
    return next((mark for mark in DELIMITERS if mark in last), WHITESPACE if " " in last else ";")


def _find(source: str, lines: list[Line], delimiter: str, column: int | str) -> tuple[int, int]:
    """The column's position, and the number of lines of heading above its values."""
    position = column - 1 if isinstance(column, int) else -1
    for count, line in enumerate(lines):
        cells = [cell.strip().casefold() for cell in split(line.text, delimiter)]
        # Below a known heading any number shows a row of values, even if the column's is faulty.
        telling = cells if isinstance(column, str) else cells[position : position + 1]
        if position >= 0 and any(map(is_number, telling)):
            return position, count
        if position < 0 and isinstance(column, str) and column.casefold() in cells:
            position = cells.index(column.casefold())
    if position < 0 and isinstance(column, str):
        raise unknown(source, "column", column, split(lines[0].text, delimiter))
    raise ModelError(f"{source} has no numbers in column {column}. The first column is 1.")
