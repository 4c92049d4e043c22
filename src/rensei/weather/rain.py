"""Rain in each row. Few files record it well, so a cell that makes no sense counts as dry."""

from collections.abc import Mapping, Sequence

import numpy as np

from rensei.constants import HOUR
from rensei.text.numbers import read_number
from rensei.text.sheet import Sheet
from rensei.weather.records import QUANTITIES, Array
from rensei.weather.timeline import usual_step

# Positions in an EPW row, from zero. Old files end before the last.
COLUMNS = {"observed": 26, "weather_codes": 27, "rain_depth": 33}
_REPORTED = 2.0  # mm/h, where an observer saw rain but nobody measured it, as in EnergyPlus
_DRY = 999  # the first three of the nine codes: thunderstorm, rain, drizzle


def present(columns: Mapping[str, int], width: int) -> dict[str, int]:
    """The columns that a row of this width has."""
    return {name: position for name, position in columns.items() if position < width}


def rain_rate(sheet: Sheet, times: Array) -> Array:
    """In mm/h, from those of COLUMNS that the sheet has."""
    observed, codes, depth = (
        _numbers(sheet.columns.get(name, [""] * len(sheet.lines))) for name in COLUMNS
    )
    sound = (depth > 0) & (depth < QUANTITIES["rain"].missing)
    measured = np.minimum(
        np.where(sound, depth * rows_in_hour(times), 0.0), QUANTITIES["rain"].highest
    )
    seen = (observed == 0) & (np.floor(codes / 1e6) < _DRY)
    return np.where(seen & ~sound, _REPORTED, measured)


def rows_in_hour(times: Array) -> float:
    """What turns each row's depth into a rate. Times that make no sense are refused later."""
    return HOUR / max(usual_step(times), 1.0) if times.size > 1 else 1.0


def _numbers(cells: Sequence[str]) -> Array:
    """NaN for what is no number. An apostrophe keeps a spreadsheet from rounding the codes."""
    values = {cell: read_number(cell.strip("'")) for cell in set(cells)}
    return np.array([values[cell] for cell in cells], dtype=float)
