"""Write docs/components.md from the components' own declarations."""

import inspect
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

from rensei import Component, components, load
from rensei.coupling.flatten.assembly import assemble
from rensei.files.library import library
from rensei.network.model.parameters import declarations
from rensei.network.model.ports import Input, Output, Port

PAGE = Path(__file__).parents[1] / "docs" / "components.md"
HEAD = """# Component reference

Written from the code by `python tools/write_reference.py`. An *input* may be connected, exposed or
given a value. Ports and outputs are those of the library's example; some come and go with the
parameters, so ask `rensei show MODEL`.
"""


def terminals_by_class():
    """The ports and signals of each class, from the smallest library model that has it."""
    found = {}
    for name in sorted(library(), key=lambda name: library()[name].stat().st_size):
        if "/" not in name:
            flat = assemble(load(name)).flat
            for path, kind in flat.components.items():
                if "." not in path:
                    found.setdefault(kind, flat.terminals[path])
    return found


def description(kind):
    """The docstring, with its indented equations fenced."""
    text = inspect.cleandoc(kind.__doc__ or "")
    return re.sub(
        r"(?:^    .*\n?)+", lambda lines: f"```text\n{lines[0].rstrip()}\n```\n", text, flags=re.M
    )


def default_of(field):
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`" if isinstance(value, bool) else f'`"{value}"`'
    return f"{value:g}" if isinstance(value, int | float) else ""


def declared_as(kind, name):
    """A plain field's type as it is written, and the comment beside or above it."""
    owner = next(base for base in kind.__mro__ if name in vars(base).get("__annotations__", {}))
    pattern = rf"((?:^    # .*\n)*)^    {name}: ([^=#\n]+)[^#\n]*(?:# (.*))?"
    above, annotation, beside = re.search(pattern, inspect.getsource(owner), re.M).groups()
    annotation = annotation.strip().replace("FiniteFloat", "float").removesuffix(" | None")
    return [f"`{annotation}`", beside, " ".join(above.replace("# ", "").split())]


def parameter_row(kind, name, field):
    unit, notes = "", [field.description]
    if declaration := declarations(kind).get(name):
        unit, valid = declaration.quantity.unit, declaration.quantity.range()
        if not valid.startswith(("a finite", "at least -273")):
            notes.append(valid if unit == "1" else valid.removesuffix(f" {unit}"))
        notes.append("*input*" if declaration.signal else "")
    elif get_origin(field.annotation) is Literal:
        notes.append(" or ".join(f'`"{choice}"`' for choice in get_args(field.annotation)))
    else:
        notes += declared_as(kind, name)
    meaning = "; ".join(filter(None, notes)).replace("|", "\\|")
    return f"| `{name}` | {default_of(field)} | {unit} | {meaning} |"


def section(kind, terminals):
    lines = [f"### {kind.__name__}", "", description(kind), ""]
    fields = dict(kind.model_fields)
    if issubclass(kind, Component) and hasattr(kind, "connect"):  # a system's settings
        fields = {name: field for name, field in fields.items() if name in kind.__annotations__}
    if fields:
        lines += ["| Parameter | Default | Unit | |", "|---|---|---|---|"]
        lines += [*(parameter_row(kind, *item) for item in fields.items()), ""]
    for title, sort in ("Ports", Port), ("Further inputs", Input), ("Outputs", Output):
        names = [
            f"`{name}` ({first.kind if sort is Port else first.quantity.unit})"
            for name, (first, *_) in terminals.items()
            if isinstance(first, sort) and not (sort is Input and name in fields)
        ]
        lines += [f"{title}: {', '.join(names)}.", ""] * bool(names)
    return "\n".join(lines)


def page():
    terminals, groups = terminals_by_class(), {}
    for name in components.__all__:
        kind = getattr(components, name)
        package = inspect.getmodule(kind).__package__
        groups.setdefault(inspect.getdoc(__import__(package, fromlist=["_"])), []).append(kind)
    contents, sections = [], []
    for title, kinds in groups.items():
        heading = "General" if title.startswith("The library") else title.rstrip(".")
        links = ", ".join(f"[{kind.__name__}](#{kind.__name__.lower()})" for kind in kinds)
        contents.append(f"- {heading}: {links}")
        sections += [f"## {heading}\n"]
        sections += [section(kind, terminals.get(kind.__name__, {})) for kind in kinds]
    return "\n".join([HEAD, *contents, "", *sections])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
