"""What results and components show of themselves in a notebook."""

import inspect
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rensei.errors import ModelError, unknown
from rensei.fmi.diagram import diagram
from rensei.fmi.markup import table, text
from rensei.network.component import Component
from rensei.network.network import Network
from rensei.network.parameters import Parameters, declarations
from rensei.network.parts import Parts
from rensei.network.ports import Input, Output, Port, Terminal
from rensei.network.system import Alone, System
from rensei.reports.histories import bars, lines
from rensei.reports.overview import outputs_table
from rensei.reports.selection import Selection, Series
from rensei.reports.style import figure, unit_sign
from rensei.reports.timeline import Timeline
from rensei.simulation.results import Results

_MOST_ROWS = 60  # of a table
_STYLE = """<style>
.rensei table { margin: 0 0 1em }
.rensei :is(th, td) { padding: .25em .6em; text-align: left !important }
.rensei .number { text-align: right !important }
</style>"""
_EQUATION = "<i>M</i> d<i>x</i>/d<i>t</i> = <i>C x</i> + <i>C</i>₀ <i>x</i>₀ + <i>R g</i>"


def results_bundle(results: Results) -> dict[str, Any]:
    """The plot, as plotly is set to show it; and a table for a viewer that cannot."""
    bundle: dict[str, Any] = {"text/html": _framed(outputs_table(results, _MOST_ROWS))}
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


def component_html(component: Component) -> str:
    """Its equation or its diagram, then its ports, signals and parameters."""
    parts, problem = Parts(), ""
    net, path = Network(parts, "", shown=True), type(component).__name__
    try:
        if isinstance(component, System):
            path = ""
            net.build(component)
        else:
            net.add(path, component)
    except ModelError as error:  # a model that is not finished is still worth a look
        problem = str(error)
    if isinstance(component, Alone) and len(parts.built) > 1:
        path, component = list(parts.built.items())[1]

    html = [f"<h4>{text(type(component).__name__)}</h4>", *_description(component)]
    if problem:
        html.append(f"<p><b>It cannot be built yet.</b> {text(problem)}</p>")
    else:
        if parts.nodes:
            count = len(parts.nodes)
            html.append(f"<p>{_EQUATION}, with {count:,} node{'s' * (count > 1)} of its own.</p>")
        if component.shows_parts and len(parts.built) > 1 + bool(path):
            html.append(diagram(parts, path).svg())
    terminals = {name: named[0] for name, named in parts.terminals.get(path, {}).items()}
    for title, kind in ("Port", Port), ("Input", Input), ("Output", Output):
        rows = [
            (name, *_meaning(item)) for name, item in terminals.items() if isinstance(item, kind)
        ]
        if rows:
            html.append(table([title, "Carries" if kind is Port else "Unit", ""], rows, _MOST_ROWS))
    if rows := list(_parameters(component)):
        html.append(table(["Parameter", "Value ", "Unit", ""], rows, _MOST_ROWS))
    return _framed("\n".join(html))


def _framed(html: str) -> str:
    """The classes keep a notebook from reading $ as the start of TeX."""
    return f'<div class="rensei tex2jax_ignore mathjax_ignore">{_STYLE}\n{html}</div>'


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


def _description(component: Component) -> Iterator[str]:
    """The docstring, in which an indented block is an equation."""
    if isinstance(component, System) and component.description:
        yield f"<p>{text(component.description)}</p>"
    documented = next(kind for kind in type(component).__mro__ if kind.__doc__)
    if documented in (Component, System):
        return
    for block in inspect.cleandoc(documented.__doc__ or "").split("\n\n"):
        if block.startswith(" "):
            yield "<pre>{}</pre>".format("\n".join(map(text, block.splitlines())))
        else:
            yield "<p>{}</p>".format(re.sub("`(.*?)`", r"<code>\1</code>", text(block)))


def _meaning(terminal: Terminal) -> tuple[str, ...]:
    if not isinstance(terminal, Port):
        return unit_sign(terminal.quantity.unit), terminal.quantity.description
    if terminal.kind == "heat":
        carries, role = "heat", "Gives its temperature" if terminal.gives else "Takes a temperature"
    elif terminal.gives:
        carries, role = "heat and fluid", "A place, to which any number of ports connect"
    else:
        carries, role = "fluid", "The end of a stream"
    return carries, role + "; may stay open" * terminal.optional


def _parameters(component: Component) -> Iterator[tuple[str, ...]]:
    for name, value in component.__dict__.items():
        members = value if isinstance(value, list | tuple) else [value]
        is_group = any(isinstance(member, Parameters) for member in members)
        is_set = bool(members) and value is not None
        if (
            is_set
            and not is_group
            and name not in {"description", "case", *declarations(type(component))}
        ):
            yield name, words if len(words := str(value)) <= 60 else f"{words[:57]}...", "", ""
    for name, value, declared in component._entries():
        if isinstance(value, int | float):
            quantity = declared.quantity
            yield name, f"{value:g}", unit_sign(quantity.unit), quantity.description
