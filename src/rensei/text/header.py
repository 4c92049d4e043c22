"""Find the header row of a time series, and its time columns."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from rensei.text.cells import DELIMITERS, WHITESPACE, Line, split
from rensei.text.labels import name_and_unit

DATE_NAMES = {"date", "datum", "fecha", "日付"}
_TIME_NAMES = DATE_NAMES | {"time", "datetime", "date_time", "timestamp", "time_stamp"}
_TIME_NAMES |= {"zeit", "uhrzeit", "zeitstempel", "heure", "hora", "時刻", "日時"}
# These name the time only in the first column, since elsewhere `t` is a temperature.
_FIRST_NAME = re.compile(
    r"(?:(?:t|time|elapsed|elapsed_time|temps|tiempo|時間)(?:_in)?(?:_|$))?"
    r"(?P<unit>s|sec|secs|seconds?|min|minutes?|h|hours?|d|days?)?"
)
_FULL_DATE = re.compile(r"\d{4}[-/.年]\d\d?[-/.月]\d|\d\d?[-/.]\d\d?[-/.]\d{4}")
_NUMERIC = re.compile(r"[-+]?\d[-\d.,:/ ]*")
_LONGEST_HEADER = 1000  # lines


class Header(NamedTuple):
    position: int  # among the filled lines
    delimiter: str
    labels: list[str]


def find_header(lines: Sequence[Line]) -> Header | None:
    """The first row that names a time column and another column, and holds no numbers.

    Failing that, it is a row above a column of dates, or one whose first label is like `t (s)`.
    """
    top = lines[:_LONGEST_HEADER]
    for header in _rows(top, DELIMITERS):
        if any(map(names_time, header.labels)):
            return header
    for header in chain(_rows(top, DELIMITERS), _rows(top, WHITESPACE)):
        below = top[header.position + 1 : header.position + 3]
        rows = [[cell.strip() for cell in split(line.text, header.delimiter)] for line in below]
        if any(_detect_time_column(header, cells) for cells in rows):
            return header
    return None


def holds_series(lines: Sequence[Line]) -> bool:
    """Whether there is a header with rows of times and numbers below it, and not of prose."""
    if (header := find_header(lines)) is None:
        return False
    rows = (split(line.text, header.delimiter) for line in lines[header.position + 1 :])
    return any(sum(bool(_NUMERIC.match(cell.strip())) for cell in row) > 1 for row in rows)


def names_time(label: str) -> bool:
    """Whether a label is one of the usual names of a date or time column."""
    return not label.endswith(":") and name_and_unit(label)[0] in _TIME_NAMES and "." not in label


def _rows(lines: Sequence[Line], delimiters: str) -> Iterator[Header]:
    for position, line in enumerate(lines):
        for delimiter in delimiters:
            cells = split(line.text.removeprefix("#"), delimiter)
            labels = [unicodedata.normalize("NFC", cell.strip()) for cell in cells]
            others = [label for label in labels if label and not names_time(label)]
            if len(labels) > 1 and not all(_NUMERIC.fullmatch(label) for label in others):
                yield Header(position, delimiter, labels)


def _detect_time_column(header: Header, cells: list[str]) -> bool:
    """Whether a data row shows which column is the time. If so, that column is relabelled."""
    labels = header.labels
    if len(cells) != len(labels) or any(map(_FULL_DATE.search, labels)):
        return False
    unnamed = [cell for label, cell in zip(labels, cells, strict=True) if cell and not label]
    if len(unnamed) > 1 or any(map(_NUMERIC.fullmatch, labels)):
        return False
    name, unit = name_and_unit(labels[0])
    if _NUMERIC.match(cells[0]) and name and (match := _FIRST_NAME.fullmatch(name)):
        unit = unit or match["unit"]
        labels[0] = f"time ({unit})" if unit else "time"
        return True
    dated = [index for index, cell in enumerate(cells) if _FULL_DATE.match(cell)]
    if dated and not names_time(labels[dated[0]]):
        labels[dated[0]] = "datetime"
    return bool(dated)
