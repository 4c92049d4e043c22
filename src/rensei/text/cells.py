"""Split delimited text into cells, keeping each row's line number for error messages."""

import csv
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rensei.errors import ModelError, RenseiWarning

DELIMITERS = "\t;,|"
WHITESPACE = " "  # as a delimiter: any run of spaces and tabs

_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|```)')
_CONTENT = re.compile(r'[^\s,;|"]')
_QUOTED_CELL = re.compile(r'(?<![^\n,;\t|]) *+"(?:[^"]++|"")*+"(?= *(?:[\n,;\t|]|\Z))')
_BREAK = "\0"  # stands for a line break within a cell; no text file holds it


class Line(NamedTuple):
    number: int
    text: str


class Sheet(str):
    """A source that is a workbook's sheet. Its lines are rows, and its cells have names."""


def place(source: str, line: int, column: int | None = None) -> str:
    """A line of a file, or a row or cell of a sheet, for a message. Columns count from zero."""
    if not isinstance(source, Sheet):
        return f"{source}, line {line}"
    if column is None:
        return f"{source}, row {line}"
    from openpyxl.utils import get_column_letter

    return f"{source}, cell {get_column_letter(column + 1)}{line}"


def line_error(source: str, line: int, message: str, column: int | None = None) -> ModelError:
    """The error for one line of a file."""
    return ModelError(f"{place(source, line, column)}: {message}")


def quoted(cell: str) -> str:
    """A cell as it is shown in a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def nonblank_lines(text: str) -> list[Line]:
    """The lines that hold more than blanks and delimiters. A quoted line break becomes a space."""
    if '"' in text:
        text = _QUOTED_CELL.sub(_joined, text)
    lines, number = [], 1
    for line in text.split("\n"):
        if _CONTENT.search(joined := line.replace(_BREAK, " ")):
            lines.append(Line(number, joined))
        number += 1 + line.count(_BREAK)
    return lines


def _joined(cell: re.Match[str]) -> str:
    """A quoted cell on one line, unless its quotes are stray ones with whole rows between them."""
    if "\n" not in cell[0]:
        return cell[0]
    text = cell.string
    first_end = text.index("\n", cell.start())
    second_end = text.find("\n", first_end + 1)
    first = text[text.rfind("\n", 0, first_end) + 1 : first_end]
    second = text[first_end + 1 : second_end if second_end > 0 else None]
    is_stray = re.search(r"\d", second) and any(
        0 < first.count(mark) == second.count(mark) <= cell[0].count(mark) for mark in DELIMITERS
    )
    return cell[0] if is_stray else cell[0].replace("\n", _BREAK)


def is_comment(line: Line) -> bool:
    """Whether a line is a comment. A spreadsheet's #N/A, #NAME? or #### does not start one."""
    return bool(_COMMENT.match(line.text))


def split(text: str, delimiter: str) -> list[str]:
    """The cells of a line. A stray quote cannot swallow the lines after it."""
    if delimiter == WHITESPACE:
        return text.split()
    if '"' not in text or len(text) > csv.field_size_limit():
        return text.split(delimiter)
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))


@dataclass(frozen=True)
class CellTable:
    """Named columns of cells, with the line of each row."""

    source: str
    delimiter: str
    lines: Sequence[int]
    columns: Mapping[str, Sequence[str]]
    positions: Mapping[str, int] = field(default_factory=dict)  # of the columns, in the file

    @classmethod
    def from_lines(
        cls, source: str, rows: Sequence[Line], delimiter: str, width: int, keep: Mapping[str, int]
    ) -> "CellTable":
        """Split rows that must each have `width` cells. `keep` maps column names to positions."""
        columns: dict[str, list[str]] = {name: [] for name in keep}
        targets = [(columns[name].append, position) for name, position in keep.items()]
        numbers = []
        for number, cells in _checked(source, rows, delimiter, width):
            numbers.append(number)
            for append, position in targets:
                append(cells[position].strip())
        return cls(source, delimiter, numbers, columns, keep)

    def row_error(self, row: int, message: str, column: str = "") -> ModelError:
        """The error for a row, counted from zero, or for its cell in the named `column`."""
        return ModelError(f"{self.place(row, column)}: {message}")

    def place(self, row: int, column: str = "") -> str:
        return place(self.source, self.lines[row], self.positions.get(column))


def _checked(
    source: str, rows: Iterable[Line], delimiter: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    is_told = False
    for row in rows:
        cells = split(row.text, delimiter)
        if len(cells) < width:
            raise line_error(
                source,
                row.number,
                f"the row {quoted(row.text)} has {len(cells)} of {width} values. "
                "It may be cut off: complete it or remove it.",
            )
        extra = next((at for at in range(width, len(cells)) if cells[at].strip()), None)
        if extra is not None and isinstance(source, Sheet):  # its cells cannot have slipped
            if not is_told:
                where = place(source, row.number, extra)
                warnings.warn(f"{where}: cells with no heading are not used.", RenseiWarning, 2)
            is_told = True
            if not "".join(cells[:width]).strip():
                continue
        elif extra is not None:
            hint = " Write decimals with a point." if delimiter == "," else ""
            raise line_error(
                source,
                row.number,
                f"the row has {len(cells)} values for {width} columns. Remove the extra.{hint}",
            )
        yield row.number, cells
