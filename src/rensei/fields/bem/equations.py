"""The boundary integral equations of a section, at one rate of change.

In each domain u = T - source * w / conductivity, with w a particular solution, obeys

    c u(x) = integral around it of (G du/dn - u dG/dn)

with c = 1/2 on its border and 1 inside (Yokoyama and others 1997, eq. 10, derived again from eqs. 7
and 8). Across a border the temperature and the heat flux are continuous.
"""

from dataclasses import dataclass

import numpy as np

from rensei.fields.bem.kernels import Kernel, Particular, bessel, logarithmic
from rensei.fields.bem.layout import Layout, Rim
from rensei.fields.bem.panels import Integrals, shapes
from rensei.fields.plane import Array, feet

_BATCH = 50_000  # pairs of a point and a panel that are integrated at once


@dataclass(frozen=True)
class _Operator:
    """A domain's equation at one rate."""

    rim: Rim
    kernel: Kernel
    particular: Particular

    def homogeneous(self, solution: "Solution") -> tuple[Array, Array, Array]:
        """The source over the conductivity, and u and du/dn at the nodes."""
        rim, nodes = self.rim, self.rim.panels.nodes
        source = solution.sources[rim.domain] / rim.conductivity
        values = solution.temperatures[rim.nodes] - np.outer(self.particular.at(nodes), source)
        slopes = solution.fluxes[rim.nodes] * rim.signs[:, None] / rim.conductivity
        return source, values, slopes - np.outer(self.particular.slope(nodes, rim.normals), source)


class Equations:
    """H T = G q + B source, for temperatures T and heat fluxes q into each panel's left side."""

    def __init__(self, layout: Layout, rate: complex) -> None:
        section, self.layout = layout.section, layout
        shape = sum(len(rim.nodes) for rim in layout.rims), len(layout.outer)
        kind = type(rate)
        self._of_temperatures, self._of_fluxes = np.zeros(shape, kind), np.zeros(shape, kind)
        self._of_sources = np.zeros((shape[0], len(section.domains)), kind)
        self.operators = []
        rows = slice(0, 0)
        for rim in layout.rims:
            loss = section.domains[rim.domain].perfusion + rate * section.storage[rim.domain]
            decay = np.sqrt(loss / rim.conductivity)
            kernel = bessel(decay * section.size) if decay else logarithmic
            particular = Particular.around(rim.panels.starts, decay)
            self.operators.append(_Operator(rim, kernel, particular))
            single, double = rim.integrals.of(kernel)
            double = double * rim.signs + np.diag(rim.jumps)
            rows = slice(rows.stop, rows.stop + len(rim.nodes))
            self._of_temperatures[rows, rim.nodes] = double
            self._of_fluxes[rows, rim.nodes] = single * rim.signs / rim.conductivity
            nodes = rim.panels.nodes
            forcing = double @ particular.at(nodes) - single @ particular.slope(nodes, rim.normals)
            self._of_sources[rows, rim.domain] = forcing / rim.conductivity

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
        """Of the temperature over a domain, by Green's identity with its particular solution."""
        (operator,) = (item for item in self.operators if item.rim.domain == domain)
        rim, particular = operator.rim, operator.particular
        source, values, slopes = operator.homogeneous(self)
        nodes, weights = rim.panels.nodes, rim.panels.weights
        return np.asarray(
            (weights * particular.at(nodes)) @ slopes
            - (weights * particular.slope(nodes, rim.normals)) @ values
            + weights @ particular.sweep(nodes, rim.normals) * source
        )


def temperatures_at(solutions: list[Solution], points: Array) -> Array:
    """By point, solution and case."""
    layout, first = solutions[0].layout, solutions[0].temperatures
    kind = np.result_type(*(solution.temperatures for solution in solutions))
    found = np.zeros((len(points), len(solutions), first.shape[1]), kind)
    batches = len(points) * len(layout.panels.starts) // _BATCH + 1
    for batch in np.array_split(np.arange(len(points)), batches):
        shares, distances = feet(points[batch], layout.panels.starts, layout.panels.ends)
        touched = distances <= 2 * layout.section.tolerance
        # On a border, the mean of the panels there. Beside good conductors they are the smoothest.
        trust = touched * layout.conductivity
        trust /= np.maximum(trust.sum(1, keepdims=True), 1e-300)
        reading = (shapes(shares) * trust[..., None]).reshape(len(batch), len(first))
        found[batch] = np.stack([reading @ item.temperatures for item in solutions], axis=1)
        inner = batch[~touched.any(1)]
        domains = layout.section.domain_at(points[inner])
        for index, rim in enumerate(layout.rims):
            if (within := inner[domains == rim.domain]).size:
                integrals = Integrals(rim.panels, points[within], layout.section.size)
                for column, solution in enumerate(solutions):
                    operator = solution.operators[index]
                    source, values, slopes = operator.homogeneous(solution)
                    single, double = integrals.of(operator.kernel)
                    known = np.outer(operator.particular.at(points[within]), source)
                    found[within, column] = known + single @ slopes - (double * rim.signs) @ values
    return found
