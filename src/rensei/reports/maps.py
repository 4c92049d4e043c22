"""Values as colours: each hour of each day, and each layer of a tank."""

import math
from typing import Any

import numpy as np

from rensei.reports.selection import Selection, Series
from rensei.reports.sheet import Sheet
from rensei.reports.style import (
    COLD_TO_HOT,
    NONE_TO_MUCH,
    PALETTE,
    Figure,
    Trace,
    axis,
    figure,
    hover,
    plain,
    scale,
    unit_sign,
)
from rensei.reports.timeline import DAY, HOUR, Timeline

_MOST_DAYS = 3 * 365  # of the hour-by-day map
_MOST_LAYERS = 60  # of all tanks
_TANKS_AT_ONCE = 4


def hour_by_day(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    if not timeline.dated or timeline.span < 2 * DAY or timeline.interval > 6 * HOUR:
        return
    temperatures = selection.series(selection.rooms)[:8] or selection.other_temperatures[:3]
    series = [*temperatures, *selection.main_powers()[:3], *selection.series(selection.outdoors)]
    figures = selection.results.figures
    series = [
        item for item in series if any(figures[n].max - figures[n].min > 1e-6 for n in item.names)
    ]
    if series:
        sheet.section("Hour by day")
        note = "Each cell is the mean of one hour."
        note += " The last three years are drawn." * (timeline.span > _MOST_DAYS * DAY)
        choices = {item.label: _carpet(item, selection, timeline) for item in series}
        sheet.plot("Daily pattern", choices, note)


def tank_layers(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    choices, room, left_out = {}, _MOST_LAYERS, 0
    for component, tanks in selection.tanks.items():
        for first in range(0, len(tanks), _TANKS_AT_ONCE):
            some = dict(list(tanks.items())[first : first + _TANKS_AT_ONCE])
            if room <= 0:
                left_out += len(some)
                continue
            room -= sum(map(len, some.values()))
            numbers = f", tanks {min(some)} to {max(some)}" * (len(tanks) > _TANKS_AT_ONCE)
            draw = _layers if timeline.span else _profiles
            choices[component + numbers] = draw(some, selection, timeline)
    if choices:
        sheet.section("Tanks")
        note = "Layers are counted from the top." + f" Left out: {left_out} tanks." * bool(left_out)
        title = "Layer temperatures" + f" in {next(iter(choices))}" * (len(choices) == 1)
        sheet.plot(title, choices, note, linked=bool(timeline.span))


def _carpet(series: Series, selection: Selection, timeline: Timeline) -> Figure:
    last = math.ceil(timeline.end / DAY)
    first = max(math.floor(timeline.start / DAY), last - _MOST_DAYS)
    hours = np.clip(np.arange(24 * first, 24 * last + 1) * HOUR, timeline.start, timeline.end)
    with np.errstate(invalid="ignore"):  # an hour outside the run stays blank
        means = timeline.means(series.read(selection.results)[0], hours, held=series.is_power)
    dates = timeline.axis()
    dates["hoverformat"] = dates["hoverformat"].replace(" %H:%M", "")
    signed = series.is_power and np.nanmin(means) < -1e-3 * np.nanmax(np.abs(means))
    colours = _colours(series.unit, NONE_TO_MUCH if series.is_power and not signed else COLD_TO_HOT)
    trace = {
        "type": "heatmap",
        "x": timeline.place((np.arange(first, last) + 0.5) * DAY),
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


def _layers(tanks: dict[int, dict[int, str]], selection: Selection, timeline: Timeline) -> Figure:
    """A strip for each tank, one below the other."""
    traces: list[Trace] = []
    axes = {}
    for place, (tank, layers) in enumerate(tanks.items()):
        suffix, top = str(place + 1) if place else "", 1 - place / len(tanks)
        axes[f"yaxis{suffix}"] = axis(
            f"Tank {tank}",
            domain=[max(0, top - (1 - 0.08 * (len(tanks) > 1)) / len(tanks)), top],
            autorange="reversed",
            tickvals=sorted({min(layers), max(layers)}),
            showgrid=False,
            zeroline=False,
            fixedrange=True,
        )
        rows, means, days = [], [], timeline.days
        for column in map(selection.results.__getitem__, layers.values()):
            rows.append(timeline.thin(column))
            if days is not None:
                means.append(timeline.means(column, days, held=False))
        trace: Trace = {
            "type": "heatmap",
            "x": timeline.points,
            "y": list(layers),
            "z": np.array(rows),
            "yaxis": f"y{suffix}",
            "coloraxis": "coloraxis",
            "hovertemplate": f"%{{x}}, layer %{{y}}: {hover('z', 'degC')}<extra></extra>",
        }
        if days is not None:
            trace["daily"] = {"x": timeline.place((days[:-1] + days[1:]) / 2), "z": np.array(means)}
        traces.append(trace)
    below = axis(showgrid=False, anchor=traces[-1]["yaxis"]) | timeline.axis()
    height = 190 + 55 * len(tanks)
    return figure(traces, height, xaxis=below, coloraxis=_colours("degC", COLD_TO_HOT), **axes)


def _profiles(tanks: dict[int, dict[int, str]], selection: Selection, _: Timeline) -> Figure:
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": f"Tank {tank}",
            "x": [round(float(selection.results[name][0]), 3) for name in layers.values()],
            "y": list(layers),
            "line": {"color": colour},
            "hovertemplate": f"Layer %{{y}}: {hover('x', 'degC')}",
        }
        for (tank, layers), colour in zip(tanks.items(), PALETTE, strict=False)
    ]
    ticks = traces[0]["y"]
    return figure(
        traces, xaxis=axis("°C"), yaxis=axis("Layer", autorange="reversed", tickvals=ticks)
    )


def _colours(unit: str, colours: tuple[str, ...]) -> dict[str, Any]:
    bar = {"title": {"text": plain(unit_sign(unit))}, "thickness": 14, "outlinewidth": 0}
    return {"colorscale": scale(colours), "colorbar": bar | {"x": 1.01, "tickformat": ",~g"}}
