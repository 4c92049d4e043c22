"""The control-volume method, on the Voronoi cells of a triangulation (Okuyama, 7.3.2)."""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from rensei.fields.mesh.triangulation import Mesh, locate, triangulate
from rensei.fields.nodal import NodalForm, mesh_form
from rensei.fields.plane import Array, cross, lengths
from rensei.fields.section.section import Section


def control_volumes(section: Section, resolution: float = 1.0) -> NodalForm:
    """Discretise a section, with one node at each point of its mesh.

    Two neighbours are joined by the conductivity, times the width of their cells' common side, over
    their distance. On a grid the cells are rectangles. No conductance is negative.
    """
    mesh = triangulate(section, resolution)
    corners, count = mesh.points[mesh.triangles], len(mesh.points)
    ahead, behind = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
    areas = abs(cross(ahead, behind)) / 2
    widths = (ahead * behind).sum(2) / (4 * areas)  # over the distance, of the side opposite
    widths[abs(widths) < 1e-9] = 0
    ends = np.roll(mesh.triangles, -1, axis=1).ravel(), np.roll(mesh.triangles, 1, axis=1).ravel()
    values = (section.conductivity[mesh.domains, None] * widths).ravel()
    links = coo_array((values, ends), shape=(count, count))
    links = links + links.T

    halves = widths * ((ahead - behind) ** 2).sum(2) / 4
    shares = np.roll(halves, 1, axis=1) + np.roll(halves, -1, axis=1)
    # The volumes of an obtuse triangle would reach beyond it, so it is shared out by rule.
    obtuse = (widths < 0).any(1)
    shares[obtuse] = (areas * np.where(widths < 0, 0.5, 0.25))[obtuse]
    volumes = np.zeros((count, len(section.domains)))
    np.add.at(volumes, (mesh.triangles, mesh.domains[:, None]), shares)

    weights = _surface_weights(section, mesh)
    for index, patch in enumerate(section.patches):
        if patch.domain is not None:
            weights[:, index] = volumes[:, patch.domain]

    def sampler(points: Array) -> csr_array:
        found, shares = locate(corners, points)
        places = np.repeat(np.arange(len(points)), 3), mesh.triangles[found].ravel()
        return csr_array((shares.ravel(), places), shape=(len(points), count))

    conductance = csr_array(diags_array(links.sum(1)) - links)
    capacity = csr_array(diags_array(volumes @ section.storage))
    return mesh_form(section, (conductance, capacity), weights, sampler)


def _surface_weights(section: Section, mesh: Mesh) -> Array:
    """Each node on a patch stands for half of the sides that it ends."""
    sides = np.sort(mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    sides, uses = np.unique(sides, axis=0, return_counts=True)
    sides = sides[uses == 1]
    first, second = mesh.points[sides.T]
    patches = section.patch[section.nearest((first + second) / 2)[0]]
    weights = np.zeros((len(mesh.points), len(section.patches) + 1))  # the last is adiabatic
    np.add.at(weights, (sides, patches[:, None]), lengths(second - first)[:, None] / 2)
    return weights[:, :-1]
