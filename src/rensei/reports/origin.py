"""Whether results are those of a model, by their columns. Parameters leave no trace in them."""

from collections.abc import Iterable, Mapping

from rensei.coupling.flatten.assembly import Assembly
from rensei.errors import ModelError
from rensei.network.model.ports import Output
from rensei.simulation.run.results import Results


def check_origin(results: Results, assembly: Assembly) -> None:
    if difference := _difference(results.units, assembly):
        raise ModelError(
            f"The results are of another model: {difference}. Give the model that was run."
        )


def _difference(found: Mapping[str, str], assembly: Assembly) -> str:
    shown = {"time": "s"} | _columns(assembly.io.outputs)
    if missing := [name for name in shown if name not in found]:
        return f"they lack this one's output {missing[0]}"
    # A `Simulation` also records the inputs that it can set, and inner outputs that it counts.
    groups = (group for named in assembly.flat.terminals.values() for group in named.values())
    known = _columns(item for group in groups for item in group if isinstance(item, Output))
    known |= {item.name: item.quantity.unit for item in assembly.flat.inputs} | shown
    for name, unit in found.items():
        if name not in known:
            return f"this one has no output {name}"
        if known[name] != unit:
            return f"they have {name} in {unit}, and this one in {known[name]}"
    return ""


def _columns(outputs: Iterable[Output]) -> dict[str, str]:
    """Each one's unit. An energy has no column, but any other total has."""
    units = {}
    for output in outputs:
        units[output.name] = output.quantity.unit
        if output.total and output.total[1] != "J":
            units.update([output.total])
    return units
