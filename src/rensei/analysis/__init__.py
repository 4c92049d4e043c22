"""What a state equation is good for, beside running it."""

from rensei.analysis.fanger import comfort
from rensei.analysis.identification.fitting import fit
from rensei.analysis.identification.node_equations import NodeEquations
from rensei.analysis.identification.tracer import airflows
from rensei.analysis.linear_model import LinearModel, linearise
from rensei.analysis.loop import closed_loop
from rensei.analysis.optimal import regulator
from rensei.analysis.periodic import Harmonics, periodic_state
from rensei.analysis.point import Point
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.reducing import condense, reduce
from rensei.analysis.regulation import Regulator
from rensei.analysis.response import frequency_response
from rensei.analysis.spectrum import modes
from rensei.analysis.transition import recursion
from rensei.analysis.walls import wall_response

__all__ = [
    "Harmonics",
    "LinearModel",
    "NodeEquations",
    "Point",
    "Reduced",
    "Regulator",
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
