"""From the rows of a file to a table for each weather channel."""

import numpy as np

from rensei.network.symbolic.table import Table
from rensei.weather.air import air_columns
from rensei.weather.clock import place_rows
from rensei.weather.irradiance import direct_and_diffuse
from rensei.weather.perez import perez_coefficients
from rensei.weather.records import Array, Records, Site
from rensei.weather.spreading import spread
from rensei.weather.sun import Daylight, SunPath
from rensei.weather.timeline import Timeline


def channel_tables(records: Records, site: Site, timeline: Timeline) -> dict[str, Table]:
    """The tables, in four groups that each share their knots. Notices go to `records`."""
    sun = SunPath.at(site, timeline, records.leap)
    offset = records.settings.get("irradiance_offset")
    instants, daylight = place_rows(records, site, timeline, sun, offset)
    air = air_columns(records, records.settings.get("elevation"))
    direct, diffuse = direct_and_diffuse(records, daylight)
    return (
        _wrapped(timeline, instants, air)
        | _sunshine(timeline, sun, daylight, direct, diffuse)
        | _sky_pattern(timeline, daylight, direct, diffuse)
        | timeline.tables(
            sun.knots, {"sun_east": sun.east, "sun_north": sun.north, "sun_up": sun.up}
        )
    )


def _wrapped(timeline: Timeline, times: Array, columns: dict[str, Array]) -> dict[str, Table]:
    knots = timeline.around(times, times)[0]
    return timeline.tables(
        knots, {name: timeline.around(times, values)[1] for name, values in columns.items()}
    )


def _sunshine(
    timeline: Timeline, sun: SunPath, daylight: Daylight, direct: Array, diffuse: Array
) -> dict[str, Table]:
    ends, direct = timeline.around(daylight.ends, direct)
    diffuse = timeline.around(daylight.ends, diffuse)[1]
    first = ends[0] - (daylight.ends[0] - daylight.starts[0])
    knots, direct, diffuse = spread(direct, diffuse, sun.daylight(np.r_[first, ends[:-1]], ends))
    return timeline.tables(knots, {"direct": direct, "diffuse": diffuse})


def _sky_pattern(
    timeline: Timeline, daylight: Daylight, direct: Array, diffuse: Array
) -> dict[str, Table]:
    """The Perez coefficients, with a knot in the sunlit middle of each row with diffuse light."""
    circumsolar, horizon = perez_coefficients(direct, diffuse, daylight)
    middles = np.where(
        daylight.share > 0, daylight.rises + daylight.sets, daylight.starts + daylight.ends
    )
    keep = diffuse > 0
    keep[0] |= not keep.any()
    columns = {"circumsolar": circumsolar[keep], "horizon": horizon[keep]}
    return _wrapped(timeline, middles[keep] / 2, columns)
