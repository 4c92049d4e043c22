"""Split delimited text into cells, keeping each row's line number for error messages."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rensei.errors import ModelError

DELIMITERS = "\t;,|"
WHITESPACE = " "  # as a delimiter: any run of spaces and tabs

_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|```)')
_CONTENT = re.compile(r'[^\s,;|"]')


class Line(NamedTuple):
    number: int
    text: str


def line_error(source: str, line: int, message: str) -> ModelError:
    """The error for one line of a file."""
    return ModelError(f"{source}, line {line}: {message}")


def quoted(cell: str) -> str:
    """A cell as it is shown in a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def nonblank_lines(text: str) -> list[Line]:
    """The lines that hold more than blanks and delimiters."""
    lines = enumerate(text.split("\n"), start=1)
    return [Line(number, line) for number, line in lines if _CONTENT.search(line)]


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

    @classmethod
    def from_lines(
        cls, source: str, rows: Sequence[Line], delimiter: str, width: int, keep: Mapping[str, int]
    ) -> "CellTable":
        """Split rows that must each have `width` cells. `keep` maps column names to positions."""
        columns: dict[str, list[str]] = {name: [] for name in keep}
        targets = [(columns[name].append, position) for name, position in keep.items()]
        for cells in _checked(source, rows, delimiter, width):
            for append, position in targets:
                append(cells[position].strip())
        return cls(source, delimiter, [row.number for row in rows], columns)

    def row_error(self, row: int, message: str) -> ModelError:
        """The error for a row, counted from zero."""
        return line_error(self.source, self.lines[row], message)


def _checked(source: str, rows: Iterable[Line], delimiter: str, width: int) -> Iterator[list[str]]:
    for row in rows:
        cells = split(row.text, delimiter)
        if len(cells) < width:
            raise line_error(
                source,
                row.number,
                f"the row {quoted(row.text)} has {len(cells)} of {width} values. "
                "It may be cut off: complete it or remove it.",
            )
        if len(cells) > width and "".join(cells[width:]).strip():
            hint = " Write decimals with a point." if delimiter == "," else ""
            raise line_error(
                source,
                row.number,
                f"the row has {len(cells)} values for {width} columns. Remove the extra.{hint}",
            )
        yield cells
