"""A model and its regulator, connected."""

from rensei.analysis.regulation import Regulator
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.ports import Output
from rensei.network.model.system import System, as_system


def closed_loop(model: Component, regulator: Regulator) -> System:
    """A system of the "model" and the "regulator", with the set points and other inputs exposed."""
    if not isinstance(regulator, Regulator):
        raise ModelError(
            f"The regulator is a {type(regulator).__name__}. Give the model, then what `regulator` "
            "returned. Connect any other controller in a System."
        )
    system, design = as_system(model), regulator.design
    loop = System(**{name: getattr(system, name) for name in System.model_fields if name != "case"})
    loop.add("model", system)
    loop.add("regulator", regulator)
    for name in *design.controls, *design.plant.outputs:
        loop.connect(f"model.{name}", f"regulator.{name}")
    for name in design.targets:
        loop.expose(f"{name}_set_point", f"regulator.{name}_set_point")
    for name, (terminal, *_) in assemble(system).flat.terminals[""].items():
        if name not in design.controls and not isinstance(terminal, Output):
            readers = ["model", "regulator"] if name in design.plant.inputs else ["model"]
            loop.expose(name, *(f"{reader}.{name}" for reader in readers))
    return loop
