"""Fields on plain arrays: conduction and bioheat in two dimensions, radiation in three."""

from rensei.fields.boundary_solver import BoundaryElements, Surroundings
from rensei.fields.condensation import condense
from rensei.fields.elements import finite_elements
from rensei.fields.enclosure import Enclosure
from rensei.fields.field import Field
from rensei.fields.nodal import NodalForm
from rensei.fields.plane import circle, rectangle
from rensei.fields.realisation import boundary_elements
from rensei.fields.section import Boundary, Domain, Section
from rensei.fields.views import view_factors
from rensei.fields.volumes import control_volumes

__all__ = [
    "Boundary",
    "BoundaryElements",
    "Domain",
    "Enclosure",
    "Field",
    "NodalForm",
    "Section",
    "Surroundings",
    "boundary_elements",
    "circle",
    "condense",
    "control_volumes",
    "finite_elements",
    "rectangle",
    "view_factors",
]
