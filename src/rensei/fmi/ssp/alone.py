"""One FMU by itself, as a model."""

from dataclasses import replace
from pathlib import Path

from rensei.fmi.importing.package import Package
from rensei.fmi.ssp.ensemble import End, Ensemble, Layout, Slot, member_of
from rensei.fmi.ssp.structure import joined
from rensei.network.model.system import SETTINGS


def load_fmu(path: Path) -> Ensemble:
    """Another tool's variables are named after the file. Rensei's own have their full names."""
    package, name = Package(path), path.stem.replace("-", "_").replace(".", "_") or "fmu"
    fmu, own = member_of(package), package.is_own
    layout = Layout({name: fmu}, package.experiment, followers={name: SETTINGS} if own else {})
    for variable, value, declaration in fmu._entries():
        if not (own and variable in SETTINGS):
            quantity = replace(declaration.quantity, alias=joined(name * own, variable))
            slot = Slot(value, replace(declaration, quantity=quantity), (End(name, variable),))
            layout.slots[joined(name * (not own), variable)] = slot
    for output in fmu._shown():
        layout.columns[joined(name * (not own), output)] = End(name, output), None
    settings = {item: package.variables[item].start for item in SETTINGS if own}
    description = package.description.description or package.description.modelName or ""
    return Ensemble.of(layout, description=" ".join(description.split()), **settings)
