"""`rensei show`: print a model's structure."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from rensei.cli.models import load_model, name_of
from rensei.cli.options import Json, Model, Settings, Variant
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.terminal import notice, print_json, print_table, say
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.errors import ModelError
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Port
from rensei.network.model.system import System
from rensei.simulation.external.engine import ExternalEngine, engine_for
from rensei.simulation.master.report import loop_notices
from rensei.simulation.run.building import build


def show(
    model: Model,
    settings: Settings = None,
    variant: Variant = None,
    as_json: Json = False,
    picture: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Draw its buildings in 3-D instead of listing it."),
    ] = None,
) -> None:
    """Print a model's subsystems, ports, parameters, variants and intermediary variables.

    For an FMU, also propose the lines that give it ports in a model file.
    """
    check_output_files([picture], [model])
    check_suffix(picture, ".html")
    system = load_model(model, settings, variant)
    if picture:
        _draw(model, system, picture)
        if not as_json:
            say(f"Wrote {picture}.")
            return
    built = build(system, "inputs", tunable=True)
    program = built.program
    for text in built.notices:
        notice(text)
    nodes, flat = program.equations.nodes, program.equations.assembly.flat
    proposal = _proposal(model, system) if model.lower().endswith(".fmu") else None
    if as_json:
        about = {"model": model, "description": system.description}
        proposed = {"proposal": proposal} if proposal else {}
        own = {"values": _values(flat), "variants": system.variant_values()}
        print_json(about | _contents(program) | own | proposed | {"notices": built.notices})
        return
    say(f"{model}: {system.description}" if system.description else model)
    say(f"{len(nodes)} nodes, of which {len(program.equations.stores)} have a capacity.")

    _show_fmus(program)
    interiors = program.partition.interiors
    rows = (
        (path, kind, str(len(interiors.get(path, []))))
        for path, kind in flat.components.items()
        if path
    )
    print_table("Subsystems", ["Type", "Interior nodes "], rows)
    print_table("Intermediary variables", ["Joins"], _intermediaries(program))
    peers: dict[Port, list[str]] = {port: [] for port in flat.ports}
    for first, second in flat.connections.joined:
        peers[first].append(second.name)
        peers[second].append(first.name)
    print_table("Ports", ["Kind", "Connected to"], (_port(*item) for item in peers.items()))
    _show_values_and_variants(system, flat)
    for title, kinds in ("Parameters", (Kind.PARAMETER, Kind.FIXED)), ("Inputs", (Kind.INPUT,)):
        print_table(title, ["Value ", "Unit", "Range", ""], map(_number, program.of_kind(*kinds)))
    outputs = program.of_kind(Kind.OUTPUT)
    print_table(
        "Outputs",
        ["Unit", ""],
        ((item.name, item.quantity.unit, item.quantity.description) for item in outputs),
    )
    if proposal and proposal["toml"]:
        say(f"\nThese lines would give it ports in a model file:\n\n{proposal['toml']}")


def _values(flat: FlatModel) -> dict[str, dict[str, Any]]:
    """The own values of the model and of the files that it includes, with any formulas."""
    values = {}
    for path, component in flat.built.items():
        for name, (number, declaration) in component._scope.values() if component._scope else ():
            values[f"{path}.{name}".removeprefix(".")] = {
                "value": float(number),
                "unit": declaration.quantity.unit,
                "formula": getattr(number, "text", None),
            }
    return values


def _show_values_and_variants(system: System, flat: FlatModel) -> None:
    if values := _values(flat):
        rows = (
            (name, f"{item['value']:g}", item["unit"], item["formula"] or "")
            for name, item in values.items()
        )
        print_table("Values", ["Value ", "Unit", "Formula"], rows)
    if variants := system.variant_values():
        changes = (
            (name, ", ".join(f"{key} = {value!r:.60}" for key, value in table.items()))
            for name, table in variants.items()
        )
        print_table("Variants", ["Changes"], changes)


def _draw(model: str, system: System, path: Path) -> None:
    """Write the picture. It needs only the geometry, so it is quick and builds nothing."""
    from rensei.reports.building_picture import buildings_of, write_picture

    buildings, notices = buildings_of(system)
    if not buildings:
        raise ModelError(
            f"{model} has no Building, and only that has a shape to draw. `rensei new` writes one."
        )
    for text in notices:
        notice(text)
    write_picture(buildings, path, model, notices)


def _proposal(path: str, system: System) -> dict[str, Any]:
    """The proposed keys of the FMU's table in a model file, and that table as text."""
    from rensei.fmi.importing.proposal import propose
    from rensei.fmi.ssp.fmu_system import FmuSystem

    assert isinstance(system, FmuSystem)
    (fmu,) = system._spec.fmus.values()
    proposal, name = propose(fmu), re.sub(r"\W+", "_", name_of(path), flags=re.ASCII).lower()
    return proposal.keys() | {"toml": proposal.toml(name.strip("_") or "fmu", path)}


def _contents(program: Program) -> dict[str, object]:
    flat = program.equations.assembly.flat
    lists = {"parameters": (Kind.PARAMETER, Kind.FIXED), "inputs": (Kind.INPUT,)}
    return {
        "subsystems": {path: kind for path, kind in flat.components.items() if path},
        "intermediary_variables": [name for name, _ in _intermediaries(program)],
        "ports": {port.name: port.kind for port in flat.ports},
        "connections": [[first.name, second.name] for first, second in flat.connections.joined],
        **{
            title: {
                item.name: {
                    "value": item.start,
                    "unit": item.quantity.unit,
                    "min": item.quantity.minimum,
                    "max": item.quantity.maximum,
                    "fixed": item.kind == Kind.FIXED,
                }
                for item in program.of_kind(*kinds)
            }
            for title, kinds in lists.items()
        },
        "outputs": {item.name: item.quantity.unit for item in program.of_kind(Kind.OUTPUT)},
    }


def _show_fmus(program: Program) -> None:
    """Print how each imported FMU would be coupled, as far as is known before a run."""
    engine = engine_for(program) if program.equations.assembly.flat.external_blocks else None
    if not (isinstance(engine, ExternalEngine) and engine.master):
        return
    group = engine.master.group
    rows = (
        (item.io.owner, item.io.spec.source, item.slave.method, item.slave.reason)
        for item in group.slaves
    )
    print_table("FMUs", ["File", "Coupling", "Since"], rows)
    for text in (
        *loop_notices(group),
        *(it for item in group.slaves for it in item.slave.notices),
    ):
        notice(text)


def _intermediaries(program: Program) -> list[tuple[str, str]]:
    nodes = program.equations.nodes
    joins: dict[int, set[str]] = {row: set() for row in program.partition.intermediaries}
    for pair in program.equations.conductance:
        for row in pair:
            if row in joins:
                joins[row].update(nodes[end].owner for end in pair)
    return [(nodes[row].name, ", ".join(sorted(owners))) for row, owners in joins.items()]


def _port(port: Port, peers: list[str]) -> tuple[str, str, str]:
    kind = "place" if port.gives and port.kind == "fluid" else port.kind
    if port.kind == "heat":
        kind += ", gives its temperature" if port.gives else ", takes a temperature"
    return port.name, kind, ", ".join(peers)


def _number(variable: Variable) -> tuple[str, ...]:
    quantity = variable.quantity
    valid = "fixed at build" if variable.kind == Kind.FIXED else quantity.range()
    valid = "" if valid.startswith("a finite") else valid.removesuffix(f" {quantity.unit}")
    return variable.name, f"{variable.start:g}", quantity.unit, valid, quantity.description
