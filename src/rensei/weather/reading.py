"""`read_weather`: recognise a file's format, read it, and build or reuse its tables."""

from calendar import isleap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path

from rensei.constants import DAY, HOUR, YEAR
from rensei.errors import ModelError
from rensei.network.model import site as model_site
from rensei.network.symbolic.table import Table
from rensei.text.cells import nonblank_lines, quoted
from rensei.text.header import holds_series
from rensei.text.tables import open_table
from rensei.weather import cache
from rensei.weather.air import CLOUDS
from rensei.weather.channels import channel_tables
from rensei.weather.data_period import DataPeriod
from rensei.weather.formats.recognition import read_records
from rensei.weather.gaps import insert_missing_rows
from rensei.weather.pvlib_files import pvlib_folder
from rensei.weather.site import is_valid, remedy, settle, site_of

_GREENSBORO = "data/723170TYA.CSV"  # in pvlib
_USUAL_LATITUDE = 45.0  # degrees north, of a `Weather` that states none


@dataclass(frozen=True)
class Weather:
    """A table for each weather channel, from `start` to `end`.

    Times are seconds from 1 January 00:00, local standard time. `notices` tell the user what
    was estimated and what looks wrong.
    """

    name: str
    start: float
    end: float
    notices: tuple[str, ...]
    tables: Mapping[str, Table] = field(repr=False)
    leap: bool = False  # whether it covers at most a year, and that year has 29 February
    time_zone: float | None = None  # h east of UTC
    year: int | None = None  # that its times count from, if the rows are real dates
    latitude: float | None = None  # degrees north
    leap_years: Sequence[int] = ()  # those with 29 February, counted from 0
    _longitude: float | None = field(default=None, repr=False)  # degrees east
    _file: str = field(default="", repr=False)
    _design_conditions: Sequence[float] = field(default=(), repr=False)  # of an EPW's header
    _clouds: Sequence[tuple[str, Table]] = field(default=(), repr=False)  # those in the file

    def _site(self) -> model_site.Site:
        """What the defaults of a model follow."""
        latitude = _USUAL_LATITUDE if self.latitude is None else self.latitude
        leap_years = (*self.leap_years,) or (0,) * self.leap
        return model_site.Site(self.tables, self.start, self.end, latitude, leap_years)


def read_weather(
    path: str | Path | None = None,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    time_zone: float | None = None,
    elevation: float | None = None,
    irradiance_offset: float | None = None,
    encoding: str | None = None,
) -> Weather:
    """Read a weather file; by default, a year in Greensboro, USA.

    It may be EPW, TMY2, TMY3, a Modelica table or plain CSV, or come from PVGIS, the NSRDB,
    SolarAnywhere, Open-Meteo or the DWD.

    The options supply or replace what the file states: degrees north and east, hours east of
    UTC, metres above the sea, and hours from a row's time to the middle of its irradiance.
    """
    options = _checked(
        latitude=latitude,
        longitude=longitude,
        time_zone=time_zone,
        elevation=elevation,
        irradiance_offset=irradiance_offset,
    )
    if path is not None:
        return replace(_cached(str(path), encoding, options), _file=str(Path(path).absolute()))
    weather = _cached(str(pvlib_folder() / _GREENSBORO), encoding, options)
    notices = (text.replace("The file", "The default weather") for text in weather.notices)
    return replace(weather, notices=tuple(notices))


def _cached(source: str, encoding: str | None, options: dict[str, float]) -> Weather:
    source, text, guess = open_table(source, holds_series, encoding)
    cache_file = cache.path_for(source, text, guess, options)
    if cache_file and (entry := cache.load(cache_file)):
        metadata, tables = entry
        weather = Weather(notices=tuple(metadata.pop("notices")), tables=tables, **metadata)
    else:
        weather = _read(source, text, guess, options)
        if cache_file:
            metadata = {name: value for name, value in vars(weather).items() if name != "tables"}
            cache.store(cache_file, metadata, weather.tables)
    channels = dict(weather.tables)
    clouds = [(name, channels.pop(name)) for name in CLOUDS if name in channels]
    return replace(weather, tables=channels, _clouds=clouds)


def _read(source: str, text: str, guess: str | None, options: dict[str, float]) -> Weather:
    records = read_records(source, nonblank_lines(text))
    if guess and not records.name.isascii():
        records.notices.append(f"The name {quoted(records.name)} was read as {guess}, not UTF-8.")
    settle(records, options)
    site = site_of(records)
    if records.stamp_zone is not None:
        records.times = records.times + (site.time_zone - records.stamp_zone) * HOUR
    records = insert_missing_rows(records)
    period = DataPeriod.of(records.times)
    tables = channel_tables(records, site, period)
    name = Path(source).stem if records.name.lower() in ("", "-", "unknown") else records.name
    leap = bool(records.leap and period.end - period.start <= YEAR + DAY)
    notices = tuple(records.notices)
    weather = Weather(
        name, period.start, period.end, notices, tables, leap, site.time_zone, records.year
    )
    leap_years = [0] * records.leap + records.later_leap_years
    if records.year is not None:
        years = range(int(period.end // YEAR) + 1)
        leap_years = [year for year in years if isleap(records.year + year)]
    return replace(
        weather,
        latitude=site.latitude,
        leap_years=leap_years,
        _longitude=site.longitude,
        _design_conditions=records.design_conditions,
    )


def _checked(**options: float | None) -> dict[str, float]:
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if not (isinstance(value, Real) and is_valid(name, value)):
            raise ModelError(f"The weather's {name} is {value!r}. {remedy(name)}")
    return given
