"""Analyses of a model beyond simulation: linearisation, reduction, fitting, control and comfort."""

from rensei.analysis.identification.likelihood.fitting import fit
from rensei.analysis.identification.regression.node_equations import NodeEquations
from rensei.analysis.identification.regression.tracer_gas import airflows
from rensei.analysis.linear.discretisation import recursion
from rensei.analysis.linear.frequency_response import frequency_response
from rensei.analysis.linear.modes import modes
from rensei.analysis.linear.operating_point import Point
from rensei.analysis.linear.periodic import Harmonics, periodic_state
from rensei.analysis.linear.state_space import LinearModel, linearise
from rensei.analysis.linear.wall_response import wall_response
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.methods import condense, reduce
from rensei.analysis.regulators.component import Regulator, closed_loop
from rensei.analysis.regulators.design import regulator
from rensei.analysis.thermal_comfort import comfort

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
