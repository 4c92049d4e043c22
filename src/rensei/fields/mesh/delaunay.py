"""A Delaunay mesh in which every border of a section is a chain of edges.

An edge is in the Delaunay triangulation if the circle that has it as a diameter holds no other
point. So the borders are split until that is true, and inner points keep out of those circles.
It also keeps the angles that face a border acute, and so every conductance positive.
"""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from rensei.errors import ModelError
from rensei.fields.mesh.spacing import Spacing
from rensei.fields.plane import Array, lengths
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.section import Section

MAX_POINTS = 200_000
_QUARTERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def check_point_count(points: int) -> None:
    if points > MAX_POINTS:
        raise ModelError(
            f"the mesh needs over {MAX_POINTS} points. Lower the resolution, or leave out slivers "
            "and very thin layers."
        )


def delaunay(section: Section, spacing: Spacing, exposed: float) -> tuple[Array, Array]:
    """Points and triangles; the latter also cover what lies around the section."""
    chains = spacing.on_edges(section, exposed)
    segments = np.vstack([np.stack([chain[:-1], chain[1:]], axis=1) for chain in chains])
    segments = _split_encroached(section, segments)
    centre = (section.starts.min(0) + section.starts.max(0)) / 2
    frame = centre + 2 * section.size * _QUARTERS  # keeps straight borders off the convex hull
    inner = _inner_points(section, spacing, segments, centre)
    points = np.vstack([_ends(segments), inner, frame])
    return points, Delaunay(points - centre).simplices


def _ends(segments: Array) -> Array:
    return np.unique(segments.reshape(-1, 2), axis=0)


def _split_encroached(section: Section, segments: Array) -> Array:
    """Split the borders' segments until no segment's diametral circle holds another point."""
    vertices = KDTree(section.vertices)
    while True:
        check_point_count(len(segments))
        sizes = lengths(segments[:, 1] - segments[:, 0])
        held = KDTree(_ends(segments)).query_ball_point(
            segments.mean(1), sizes * (0.5 + 1e-7), return_length=True
        )
        encroached = (held > 2) & (sizes > section.tolerance)
        if not encroached.any():
            return segments
        # Splits lie a power of two from a vertex, so that the sides of a sharp angle come to match.
        split, sizes = segments[encroached], sizes[encroached]
        first, last = (np.asarray(vertices.query(split)[0]) == 0).T
        shell = 2 ** np.round(np.log2(sizes / 2)) / sizes
        shares = np.where(first == last, 0.5, np.where(first, shell, 1 - shell))
        cuts = split[:, 0] + shares[:, None] * (split[:, 1] - split[:, 0])
        halves = np.stack([split[:, 0], cuts], axis=1), np.stack([cuts, split[:, 1]], axis=1)
        segments = np.vstack([segments[~encroached], *halves])


def _inner_points(section: Section, spacing: Spacing, segments: Array, centre: Array) -> Array:
    """The centres of a quadtree's cells, refined until they are as small as nearby segments."""
    middles, sizes = segments.mean(1), lengths(segments[:, 1] - segments[:, 0])
    tree, side = KDTree(middles), section.size
    squares, leaves = centre[None], []
    while len(squares):
        check_point_count(len(squares))
        distances, nearest = map(np.asarray, tree.query(squares, [1, 2, 3]))
        wanted = (sizes[nearest] + spacing.growth * distances).min(1)
        wanted = np.minimum(wanted, spacing.widest)
        coarse = side > np.maximum(wanted, 10 * section.tolerance)
        leaves.append(squares[~coarse])
        squares = (squares[coarse, None] + side / 4 * _QUARTERS).reshape(-1, 2)
        side /= 2
    points = np.vstack(leaves)
    points = points[section.domain_at(points) != NO_INDEX]
    crowding = KDTree(points).query_ball_point(middles, 0.7 * sizes)
    return np.asarray(np.delete(points, [index for found in crowding for index in found], axis=0))
