"""Rensei: building physics from components that are state equations, coupled without error.

Public are the names in `__all__`, here and in the subpackages `analysis`, `components`, `control`,
`fields`, `math`, `surfaces` and `weather`. Every other module is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rensei.errors import ModelError, RenseiError, RenseiWarning, SimulationError
from rensei.files import load
from rensei.network import display as _display
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, HUMIDITY, WATER, Fluid, Tracer
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.system import System
from rensei.simulation.run.results import Results
from rensei.simulation.run.running import run, steady_state

if TYPE_CHECKING:
    from rensei.control.predictive.to_casadi import to_casadi
    from rensei.control.simulation import Simulation
    from rensei.fmi import Fmu, export
    from rensei.reports import report, report_fit
    from rensei.simulation.state_equation import state_equation
    from rensei.sweeps import sweep

__all__ = [
    "AIR",
    "HUMIDITY",
    "WATER",
    "Component",
    "Fluid",
    "Fmu",
    "ModelError",
    "Network",
    "RenseiError",
    "RenseiWarning",
    "Results",
    "Simulation",
    "SimulationError",
    "System",
    "Tracer",
    "export",
    "load",
    "parameter",
    "report",
    "report_fit",
    "run",
    "signal",
    "state_equation",
    "steady_state",
    "sweep",
    "to_casadi",
]

# Imported on first use, since they bring in slow libraries.
_LATE = {
    "to_casadi": "rensei.control.predictive.to_casadi",
    "Simulation": "rensei.control.simulation",
    "sweep": "rensei.sweeps",
    "export": "rensei.fmi",
    "report": "rensei.reports",
    "report_fit": "rensei.reports",
    "Fmu": "rensei.fmi",
    "state_equation": "rensei.simulation.state_equation",
}
_PUBLIC_PACKAGES = ("analysis", "components", "control", "fields", "math", "surfaces", "weather")
_display.views = lambda: import_module("rensei.reports.notebook")


def __dir__() -> list[str]:
    """What completion offers: the public names, also those that are not imported yet."""
    return [*__all__, *_PUBLIC_PACKAGES]


def __getattr__(name: str) -> object:
    if name in _PUBLIC_PACKAGES:
        return import_module(f"rensei.{name}")
    if name not in _LATE:
        raise AttributeError(f"module 'rensei' has no attribute {name!r}")
    return getattr(import_module(_LATE[name]), name)
