"""The matrices of a discretised section, in the one form that every method produces."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from rensei.fields.condensation import condensed_matrices
from rensei.fields.field import Field, by_boundary, field_of
from rensei.fields.plane import Array
from rensei.fields.section.section import MIN_RESISTANCE, Section

BLOOD = 37.0  # °C


@dataclass(frozen=True, eq=False)
class NodalForm:
    """A section's state equation, for each metre of its length.

        capacity @ dx/dt = -conductance @ x + the heat that enters by the patches

    The first `temperatures` entries of x are temperatures; any others are amplitudes of modes.
    """

    section: Section
    conductance: csr_array  # W/(m.K)
    capacity: csr_array  # J/(m.K)
    temperatures: int
    weights: csr_array  # by node and patch: the length (m) or area (m2) that a node stands for
    surface_rows: list[csr_array]  # for each patch, the rows that give temperatures all along it
    sampler: Callable[[Array], csr_array]  # the rows that give the temperatures at points

    @cached_property
    def sizes(self) -> Array:
        """The length or area of each patch."""
        return np.asarray(self.weights.sum(0))

    @cached_property
    def _with_films(self) -> csr_array:
        return csr_array(self.conductance + diags_array(self.weights @ self.section.coefficients))

    def steady(
        self, temperatures: Mapping[str, float], *, blood: float = BLOOD, heat: float = 1.0
    ) -> Field:
        """The field between temperatures (°C) beyond the films. `heat` scales the sources."""
        section, coefficients = self.section, self.section.coefficients
        beyond = by_boundary(section, temperatures)
        loads = coefficients * [
            blood if patch.boundary is None else beyond[patch.boundary] for patch in section.patches
        ]
        for index, patch in enumerate(section.patches):
            if patch.domain is not None:
                loads[index] += heat * section.domains[patch.domain].heat
        values = splu(self._with_films.tocsc()).solve(self.weights @ loads)
        entering = loads * self.sizes - coefficients * (self.weights.T @ values)
        along = [rows @ values for rows in self.surface_rows]
        return field_of(section, lambda points: self.sampler(points) @ values, entering, along)

    def condensed(self, tolerance: float = 0.01) -> "NodalForm":
        """Condense to one node for each patch, its mean temperature, and modes within `tolerance`.

        The films' effect on differences along a patch stays in the matrices. So under the section's
        own films, every steady temperature and heat flow is unchanged.
        """
        means = csr_array(self.weights @ diags_array(1 / self.sizes))
        conductance, capacity, basis = condensed_matrices(
            self._with_films, self.capacity, means, tolerance
        )
        return modal_form(
            self.section,
            (conductance, capacity),
            self.sizes,
            [rows @ basis for rows in self.surface_rows],
            lambda points: self.sampler(points) @ basis,
        )


def modal_form(
    section: Section,
    matrices: tuple[Array, Array],
    sizes: Array,
    surface_rows: list[Array],
    sampler: Callable[[Array], Array],
) -> NodalForm:
    """A form with one node for each patch, followed by modes.

    The patches' diagonal conductances are recomputed so that each row sums to zero.
    """
    conductance, capacity = matrices
    count = len(sizes)
    among = conductance[:count, :count]
    np.fill_diagonal(among, 0)
    np.fill_diagonal(among, -among.sum(1))
    return NodalForm(
        section,
        csr_array(conductance),
        csr_array(capacity),
        count,
        csr_array(eye_array(len(capacity), count) @ diags_array(sizes)),
        [csr_array(rows) for rows in surface_rows],
        lambda points: csr_array(sampler(points)),
    )


def mesh_form(
    section: Section,
    matrices: tuple[csr_array, csr_array],
    weights: Array,
    sampler: Callable[[Array], csr_array],
) -> NodalForm:
    """A form of nodes that are all temperatures. `weights` are by node and patch."""
    weights = np.where(weights > 1e-12 * weights.max(0), weights, 0)
    nodes = eye_array(len(weights), format="csr")
    surface_rows = [csr_array(nodes[np.flatnonzero(column)]) for column in weights.T]
    # Where two boundaries without a film meet, the node would join them by no resistance at all.
    held = section.coefficients >= 1 / MIN_RESISTANCE
    touched = [(weights * held)[:, section.patches_of(name)].any(1) for name in section.names]
    weights[np.ix_(np.sum(touched, axis=0) > 1, held)] = 0
    return NodalForm(section, *matrices, len(weights), csr_array(weights), surface_rows, sampler)
