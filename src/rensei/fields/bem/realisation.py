"""A state equation for a section, from its boundary-element responses at a few rates.

With the patches' mean temperatures as ports, the heat that they take is Y(s) times them, and

    Y(s) = Y(0) + s Z(s),        Z(s) = sum over modes of r r' / (1 + s lag)

Differences of Z and of s Z between the rates are Gram matrices (Loewner's). Their common
eigenvectors are the modes, so that no point inside the section is needed.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from rensei.fields.bem.equations import Equations, Solution, temperatures_at
from rensei.fields.bem.layout import Layout
from rensei.fields.condensation import RATES, SETTLED
from rensei.fields.nodal import NodalForm, modal_form
from rensei.fields.plane import Array, cross
from rensei.fields.section.section import Section

_NUDGE = 1e-5  # of a rate, to find the slope of the response there
_NOISE = 2.0  # times the most negative eigenvalue, which is all error: nothing smaller is trusted


class _Sample(NamedTuple):
    rate: complex
    solution: Solution
    mixture: Array  # of its cases, which gives a mean temperature of 1 to each patch in turn
    admittance: Array


def boundary_elements(section: Section, resolution: float = 1.0) -> NodalForm:
    """One node for each patch, and as many modes as the responses show. It is always passive."""
    layout, sizes = Layout(section, resolution), _sizes(section)
    whole = sum(section.storage[index] * _area(section, index) for index in section.solids)
    steady, samples = _sample(layout, sizes, 0.0), []
    for rate in RATES:
        samples.append(sample := _sample(layout, sizes, rate))
        stored = (sample.admittance - steady.admittance) / rate
        lagging = abs(np.angle(stored.diagonal())).max()
        if max(lagging, abs(stored.sum() / whole - 1)) < 2 * SETTLED:
            break
    nudged = [_sample(layout, sizes, item.rate * (1 + _NUDGE)) for item in samples]
    lags, residues = _modes(steady, samples, nudged)

    capacity = residues @ residues.T
    capacity += 1e-6 * np.diag(capacity.diagonal())  # so that it is positive whatever the modes
    slow = lags * abs(RATES[0]) > 0.05  # the rest follow the patches at once
    lags, residues = lags[slow], residues[:, slow] * np.sqrt(whole)
    capacity = np.block([[capacity, residues], [residues.T, whole * np.eye(len(lags))]])
    conductance = np.diag(np.concatenate([np.zeros(len(sizes)), whole / lags]))
    conductance[: len(sizes), : len(sizes)] = steady.admittance

    # The shape of each mode is what best explains the samples' temperatures by their amplitudes.
    turns = [sample.rate * lags for sample in samples]
    amplitudes = np.vstack([-turn / (1 + turn) * residues / whole for turn in turns])
    unmixing = np.linalg.pinv(np.vstack([amplitudes.real, amplitudes.imag])).T

    def sampler(points: Array) -> Array:
        everything = [steady, *samples]
        found = temperatures_at([item.solution for item in everything], points)
        found = np.einsum("psc,scd->psd", found, np.array([item.mixture for item in everything]))
        level = found[:, 0].real
        changes = (found[:, 1:] - level[:, None]).reshape(len(points), len(amplitudes))
        level = level + (1 - level.sum(1, keepdims=True)) / len(sizes)  # an even field stays even
        return np.hstack([level, np.hstack([changes.real, changes.imag]) @ unmixing])

    skins = [sampler(layout.skin(patch)) for patch in range(len(sizes))]
    return modal_form(section, (conductance, capacity), sizes, skins, sampler)


def _area(section: Section, domain: int) -> float:
    signs = (section.left == domain) * 1 - (section.right == domain)
    return float(signs @ cross(section.starts, section.ends) / 2)


def _sizes(section: Section) -> Array:
    return np.array(
        [
            section.lengths[section.patch == index].sum()
            if patch.domain is None
            else _area(section, patch.domain)
            for index, patch in enumerate(section.patches)
        ]
    )


def _sample(layout: Layout, sizes: Array, rate: complex) -> _Sample:
    """Put 1 W/m evenly on each patch in turn, under the films, and see how warm each gets."""
    section = layout.section
    coefficients = np.array([patch.coefficient for patch in section.patches])
    gains = np.equal.outer(layout.patch, np.arange(len(sizes))) / sizes
    sources = np.equal.outer(
        np.arange(len(section.domains)), np.array([patch.domain for patch in section.patches])
    )
    films = np.append(coefficients, 0)[layout.patch]
    solution = Equations(layout, rate).solve(films, gains, sources / sizes)
    means = (gains.T * layout.panels.weights) @ solution.temperatures
    for index, patch in enumerate(section.patches):
        if patch.domain is not None:
            means[index] = solution.integral(patch.domain) / sizes[index]
    mixture = np.linalg.inv(means)
    admittance = mixture - np.diag(coefficients * sizes)
    return _Sample(rate, solution, mixture, (admittance + admittance.T) / 2)


def _modes(steady: _Sample, samples: list[_Sample], nudged: list[_Sample]) -> tuple[Array, Array]:
    """Each mode's lag (s), and its r as a column."""
    rates = np.array([[item.rate for item in group] for group in (samples, nudged)])
    taken = np.array([[item.admittance for item in group] for group in (samples, nudged)])
    taken = taken - steady.admittance
    stored = taken / rates[..., None, None]
    gram, lagged = _differences(rates, taken), -_differences(rates, stored)
    scales = np.tile(abs(gram.diagonal().reshape(2, -1).sum(0)) ** -0.5, 2)
    values, vectors = eigh(scales[:, None] * gram * scales)
    sure = values > max(-_NOISE * values[0], 1e-7 * values[-1])
    basis = scales[:, None] * vectors[:, sure] / np.sqrt(values[sure])
    lags, mixtures = eigh(basis.T @ lagged @ basis)
    return lags[::-1], np.hstack([*stored[0].real, *stored[0].imag]) @ basis @ mixtures[:, ::-1]


def _differences(rates: Array, values: Array) -> Array:
    """(F(a) - F(b)) / (a - b) for all pairs of rates and their conjugates, made real.

    That is the product of the fields at a and at b; the result has those of their real and their
    imaginary parts. `rates` and `values` hold the samples, then the nudged ones.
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
