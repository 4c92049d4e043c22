"""Fields on plain numbers: conduction and bioheat in two dimensions, radiation in three."""

from rensei.fields.bem.solver import BoundaryElements, Surroundings
from rensei.fields.plane import circle, rectangle
from rensei.fields.radiation.view_factors import view_factors
from rensei.fields.section.parts import Boundary, Domain

__all__ = [
    "Boundary",
    "BoundaryElements",
    "Domain",
    "Surroundings",
    "circle",
    "rectangle",
    "view_factors",
]
