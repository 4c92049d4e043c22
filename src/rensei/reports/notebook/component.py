"""A component as HTML for a notebook."""

import inspect
import re
from collections.abc import Iterator

from rensei.errors import ModelError
from rensei.fmi.diagram.drawing import diagram
from rensei.fmi.markup import table, text
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, declarations
from rensei.network.model.ports import Input, Output, Port, Terminal
from rensei.network.model.system import Alone, System
from rensei.reports.formatting import unit_sign
from rensei.reports.notebook.frame import MAX_ROWS, framed

_EQUATION = "<i>M</i> d<i>x</i>/d<i>t</i> = <i>C x</i> + <i>C</i>₀ <i>x</i>₀ + <i>R g</i>"


def component_html(component: Component) -> str:
    """Its equation or its diagram, then its ports, signals and parameters."""
    flat, problem = FlatModel(), ""
    net, path = Network(flat, "", shown=True), type(component).__name__
    try:
        if isinstance(component, System):
            path = ""
            net._build(component)
        else:
            net.add(path, component)
    except ModelError as error:  # a model that is not finished is still worth a look
        problem = str(error)
    if isinstance(component, Alone) and len(flat.built) > 1:
        path, component = list(flat.built.items())[1]

    html = [f"<h4>{text(type(component).__name__)}</h4>", *_description(component)]
    if problem:
        html.append(f"<p><b>It cannot be built yet.</b> {text(problem)}</p>")
    else:
        if flat.nodes:
            count = len(flat.nodes)
            html.append(f"<p>{_EQUATION}, with {count:,} node{'s' * (count > 1)} of its own.</p>")
        if component.shows_parts and len(flat.built) > 1 + bool(path):
            html.append(diagram(flat, path).svg())
    terminals = {name: named[0] for name, named in flat.terminals.get(path, {}).items()}
    for title, kind in ("Port", Port), ("Input", Input), ("Output", Output):
        rows = [
            (name, *_meaning(item)) for name, item in terminals.items() if isinstance(item, kind)
        ]
        if rows:
            html.append(table([title, "Carries" if kind is Port else "Unit", ""], rows, MAX_ROWS))
    if rows := list(_parameters(component)):
        html.append(table(["Parameter", "Value ", "Unit", ""], rows, MAX_ROWS))
    return framed("\n".join(html))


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
    for name, value in component:
        members = value if isinstance(value, list | tuple) else [value]
        is_group = any(isinstance(member, Parameters) for member in members)
        is_set = bool(members) and value is not None
        if (
            is_set
            and not is_group
            and name not in {"description", "case", "overridable", *declarations(type(component))}
        ):
            yield name, words if len(words := str(value)) <= 60 else f"{words[:57]}...", "", ""
    for name, value, declared in component._entries():
        if isinstance(value, int | float):
            quantity = declared.quantity
            yield name, f"{value:g}", unit_sign(quantity.unit), quantity.description
