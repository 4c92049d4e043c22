"""Plain CSV files of measurements, with the site in comment lines above the header."""

import calendar
from collections.abc import Sequence

from rensei.text.cells import Line, line_error, quoted
from rensei.text.header import Header
from rensei.text.labels import name_and_unit
from rensei.text.series import parse_series
from rensei.weather.formats.units import add_labelled
from rensei.weather.records import QUANTITIES, Records
from rensei.weather.site import keys_and_values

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
}


def read_plain_csv(source: str, lines: Sequence[Line], header: Header) -> Records:
    """Read the columns that name a weather quantity, and list the others in a notice."""
    series = parse_series(source, lines, header, lambda label: _key(label) in QUANTITIES)
    stated = keys_and_values(lines[: header.position])
    leap = series.year is not None and calendar.isleap(series.year)
    records = Records(source, "", stated, series.times, series.lines, {}, leap)
    records.stamp_zone, records.year = series.time_zone, series.year
    number = lines[header.position].number
    for label, values in series.columns.items():
        if _key(label) in records.columns:
            raise line_error(
                source, number, f"two columns give {_key(label)}. Remove {quoted(label)}."
            )
        add_labelled(records, _key(label), values, label, number)
    if "temperature" not in records.columns or not records.has_sun():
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
