"""A two-dimensional section, ready for any method to solve."""

from collections.abc import Sequence

from rensei.fields.geometry import Geometry
from rensei.fields.outline import boundary_of_edges
from rensei.fields.parts import Boundary, Domain
from rensei.fields.patches import patches_on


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
