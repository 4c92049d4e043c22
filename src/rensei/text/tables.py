"""Open a file that holds a table, whether it is delimited text or a workbook."""

from pathlib import Path
from typing import NamedTuple

from rensei.errors import ModelError
from rensei.text.decoding import decode_bytes, read_bytes
from rensei.text.workbook import Recogniser, file_and_sheet, is_workbook, read_sheet


class TableText(NamedTuple):
    source: str  # the file and any sheet, as messages name them
    text: str
    guess: str | None  # the code page, if it had to be guessed


def open_table(path: str | Path, holds_table: Recogniser, encoding: str | None = None) -> TableText:
    """The text of a file, or of the workbook's sheet that `holds_table` or `FILE#SHEET` picks."""
    file, sheet = file_and_sheet(path)
    data = read_bytes(file)
    if is_workbook(file, data):
        return TableText(*read_sheet(file, data, sheet, holds_table), None)
    if sheet is not None:
        raise ModelError(f"{file} is no workbook, so it has no sheet {sheet!r}. Leave that out.")
    return TableText(str(path), *decode_bytes(path, data, encoding))
