"""The carpet plot: a heat map of hourly means, with days across and hours up."""

import math

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.reports.page import Page
from rensei.reports.selection import ColumnGroup, Selection
from rensei.reports.style import (
    COLD_TO_HOT,
    NONE_TO_MUCH,
    Figure,
    axis,
    colour_axis,
    figure,
    hover,
)
from rensei.reports.time_axis import TimeAxis

_MAX_DAYS = 3 * 365  # of the hour-by-day map


def hour_by_day(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    if not time_axis.dated or time_axis.span < 2 * DAY or time_axis.interval > 6 * HOUR:
        return
    temperatures = selection.series(selection.rooms)[:8] or selection.other_temperatures[:3]
    series = [*temperatures, *selection.main_powers()[:3], *selection.series(selection.outdoors)]
    figures = selection.results.figures
    series = [
        item for item in series if any(figures[n].max - figures[n].min > 1e-6 for n in item.names)
    ]
    if series:
        page.section("Hour by day")
        note = "Each cell is the mean of one hour."
        note += " The last three years are drawn." * (time_axis.span > _MAX_DAYS * DAY)
        choices = {item.label: _carpet(item, selection, time_axis) for item in series}
        page.plot("Daily pattern", choices, note, linked=True)


def _carpet(series: ColumnGroup, selection: Selection, time_axis: TimeAxis) -> Figure:
    last = math.ceil(time_axis.end / DAY)
    first = max(math.floor(time_axis.start / DAY), last - _MAX_DAYS)
    hours = np.clip(np.arange(24 * first, 24 * last + 1) * HOUR, time_axis.start, time_axis.end)
    with np.errstate(invalid="ignore"):  # an hour outside the run stays blank
        means = time_axis.means(series.read(selection.results)[0], hours, held=series.is_power)
    dates = time_axis.axis() | {"hoverformat": time_axis.day_format}
    signed = series.is_power and np.nanmin(means) < -1e-3 * np.nanmax(np.abs(means))
    colours = colour_axis(
        series.unit, NONE_TO_MUCH if series.is_power and not signed else COLD_TO_HOT
    )
    trace = {
        "type": "heatmap",
        "x": time_axis.coordinates((np.arange(first, last) + 0.5) * DAY),
        "y": [hour + 0.5 for hour in range(24)],
        "z": means.reshape(-1, 24).T,
        "coloraxis": "coloraxis",
        "hoverongaps": False,
        "hovertemplate": f"%{{x}}, about %{{y:.1f}} h: {hover('z', series.unit)}<extra></extra>",
    }
    hour_axis = axis("Hour of the day", dtick=6, range=[0, 24], showgrid=False, fixedrange=True)
    return figure(
        [trace],
        300,
        xaxis=axis(showgrid=False) | dates,
        yaxis=hour_axis,
        coloraxis=colours | ({"cmid": 0} if signed else {}),
    )
