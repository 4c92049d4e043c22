"""The covariance of fitted parameters, with allowance for noises that are fitted too."""

import numpy as np

from rensei.analysis.identification.information import inverse_information
from rensei.analysis.identification.likelihood.fisher_scoring import FisherScoring, Iterate
from rensei.runtime.engine import Array

_NOISE_PRIOR = 0.3  # so that a noise that has vanished counts as known
_DELTA = 0.05  # of a noise's logarithm
_ROUNDS = 2
_DETECTABLE = 0.5  # one over the standard error of a noise's logarithm, where it is just detectable
_MIN_FREEDOM = 4.0


def fisher_covariance(optimiser: FisherScoring, iterate: Iterate) -> Array:
    """The inverse of Fisher's information, for every coordinate."""
    prior = np.diag(_NOISE_PRIOR * optimiser.is_noise)
    return inverse_information(np.vstack([iterate.design, prior]))


def widened_covariance(optimiser: FisherScoring, best: Iterate) -> Array:
    """A covariance whose normal 95 % intervals also hold for short measurements.

    Fitted parameters absorb some noise, above all slow drift, so the noises are estimated by
    restricted maximum likelihood (REML). Their remaining uncertainty widens the intervals through
    Satterthwaite's degrees of freedom.
    """
    from scipy.special import ndtri, stdtrit

    is_noise, iterate = optimiser.is_noise, best
    count, rest = int((~np.isnan(best.innovations.errors)).sum()), int((~is_noise).sum())
    covariance = fisher_covariance(optimiser, best)
    residual_freedom = max(count - rest, 1)
    freedom = np.full(is_noise.size, float(residual_freedom))
    if not is_noise.any():
        covariance *= count / residual_freedom
    elif (lift := _noise_lift(optimiser, best)).any():
        covariance = fisher_covariance(optimiser, iterate := optimiser.iterate(best.point + lift))
    for repeat in range(_ROUNDS * is_noise.any()):
        deltas = _DELTA * np.eye(is_noise.size)[rest:]
        perturbed = [optimiser.iterate(iterate.point + delta) for delta in deltas]
        slopes = np.array([_reml_term(item, count, rest) for item in perturbed])
        slopes = (slopes - _reml_term(iterate, count, rest)) / _DELTA
        design = iterate.design[:, rest:]
        noise_cov = np.linalg.inv(design.T @ design + _NOISE_PRIOR**2 * np.eye(len(perturbed)))
        if repeat == _ROUNDS - 1:
            variances = np.log([np.diag(fisher_covariance(optimiser, item)) for item in perturbed])
            sensitivities = (variances - np.log(np.diag(covariance))) / _DELTA
            freedom = np.minimum(
                2 / ((sensitivities * (noise_cov @ sensitivities)).sum(axis=0) + 1e-12),
                residual_freedom,
            )
        step = np.clip(noise_cov @ (design.T @ iterate.target - slopes), -1.0, 1.0)
        point = (iterate.point + np.append(np.zeros(rest), step)).clip(
            optimiser.low, optimiser.high
        )
        covariance = fisher_covariance(optimiser, iterate := optimiser.iterate(point))
    widths = stdtrit(np.maximum(freedom, _MIN_FREEDOM), 0.975) / ndtri(0.975)
    return np.array(covariance * np.outer(widths, widths))


def _noise_lift(optimiser: FisherScoring, best: Iterate) -> Array:
    """The step that raises each vanished noise until it is just detectable.

    A noise's effect grows with its square, hence the half.
    """
    effects = np.maximum(np.linalg.norm(best.design, axis=0), 1e-12)
    return np.array(optimiser.is_noise * np.maximum(np.log(_DETECTABLE / effects) / 2, 0.0))


def _reml_term(iterate: Iterate, count: int, rest: int) -> float:
    """What REML adds to the cost: half the log-determinant of the information on the means."""
    design = np.delete(iterate.design[:, :rest], slice(count, 2 * count), axis=0)
    sizes = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    values = np.linalg.svd(design / sizes, compute_uv=False)
    return float(np.log(sizes).sum() + np.log(np.maximum(values, 1e-6)).sum())
