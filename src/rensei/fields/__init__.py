"""Fields on plain numbers: conduction and bioheat in two dimensions, radiation in three."""

from rensei.fields.boundary_solver import BoundaryElements
from rensei.fields.parts import Boundary, Domain
from rensei.fields.plane import circle, rectangle
from rensei.fields.surroundings import Surroundings
from rensei.fields.views import view_factors

__all__ = [
    "Boundary",
    "BoundaryElements",
    "Domain",
    "Surroundings",
    "circle",
    "rectangle",
    "view_factors",
]
