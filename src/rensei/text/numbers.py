"""Parse numbers as spreadsheets write them: decimal commas, grouped digits, and missing values."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from rensei.text.cells import CellTable, Sheet, quoted

MISSING_VALUES = {"", "-", "--", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 or 1,234
_PLAIN = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{group} ']\d{{3}})+|\d*)([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")


def read_numbers(
    table: CellTable, names: Sequence[str], mark: str | None = None
) -> dict[str, NDArray[np.float64]]:
    """The named columns as numbers, with NaN for a gap. One decimal `mark` holds for them all."""
    if mark == "." or (mark is None and table.delimiter != ";"):
        with suppress(ValueError):
            return {name: _read_plain(table.columns[name]) for name in names}
    texts = {
        cell: _normalised(cell) for name in names for cell in dict.fromkeys(table.columns[name])
    }
    # A sheet's true numbers have a point, whatever mark its cells of text use.
    exact = set()
    if isinstance(table.source, Sheet) and any("," in text for text in texts.values()):
        exact = {cell for cell in texts if _PLAIN.fullmatch(cell) and not AMBIGUOUS.fullmatch(cell)}
    mark = mark or _decimal_mark(table, names, {it: texts[it] for it in texts.keys() - exact})
    values = {cell: _value(text, "." if cell in exact else mark) for cell, text in texts.items()}
    wrong = {cell for cell, value in values.items() if value is None}
    if wrong:
        row, name, cell = _first(table, names, wrong)
        raise table.row_error(
            row,
            f"{name} is {quoted(cell)}, which is not a number like 12{mark}5. "
            "Mend it, or leave the cell empty.",
            name,
        )
    return {name: np.array([values[cell] for cell in table.columns[name]]) for name in names}


def read_number(cell: str) -> float | None:
    """Parse one number without grouped digits, such as a latitude. None if it is not a number."""
    value = _value(_normalised(cell).replace(",", "."), ".")
    return None if value is None or math.isnan(value) else value


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark and with or without grouped digits."""
    return any(number.fullmatch(_normalised(cell)) for number in _NUMBER.values())


def _read_plain(cells: Sequence[str]) -> NDArray[np.float64]:
    """The fast path, for a column of plain numbers. Any other raises ValueError."""
    values = np.array(cells, dtype=float)
    if np.isinf(values).any() or "_" in "".join(cells):
        raise ValueError("Python reads these as numbers, but a spreadsheet does not")
    return values


def _normalised(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).strip().lower()


def _value(text: str, mark: str) -> float | None:
    if text in MISSING_VALUES:
        return math.nan
    if not _NUMBER[mark].fullmatch(text):
        return None
    group = "," if mark == "." else "."
    value = float(re.sub(f"[{group} ']", "", text).replace(mark, "."))
    return value if math.isfinite(value) else None


def _decimal_mark(table: CellTable, names: Sequence[str], texts: dict[str, str]) -> str:
    """The decimal mark, by a majority of the cells that can be read in only one way."""
    votes = dict.fromkeys(_NUMBER, 0)
    for text in texts.values():
        marks = [mark for mark, number in _NUMBER.items() if number.fullmatch(text)]
        if len(marks) == 1:
            votes[marks[0]] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Where semicolons separate the cells, a point may well group digits.
    doubtful = {
        cell
        for cell, text in texts.items()
        if AMBIGUOUS.fullmatch(text) and ("," in text or table.delimiter == ";")
    }
    if doubtful:
        row, name, cell = _first(table, names, doubtful)
        raise table.row_error(
            row,
            f"{name} is {quoted(cell)}, which is ambiguous: the mark may start decimals or group "
            f"thousands. Write {cell}0 or {re.sub('[.,]', '', cell)}.",
            name,
        )
    return "."


def _first(table: CellTable, names: Sequence[str], cells: set[str]) -> tuple[int, str, str]:
    """The row, column and text of the first of these cells."""
    return next(
        (row, name, table.columns[name][row])
        for row in range(len(table.lines))
        for name in names
        if table.columns[name][row] in cells
    )
