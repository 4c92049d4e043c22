"""The covariance of fitted parameters, with allowance for noises that are fitted too."""

import numpy as np

from rensei.analysis.identification.information import inverse_information
from rensei.analysis.identification.likelihood.fisher_scoring import Score, Search
from rensei.runtime.engine import Array

_NOISE_PRIOR = 0.3  # so that a noise that has vanished counts as known
_NUDGE = 0.05  # of a noise's logarithm
_ROUNDS = 2
_SHOWING = 0.5  # one over the standard error of a noise's logarithm, where it just shows
_LEAST_FREEDOM = 4.0


def fisher_covariance(search: Search, score: Score) -> Array:
    """The inverse of Fisher's information, for every coordinate."""
    return inverse_information(np.vstack([score.design, np.diag(_NOISE_PRIOR * search.is_noise)]))


def widened_covariance(search: Search, best: Score) -> Array:
    """A covariance whose normal 95 % intervals hold in short records as well.

    Fitted parameters soak up noise, above all slow drift, so the noises are taken from the
    restricted likelihood. What doubt remains in them counts as Satterthwaite's degrees of freedom.
    """
    from scipy.special import ndtri, stdtrit

    is_noise, score = search.is_noise, best
    count, rest = int((~np.isnan(best.innovations.errors)).sum()), int((~is_noise).sum())
    covariance = fisher_covariance(search, best)
    spare = max(count - rest, 1)
    freedom = np.full(is_noise.size, float(spare))
    if not is_noise.any():
        covariance *= count / spare
    elif (lift := _lift(search, best)).any():
        covariance = fisher_covariance(search, score := search.score(best.point + lift))
    for turn in range(_ROUNDS * is_noise.any()):
        nudged = [search.score(score.point + _NUDGE * row) for row in np.eye(is_noise.size)[rest:]]
        slopes = np.array([_soaked(item, count, rest) for item in nudged])
        slopes = (slopes - _soaked(score, count, rest)) / _NUDGE
        design = score.design[:, rest:]
        doubt = np.linalg.inv(design.T @ design + _NOISE_PRIOR**2 * np.eye(len(nudged)))
        if turn == _ROUNDS - 1:
            variances = np.log([np.diag(fisher_covariance(search, item)) for item in nudged])
            shares = (variances - np.log(np.diag(covariance))) / _NUDGE
            freedom = np.minimum(2 / ((shares * (doubt @ shares)).sum(axis=0) + 1e-12), spare)
        step = np.clip(doubt @ (design.T @ score.target - slopes), -1.0, 1.0)
        point = np.clip(score.point + np.append(np.zeros(rest), step), search.low, search.high)
        covariance = fisher_covariance(search, score := search.score(point))
    widths = stdtrit(np.maximum(freedom, _LEAST_FREEDOM), 0.975) / ndtri(0.975)
    return np.array(covariance * np.outer(widths, widths))


def _lift(search: Search, best: Score) -> Array:
    """What brings each vanished noise back to where it just shows. It acts by its square."""
    effects = np.maximum(np.linalg.norm(best.design, axis=0), 1e-12)
    return np.array(search.is_noise * np.maximum(np.log(_SHOWING / effects) / 2, 0.0))


def _soaked(score: Score, count: int, rest: int) -> float:
    """What the restricted likelihood adds: half the log-determinant of the means' information."""
    design = np.delete(score.design[:, :rest], slice(count, 2 * count), axis=0)
    sizes = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    values = np.linalg.svd(design / sizes, compute_uv=False)
    return float(np.log(sizes).sum() + np.log(np.maximum(values, 1e-6)).sum())
