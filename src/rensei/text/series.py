"""Time series in CSV files, as people save them."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rensei.errors import ModelError, RenseiWarning
from rensei.text.files import decode_file, warn_of_guess
from rensei.text.header import Header, find_header, names_time
from rensei.text.labels import name_and_unit
from rensei.text.numbers import GAPS
from rensei.text.sheet import Line, Sheet, fault, filled_lines, is_comment, quoted, split
from rensei.text.times import Series, timed_rows

_VALUE_WORDS = {"on", "off", "true", "false", "yes", "no", "inf", "infinity"}
_HAS_NUMBER = re.compile(r"(?<![^\W\d])(?<!\^)\d")  # The 2 of W/m2 is no number.


def read_series(path: str | Path, encoding: str | None = None) -> Series:
    """Read a CSV file whose `time` column holds seconds or dates."""
    text, guess = decode_file(path, encoding)
    lines = filled_lines(text)
    header = find_header(lines)
    if header is None:
        raise ModelError(
            f"{path} has no header row with a 'time' column and one more. Start it with a line "
            "such as 'time,heater.power', separated by commas, semicolons or tabs."
        )
    series = parse_series(str(path), lines, header)
    if series.unread:
        names = ", ".join(map(quoted, series.unread))
        warnings.warn(f"{path}: columns of text are not used: {names}.", RenseiWarning, 2)
    if guess and not "".join(series.columns).isascii():
        warn_of_guess(path, guess, next(name for name in series.columns if not name.isascii()))
    return series


def parse_series(
    source: str, lines: Sequence[Line], header: Header, wanted: Callable[[str], bool] = bool
) -> Series:
    """The rows below a header. Columns of remarks, and those not `wanted`, are left unread."""
    header = _with_units(lines, header)
    sheet = _cut(source, lines, header, wanted)
    clocks = [label for label in sheet.columns if names_time(label)]
    names = [
        label
        for label, cells in sheet.columns.items()
        if label not in clocks and not _are_remarks(cells)
    ]
    rows = timed_rows(sheet, clocks, names)
    unread = tuple(label for label in header.labels if label not in ("", *clocks, *names))
    return replace(rows, unread=unread)


def _with_units(lines: Sequence[Line], header: Header) -> Header:
    """A row of units below the header joins its labels."""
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


def _cut(
    source: str, lines: Sequence[Line], header: Header, wanted: Callable[[str], bool]
) -> Sheet:
    number = lines[header.position].number
    keep: dict[str, int] = {}
    for position, label in enumerate(header.labels):
        if label in keep:
            raise fault(source, number, f"two columns are named {quoted(label)}. Remove one.")
        if names_time(label) or (label and wanted(label)):
            keep[label] = position
    rows = [line for line in lines[header.position + 1 :] if not is_comment(line)]
    if not rows:
        raise fault(source, number, "no rows follow the header. Add the values below it.")
    if not _HAS_NUMBER.search(rows[0].text):
        raise fault(
            source,
            rows[0].number,
            f"the row {quoted(rows[0].text)} holds no numbers. Keep the header to a row of names "
            "and one of units.",
        )
    width = max(position for position, label in enumerate(header.labels) if label) + 1
    return Sheet.cut(source, rows, header.delimiter, width, keep)


def _are_remarks(cells: Sequence[str]) -> bool:
    """Whether a column holds words, and nothing that might be meant as a value."""
    words = {cell.lower() for cell in set(cells)} - GAPS
    return bool(words) and all(word[0].isalpha() and word not in _VALUE_WORDS for word in words)
