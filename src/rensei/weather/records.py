"""`Records`: the rows of a weather file in common units, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.errors import ModelError
from rensei.text.cells import Line, line_error

Array = NDArray[np.float64]
MAX_HEADER_LINES = 100  # that are searched to recognise a file's format


class Quantity(NamedTuple):
    unit: str
    lowest: float
    highest: float
    missing: float = np.inf  # the code for a missing value, in EPW files


QUANTITIES = {
    "temperature": Quantity("degC", -90, 70, 99.9),
    "dew_point": Quantity("degC", -100, 70, 99.9),
    "relative_humidity": Quantity("%", 0, 110, 999),
    "pressure": Quantity("Pa", 31000, 120000, 999999),
    "infrared": Quantity("W/m2", 30, 800, 9999),
    "sky_temperature": Quantity("degC", -120, 70),
    # Pyranometers read slightly below zero at night.
    "global": Quantity("W/m2", -50, 2000, 9999),
    "direct": Quantity("W/m2", -50, 1500, 9999),
    "direct_horizontal": Quantity("W/m2", -50, 1500, 9999),
    "diffuse": Quantity("W/m2", -50, 1500, 9999),
    "wind_direction": Quantity("deg", 0, 360, 999),
    "wind_speed": Quantity("m/s", 0, 90, 999),
    "total_cloud": Quantity("tenths", 0, 10, 99),
    "opaque_cloud": Quantity("tenths", 0, 10, 99),
    "rain": Quantity("mm/h", 0, 900, 999),
}
_STRAY_SHARE = 0.01  # of the rows
_COMMON_CODES = (-99999, -9999, -9900, -999.9, -999, -99.9, -99, 999, 999.9, 9999, 99999, 999999)


@dataclass
class Records:
    """A file's rows. Irradiance is the mean since the row before; the rest is instantaneous."""

    source: str
    name: str
    stated: dict[str, Line]  # the text that the header gives for each of site.SETTINGS
    times: Array  # s from 1 January 00:00
    lines: Sequence[int]
    columns: dict[str, Array]  # keys of QUANTITIES; NaN where a value is missing
    leap: bool = False  # whether the first year has 29 February
    stamp_zone: float | None = None  # h east of UTC, if the stamps have a zone of their own
    zone_from_longitude: bool = False  # whether the provider stamps every site in UTC
    maybe_utc: bool = False  # whether the file looks like an EPW from PVGIS
    irradiance_offsets: Array | None = None  # h, if the offset differs from row to row
    settings: dict[str, float] = field(default_factory=dict)  # the values that apply
    notices: list[str] = field(default_factory=list)
    year: int | None = None  # that the times count from, if the rows are real dates
    later_leap_years: list[int] = field(default_factory=list)  # from 0, if `year` is unknown
    design_conditions: list[float] = field(default_factory=list)  # see formats/epw.py

    def row_error(self, row: int, message: str) -> ModelError:
        """The error for a row, counted from zero."""
        return line_error(self.source, self.lines[row], message)

    def add(self, name: str, values: Array, scale: float = 1.0, shift: float = 0.0) -> None:
        """Add a column as `values * scale + shift`, with its missing-value codes as NaN."""
        unit, lowest, highest, missing = QUANTITIES[name]
        converted = values * scale + shift
        outside = (converted < lowest) | (converted > highest)
        coded = np.isin(values, (missing, 0, 99, 99.9, *_COMMON_CODES)) | (values >= 999999)
        wrong = outside & ~coded
        if name == "direct" and 0 < wrong.mean() < _STRAY_SHARE:
            # Converters get such values when they divide by the height of a very low sun.
            self.notices.append(
                f"The direct sun is outside {lowest:g} to {highest:g} {unit} in {wrong.sum()} "
                f"rows, first at line {self.lines[int(wrong.argmax())]}: they count as missing."
            )
        elif wrong.any():
            row = int(wrong.argmax())
            raise self.row_error(
                row,
                f"{name} is {converted[row]:g} {unit}, outside {lowest:g} to {highest:g}. "
                "Check its unit, mend it, or leave the cell empty.",
            )
        self.columns[name] = np.where(outside, np.nan, converted)

    def has_sun(self) -> bool:
        """Whether there is global irradiance, or both of its parts."""
        has_direct = "direct" in self.columns or "direct_horizontal" in self.columns
        return "global" in self.columns or (has_direct and "diffuse" in self.columns)

    def require(self, remedy: str) -> None:
        """Refuse a file that lacks the temperature or the sun."""
        if "temperature" not in self.columns:
            raise ModelError(f"{self.source} has no air temperature. {remedy}")
        if not self.has_sun():
            raise ModelError(
                f"{self.source} has neither global nor both direct and diffuse sun. {remedy}"
            )

    def column(self, name: str) -> Array:
        """A quantity in each row; all NaN if the file lacks it."""
        return self.columns.get(name, np.full(self.times.size, np.nan))
