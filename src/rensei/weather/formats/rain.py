"""The rain rate in each row. Few files record it well, so an invalid cell counts as dry."""

from collections.abc import Sequence

import numpy as np

from rensei.constants import HOUR
from rensei.text.cells import CellTable
from rensei.text.numbers import read_number
from rensei.weather.data_period import median_step
from rensei.weather.records import QUANTITIES, Array

# Positions in an EPW row, from zero. Old files end before the last.
COLUMNS = {"observed": 26, "weather_codes": 27, "rain_depth": 33}
_REPORTED = 2.0  # mm/h, where an observer saw rain but nobody measured it, as in EnergyPlus
_DRY = 999  # the first three of the nine codes: thunderstorm, rain, drizzle


def columns(width: int, shift: int = 0) -> dict[str, int]:
    """The positions of the rain columns in a row of this width, moved by `shift` from EPW's."""
    return {name: at + shift for name, at in COLUMNS.items() if at + shift < width}


def rain_rate(table: CellTable, times: Array) -> Array:
    """The rain rate (mm/h), from whichever of COLUMNS the table has."""
    observed, codes, depth = (
        _numbers(table.columns.get(name, [""] * len(table.lines))) for name in COLUMNS
    )
    is_valid = (depth > 0) & (depth < QUANTITIES["rain"].missing)
    rates = np.where(is_valid, depth * rows_in_hour(times), 0.0)
    measured = np.minimum(rates, QUANTITIES["rain"].highest)
    seen = (observed == 0) & (np.floor(codes / 1e6) < _DRY)
    return np.where(seen & ~is_valid, _REPORTED, measured)


def rows_in_hour(times: Array) -> float:
    """The factor from a row's depth (mm) to a rate (mm/h). Invalid times are refused later."""
    return HOUR / max(median_step(times), 1.0) if times.size > 1 else 1.0


def _numbers(cells: Sequence[str]) -> Array:
    """The cells as numbers or NaN. Weather codes may have an apostrophe, for spreadsheets."""
    values = {cell: read_number(cell.strip("'")) for cell in set(cells)}
    return np.array([values[cell] for cell in cells], dtype=float)
