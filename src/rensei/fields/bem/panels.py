"""Panels, which are straight boundary elements with quadratic shape functions, and integrals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rensei.fields.bem.kernels import Kernel
from rensei.fields.plane import Array, gauss_legendre, lengths, project

_NODES, _NODE_WEIGHTS = gauss_legendre(3)
_FAR, _NEAR = gauss_legendre(5), gauss_legendre(20)
_SHAPES = np.linalg.inv(np.vander(_NODES))
_NEAREST = 1e-7  # of a panel's length: the grading towards a point on it stops there


def shape_functions(fractions: Array) -> Array:
    """The weights of a panel's nodes at places along it (0 to 1)."""
    fractions = fractions[..., None]
    return np.asarray((_SHAPES[0] * fractions + _SHAPES[1]) * fractions + _SHAPES[2])


@dataclass(frozen=True)
class Panels:
    """Discontinuous elements: the three nodes lie inside, so values may jump at corners."""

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

    def points(self, fractions: Array) -> Array:
        along = (self.ends - self.starts)[:, None]
        return np.asarray(self.starts[:, None] + fractions[:, None] * along)


class Integrals:
    """A quadrature over the panels for each of some source points, reusable for any kernel."""

    def __init__(self, panels: Panels, points: Array, size: float) -> None:
        fractions, distances = project(points, panels.starts, panels.ends)
        offsets = panels.starts - points[:, None]
        self._heights = np.einsum("psi,si->ps", offsets, panels.normals)
        self._heights[abs(self._heights) < 1e-9 * panels.lengths] = 0
        along = np.einsum("psi,si->ps", offsets, panels.ends - panels.starts) / panels.lengths

        far = along[..., None] + panels.lengths[:, None] * _FAR[0]
        self._far = self._distances(far, self._heights, size)
        self._far_weights = _FAR[1][:, None] * shape_functions(_FAR[0])
        self._lengths = panels.lengths[:, None]

        # For a nearby source, a sinh transformation crowds the points towards the nearest place.
        self._pairs = pairs = np.nonzero(distances < panels.lengths)
        length, foot = panels.lengths[pairs[1], None], fractions[pairs][:, None]
        gap = np.maximum(distances[pairs][:, None] / length, _NEAREST)
        spans = np.arcsinh(np.hstack([-foot, 1 - foot]) / gap)[..., None]
        steps = gap * np.sinh(spans * _NEAR[0]).reshape(len(gap), 2 * len(_NEAR[0]))
        weights = (abs(spans) * _NEAR[1] * np.cosh(spans * _NEAR[0])).reshape(steps.shape)
        near = along[pairs][:, None] + length * foot + length * steps
        self._near = self._distances(near, self._heights[pairs], size)
        self._near_weights = (length * gap * weights)[..., None] * shape_functions(foot + steps)

    @staticmethod
    def _distances(along: Array, heights: Array, size: float) -> tuple[Array, Array]:
        """log(r / size), and dr/dn over r."""
        squares = np.maximum(along**2 + heights[..., None] ** 2, 1e-60)
        return np.log(squares / size**2) / 2, heights[..., None] / squares

    def of(self, kernel: Kernel) -> tuple[Array, Array]:
        """The integrals of G and of dG/dn, by point and node."""
        values, slopes = kernel(self._far[0])
        near_values, near_slopes = kernel(self._near[0])
        single = self._integrate(values, near_values)
        return single, self._integrate(slopes * self._far[1], near_slopes * self._near[1])

    def _integrate(self, far: Array, near: Array) -> Array:
        integrals = far @ self._far_weights * self._lengths
        integrals[self._pairs] = (near[:, None] @ self._near_weights)[:, 0]
        return np.asarray(integrals.reshape(len(integrals), -1))
