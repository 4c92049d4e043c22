"""The temperature of each layer of a tank."""

import numpy as np

from rensei.reports.formatting import left_out
from rensei.reports.page import Page
from rensei.reports.selection import Selection
from rensei.reports.style import (
    COLD_TO_HOT,
    PALETTE,
    Figure,
    Trace,
    axis,
    colour_axis,
    figure,
    hover,
)
from rensei.reports.time_axis import TimeAxis

_MAX_LAYERS = 60  # of all tanks
_TANKS_AT_ONCE = 4


def tank_layers(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    choices, layers_left, rest = {}, _MAX_LAYERS, []
    for component, tanks in selection.tanks.items():
        for first in range(0, len(tanks), _TANKS_AT_ONCE):
            some = dict(list(tanks.items())[first : first + _TANKS_AT_ONCE])
            numbers = f", tanks {min(some)} to {max(some)}" * (len(tanks) > _TANKS_AT_ONCE)
            if layers_left <= 0:
                rest.append(component + numbers)
                continue
            layers_left -= sum(map(len, some.values()))
            draw = _layers if time_axis.span else _profiles
            choices[component + numbers] = draw(some, selection, time_axis)
    if choices:
        page.section("Tanks")
        note = f"Layers are counted from the top. {left_out(rest)}"
        title = "Layer temperatures" + f" in {next(iter(choices))}" * (len(choices) == 1)
        page.plot(title, choices, note, linked=bool(time_axis.span))


def _layers(tanks: dict[int, dict[int, str]], selection: Selection, time_axis: TimeAxis) -> Figure:
    """A strip for each tank, one below the other."""
    traces: list[Trace] = []
    axes = {}
    for index, (tank, layers) in enumerate(tanks.items()):
        suffix, top = str(index + 1) if index else "", 1 - index / len(tanks)
        axes[f"yaxis{suffix}"] = axis(
            f"Tank {tank}",
            domain=[max(0, top - (1 - 0.08 * (len(tanks) > 1)) / len(tanks)), top],
            autorange="reversed",
            tickvals=sorted({min(layers), max(layers)}),
            showgrid=False,
            zeroline=False,
            fixedrange=True,
        )
        rows, means, days = [], [], time_axis.days
        for column in map(selection.results.__getitem__, layers.values()):
            rows.append(time_axis.thin(column))
            if days is not None:
                means.append(time_axis.means(column, days, held=False))
        trace: Trace = {
            "type": "heatmap",
            "x": time_axis.points,
            "y": list(layers),
            "z": np.array(rows),
            "yaxis": f"y{suffix}",
            "coloraxis": "coloraxis",
            "hovertemplate": f"%{{x}}, layer %{{y}}: {hover('z', 'degC')}<extra></extra>",
        }
        if days is not None:
            trace["daily"] = {"x": time_axis.midpoints(days), "z": np.array(means)}
        traces.append(trace)
    below = axis(showgrid=False, anchor=traces[-1]["yaxis"]) | time_axis.axis()
    height = 190 + 55 * len(tanks)
    return figure(traces, height, xaxis=below, coloraxis=colour_axis("degC", COLD_TO_HOT), **axes)


def _profiles(tanks: dict[int, dict[int, str]], selection: Selection, _: TimeAxis) -> Figure:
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
