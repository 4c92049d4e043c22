"""What the data can tell of parameters, and what they cannot."""

from collections.abc import Sequence

import numpy as np

from rensei.graphs import connected_components
from rensei.runtime.engine import Array

_ALIKE = 0.98  # a correlation from which two parameters count as inseparable
_INFLATED = 1e6  # times the variance that a parameter would have if it alone were free


def correlation(covariance: Array) -> Array:
    sizes = np.sqrt(np.diag(covariance))
    sizes = np.where(sizes > 0, sizes, 1.0)
    return np.array(np.clip(covariance / np.outer(sizes, sizes), -1, 1))


def triangular(design: Array) -> Array:
    """The R of a QR decomposition, which has the same information in fewer rows."""
    return np.asarray(np.linalg.qr(design, mode="r"))


def inverse_information(design: Array) -> Array:
    """(design' design)^-1, which is huge but finite in a direction that the design lacks."""
    sizes = np.linalg.norm(design, axis=0)
    sizes[sizes == 0] = 1e-10
    _, values, directions = np.linalg.svd(triangular(design / sizes))
    values = np.maximum(np.append(values, np.zeros(sizes.size - values.size)), 1e-10)
    root = directions.T / values / sizes[:, None]
    return np.array(root @ root.T)


def vague(covariance: Array, design: Array, sizes: Array) -> Array:
    """Whether each parameter is undetermined: it is vaguer than its size, or others mimic it."""
    variances = np.diag(covariance)
    return np.array((variances > sizes**2) | (variances * (design**2).sum(axis=0) > _INFLATED))


def confusions(names: Sequence[str], covariance: Array, is_vague: Array) -> list[str]:
    """A warning for each group of parameters that the data cannot separate."""
    alike = np.abs(correlation(covariance))
    pairs = [(names[a], names[b]) for a, b in np.argwhere(np.triu(alike, 1) > _ALIKE)]
    groups = [group for group in connected_components(names, pairs) if len(group) > 1]
    warnings = [
        f"The data cannot tell {', '.join(group[:-1])} and {group[-1]} apart: a change in one is "
        "made up for by the rest. Fix one of them, or measure under more varied inputs."
        for group in groups
    ]
    named = {name for group in groups for name in group}
    if rest := [
        name for name, bad in zip(names, is_vague, strict=True) if bad and name not in named
    ]:
        warnings.append(
            f"The data do not determine {', '.join(rest)}. Fix what is known by other means, or "
            "measure under more varied inputs."
        )
    return warnings
