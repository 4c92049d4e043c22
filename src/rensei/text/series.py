"""Read a time series from a CSV file or a workbook, as a spreadsheet or a data logger saves it."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rensei.errors import ModelError, RenseiWarning
from rensei.text.cells import (
    CellTable,
    Line,
    Sheet,
    is_comment,
    line_error,
    nonblank_lines,
    quoted,
    split,
)
from rensei.text.decoding import warn_of_guess
from rensei.text.header import Header, find_header, holds_series, names_time
from rensei.text.labels import name_and_unit
from rensei.text.numbers import MISSING_VALUES
from rensei.text.tables import open_table
from rensei.text.time_column import TimeSeries, read_timed_rows

_VALUE_WORDS = {"on", "off", "true", "false", "yes", "no", "inf", "infinity"}
_HAS_NUMBER = re.compile(r"(?<![^\W\d])(?<!\^)\d")  # The 2 of W/m2 is no number.


def read_series(path: str | Path, encoding: str | None = None) -> TimeSeries:
    """Read a table whose `time` column holds seconds or dates."""
    source, text, guess = open_table(path, holds_series, encoding)
    lines = nonblank_lines(text)
    header = find_header(lines)
    if header is None:
        example = "a line such as 'time,heater.power', separated by commas, semicolons or tabs"
        if isinstance(source, Sheet):
            example = "a row of names, such as time and heater.power"
        raise ModelError(
            f"{source} has no header row with a 'time' column and one more. "
            f"Start it with {example}."
        )
    series = parse_series(source, lines, header)
    if series.unread:
        names = ", ".join(map(quoted, series.unread))
        warnings.warn(f"{source}: columns of text are not used: {names}.", RenseiWarning, 2)
    if guess and not "".join(series.columns).isascii():
        warn_of_guess(path, guess, next(name for name in series.columns if not name.isascii()))
    return series


def parse_series(
    source: str, lines: Sequence[Line], header: Header, wanted: Callable[[str], bool] = bool
) -> TimeSeries:
    """The rows below a header. Columns of remarks, and those not `wanted`, are left unread."""
    header = _with_units(lines, header)
    table = _read_cells(source, lines, header, wanted)
    time_labels = [label for label in table.columns if names_time(label)]
    names = [
        label
        for label, cells in table.columns.items()
        if label not in time_labels and not _are_remarks(cells)
    ]
    rows = read_timed_rows(table, time_labels, names)
    unread = tuple(label for label in header.labels if label not in ("", *time_labels, *names))
    return replace(rows, unread=unread, source=source)


def _with_units(lines: Sequence[Line], header: Header) -> Header:
    """The header, with a row of units below it merged into its labels."""
    below = lines[header.position + 1 : header.position + 3]
    if len(below) < 2 or is_comment(below[0]) or _HAS_NUMBER.search(below[0].text):
        return header
    cells = split(below[0].text, header.delimiter) + [""] * len(header.labels)
    units = [cell.strip().strip("()[]-") for cell in cells]
    labels = [
        f"{label} ({unit})" if label and unit and not name_and_unit(label)[1] else label
        for label, unit in zip(header.labels, units, strict=False)
    ]
    return Header(header.position + 1, header.delimiter, labels)


def _read_cells(
    source: str, lines: Sequence[Line], header: Header, wanted: Callable[[str], bool]
) -> CellTable:
    number = lines[header.position].number
    keep: dict[str, int] = {}
    for position, label in enumerate(header.labels):
        if label in keep:
            raise line_error(source, number, f"two columns are named {quoted(label)}. Remove one.")
        if names_time(label) or (label and wanted(label)):
            keep[label] = position
    rows = [line for line in lines[header.position + 1 :] if not is_comment(line)]
    if rows and not _HAS_NUMBER.search(rows[0].text):
        raise line_error(
            source,
            rows[0].number,
            f"the row {quoted(rows[0].text)} holds no numbers. Keep the header to a row of names "
            "and one of units.",
        )
    width = max(position for position, label in enumerate(header.labels) if label) + 1
    table = CellTable.from_lines(source, rows, header.delimiter, width, keep)
    if not table.lines:
        raise line_error(source, number, "no rows follow the header. Add the values below it.")
    return table


def _are_remarks(cells: Sequence[str]) -> bool:
    """Whether a column holds words, and nothing that might be meant as a value."""
    words = {cell.lower() for cell in set(cells)} - MISSING_VALUES
    return bool(words) and all(word[0].isalpha() and word not in _VALUE_WORDS for word in words)
