"""Triangles that fill a section and follow the borders of its materials."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rensei.fields.mesh.delaunay import check_point_count, delaunay
from rensei.fields.mesh.spacing import FACE_SPACING, Spacing, graded_points
from rensei.fields.plane import Array, cross
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.section import Section


class Mesh(NamedTuple):
    points: Array
    triangles: Array  # three points each
    domains: Array  # of each triangle


def triangulate(section: Section, resolution: float = 1.0) -> Mesh:
    """A graded grid of halved rectangles if all edges follow the axes; else a Delaunay mesh."""
    spacing = Spacing.of(section, resolution, finest=0.25, growth=0.3, widest=0.06)
    if abs(section.ends - section.starts).min(1).max() <= section.tolerance:
        points, triangles = _grid(section, spacing)
    else:
        points, triangles = delaunay(section, spacing, FACE_SPACING / resolution)
    domains = section.domain_at(points[triangles].mean(1))
    used, triangles = np.unique(triangles[domains != NO_INDEX], return_inverse=True)
    return Mesh(points[used], triangles.reshape(-1, 3), domains[domains != NO_INDEX])


def _grid(section: Section, spacing: Spacing) -> tuple[Array, Array]:
    lines = []
    for axis in 0, 1:
        values = np.unique(section.starts[:, axis])
        values = values[np.diff(values, prepend=-np.inf) > 2 * section.tolerance]
        along = partial(spacing.along, axis)
        parts = [graded_points(*ends, along)[1:] for ends in pairwise(values)]
        lines.append(np.concatenate([values[:1], *parts]))
    check_point_count(len(lines[0]) * len(lines[1]))
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    index = np.arange(points.size // 2).reshape(points.shape[:2])
    cells = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    return points.reshape(-1, 2), cells[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def locate(corners: Array, points: Array) -> tuple[Array, Array]:
    """The triangle that holds each point, and the point's barycentric coordinates in it."""
    found, weights = np.zeros(len(points), int), np.zeros((len(points), 3))
    margin = 1e-5 * np.ptp(corners.reshape(-1, 2), axis=0).max()
    boxes = corners.min(1) - margin, corners.max(1) + margin
    for group, near in _groups(points, boxes, np.arange(len(points)), np.arange(len(corners))):
        rays = corners[near] - points[group, None, None]
        areas = cross(np.roll(rays, -1, axis=2), np.roll(rays, -2, axis=2))
        barycentric = areas / areas.sum(2, keepdims=True)
        best = barycentric.min(2).argmax(1)
        found[group], weights[group] = near[best], barycentric[np.arange(len(group)), best]
    return found, weights


def _groups(
    points: Array, boxes: tuple[Array, Array], group: Array, near: Array
) -> Iterator[tuple[Array, Array]]:
    """Small groups of neighbouring points, each with the boxes that may hold them."""
    if not group.size:
        return
    low, high = points[group].min(0), points[group].max(0)
    near = near[((boxes[0][near] <= high) & (boxes[1][near] >= low)).all(1)]
    if len(group) == 1 or len(group) * len(near) < 5000:
        yield group, near
        return
    for half in np.array_split(group[points[group, (high - low).argmax()].argsort()], 2):
        yield from _groups(points, boxes, half, near)
