"""Results as a plot and a table for a notebook."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rensei.errors import unknown
from rensei.reports.notebook.frame import MAX_ROWS, framed
from rensei.reports.sections.outputs import outputs_table
from rensei.reports.sections.time_series import bars, lines
from rensei.reports.selection import ColumnGroup, Selection
from rensei.reports.style import figure
from rensei.reports.time_axis import TimeAxis
from rensei.simulation.run.results import Results


def results_bundle(results: Results) -> dict[str, Any]:
    """The MIME bundle: a plotly figure, and a table for viewers that cannot show one."""
    bundle: dict[str, Any] = {"text/html": framed(outputs_table(results, MAX_ROWS))}
    if len(results.columns) > 1:
        plot = results_figure(results, ())
        bundle |= plot._repr_mimebundle_() or {
            "application/vnd.plotly.v1+json": json.loads(plot.to_json())
        }
    return bundle


def results_figure(results: Results, names: Sequence[str]) -> Any:
    """Panels one below the other, which zoom in time together."""
    from plotly.graph_objects import Figure

    selection, time_axis = Selection(results), TimeAxis(results["time"], leap=results.leap)
    panels: dict[str, list[ColumnGroup]] = defaultdict(list)
    for series in _named(results, names) if names else _main(selection):
        panels[series.unit].append(series)
    data, axes = [], {}
    for index, members in enumerate(panels.values()):
        suffix, top = str(index + 1) if index else "", 1 - index / len(panels)
        own = "" if time_axis.span else suffix
        panel = (
            lines(members, members, selection, time_axis)
            if time_axis.span
            else bars(members, selection)
        )
        legend = f"legend{suffix}"
        for trace in panel["data"]:
            trace.pop("daily", None)
            if time_axis.span and np.allclose(y := trace["y"], y[0], rtol=1e-12, atol=0):
                trace["y"] = np.full(y.size, y[0])  # plotly cannot scale an axis to rounding
            data.append(trace | {"xaxis": f"x{own}", "yaxis": f"y{suffix}", "legend": legend})
        share = 1 if index + 1 == len(panels) else 0.9 if time_axis.span else 0.75
        layout, domain = panel["layout"], [max(0, top - share / len(panels)), top]
        axes[f"xaxis{own}"] = layout["xaxis"] | {"anchor": f"y{suffix}"}
        axes[f"yaxis{suffix}"] = layout["yaxis"] | {"domain": domain, "anchor": f"x{own}"}
        axes[legend] = layout["legend"] | {"y": top, "yanchor": "top"}
    hover = "x unified" if time_axis.span else "closest"
    height = 80 + 240 * max(1, len(panels))
    return Figure(figure(data, height, hovermode=hover, showlegend=bool(time_axis.span), **axes))


def _named(results: Results, names: Sequence[str]) -> Iterator[ColumnGroup]:
    for name in names:
        if not isinstance(name, str) or name not in results.units:
            raise unknown("The result", "column", name, results.units)
        yield ColumnGroup((name,), results.units[name])


def _main(selection: Selection) -> list[ColumnGroup]:
    rooms = selection.series(selection.rooms)[:8] or selection.other_temperatures[:6]
    main = [*rooms, *selection.series(selection.outdoors), *selection.main_powers()]
    others = list(selection.other_units().values())[:3]
    return main or [series for unit in others for series in unit[:6]]
