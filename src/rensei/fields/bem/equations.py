"""The boundary integral equations of a section, at one complex frequency (`rate`, 1/s).

In each domain u = T - source * w / conductivity, with w a particular solution, obeys

    c u(x) = integral around it of (G du/dn - u dG/dn)

with c = 1/2 on its border and 1 inside (Yokoyama and others 1997, eq. 10, derived again from eqs. 7
and 8). Across a border the temperature and the heat flux are continuous.
"""

from dataclasses import dataclass

import numpy as np

from rensei.fields.bem.kernels import Kernel, ParticularSolution, bessel, logarithmic
from rensei.fields.bem.layout import Layout, Subregion
from rensei.fields.bem.panels import Integrals, shape_functions
from rensei.fields.plane import Array, project

_BATCH = 50_000  # pairs of a point and a panel that are integrated at once


@dataclass(frozen=True)
class _Operator:
    """A domain's equation at one rate."""

    region: Subregion
    kernel: Kernel
    particular: ParticularSolution

    def homogeneous(self, solution: "Solution") -> tuple[Array, Array, Array]:
        """The source over the conductivity, and u and du/dn at the nodes."""
        region, nodes = self.region, self.region.panels.nodes
        source = solution.sources[region.domain] / region.conductivity
        values = solution.temperatures[region.nodes] - np.outer(self.particular.at(nodes), source)
        slopes = solution.fluxes[region.nodes] * region.signs[:, None] / region.conductivity
        return (
            source,
            values,
            slopes - np.outer(self.particular.slope(nodes, region.normals), source),
        )


class Equations:
    """H T = G q + B source, for temperatures T and heat fluxes q into each panel's left side."""

    def __init__(self, layout: Layout, rate: complex) -> None:
        section, self.layout = layout.section, layout
        shape = sum(len(region.nodes) for region in layout.regions), len(layout.outer)
        kind = type(rate)
        self._of_temperatures, self._of_fluxes = np.zeros(shape, kind), np.zeros(shape, kind)
        self._of_sources = np.zeros((shape[0], len(section.domains)), kind)
        self.operators = []
        rows = slice(0, 0)
        for region in layout.regions:
            loss = section.domains[region.domain].perfusion + rate * section.storage[region.domain]
            decay = np.sqrt(loss / region.conductivity)
            kernel = bessel(decay * section.size) if decay else logarithmic
            particular = ParticularSolution.around(region.panels.starts, decay)
            self.operators.append(_Operator(region, kernel, particular))
            single, double = region.integrals.of(kernel)
            double = double * region.signs + np.diag(region.jumps)
            rows = slice(rows.stop, rows.stop + len(region.nodes))
            self._of_temperatures[rows, region.nodes] = double
            self._of_fluxes[rows, region.nodes] = single * region.signs / region.conductivity
            nodes = region.panels.nodes
            values, slopes = particular.at(nodes), particular.slope(nodes, region.normals)
            forcing = double @ values - single @ slopes
            self._of_sources[rows, region.domain] = forcing / region.conductivity

    def solve(self, films: Array, gains: Array, sources: Array) -> "Solution":
        """With q = gains - films * T at the nodes of the outline, and `sources` (W/m3) by domain.

        `gains` and `sources` have a column for each case.
        """
        outer, count = self.layout.outer, len(films)
        matrix = np.hstack(
            [self._of_temperatures + self._of_fluxes * films, -self._of_fluxes[:, ~outer]]
        )
        scales = 1 / abs(matrix).max(1, keepdims=True)
        loads = self._of_fluxes @ gains + self._of_sources @ sources
        unknowns = np.linalg.solve(scales * matrix, scales * loads)
        fluxes = gains - films[:, None] * unknowns[:count]
        fluxes[~outer] = unknowns[count:]
        return Solution(self.layout, self.operators, unknowns[:count], fluxes, sources)


@dataclass(frozen=True)
class Solution:
    """Values at the nodes, with a column for each case."""

    layout: Layout
    operators: list[_Operator]
    temperatures: Array
    fluxes: Array
    sources: Array

    def integral(self, domain: int) -> Array:
        """The integral of the temperature over a domain, by Green's identity."""
        (operator,) = (item for item in self.operators if item.region.domain == domain)
        region, particular = operator.region, operator.particular
        source, values, slopes = operator.homogeneous(self)
        nodes, weights = region.panels.nodes, region.panels.weights
        return np.asarray(
            (weights * particular.at(nodes)) @ slopes
            - (weights * particular.slope(nodes, region.normals)) @ values
            + weights @ particular.area_integrand(nodes, region.normals) * source
        )


def temperatures_at(solutions: list[Solution], points: Array) -> Array:
    """The temperatures at points, indexed by point, solution and load case."""
    layout, first = solutions[0].layout, solutions[0].temperatures
    kind = np.result_type(*(solution.temperatures for solution in solutions))
    found = np.zeros((len(points), len(solutions), first.shape[1]), kind)
    batches = len(points) * len(layout.panels.starts) // _BATCH + 1
    for batch in np.array_split(np.arange(len(points)), batches):
        fractions, distances = project(points[batch], layout.panels.starts, layout.panels.ends)
        touched = distances <= 2 * layout.section.tolerance
        # On a border, the mean of the panels there. Beside good conductors they are the smoothest.
        weights = touched * layout.conductivity
        weights /= np.maximum(weights.sum(1, keepdims=True), 1e-300)
        rows = (shape_functions(fractions) * weights[..., None]).reshape(len(batch), len(first))
        found[batch] = np.stack([rows @ item.temperatures for item in solutions], axis=1)
        inner = batch[~touched.any(1)]
        domains = layout.section.domain_at(points[inner])
        for index, region in enumerate(layout.regions):
            if (within := inner[domains == region.domain]).size:
                integrals = Integrals(region.panels, points[within], layout.section.size)
                for column, solution in enumerate(solutions):
                    operator = solution.operators[index]
                    source, values, slopes = operator.homogeneous(solution)
                    single, double = integrals.of(operator.kernel)
                    known = np.outer(operator.particular.at(points[within]), source)
                    double = double * region.signs
                    found[within, column] = known + single @ slopes - double @ values
    return found
