"""The boundary elements of a section."""

import numpy as np

from rensei.errors import ModelError
from rensei.fields.bem.kernels import logarithmic
from rensei.fields.bem.panels import Integrals, Panels
from rensei.fields.mesh.spacing import Spacing
from rensei.fields.plane import Array
from rensei.fields.section.overlay import NOTHING
from rensei.fields.section.section import Section

MOST_PANELS = 1000


class Layout:
    """The panels on a section's borders, and each domain's share of them."""

    def __init__(self, section: Section, resolution: float) -> None:
        spacing = Spacing.of(
            section, finest=0.3 / resolution, growth=1.0 / resolution, widest=0.25 / resolution
        )
        chains = spacing.on_edges(section)
        edges = np.repeat(np.arange(len(chains)), [len(chain) - 1 for chain in chains])
        if len(edges) > MOST_PANELS:
            raise ModelError(
                f"the section needs {len(edges)} boundary elements, but at most {MOST_PANELS} are "
                "allowed. Lower the resolution, or choose another method."
            )
        self.section = section
        self.panels = Panels(
            np.vstack([chain[:-1] for chain in chains]), np.vstack([chain[1:] for chain in chains])
        )
        self.patch = np.repeat(section.patch[edges], 3)  # of each node
        self.outer = np.repeat(section.right[edges] == NOTHING, 3)
        beside = np.append(section.conductivity, 0)
        self.conductivity = (beside[section.left] + beside[section.right])[edges]  # of both sides
        self.rims = [
            Rim(self, index, (section.left[edges] == index) * 1 - (section.right[edges] == index))
            for index in section.solids
        ]

    def skin(self, patch: int) -> Array:
        """The ends and middles of a patch's panels."""
        points = self.panels.points(np.array([0, 0.5, 1]))[self.patch[::3] == patch].reshape(-1, 2)
        _, first = np.unique(np.round(points / self.section.tolerance), axis=0, return_index=True)
        return np.asarray(points[first])


class Rim:
    """The panels around one domain."""

    def __init__(self, layout: Layout, domain: int, signs: Array) -> None:
        own = np.flatnonzero(signs)
        self.domain, self.conductivity = domain, layout.section.conductivity[domain]
        self.panels = Panels(layout.panels.starts[own], layout.panels.ends[own])
        self.nodes = (3 * own[:, None] + np.arange(3)).ravel()
        self.signs = np.repeat(signs[own], 3)  # 1 where the panels' normals point out of it
        self.normals = np.repeat(self.panels.normals, 3, axis=0) * self.signs[:, None]
        self.integrals = Integrals(self.panels, self.panels.nodes, layout.section.size)
        # 1/2, and the quadrature's error: so an even temperature drives no heat even through metal.
        self.jumps = -self.integrals.of(logarithmic)[1] @ self.signs
