"""Load pickles that name Rensei's private classes and modules as an earlier version had them.

A pythonfmu FMU holds a pickle, in which each class or function is named by its module. One that
has only moved within its package is found by its name. One that is renamed needs a row in
`_RENAMED`, and a renamed attribute needs one in `_ATTRIBUTES`. tests/surface/test_released_fmus.py
fails when a row is missing.
"""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from itertools import chain
from pkgutil import walk_packages
from types import ModuleType
from typing import Any

# Each old name, with its module under `rensei`, and the present name.
_RENAMED = {
    "components.moisture.faces.BreathingWall": "PorousWall",
    "fmi.importing.integrated.Integrated": "IntegratedSlave",
    "fmi.importing.linear.Linear": "LinearSlave",
    "fmi.importing.slave.Abilities": "Capabilities",
    "fmi.importing.slave.Slave": "CoSimulationSlave",
    "fmi.ssp.ensemble.Ensemble": "FmuSystem",
    "network.calls._Call": "_PythonCallback",
    "network.calls._Method": "_ComponentMethod",
    "network.partners.Invitation": "SlaveSpec",
    "network.partners.Signal": "SlaveSignal",
    "simulation.cosimulation.linkage.Linkage": "SlaveGraph",
    "simulation.cosimulation.linkage.Origin": "Dependencies",
    "simulation.cosimulation.linkage.Place": "SlaveIO",
    "simulation.pace.Pace": "StepChoice",
    "simulation.seating.Seat": "CallbackIO",
    "simulation.seating.Seating": "IOMap",
}
# By the present name of their class, the old names of attributes and the present ones.
_ATTRIBUTES = {
    "IOMap": {"seats": "callbacks", "partners": "slave_graph", "pace": "step_choice"},
    "Linearity": {"curved": "nonlinear"},
    "SlaveGraph": {"places": "slaves", "origins": "dependencies"}
    | {"width": "input_count", "switches": "has_switches"},
}


class Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("cloudpickle") and name == "subimport":
            return _nearest_module
        if not module.startswith("rensei."):
            return super().find_class(module, name)
        name = _RENAMED.get(f"{module.removeprefix('rensei.')}.{name}", name)
        for candidate in _candidates(module):
            with suppress(AttributeError, ImportError):
                found = super().find_class(candidate, name)
                if found.__module__.startswith("rensei."):  # and not a module, or a library's name
                    return _with_old_attributes(found) if name in _ATTRIBUTES else found
        raise pickle.UnpicklingError(f"this version of Rensei has no {module}.{name}")


def _candidates(module: str) -> Iterator[str]:
    """Where to look for a name: its own module, then ever larger packages around that.

    The search stays within one subpackage of Rensei, and imports no more modules than it must.
    """
    yield module
    while module.count(".") > 1:
        package = _nearest_module(module := module.rpartition(".")[0])
        inner = walk_packages(getattr(package, "__path__", []), f"{package.__name__}.")
        yield from chain([package.__name__], (item.name for item in inner))


def _nearest_module(name: str) -> ModuleType:
    """The module, or the nearest package above it if it was Rensei's and is gone.

    cloudpickle records every submodule that a function might use, judging by the names in its code.
    """
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("rensei."):
            raise
        return _nearest_module(name.rpartition(".")[0])


def _with_old_attributes(kind: type) -> type:
    """A subclass whose instances rename their attributes as they load, and then become a `kind`."""

    def set_state(self: object, state: dict[str, Any]) -> None:
        object.__setattr__(self, "__class__", kind)
        names = _ATTRIBUTES[kind.__name__]
        vars(self).update({names.get(name, name): value for name, value in state.items()})

    return type(kind.__name__, (kind,), {"__setstate__": set_state})
