"""Divide a section's edges into panels, and group the panels by domain."""

import numpy as np

from rensei.errors import ModelError
from rensei.fields.bem.kernels import logarithmic
from rensei.fields.bem.panels import Integrals, Panels
from rensei.fields.mesh.spacing import Spacing
from rensei.fields.plane import Array
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.section import Section

MAX_PANELS = 1000


class Layout:
    """The panels on all edges of a section, and one `Subregion` for each solid domain."""

    def __init__(self, section: Section, resolution: float) -> None:
        spacing = Spacing.of(section, resolution, finest=0.3, growth=1.0, widest=0.25)
        chains = spacing.on_edges(section)
        edges = np.repeat(np.arange(len(chains)), [len(chain) - 1 for chain in chains])
        if len(edges) > MAX_PANELS:
            raise ModelError(
                f"the section needs {len(edges)} boundary elements, but at most {MAX_PANELS} are "
                "allowed. Lower the resolution, or choose another method."
            )
        self.section = section
        self.panels = Panels(
            np.vstack([chain[:-1] for chain in chains]), np.vstack([chain[1:] for chain in chains])
        )
        self.patch = np.repeat(section.patch[edges], 3)  # of each node
        self.outer = np.repeat(section.right[edges] == NO_INDEX, 3)
        beside = np.append(section.conductivity, 0)
        self.conductivity = (beside[section.left] + beside[section.right])[edges]  # of both sides
        self.regions = [Subregion(self, n, section.orientation(n)[edges]) for n in section.solids]

    def surface_points(self, patch: int) -> Array:
        """The ends and middles of a patch's panels."""
        points = self.panels.points(np.array([0, 0.5, 1]))[self.patch[::3] == patch].reshape(-1, 2)
        _, first = np.unique(np.round(points / self.section.tolerance), axis=0, return_index=True)
        return np.asarray(points[first])


class Subregion:
    """The panels around one domain."""

    def __init__(self, layout: Layout, domain: int, signs: Array) -> None:
        own = np.flatnonzero(signs)
        self.domain, self.conductivity = domain, layout.section.conductivity[domain]
        self.panels = Panels(layout.panels.starts[own], layout.panels.ends[own])
        self.nodes = (3 * own[:, None] + np.arange(3)).ravel()
        self.signs = np.repeat(signs[own], 3)  # 1 where the panels' normals point out of it
        self.normals = np.repeat(self.panels.normals, 3, axis=0) * self.signs[:, None]
        self.integrals = Integrals(self.panels, self.panels.nodes, layout.section.size)
        # The free term c is 1/2. It is computed from a uniform temperature instead, which cancels
        # the quadrature's error, so that such a field drives no heat even through metal.
        self.jumps = -self.integrals.of(logarithmic)[1] @ self.signs
