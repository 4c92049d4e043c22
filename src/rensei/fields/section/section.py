"""A checked two-dimensional section, with the patches through which heat enters it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rensei.fields.plane import Array, Point, lengths
from rensei.fields.section.geometry import Geometry
from rensei.fields.section.outline import boundary_of_edges
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.parts import Boundary, Domain

MIN_RESISTANCE = 1e-6  # m2.K/W, used in place of a film resistance of zero
_SECTORS = 8  # directions in which the patches of a boundary face


class Patch(NamedTuple):
    """Where heat enters: a boundary's edges that face one way, or a perfused or heated domain."""

    boundary: int | None
    domain: int | None
    coefficient: float  # the film, W/(m2.K), or the perfusion, W/(m3.K)
    normal: Point = (0.0, 0.0)  # the mean, outwards


def _find_patches(geometry: Geometry, boundary: Array) -> tuple[list[Patch], Array]:
    """The patches, and the patch of each edge, given the boundary of each."""
    angles = np.arctan2(geometry.normals[:, 1], geometry.normals[:, 0])
    sectors = np.floor(angles * _SECTORS / (2 * np.pi) + 0.501) % _SECTORS
    keys = np.where(boundary == NO_INDEX, NO_INDEX, boundary * _SECTORS + sectors)
    patches: list[Patch] = []
    of_edge = np.full(len(geometry.edges), NO_INDEX)
    for key in np.unique(keys[keys >= 0]):
        edges, index = keys == key, int(key // _SECTORS)
        of_edge[edges] = len(patches)
        normal = geometry.lengths[edges] @ geometry.normals[edges]
        film = 1 / max(geometry.boundaries[index].resistance, MIN_RESISTANCE)
        patches.append(Patch(index, None, film, tuple((normal / lengths(normal)).tolist())))
    for index in geometry.solids:
        if (domain := geometry.domains[index]).perfusion or domain.heat:
            patches.append(Patch(None, index, domain.perfusion))
    return patches, of_edge


class Section(Geometry):
    """A geometry in which each edge has a `boundary` and a `patch`, or NO_INDEX for none.

    An edge of the outline that has no boundary is adiabatic.
    """

    def __init__(self, domains: Sequence[Domain], boundaries: Sequence[Boundary]) -> None:
        super().__init__(domains, boundaries)
        self.boundary = boundary_of_edges(self)
        self.patches, self.patch = _find_patches(self, self.boundary)

    @property
    def names(self) -> list[str]:
        """The boundaries' names, without repeats."""
        return list(dict.fromkeys(boundary.name for boundary in self.boundaries))

    @property
    def coefficients(self) -> Array:
        """The film coefficient or the perfusion of each patch."""
        return np.array([patch.coefficient for patch in self.patches])

    def patches_of(self, name: str) -> list[int]:
        """The indices of the patches on the boundaries of this name."""
        named = [index for index, item in enumerate(self.boundaries) if item.name == name]
        return [index for index, patch in enumerate(self.patches) if patch.boundary in named]
