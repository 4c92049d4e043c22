"""Finite elements: quadratic triangles, assembled by scikit-fem (Okuyama, 7.3.2)."""

import numpy as np
from scipy.sparse import csr_array

from rensei.errors import extra
from rensei.fields.mesh.triangulation import locate, triangulate
from rensei.fields.nodal import NodalForm, mesh_form
from rensei.fields.plane import Array
from rensei.fields.section.section import Section

_COARSER = 2.0  # than control volumes, which gives about as many nodes


def finite_elements(section: Section, resolution: float = 1.0) -> NodalForm:
    """Discretise a section, with a consistent capacity matrix.

    Films and perfusion are lumped at the nodes, by Simpson's rule along an edge and by the
    edge-midpoint rule over a triangle.
    """
    fem = extra("skfem", "fields", "The finite-element method")
    points, triangles, domains = triangulate(section, resolution / _COARSER)
    mesh = fem.MeshTri(np.ascontiguousarray(points.T), np.ascontiguousarray(triangles.T))
    basis = fem.Basis(mesh, fem.ElementTriP2())
    conductivity, storage = section.conductivity[domains, None], section.storage[domains, None]
    conduction = fem.BilinearForm(lambda u, v, _: conductivity * (u.grad * v.grad).sum(0))
    conductance = csr_array(conduction.assemble(basis))
    capacity = csr_array(fem.BilinearForm(lambda u, v, _: storage * u * v).assemble(basis))

    sides = mesh.boundary_facets()
    patches = section.patch[section.nearest(points[mesh.facets[:, sides]].mean(0))[0]]
    places = [
        basis.boundary(sides[patches == index])
        if patch.domain is None
        else basis.with_elements(np.flatnonzero(domains == patch.domain))
        for index, patch in enumerate(section.patches)
    ]
    weights = np.column_stack([fem.LinearForm(lambda v, _: v).assemble(at) for at in places])

    def sampler(wanted: Array) -> csr_array:
        found, shares = locate(points[mesh.t.T], wanted)
        values = [basis.elem.lbasis(shares[:, 1:].T, node)[0] for node in range(6)]
        rows = np.tile(np.arange(len(wanted)), 6)
        entries = np.ravel(values), (rows, basis.element_dofs[:, found].ravel())
        return csr_array(entries, shape=(len(wanted), basis.N))

    return mesh_form(section, (conductance, capacity), weights, sampler)
