"""Numerical field solvers: conduction and bioheat in 2-D sections, and view factors in 3-D.

A `section` is discretised on a `mesh` or by boundary elements (`bem`). Either gives the matrices of
`nodal`, which a component adds to its network. `radiation` is independent of these. All work on
plain numbers, not on expressions.
"""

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
