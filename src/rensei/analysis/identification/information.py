"""The covariance of a least-squares estimate, and which parameters the data cannot identify.

`design` is the design matrix: a row for each weighted residual, a column for each parameter.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from rensei.graphs import connected_components
from rensei.runtime.engine import Array

_INSEPARABLE = 0.98  # a correlation from which two parameters count as inseparable
_INFLATED = 1e6  # times the variance that a parameter would have if it alone were free


def correlation(covariance: Array) -> Array:
    sizes = np.sqrt(np.diag(covariance))
    sizes = np.where(sizes > 0, sizes, 1.0)
    return np.array(np.clip(covariance / np.outer(sizes, sizes), -1, 1))


def qr_factor(design: Array) -> Array:
    """The R of a QR decomposition, which has the same information in fewer rows."""
    return np.asarray(np.linalg.qr(design, mode="r"))


def inverse_information(design: Array) -> Array:
    """(design' design)^-1. It is huge but finite in a direction in which the design is singular."""
    sizes = np.linalg.norm(design, axis=0)
    sizes[sizes == 0] = 1e-10
    _, values, directions = np.linalg.svd(qr_factor(design / sizes))
    values = np.maximum(np.append(values, np.zeros(sizes.size - values.size)), 1e-10)
    root = directions.T / values / sizes[:, None]
    return np.array(root @ root.T)


def is_undetermined(covariance: Array, design: Array, sizes: Array) -> Array:
    """Whether each parameter's standard error exceeds its size, or is inflated by collinearity."""
    variances = np.diag(covariance)
    return np.array((variances > sizes**2) | (variances * (design**2).sum(axis=0) > _INFLATED))


def identifiability_warnings(names: Sequence[str], covariance: Array, flagged: Array) -> list[str]:
    """Warn of each group of parameters that the data cannot separate, and of undetermined ones."""
    correlations = np.abs(correlation(covariance))
    pairs = [(names[a], names[b]) for a, b in np.argwhere(np.triu(correlations, 1) > _INSEPARABLE)]
    groups = [group for group in connected_components(names, pairs) if len(group) > 1]
    warnings = [
        f"The data cannot tell {', '.join(group[:-1])} and {group[-1]} apart: a change in one is "
        "made up for by the rest. Fix one of them, or measure under more varied inputs."
        for group in groups
    ]
    named = {name for group in groups for name in group}
    if rest := [name for name in compress(names, flagged) if name not in named]:
        warnings.append(
            f"The data do not determine {', '.join(rest)}. Fix what is known by other means, or "
            "measure under more varied inputs."
        )
    return warnings
