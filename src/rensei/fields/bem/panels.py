"""Straight boundary elements, each with a parabola through three nodes, and integrals over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from rensei.fields.bem.kernels import Kernel
from rensei.fields.plane import Array, feet, lengths


def gauss(count: int) -> tuple[Array, Array]:
    """Gauss's points and weights from 0 to 1."""
    points, weights = leggauss(count)
    return (points + 1) / 2, weights / 2


_NODES, _NODE_WEIGHTS = gauss(3)
_FAR, _NEAR = gauss(5), gauss(20)
_SHAPES = np.linalg.inv(np.vander(_NODES))
_NEAREST = 1e-7  # of a panel's length: the grading towards a point on it stops there


def shapes(shares: Array) -> Array:
    """The weights of a panel's nodes at places along it (0 to 1)."""
    shares = shares[..., None]
    return np.asarray((_SHAPES[0] * shares + _SHAPES[1]) * shares + _SHAPES[2])


@dataclass(frozen=True)
class Panels:
    """The nodes lie within the panels, so that values may jump at corners and junctions."""

    starts: Array
    ends: Array

    @cached_property
    def lengths(self) -> Array:
        return lengths(self.ends - self.starts)

    @cached_property
    def normals(self) -> Array:
        """Towards the right."""
        return np.asarray((self.ends - self.starts)[:, ::-1] * (1, -1) / self.lengths[:, None])

    @cached_property
    def nodes(self) -> Array:
        return self.points(_NODES).reshape(-1, 2)

    @cached_property
    def weights(self) -> Array:
        """The length that each node stands for."""
        return np.outer(self.lengths, _NODE_WEIGHTS).ravel()

    def points(self, shares: Array) -> Array:
        along = (self.ends - self.starts)[:, None]
        return np.asarray(self.starts[:, None] + shares[:, None] * along)


class Integrals:
    """A quadrature over panels as seen from points, which serves any kernel."""

    def __init__(self, panels: Panels, points: Array, size: float) -> None:
        shares, distances = feet(points, panels.starts, panels.ends)
        offsets = panels.starts - points[:, None]
        self._heights = np.einsum("psi,si->ps", offsets, panels.normals)
        self._heights[abs(self._heights) < 1e-9 * panels.lengths] = 0
        along = np.einsum("psi,si->ps", offsets, panels.ends - panels.starts) / panels.lengths

        far = along[..., None] + panels.lengths[:, None] * _FAR[0]
        self._far = self._distances(far, self._heights, size)
        self._far_weights = _FAR[1][:, None] * shapes(_FAR[0])
        self._lengths = panels.lengths[:, None]

        # Near a panel, its points crowd towards the nearest place from both sides, as sinh does.
        self._pairs = pairs = np.nonzero(distances < panels.lengths)
        length, foot = panels.lengths[pairs[1], None], shares[pairs][:, None]
        gap = np.maximum(distances[pairs][:, None] / length, _NEAREST)
        spans = np.arcsinh(np.hstack([-foot, 1 - foot]) / gap)[..., None]
        steps = gap * np.sinh(spans * _NEAR[0]).reshape(len(gap), 2 * len(_NEAR[0]))
        weights = (abs(spans) * _NEAR[1] * np.cosh(spans * _NEAR[0])).reshape(steps.shape)
        near = along[pairs][:, None] + length * foot + length * steps
        self._near = self._distances(near, self._heights[pairs], size)
        self._near_weights = (length * gap * weights)[..., None] * shapes(foot + steps)

    @staticmethod
    def _distances(along: Array, heights: Array, size: float) -> tuple[Array, Array]:
        """log(r / size), and dr/dn over r."""
        squares = np.maximum(along**2 + heights[..., None] ** 2, 1e-60)
        return np.log(squares / size**2) / 2, heights[..., None] / squares

    def of(self, kernel: Kernel) -> tuple[Array, Array]:
        """The integrals of G and of dG/dn, by point and node."""
        values, slopes = kernel(self._far[0])
        near_values, near_slopes = kernel(self._near[0])
        results = []
        for far, near in (
            (values, near_values),
            (slopes * self._far[1], near_slopes * self._near[1]),
        ):
            integrals = far @ self._far_weights * self._lengths
            integrals[self._pairs] = (near[:, None] @ self._near_weights)[:, 0]
            results.append(integrals.reshape(len(integrals), -1))
        return results[0], results[1]
