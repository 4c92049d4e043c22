"""Overlay polygons, later ones on top, and find the edges that remain visible."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rensei.fields.plane import (
    Array,
    contains,
    intersections,
    next_vertices,
    project,
)

NO_INDEX = -1  # in place of a polygon's index


class Overlay(NamedTuple):
    vertices: Array
    edges: Array  # pairs of vertices
    sides: Array  # the polygon on the left of each edge, and that on its right


def overlay(polygons: Sequence[Array], break_points: Array, tolerance: float) -> Overlay:
    """The visible edges of anticlockwise polygons. Edges are also split at the `break_points`."""
    starts, ends = np.vstack(polygons), np.vstack([next_vertices(polygon) for polygon in polygons])
    own, other = intersections(starts, ends - starts, starts, ends - starts)
    crossed, by = np.nonzero((abs(own - 0.5) < 0.5) & (abs(other - 0.5) < 0.5))
    crossings = starts[crossed] + own[crossed, by, None] * (ends - starts)[crossed]
    vertices = _without_duplicates(np.vstack([starts, break_points, crossings]), tolerance)

    # For each piece of an edge, the polygons along it, and whether each is on its left.
    along: dict[tuple[int, int], dict[int, bool]] = defaultdict(dict)
    owners = np.repeat(np.arange(len(polygons)), [len(polygon) for polygon in polygons])
    fractions, distances = project(vertices, starts, ends)
    for edge, owner in enumerate(owners.tolist()):
        met = np.flatnonzero(distances[:, edge] <= tolerance)
        for first, second in pairwise(met[np.argsort(fractions[met, edge])].tolist()):
            along[min(first, second), max(first, second)][owner] = first < second

    edges = np.array(list(along))
    middles = vertices[edges].mean(1)
    sides = np.full(edges.shape, NO_INDEX)
    for index, polygon in enumerate(polygons):
        covered = np.repeat(contains(polygon, middles)[:, None], 2, axis=1)
        for row, beside in enumerate(along.values()):
            if index in beside:
                covered[row] = beside[index], not beside[index]
        sides[covered] = index

    # The later polygon goes on the left, so that the edges of one border all run one way.
    backward = sides[:, 0] < sides[:, 1]
    edges[backward], sides[backward] = edges[backward, ::-1], sides[backward, ::-1]
    seen = sides[:, 0] != sides[:, 1]
    marked = np.asarray(KDTree(vertices).query(break_points)[1])
    edges, sides = _merge_collinear(vertices, edges[seen], sides[seen], marked, tolerance)
    used, edges = np.unique(edges, return_inverse=True)
    return Overlay(vertices[used], edges.reshape(-1, 2), sides)


def _without_duplicates(points: Array, tolerance: float) -> Array:
    """Keep only the first of points that nearly coincide."""
    repeats = KDTree(points).query_pairs(tolerance, output_type="ndarray")
    return np.delete(points, repeats[:, 1], axis=0)


def _merge_collinear(
    vertices: Array, edges: Array, sides: Array, marked: Array, tolerance: float
) -> tuple[Array, Array]:
    """Take out the vertices that covered edges have left on a straight border."""
    kept = np.ones(len(edges), bool)
    for vertex in np.setdiff1d(np.flatnonzero(np.bincount(edges.ravel()) == 2), marked):
        (arriving,), (leaving,) = (np.flatnonzero(kept & (end == vertex)) for end in edges.T[::-1])
        first, last = edges[arriving, 0], edges[leaving, 1]
        if project(vertices[[vertex]], vertices[[first]], vertices[[last]])[1].item() <= tolerance:
            edges[arriving, 1], kept[leaving] = last, False
    return edges[kept], sides[kept]
