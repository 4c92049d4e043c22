"""What results show of themselves in a notebook."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rensei.errors import unknown
from rensei.reports.histories import bars, lines
from rensei.reports.notebook.frame import MOST_ROWS, framed
from rensei.reports.outputs import outputs_table
from rensei.reports.selection import Selection, Series
from rensei.reports.style import figure
from rensei.reports.timeline import Timeline
from rensei.simulation.run.results import Results


def results_bundle(results: Results) -> dict[str, Any]:
    """The plot, as plotly is set to show it; and a table for a viewer that cannot."""
    bundle: dict[str, Any] = {"text/html": framed(outputs_table(results, MOST_ROWS))}
    if len(results.columns) > 1:
        plot = results_figure(results, ())
        bundle |= plot._repr_mimebundle_() or {
            "application/vnd.plotly.v1+json": json.loads(plot.to_json())
        }
    return bundle


def results_figure(results: Results, names: Sequence[str]) -> Any:
    """Panels one below the other, which zoom in time together."""
    from plotly.graph_objects import Figure

    selection, timeline = Selection(results), Timeline(results)
    panels: dict[str, list[Series]] = defaultdict(list)
    for series in _named(results, names) if names else _main(selection):
        panels[series.unit].append(series)
    data, axes = [], {}
    for place, members in enumerate(panels.values()):
        suffix, top = str(place + 1) if place else "", 1 - place / len(panels)
        own = "" if timeline.span else suffix
        panel = (
            lines(members, members, selection, timeline)
            if timeline.span
            else bars(members, selection)
        )
        legend = f"legend{suffix}"
        for trace in panel["data"]:
            trace.pop("daily", None)
            if timeline.span and np.allclose(y := trace["y"], y[0], rtol=1e-12, atol=0):
                trace["y"] = np.full(y.size, y[0])  # plotly cannot scale an axis to rounding
            data.append(trace | {"xaxis": f"x{own}", "yaxis": f"y{suffix}", "legend": legend})
        share = 1 if place + 1 == len(panels) else 0.9 if timeline.span else 0.75
        layout, domain = panel["layout"], [max(0, top - share / len(panels)), top]
        axes[f"xaxis{own}"] = layout["xaxis"] | {"anchor": f"y{suffix}"}
        axes[f"yaxis{suffix}"] = layout["yaxis"] | {"domain": domain, "anchor": f"x{own}"}
        axes[legend] = layout["legend"] | {"y": top, "yanchor": "top"}
    hover = "x unified" if timeline.span else "closest"
    height = 80 + 240 * max(1, len(panels))
    return Figure(figure(data, height, hovermode=hover, showlegend=bool(timeline.span), **axes))


def _named(results: Results, names: Sequence[str]) -> Iterator[Series]:
    for name in names:
        if not isinstance(name, str) or name not in results.units:
            raise unknown("The result", "column", name, results.units)
        yield Series((name,), results.units[name])


def _main(selection: Selection) -> list[Series]:
    rooms = selection.series(selection.rooms)[:8] or selection.other_temperatures[:6]
    main = [*rooms, *selection.series(selection.outdoors), *selection.main_powers()]
    others = list(selection.other_units().values())[:3]
    return main or [series for unit in others for series in unit[:6]]
