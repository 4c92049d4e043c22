"""Lines over time, and bars for a run of one row."""

from collections.abc import Collection, Sequence
from itertools import cycle

import numpy as np

from rensei.reports.numbers import unit_sign
from rensei.reports.selection import Selection, Series
from rensei.reports.sheet import Sheet
from rensei.reports.style import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    Figure,
    Trace,
    axis,
    figure,
    hover,
    names_down,
    plain,
)
from rensei.reports.timeline import Timeline
from rensei.runtime.engine import Array

_MOST_LINES = 16  # of a plot
_MOST_UNITS = 12
_UNITLESS = {"1": "Shares and plain numbers", "": "With no stated unit"}


def temperatures(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    rooms, others = selection.series(selection.rooms), selection.other_temperatures
    outdoors = selection.series(selection.outdoors)
    if not (rooms or outdoors or others):
        return
    sheet.section("Temperatures")
    if rooms:
        spare = [item for series in rooms for item in _extremes(series, selection)]
        shown = [*rooms[:8], *outdoors]
        _plot(sheet, "Air in the rooms", [*shown, *rooms[8:], *spare], shown, selection, timeline)
    if rest := others if rooms else [*outdoors, *others]:
        title = "Other temperatures" if rooms else "In the components"
        _plot(sheet, title, rest, rest[: 4 if rooms else 6], selection, timeline)


def powers(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    if selection.powers:
        sheet.section("Powers")
        main = selection.main_powers()
        series = list(dict.fromkeys([*main, *selection.powers]))
        _plot(sheet, "Heat flows and powers", series, main, selection, timeline)


def other_outputs(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    """Flows, humidities and signals, one unit at a time."""
    units = sorted(
        selection.other_units().items(), key=lambda item: (item[0] == "J", -len(item[1]))
    )
    if units and timeline.span:
        drawn = {unit: series[: _MOST_LINES // 2] for unit, series in units[:_MOST_UNITS]}
        choices = {
            _UNITLESS.get(unit, f"In {unit_sign(unit)}"): lines(
                series, series[:4], selection, timeline
            )
            for unit, series in drawn.items()
        }
        rest = sum(len(series) for _, series in units) - sum(map(len, drawn.values()))
        note = f"Left out: {rest:,} more." * bool(rest)
        sheet.plot("Flows, signals and the rest", choices, note, linked=True)


def lines(
    series: Sequence[Series], shown: Collection[Series], selection: Selection, timeline: Timeline
) -> Figure:
    """Series of one unit. Those not `shown` wait in the legend."""
    traces = []
    for item, colour in zip(series, colours(series, selection), strict=True):
        values, lowest, highest = item.read(selection.results)
        common = {"visible": item in shown or "legendonly", "legendgroup": plain(item.label)}
        if len(item.names) > 1 and not item.is_power:
            band = {"showlegend": False, "fillcolor": _faint(colour), **common}
            for edge, word, fill in (lowest, "lowest", "none"), (highest, "highest", "tonexty"):
                trace = _line(f"{word} of {len(item.names):,}", edge, item, colour, timeline)
                trace["line"]["width"] = 0
                traces.append(trace | band | {"fill": fill})
        traces.append(_line(item.label, values, item, colour, timeline) | common)
    return figure(
        traces,
        max(320, 80 + 21 * len(series)),
        xaxis=axis() | timeline.axis(),
        yaxis=axis(unit_sign(series[0].unit), fixedrange=True),
        hovermode="x unified",
    )


def bars(series: Sequence[Series], selection: Selection) -> Figure:
    """The first row of series of one unit."""
    unit = series[0].unit
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [float(item.read(selection.results)[0][0]) for item in series],
        "y": [plain(item.label) for item in series],
        "marker": {"color": BLUE if unit == "W" else RED},
        "texttemplate": hover("x", unit),
        "textposition": "auto",
        "hovertemplate": f"%{{y}}: {hover('x', unit)}<extra></extra>",
    }
    return figure(
        [trace],
        80 + 24 * len(series),
        showlegend=False,
        xaxis=axis(unit_sign(unit)),
        yaxis=names_down(),
    )


def colours(series: Sequence[Series], selection: Selection) -> list[str]:
    """The outdoors are grey and cooling is blue; the rest take their turns."""
    own = {item: GREY for item in series if item.names[0] in selection.outdoors}
    own |= {item: BLUE for item in series if item.names[0].endswith(".cooling")}
    free = cycle(colour for colour in PALETTE if colour not in own.values())
    return [own.get(item) or next(free) for item in series]


def _plot(
    sheet: Sheet,
    title: str,
    series: Sequence[Series],
    shown: Collection[Series],
    selection: Selection,
    timeline: Timeline,
) -> None:
    drawn, rest = series[:_MOST_LINES], series[_MOST_LINES:]
    notes = []
    if timeline.span:
        if any(len(item.names) > 1 and not item.is_power for item in shown):
            notes.append("A band reaches from the lowest to the highest of many.")
        if len(drawn) > len(shown):
            notes.append("Click a grey name to add its line.")
        if timeline.thinned:
            notes.append("Of every few rows, the lowest and the highest are drawn.")
    if rest:
        notes.append(f"Left out: {sum(len(item.names) for item in rest):,} more.")
    plot = lines(drawn, shown, selection, timeline) if timeline.span else bars(drawn, selection)
    sheet.plot(title, {title: plot}, " ".join(notes), linked=bool(timeline.span))


def _extremes(series: Series, selection: Selection) -> list[Series]:
    """Of many rooms, the coldest and the warmest on average."""
    ranked = sorted(series.names, key=lambda name: selection.results.figures[name].mean)
    return [Series((name,), series.unit) for name in (ranked[0], ranked[-1]) if len(ranked) > 1]


def _line(label: str, values: Array, series: Series, colour: str, timeline: Timeline) -> Trace:
    if series.is_power:  # whose first row is the mean of no interval
        values = np.append(values[1], values[1:])
    held = series.is_power and not timeline.thinned
    trace: Trace = {
        "type": "scatter",
        "mode": "lines",
        "name": plain(label),
        "x": timeline.points,
        "y": timeline.thin(values),
        "line": {"color": colour, "width": 1.5, "shape": "vh" if held else "linear"},
        "hovertemplate": hover("y", series.unit),
    }
    if (days := timeline.days) is not None:
        trace["daily"] = {
            "x": timeline.place((days[:-1] + days[1:]) / 2),
            "y": timeline.means(values, days, held=series.is_power),
        }
        if held:
            trace["daily"]["line"] = trace["line"] | {"shape": "linear"}
    return trace


def _faint(colour: str) -> str:
    return "rgba({},{},{},0.2)".format(*bytes.fromhex(colour[1:]))
