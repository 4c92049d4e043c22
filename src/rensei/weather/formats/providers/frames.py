"""Hand a provider's table to one of pvlib's readers, and turn its data frame into `Records`.

pvlib's readers take a file only as its provider writes it, and their errors name no line. So the
rows are checked first, and put back into that form if a spreadsheet has saved them in another.
"""

import calendar
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from rensei.constants import DAY, YEAR
from rensei.errors import ModelError
from rensei.text.cells import CellTable, Line, is_comment, line_error, quoted, split
from rensei.text.numbers import read_numbers
from rensei.weather.records import Array, Records

if TYPE_CHECKING:
    from pandas import DataFrame

# pvlib's name for a column, with the quantity that it gives.
_QUANTITIES = {
    "temp_air": "temperature",
    "temp_dew": "dew_point",
    "ghi": "global",
    "dni": "direct",
    "dhi": "diffuse",
} | {name: name for name in ("relative_humidity", "pressure", "wind_speed", "wind_direction")}


def read_cells(
    source: str, header: Line, rows: Sequence[Line], delimiter: str, known: Mapping[str, str]
) -> CellTable:
    """The columns whose labels are keys of `known`, in any case, named by its values."""
    labels = [_plain(cell) for cell in split(header.text.rstrip(",;\t| "), delimiter)]
    rows = [row for row in rows if not is_comment(row)]
    if not rows:
        raise line_error(source, header.number, "the file ends before its data. Fetch it again.")
    keep = {name: labels.index(_plain(it)) for it, name in known.items() if _plain(it) in labels}
    return CellTable.from_lines(source, rows, delimiter, len(labels), keep)


def _plain(label: str) -> str:
    return " ".join(label.lower().split())


def check_times(table: CellTable, label: str, parse: Callable[[str], object], form: str) -> None:
    """Refuse the first cell of a column for which `parse` raises ValueError."""
    for row, cell in enumerate(table.columns[label]):
        try:
            parse(cell)
        except ValueError:
            message = f"{quoted(cell)} is not a time. Write it as {form}."
            raise table.row_error(row, message) from None


def as_csv(table: CellTable, texts: Sequence[str]) -> list[str]:
    """The header and the rows with commas and decimal points. Columns in `texts` stay as text."""
    numbers = read_numbers(table, [label for label in table.columns if label not in texts])
    columns = {label: table.columns[label] for label in texts}
    columns |= {label: list(map(str, values.tolist())) for label, values in numbers.items()}
    return [",".join(columns), *map(",".join, zip(*columns.values(), strict=True))]


@contextmanager
def pvlib_file(source: str, provider: str, lines: Sequence[str]) -> Iterator[Path]:
    """A temporary file of these lines, for a reader. What the reader refuses is a ModelError."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "weather"
        path.write_text("\n".join(lines) + "\n", encoding="ascii", errors="replace")
        try:
            yield path
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
            reason = str(error).partition("\n")[0].replace(str(path), "the file")[:200]
            raise ModelError(
                f"{source} is not as {provider} writes its files ({reason}). Fetch it again."
            ) from None


def records_of(
    table: CellTable, frame: "DataFrame", name: str = "", pressure_unit: float = 1.0
) -> Records:
    """The times of the frame's index, and the columns that have pvlib's names."""
    import pandas as pd

    stamps = pd.DatetimeIndex(frame.index).tz_localize(None)
    seconds = (stamps - stamps.normalize()).total_seconds()
    year, month, day = (np.array(part, float) for part in (stamps.year, stamps.month, stamps.day))
    times, leaps = calendar_times(year, month, day, np.array(seconds))
    records = Records(table.source, name, {}, times, table.lines, {}, leaps[0])
    records.later_leap_years = [count for count, leap in enumerate(leaps) if leap and count]
    elapsed = (stamps - pd.Timestamp(int(year[0]), 1, 1)).total_seconds()
    if np.array_equal(elapsed, times):  # The dates are real, and no leap day is left out.
        records.year = int(year[0])
    for label, quantity in _QUANTITIES.items():
        if label in frame:
            scale = pressure_unit if quantity == "pressure" else 1.0
            records.add(quantity, frame[label].to_numpy(float), scale)
    return records


def calendar_times(
    year: Array, month: Array, day: Array, seconds: Array
) -> tuple[Array, list[bool]]:
    """Seconds from the first 1 January, and whether each year has 29 February.

    A typical year takes each month from another year, and providers leave out the leap day. So a
    new year starts where January follows December, and its rows decide its length.
    """
    count = np.r_[0, np.cumsum((month[:-1] == 12) & (month[1:] == 1))]
    times, leaps, origin = np.zeros(year.size), [], 0.0
    for rows in np.split(np.arange(year.size), np.flatnonzero(np.diff(count)) + 1):
        months = month[rows].astype(int)
        leap = bool(((months == 2) & (day[rows] == 29) & (seconds[rows] > 0)).any())
        if not months.min() <= 2 < months.max() and np.ptp(year[rows]) == 0:
            leap = calendar.isleap(int(year[rows[0]]))
        firsts = [date(2000 if leap else 2001, m, 1).timetuple().tm_yday for m in range(1, 13)]
        times[rows] = origin + (np.take(firsts, months - 1) + day[rows] - 2) * DAY + seconds[rows]
        origin += YEAR + leap * DAY
        leaps.append(leap)
    return times, leaps
