"""The rain rate in each row. Few files record it well, so an invalid cell counts as dry."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY, HOUR
from rensei.text.cells import CellTable
from rensei.text.numbers import read_number
from rensei.weather.data_period import median_step
from rensei.weather.records import QUANTITIES, Array, Records

# Positions in an EPW row, from zero. Old files end before the last.
COLUMNS = {"observed": 26, "weather_codes": 27, "rain_depth": 33}
_REPORTED = 2.0  # mm/h, where an observer saw rain but nobody measured it, as in EnergyPlus
_DRY = 999  # the first three of the nine codes: thunderstorm, rain, drizzle
_NOTABLE = 1.0  # mm a day that the codes must add before the user is told, and ten days' worth


def columns(width: int, shift: int = 0) -> dict[str, int]:
    """The positions of the rain columns in a row of this width, moved by `shift` from EPW's."""
    return {name: at + shift for name, at in COLUMNS.items() if at + shift < width}


def add_rain_cells(records: Records, table: CellTable) -> None:
    """Add the rain from whichever of COLUMNS the table has."""
    cells = (table.columns.get(name, [""] * len(table.lines)) for name in COLUMNS)
    add_rain(records, *map(_numbers, cells))


def add_rain(records: Records, observed: Array, codes: Array, depth: Array) -> None:
    """Add the rain (mm/h) from each row's depth (mm), or else from its weather codes."""
    per_hour = rows_in_hour(records.times)
    is_valid = (depth > 0) & (depth < QUANTITIES["rain"].missing)
    measured = np.minimum(np.where(is_valid, depth * per_hour, 0.0), QUANTITIES["rain"].highest)
    assumed = _REPORTED * ((observed == 0) & _report_rain(codes) & ~is_valid)
    records.add("rain", measured + assumed)
    given, added = measured.sum() / per_hour, assumed.sum() / per_hour
    if added > max(given, _NOTABLE * max(np.ptp(records.times) / DAY, 10)):
        records.notices.append(
            f"The weather codes report rain for {added / _REPORTED:.0f} h with no depth. As in "
            f"EnergyPlus, {_REPORTED:g} mm/h is assumed, which turns the file's {given:.0f} mm "
            f"into {given + added:.0f} mm. `rain = false` on `Outdoors` keeps the faces dry."
        )


def _report_rain(codes: Array) -> NDArray[np.bool_]:
    """Whether each row's nine codes, read as one number, report rain. The code for none is 9.

    A number loses its leading zeros, so a true report may have seven or eight digits. Anything
    shorter, such as 0 or 999, is a converter's filler. So is a short number in most of the rows.
    """
    short = (codes >= 1e6) & (codes < 1e8)
    least = 1e8 if short.mean() > 0.5 else 1e6
    return np.asarray((codes >= least) & (codes < _DRY * 1e6))


def rows_in_hour(times: Array) -> float:
    """The factor from a row's depth (mm) to a rate (mm/h). Invalid times are refused later."""
    return HOUR / max(median_step(times), 1.0) if times.size > 1 else 1.0


def _numbers(cells: Sequence[str]) -> Array:
    """The cells as numbers or NaN. Weather codes may have an apostrophe, for spreadsheets."""
    values = {cell: read_number(cell.strip("'")) for cell in set(cells)}
    return np.array([values[cell] for cell in cells], dtype=float)
