"""Test external controllers on a model: step by step, in Gymnasium, or over BOPTEST's REST API."""

from importlib import import_module
from typing import TYPE_CHECKING

from rensei.control.cases.compiled import Signal
from rensei.control.cases.key_figures import KeyFigures
from rensei.errors import extra
from rensei.simulation.case import Case

if TYPE_CHECKING:
    from rensei.control.environment import Environment, VectorEnvironment
    from rensei.control.predictive.model import ControlModel

__all__ = ["Case", "ControlModel", "Environment", "KeyFigures", "Signal", "VectorEnvironment"]


def __getattr__(name: str) -> object:
    if name == "ControlModel":  # imported on first use, since it brings in scipy
        return getattr(import_module("rensei.control.predictive.model"), name)
    if name not in ("Environment", "VectorEnvironment"):
        raise AttributeError(f"module 'rensei.control' has no attribute {name!r}")
    return getattr(extra("rensei.control.environment", "gym", "A Gymnasium environment"), name)
