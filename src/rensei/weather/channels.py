"""Turn a file's rows into a table against time for each weather channel."""

import numpy as np

from rensei.network.symbolic.table import Table
from rensei.weather.air import air_columns, cloud_columns
from rensei.weather.data_period import DataPeriod
from rensei.weather.plausibility import doubts_about_air, doubts_about_sun
from rensei.weather.records import Array, Records
from rensei.weather.site import Site
from rensei.weather.solar.alignment import align_rows
from rensei.weather.solar.decomposition import direct_and_diffuse, use_horizontal_direct
from rensei.weather.solar.interpolation import interpolate_means
from rensei.weather.solar.perez import perez_coefficients
from rensei.weather.solar.position import Daylight, SunPath


def channel_tables(records: Records, site: Site, period: DataPeriod) -> dict[str, Table]:
    """Those of channels and clouds, in four groups that share knots. Notices go to `records`."""
    use_horizontal_direct(records)
    sun = SunPath.at(site, period, records.leap)
    offset = records.settings.get("irradiance_offset")
    instants, daylight, is_aligned = align_rows(records, site, period, sun, offset)
    air = air_columns(records, records.settings.get("elevation"))
    direct, diffuse = direct_and_diffuse(records, daylight)
    records.notices += doubts_about_air(records, air)
    records.notices += doubts_about_sun(records, daylight, direct, diffuse, is_aligned)
    return (
        _cyclic_tables(period, instants, air | cloud_columns(records))
        | _irradiance_tables(period, sun, daylight, direct, diffuse)
        | _perez_tables(period, daylight, direct, diffuse)
        | period.tables(sun.knots, {"sun_east": sun.east, "sun_north": sun.north, "sun_up": sun.up})
    )


def _cyclic_tables(period: DataPeriod, times: Array, columns: dict[str, Array]) -> dict[str, Table]:
    """Tables of the columns. In a repeating year they interpolate across the year's end."""
    knots = period.wrap_around(times, times)[0]
    wrapped = {name: period.wrap_around(times, values)[1] for name, values in columns.items()}
    return period.tables(knots, wrapped)


def _irradiance_tables(
    period: DataPeriod, sun: SunPath, daylight: Daylight, direct: Array, diffuse: Array
) -> dict[str, Table]:
    ends, direct = period.wrap_around(daylight.ends, direct)
    diffuse = period.wrap_around(daylight.ends, diffuse)[1]
    first = ends[0] - (daylight.ends[0] - daylight.starts[0])
    daylight = sun.daylight(np.r_[first, ends[:-1]], ends)
    knots, direct, diffuse = interpolate_means(direct, diffuse, daylight)
    return period.tables(knots, {"direct": direct, "diffuse": diffuse})


def _perez_tables(
    period: DataPeriod, daylight: Daylight, direct: Array, diffuse: Array
) -> dict[str, Table]:
    """The Perez coefficients, with a knot in the sunlit middle of each row with diffuse light."""
    circumsolar, horizon = perez_coefficients(direct, diffuse, daylight)
    middles = np.where(
        daylight.share > 0, daylight.rises + daylight.sets, daylight.starts + daylight.ends
    )
    keep = diffuse > 0
    keep[0] |= not keep.any()
    columns = {"circumsolar": circumsolar[keep], "horizon": horizon[keep]}
    return _cyclic_tables(period, middles[keep] / 2, columns)
