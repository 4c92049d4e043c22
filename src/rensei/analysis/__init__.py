"""What a state equation is good for, beside running it."""

from rensei.analysis.fanger import Comfort, comfort
from rensei.analysis.identification.estimates import Estimate, Estimates
from rensei.analysis.identification.fitting import fit
from rensei.analysis.identification.node_equations import NodeEquations
from rensei.analysis.identification.recursive import RecursiveFit
from rensei.analysis.identification.result import Fit
from rensei.analysis.identification.tracer import airflows
from rensei.analysis.linear_model import LinearModel, linearise
from rensei.analysis.loop import closed_loop
from rensei.analysis.optimal import regulator
from rensei.analysis.periodic import Harmonics, PeriodicState, periodic_state
from rensei.analysis.point import Point
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.reducing import condense, reduce
from rensei.analysis.regulation import Regulator
from rensei.analysis.response import FrequencyResponse, frequency_response
from rensei.analysis.spectrum import Modes, modes
from rensei.analysis.transition import Recursion, recursion
from rensei.analysis.walls import WallResponse, wall_response

__all__ = [
    "Comfort",
    "Estimate",
    "Estimates",
    "Fit",
    "FrequencyResponse",
    "Harmonics",
    "LinearModel",
    "Modes",
    "NodeEquations",
    "PeriodicState",
    "Point",
    "Recursion",
    "RecursiveFit",
    "Reduced",
    "Regulator",
    "WallResponse",
    "airflows",
    "closed_loop",
    "comfort",
    "condense",
    "fit",
    "frequency_response",
    "linearise",
    "modes",
    "periodic_state",
    "recursion",
    "reduce",
    "regulator",
    "wall_response",
]
