"""The colours, axes and layout of plots. A figure is plotly's dictionary of `data` and `layout`."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from rensei.fmi.markup import printable
from rensei.reports.formatting import rounded, unit_sign

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, GREY, GRID = "#1f2933", "#8a96a3", "#e8ecf0"
RED, BLUE = "#c8442c", "#1f74b8"
PALETTE = (RED, "#e59f1c", "#2a9d78", BLUE, "#8659b5", "#22a7c4", "#8c6239", "#d1609c", "#7d9427")
COLD_TO_HOT = ("#2c5d9e", "#74aed4", "#dcecf0", "#fbe6a6", "#f09b52", "#b5301f")
NONE_TO_MUCH = ("#fbfaf6", "#fbd98a", "#ee8c3f", "#c23a2a", "#5e1530")
NONE_TO_COLD = ("#f7fafc", "#bfe0ee", "#5fa8d6", "#2467ad", "#16306b")


def escape(words: str) -> str:
    """Escape users' text, in which plotly would otherwise read tags, %{fields} and $TeX$."""
    return re.sub(r"[&<>%$]", lambda sign: f"&#{ord(sign[0])};", printable(words))


def hover(field: str, unit: str) -> str:
    """A value with its unit, in a hover label."""
    style = {"degC": ".2f", "W": ",.5~r", "kWh": ",.4~r"}.get(unit, ",.4~g")
    return f"%{{{field}:{style}}} {escape(unit_sign(unit))}"


def _scale(colours: tuple[str, ...]) -> list[tuple[float, str]]:
    return [(index / (len(colours) - 1), colour) for index, colour in enumerate(colours)]


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": escape(title), "font": {"size": 12}, "standoff": 8},
        "gridcolor": GRID,
        "zerolinecolor": "#c5cdd5",
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 6,
        "separatethousands": True,
    } | settings


def category_axis(count: int) -> dict[str, Any]:
    """An axis of `count` labels that shows at most a dozen, and the same months in each year."""
    step = next((step for step in (1, 2, 3, 6, 12) if count <= 12 * step), math.ceil(count / 10))
    return axis(type="category", showgrid=False, dtick=step)


def bar_label_axis() -> dict[str, Any]:
    """The axis that names horizontal bars, from the top down."""
    gap = {"ticks": "outside", "ticklen": 6, "tickcolor": "#fff"}
    return axis(type="category", autorange="reversed", showgrid=False) | gap


def figure(data: list[Trace], height: int = 340, **layout: Any) -> Figure:
    """A figure in the common layout. Its right margin is fixed, so that plots line up."""
    common = {
        "height": height,
        "font": {
            "family": "Inter, Segoe UI, Helvetica, Arial, sans-serif",
            "size": 12,
            "color": INK,
        },
        "margin": {"l": 64, "r": 250, "t": 24, "b": 40},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "showlegend": True,
        "legend": {"x": 1.01, "font": {"size": 11}, "tracegroupgap": 0, "traceorder": "normal"},
        "hoverlabel": {"namelength": -1, "bgcolor": "#fff", "font": {"color": INK}},
    }
    return {"data": data, "layout": common | layout}


def named_bars(
    values: Mapping[str, float], unit: str, colours: str | Sequence[str] = RED
) -> Figure:
    """A horizontal bar for each name, from the top down, with its value written beside it."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": list(values.values()),
        "y": list(map(escape, values)),
        "marker": {"color": colours},
        "text": rounded(list(values.values())),
        "textposition": "auto",
        "textangle": 0,
        "cliponaxis": False,
        "hovertemplate": f"%{{y}}: %{{text}} {escape(unit_sign(unit))}<extra></extra>",
    }
    axes = {"xaxis": axis(unit_sign(unit), fixedrange=True), "yaxis": bar_label_axis()}
    return figure([trace], 90 + 24 * len(values), showlegend=False, **axes)


def columns(
    labels: Sequence[str],
    series: Mapping[str, Sequence[float]],
    colours: Sequence[str],
    unit: str,
    *,
    stacked: bool = True,
) -> Figure:
    """A column for each label. In a stack, negative values go down from zero."""
    traces = [
        {
            "type": "bar",
            "name": escape(name),
            "x": list(map(escape, labels)),
            "y": [float(f"{value:.5g}") for value in values],
            "marker": {"color": colour},
            "hovertemplate": hover("y", unit),
        }
        for (name, values), colour in zip(series.items(), cycle(colours))
    ]
    return figure(
        traces,
        max(360, 80 + 21 * len(traces)),
        barmode="relative" if stacked else "group",
        bargap=0.6 if stacked and len(labels) < 4 else 0.25,
        xaxis=category_axis(len(labels)),
        yaxis=axis(unit_sign(unit), fixedrange=True),
        hovermode="x unified",
    )


def colour_axis(unit: str, colours: tuple[str, ...]) -> dict[str, Any]:
    bar = {"title": {"text": escape(unit_sign(unit))}, "thickness": 14, "outlinewidth": 0}
    return {"colorscale": _scale(colours), "colorbar": bar | {"x": 1.01, "tickformat": ",~g"}}
