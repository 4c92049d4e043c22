"""Columns whose labels give their units, such as 'wind_speed (km/h)'."""

import re
import unicodedata

from rensei.constants import ZERO_CELSIUS
from rensei.text.cells import line_error, quoted
from rensei.text.labels import name_and_unit
from rensei.weather.formats.rain import rows_in_hour
from rensei.weather.records import QUANTITIES, Array, Records

# For each unit of QUANTITIES, the units that a label may give, with their scale and shift.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "degC": {"degC": (1, 0), "C": (1, 0), "K": (1, -ZERO_CELSIUS)}
    | dict.fromkeys(("degF", "F"), (5 / 9, -160 / 9)),
    "Pa": {"Pa": (1, 0), "hPa": (100, 0), "mbar": (100, 0), "kPa": (1000, 0)},
    "m/s": {"m/s": (1, 0), "km/h": (1 / 3.6, 0), "kn": (1852 / 3600, 0)}
    | dict.fromkeys(("mph", "mp/h"), (0.44704, 0)),
    "W/m2": {"W/m2": (1, 0), "kW/m2": (1000, 0)},
    "deg": {"deg": (1, 0), "degrees": (1, 0)},
    "mm/h": {"mm/h": (1, 0), "in/h": (25.4, 0), "mm": (1, 0), "inch": (25.4, 0)},
    "%": {"%": (1, 0), "percent": (1, 0)},
    "tenths": {"tenths": (1, 0), "%": (0.1, 0), "percent": (0.1, 0), "oktas": (1.25, 0)},
}
_DEPTHS = ("mm", "inch")  # of rain in each row


def add_labelled(records: Records, quantity: str, values: Array, label: str, line: int) -> None:
    """Add a column in the unit that its label, on this line, gives."""
    choices = _UNITS[QUANTITIES[quantity].unit]
    # A spreadsheet that takes UTF-8 for a Windows code page writes Â before ° and ².
    unit = re.sub(r"[\s°^*Â]", "", unicodedata.normalize("NFKC", name_and_unit(label)[1])).lower()
    known = {"": (1.0, 0.0)} | {choice.lower(): value for choice, value in choices.items()}
    if unit not in known:
        message = f"the unit of {quoted(label)} is unknown. Use {', '.join(choices)}."
        raise line_error(records.source, line, message)
    scale, shift = known[unit]
    if unit in _DEPTHS:
        scale *= rows_in_hour(records.times)
    records.add(quantity, values, scale, shift)
