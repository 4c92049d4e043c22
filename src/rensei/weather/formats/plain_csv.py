"""Plain CSV files of measurements, with the site in comment lines above the header."""

import calendar
import re
import unicodedata
from collections.abc import Sequence

from rensei.constants import ZERO_CELSIUS
from rensei.text.cells import Line, line_error, quoted
from rensei.text.header import Header
from rensei.text.labels import name_and_unit
from rensei.text.series import parse_series
from rensei.weather.formats import rain
from rensei.weather.records import QUANTITIES, Records
from rensei.weather.site import SETTINGS, read_settings

# Other names for a column: pvlib's, and the usual English ones.
_ALIASES = {
    "temp_air": "temperature",
    "air_temperature": "temperature",
    "dry_bulb": "temperature",
    "temp_dew": "dew_point",
    "humidity": "relative_humidity",
    "rh": "relative_humidity",
    "ghi": "global",
    "global_horizontal": "global",
    "dni": "direct",
    "direct_normal": "direct",
    "dhi": "diffuse",
    "diffuse_horizontal": "diffuse",
    "ghi_infrared": "infrared",
    "precipitation": "rain",
    "rainfall": "rain",
    "timezone": "time_zone",
    "altitude": "elevation",
}
# For each unit of QUANTITIES, the units that a label may give, with their scale and shift.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "degC": {"degC": (1, 0), "C": (1, 0), "K": (1, -ZERO_CELSIUS)}
    | dict.fromkeys(("degF", "F"), (5 / 9, -160 / 9)),
    "Pa": {"Pa": (1, 0), "hPa": (100, 0), "mbar": (100, 0), "kPa": (1000, 0)},
    "m/s": {"m/s": (1, 0), "km/h": (1 / 3.6, 0), "mph": (0.44704, 0), "kn": (1852 / 3600, 0)},
    "W/m2": {"W/m2": (1, 0), "kW/m2": (1000, 0)},
    "deg": {"deg": (1, 0), "degrees": (1, 0)},
    "mm/h": {"mm/h": (1, 0), "in/h": (25.4, 0)},
    "%": {"%": (1, 0)},
    "tenths": {"tenths": (1, 0), "%": (0.1, 0), "oktas": (1.25, 0)},
}
_SETTING = re.compile(r'[#\s"]*([A-Za-z][A-Za-z_ ]{0,30})"?[:=,;\t][\s",;]*(.*)')


def read_plain_csv(source: str, lines: Sequence[Line], header: Header) -> Records:
    """Read the columns that name a weather quantity, and list the others in a notice."""
    series = parse_series(source, lines, header, lambda label: _key(label) in QUANTITIES)
    name, settings = _read_site(source, lines[: header.position])
    leap = series.year is not None and calendar.isleap(series.year)
    records = Records(source, name, settings, series.times, series.lines, {}, leap)
    records.stamp_zone, records.year = series.time_zone, series.year
    number = lines[header.position].number
    for label, values in series.columns.items():
        if _key(label) in records.columns:
            raise line_error(
                source, number, f"two columns give {_key(label)}. Remove {quoted(label)}."
            )
        if _key(label) == "rain" and name_and_unit(label)[1].lower() == "mm":
            records.add("rain", values, rain.rows_in_hour(series.times))
        else:
            records.add(_key(label), values, *_conversion(source, number, label))
    if "temperature" not in records.columns or not (
        "global" in records.columns or {"direct", "diffuse"} <= records.columns.keys()
    ):
        raise line_error(
            source,
            number,
            f"the columns are {quoted(', '.join(header.labels))}. Give at least temperature, and "
            f"global or both direct and diffuse. Valid choices: {', '.join(QUANTITIES)}.",
        )
    if series.unread:
        records.notices.append(f"Columns not used: {', '.join(map(quoted, series.unread))}.")
    return records


def _key(label: str) -> str:
    name = name_and_unit(label)[0]
    return _ALIASES.get(name, name)


def _conversion(source: str, line: int, label: str) -> tuple[float, float]:
    """The scale and shift from the unit in a column's label."""
    choices = _UNITS[QUANTITIES[_key(label)].unit]
    unit = re.sub(r"[\s°^]", "", unicodedata.normalize("NFKC", name_and_unit(label)[1])).lower()
    known = {"": (1.0, 0.0)} | {choice.lower(): value for choice, value in choices.items()}
    if unit not in known:
        raise line_error(
            source, line, f"the unit of {quoted(label)} is unknown. Use {', '.join(choices)}."
        )
    return known[unit]


def _read_site(source: str, lines: Sequence[Line]) -> tuple[str, dict[str, float]]:
    """The name and the settings in lines such as '# latitude: 36.1'."""
    name = ""
    settings: dict[str, float] = {}
    for line in lines:
        if match := _SETTING.fullmatch(line.text):
            key, value = _key(match[1]), match[2].rstrip('",;\t ')
            if key == "name":
                name = value
            elif key in SETTINGS:
                settings |= read_settings(source, line.number, {key: value})
    return name, settings
