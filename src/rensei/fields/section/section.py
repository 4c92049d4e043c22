"""A two-dimensional section, ready for any method to solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rensei.fields.plane import Array, Point, lengths
from rensei.fields.section.geometry import Geometry
from rensei.fields.section.outline import boundary_of_edges
from rensei.fields.section.overlay import NOTHING
from rensei.fields.section.parts import Boundary, Domain

HELD = 1e-6  # m2.K/W, the resistance that stands for none
_SECTORS = 8  # directions in which the patches of a boundary face


class Patch(NamedTuple):
    """Where heat enters: a boundary's edges that face one way, or a perfused or heated domain."""

    boundary: int | None
    domain: int | None
    coefficient: float  # the film, W/(m2.K), or the perfusion, W/(m3.K)
    normal: Point = (0.0, 0.0)  # the mean, outwards


def patches_on(geometry: Geometry, boundary: Array) -> tuple[list[Patch], Array]:
    """The patches, and the patch of each edge, given the boundary of each."""
    angles = np.arctan2(geometry.normals[:, 1], geometry.normals[:, 0])
    sectors = np.floor(angles * _SECTORS / (2 * np.pi) + 0.501) % _SECTORS
    keys = np.where(boundary == NOTHING, NOTHING, boundary * _SECTORS + sectors)
    patches: list[Patch] = []
    of_edge = np.full(len(geometry.edges), NOTHING)
    for key in np.unique(keys[keys >= 0]):
        edges, index = keys == key, int(key // _SECTORS)
        of_edge[edges] = len(patches)
        normal = geometry.lengths[edges] @ geometry.normals[edges]
        film = 1 / max(geometry.boundaries[index].resistance, HELD)
        patches.append(Patch(index, None, film, tuple((normal / lengths(normal)).tolist())))
    for index in geometry.solids:
        if (domain := geometry.domains[index]).perfusion or domain.heat:
            patches.append(Patch(None, index, domain.perfusion))
    return patches, of_edge


class Section(Geometry):
    """Each edge has a `boundary` and a `patch`, or NOTHING. Outline with none is adiabatic."""

    def __init__(self, domains: Sequence[Domain], boundaries: Sequence[Boundary]) -> None:
        super().__init__(domains, boundaries)
        self.boundary = boundary_of_edges(self)
        self.patches, self.patch = patches_on(self, self.boundary)

    @property
    def names(self) -> list[str]:
        """Of the boundaries, each once."""
        return list(dict.fromkeys(boundary.name for boundary in self.boundaries))

    def patches_of(self, name: str) -> list[int]:
        return [
            index
            for index, patch in enumerate(self.patches)
            if patch.boundary is not None and self.boundaries[patch.boundary].name == name
        ]
