"""A state equation for a section, by Loewner interpolation of its boundary-element responses.

Take the patches' mean temperatures as ports. The heat that enters is Y(s) times them, with

    Y(s) = Y(0) + s Z(s),        Z(s) = sum over modes of r r' / (1 + s tau)

The divided differences of Z and of s Z between sampled frequencies are Gram matrices. Their common
eigenvectors are the modes, so no point inside the section is needed.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from rensei.fields.bem.equations import Equations, Solution, temperatures_at
from rensei.fields.bem.layout import Layout
from rensei.fields.condensation import QUASI_STEADY, RATES
from rensei.fields.nodal import NodalForm, modal_form
from rensei.fields.plane import Array, cross
from rensei.fields.section.section import Section

_DELTA = 1e-5  # of a rate, to find the slope of the response there
_NOISE = 2.0  # times the most negative eigenvalue, which is all error: nothing smaller is trusted


class _Sample(NamedTuple):
    rate: complex
    solution: Solution
    scaling: Array  # combines the cases so that each patch in turn has a mean of 1 K
    admittance: Array


def boundary_elements(section: Section, resolution: float = 1.0) -> NodalForm:
    """Discretise a section as one node for each patch, and the modes that its responses show.

    The result is always passive.
    """
    layout = Layout(section, resolution)
    sizes = np.array([_size(section, patch) for patch in range(len(section.patches))])
    heat_capacity = sum(section.storage[index] * _area(section, index) for index in section.solids)
    steady, samples = _sample(layout, sizes, 0.0), []
    for rate in RATES:
        samples.append(sample := _sample(layout, sizes, rate))
        stored = (sample.admittance - steady.admittance) / rate
        lagging = abs(np.angle(stored.diagonal())).max()
        if max(lagging, abs(stored.sum() / heat_capacity - 1)) < 2 * QUASI_STEADY:
            break
    perturbed = [_sample(layout, sizes, item.rate * (1 + _DELTA)) for item in samples]
    taus, residues = _modes(steady, samples, perturbed)

    capacity = residues @ residues.T
    capacity += 1e-6 * np.diag(capacity.diagonal())  # so that it is positive whatever the modes
    slow = taus * abs(RATES[0]) > 0.05  # the rest follow the patches at once
    taus, residues = taus[slow], residues[:, slow] * np.sqrt(heat_capacity)
    capacity = np.block([[capacity, residues], [residues.T, heat_capacity * np.eye(len(taus))]])
    conductance = np.diag(np.concatenate([np.zeros(len(sizes)), heat_capacity / taus]))
    conductance[: len(sizes), : len(sizes)] = steady.admittance

    # The shape of each mode is what best explains the samples' temperatures by their amplitudes.
    turns = [sample.rate * taus for sample in samples]
    amplitudes = np.vstack([-turn / (1 + turn) * residues / heat_capacity for turn in turns])
    unmixing = np.linalg.pinv(np.vstack([amplitudes.real, amplitudes.imag])).T

    def sampler(points: Array) -> Array:
        everything = [steady, *samples]
        found = temperatures_at([item.solution for item in everything], points)
        found = np.einsum("psc,scd->psd", found, np.array([item.scaling for item in everything]))
        static = found[:, 0].real
        changes = (found[:, 1:] - static[:, None]).reshape(len(points), len(amplitudes))
        static = static + (1 - static.sum(1, keepdims=True)) / len(sizes)  # keeps a uniform field
        return np.hstack([static, np.hstack([changes.real, changes.imag]) @ unmixing])

    surface_rows = [sampler(layout.surface_points(patch)) for patch in range(len(sizes))]
    return modal_form(section, (conductance, capacity), sizes, surface_rows, sampler)


def _area(section: Section, domain: int) -> float:
    return float(section.orientation(domain) @ cross(section.starts, section.ends) / 2)


def _size(section: Section, patch: int) -> float:
    """The length (m) of a patch on the outline, or the area (m2) of one that is a domain."""
    if (domain := section.patches[patch].domain) is not None:
        return _area(section, domain)
    return float(section.lengths[section.patch == patch].sum())


def _sample(layout: Layout, sizes: Array, rate: complex) -> _Sample:
    """The response at one frequency to 1 W/m, spread uniformly on each patch in turn."""
    section = layout.section
    gains = np.equal.outer(layout.patch, np.arange(len(sizes))) / sizes
    domains = np.array([patch.domain for patch in section.patches])
    sources = np.equal.outer(np.arange(len(section.domains)), domains)
    films = np.append(section.coefficients, 0)[layout.patch]
    solution = Equations(layout, rate).solve(films, gains, sources / sizes)
    means = (gains.T * layout.panels.weights) @ solution.temperatures
    for index, patch in enumerate(section.patches):
        if patch.domain is not None:
            means[index] = solution.integral(patch.domain) / sizes[index]
    scaling = np.linalg.inv(means)
    admittance = scaling - np.diag(section.coefficients * sizes)
    return _Sample(rate, solution, scaling, (admittance + admittance.T) / 2)


def _modes(
    steady: _Sample, samples: list[_Sample], perturbed: list[_Sample]
) -> tuple[Array, Array]:
    """Each mode's time constant tau (s), and its residue r as a column."""
    rates = np.array([[item.rate for item in group] for group in (samples, perturbed)])
    taken = np.array([[item.admittance for item in group] for group in (samples, perturbed)])
    taken = taken - steady.admittance
    stored = taken / rates[..., None, None]
    gram, shifted_gram = _loewner_matrix(rates, taken), -_loewner_matrix(rates, stored)
    scales = np.tile(abs(gram.diagonal().reshape(2, -1).sum(0)) ** -0.5, 2)
    values, vectors = eigh(scales[:, None] * gram * scales)
    significant = values > max(-_NOISE * values[0], 1e-7 * values[-1])
    basis = scales[:, None] * vectors[:, significant] / np.sqrt(values[significant])
    taus, modes = eigh(basis.T @ shifted_gram @ basis)
    return taus[::-1], np.hstack([*stored[0].real, *stored[0].imag]) @ basis @ modes[:, ::-1]


def _loewner_matrix(rates: Array, values: Array) -> Array:
    """(F(a) - F(b)) / (a - b) for all pairs of rates and their conjugates, made real.

    That is the product of the fields at a and at b; the result has those of their real and their
    imaginary parts. `rates` and `values` hold the samples, then the perturbed ones.
    """
    first, second = np.indices((rates.shape[1],) * 2)
    other = (first == second).astype(int), second

    def quotients(far_rates: Array, far_values: Array) -> Array:
        blocks = (values[0, first] - far_values) / (rates[0, first] - far_rates)[..., None, None]
        return np.block([list(row) for row in blocks])

    plain = quotients(rates[other], values[other])
    mirrored = quotients(rates[0, second].conj(), values[0, second].conj())
    plus, minus = (mirrored + plain) / 2, (mirrored - plain) / 2
    return np.block([[plus.real, -minus.imag], [plus.imag, minus.real]])
