"""The model's diagrams, connections and parameters."""

from rensei.coupling.flatten.assembly import Assembly
from rensei.fmi.diagram.drawing import connection_table, diagram
from rensei.fmi.markup import table, text
from rensei.reports.formatting import as_given, unit_sign
from rensei.reports.page import Page

_MAX_INNER_DIAGRAMS = 3  # diagrams of components that are systems themselves


def model_section(page: Page, assembly: Assembly) -> None:
    flat = assembly.flat
    page.section("Model")
    page.add(f'<div class="diagram">{diagram(flat).svg()}</div>')
    holders = {path.partition(".")[0] for path in flat.components if "." in path}
    systems: dict[str, str] = {}  # the first of each class and size
    for path, component in flat.built.items():
        if path in holders and component.shows_parts:
            inside = (name.removeprefix(path) for name in flat.built if name.startswith(f"{path}."))
            systems.setdefault("".join(inside), path)
            if len(systems) == _MAX_INNER_DIAGRAMS:
                break
    for path in systems.values():
        page.add(f"<h3>Inside {text(path)}</h3>")
        page.add(f'<div class="diagram">{diagram(flat, path).svg()}</div>')
    if connections := connection_table(flat):
        page.table("Connections", connections, folded=True)
    rows = [
        (item.name, as_given(item.value), unit_sign(item.quantity.unit), item.quantity.description)
        for item in assembly.parameters
    ]
    if rows:
        page.table(
            "Parameters", table(["Parameter", "Value ", "Unit", "Meaning"], rows), folded=True
        )
