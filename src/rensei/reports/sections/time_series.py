"""Plots of temperatures, powers and other outputs over time. A steady state is drawn as bars."""

from collections.abc import Collection, Sequence
from itertools import cycle

import numpy as np

from rensei.reports.formatting import left_out, unit_sign
from rensei.reports.page import Page
from rensei.reports.selection import ColumnGroup, Selection
from rensei.reports.style import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    Figure,
    Trace,
    axis,
    escape,
    figure,
    hover,
    named_bars,
)
from rensei.reports.time_axis import TimeAxis
from rensei.runtime.engine import Array

_MAX_LINES = 16  # of a plot
_MAX_UNITS = 12
_UNITLESS = {"1": "Shares and plain numbers", "": "With no stated unit"}


def temperatures(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    rooms, others = selection.series(selection.rooms), selection.other_temperatures
    outdoors = selection.series(selection.outdoors)
    if not (rooms or outdoors or others):
        return
    page.section("Temperatures")
    if rooms:
        spare = [item for series in rooms for item in _extremes(series, selection)]
        shown = [*rooms[:8], *outdoors]
        _plot(page, "Air in the rooms", [*shown, *rooms[8:], *spare], shown, selection, time_axis)
    if rest := others if rooms else [*outdoors, *others]:
        title = "Other temperatures" if rooms else "In the components"
        _plot(page, title, rest, rest[: 4 if rooms else 6], selection, time_axis)


def powers(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    if selection.powers:
        page.section("Powers")
        main = selection.main_powers()
        series = list(dict.fromkeys([*main, *selection.powers]))
        _plot(page, "Heat flows and powers", series, main, selection, time_axis)


def other_outputs(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    """Flows, humidities and signals, one unit at a time."""
    units = sorted(
        selection.other_units().items(), key=lambda item: (item[0] == "kWh", -len(item[1]))
    )
    if units and time_axis.span:
        drawn = {unit: series[:_MAX_LINES] for unit, series in units[:_MAX_UNITS]}
        choices = {
            _UNITLESS.get(unit, f"In {unit_sign(unit)}"): lines(
                series, series[:4], selection, time_axis
            )
            for unit, series in drawn.items()
        }
        note = left_out(
            item.label for unit, series in units for item in series[len(drawn.get(unit, ())) :]
        )
        page.plot("Flows, signals and the rest", choices, note, linked=True)


def lines(
    series: Sequence[ColumnGroup],
    shown: Collection[ColumnGroup],
    selection: Selection,
    time_axis: TimeAxis,
) -> Figure:
    """A line plot of series in one unit. Those not `shown` are hidden until clicked on."""
    traces = []
    for item, colour in zip(series, colours(series, selection), strict=True):
        values, lowest, highest = item.read(selection.results)
        common = {"visible": item in shown or "legendonly", "legendgroup": escape(item.label)}
        if len(item.names) > 1 and not item.is_power:
            band = {"showlegend": False, "fillcolor": _translucent(colour), **common}
            for edge, word, fill in (lowest, "lowest", "none"), (highest, "highest", "tonexty"):
                trace = _line(f"{word} of {len(item.names):,}", edge, item, colour, time_axis)
                trace["line"]["width"] = 0
                traces.append(trace | band | {"fill": fill})
        traces.append(_line(item.label, values, item, colour, time_axis) | common)
    return figure(
        traces,
        max(320, 80 + 21 * len(series)),
        xaxis=axis() | time_axis.axis(),
        yaxis=axis(unit_sign(series[0].unit), fixedrange=True),
        hovermode="x unified",
    )


def bars(series: Sequence[ColumnGroup], selection: Selection) -> Figure:
    """A bar plot of the first row of series in one unit."""
    unit = series[0].unit
    values = {item.label: float(item.read(selection.results)[0][0]) for item in series}
    return named_bars(values, unit, BLUE if unit == "W" else RED)


def colours(series: Sequence[ColumnGroup], selection: Selection) -> list[str]:
    """A colour for each series: grey for outdoors, blue for cooling, and else from the palette."""
    own = {item: GREY for item in series if item.names[0] in selection.outdoors}
    own |= dict.fromkeys([item for item in series if item.names[0].endswith(".cooling")][:1], BLUE)
    free = cycle(colour for colour in PALETTE if colour not in own.values())
    return [own.get(item) or next(free) for item in series]


def _plot(
    page: Page,
    title: str,
    series: Sequence[ColumnGroup],
    shown: Collection[ColumnGroup],
    selection: Selection,
    time_axis: TimeAxis,
) -> None:
    drawn, rest = series[:_MAX_LINES], series[_MAX_LINES:]
    notes = []
    if time_axis.span:
        if any(len(item.names) > 1 and not item.is_power for item in shown):
            notes.append("A band reaches from the lowest to the highest of many.")
        if len(drawn) > len(shown):
            notes.append("Click a grey name to add its line.")
        if time_axis.thinned:
            notes.append("Of every few rows, the lowest and the highest are drawn.")
    notes.append(left_out(item.label for item in rest))
    plot = lines(drawn, shown, selection, time_axis) if time_axis.span else bars(drawn, selection)
    page.plot(title, {title: plot}, " ".join(notes), linked=bool(time_axis.span))


def _extremes(series: ColumnGroup, selection: Selection) -> list[ColumnGroup]:
    """The coldest and the warmest room of a group, by mean temperature."""
    ranked = sorted(series.names, key=lambda name: selection.results.figures[name].mean)
    ends = (ranked[0], ranked[-1]) if len(ranked) > 1 else ()
    return [ColumnGroup((name,), series.unit) for name in ends]


def _line(
    label: str, values: Array, series: ColumnGroup, colour: str, time_axis: TimeAxis
) -> Trace:
    if series.is_power:  # a power's first row has no interval to be the mean of
        values = np.append(values[1], values[1:])
    held = series.is_power and not time_axis.thinned
    trace: Trace = {
        "type": "scatter",
        "mode": "lines",
        "name": escape(label),
        "x": time_axis.points,
        "y": time_axis.thin(values),
        "line": {"color": colour, "width": 1.5, "shape": "vh" if held else "linear"},
        "hovertemplate": hover("y", series.unit),
    }
    if (days := time_axis.days) is not None:
        means = time_axis.means(values, days, held=series.is_power)
        trace["daily"] = {"x": time_axis.midpoints(days), "y": means}
        if held:
            trace["daily"]["line"] = trace["line"] | {"shape": "linear"}
    return trace


def _translucent(colour: str) -> str:
    return "rgba({},{},{},0.2)".format(*bytes.fromhex(colour[1:]))
