"""What a state equation is good for, beside running it."""

from rensei.analysis.comfort import Comfort, comfort
from rensei.analysis.linear_model import LinearModel, linearise
from rensei.analysis.periodic import Harmonics, PeriodicState, periodic_state
from rensei.analysis.point import Point
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.reducing import condense, reduce
from rensei.analysis.response import (
    FrequencyResponse,
    WallResponse,
    frequency_response,
    wall_response,
)
from rensei.analysis.spectrum import Modes, modes
from rensei.analysis.transition import Recursion, recursion

__all__ = [
    "Comfort",
    "FrequencyResponse",
    "Harmonics",
    "LinearModel",
    "Modes",
    "PeriodicState",
    "Point",
    "Recursion",
    "Reduced",
    "WallResponse",
    "comfort",
    "condense",
    "frequency_response",
    "linearise",
    "modes",
    "periodic_state",
    "recursion",
    "reduce",
    "wall_response",
]
