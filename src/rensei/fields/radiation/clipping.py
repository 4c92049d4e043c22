"""Clip many convex polygons by planes at once."""

from typing import NamedTuple

import numpy as np

from rensei.fields import plane
from rensei.fields.plane import Array

ON_PLANE = 1e-9  # m, within which a corner is on a plane


class Polygons(NamedTuple):
    """Many convex polygons, padded to one length by repeating a corner. Each has an integer tag."""

    corners: Array
    tags: Array

    @classmethod
    def of(cls, polygon: Array, count: int = 1) -> "Polygons":
        return cls(np.broadcast_to(polygon, (count, *polygon.shape)), np.arange(count))

    @classmethod
    def concatenated(cls, batches: list["Polygons"]) -> "Polygons":
        slots = np.arange(max(batch.corners.shape[1] for batch in batches))
        corners = [batch.corners.take(slots, axis=1, mode="clip") for batch in batches]
        return cls(np.concatenate(corners), np.concatenate([batch.tags for batch in batches]))

    def only(self, chosen: Array) -> "Polygons":
        return Polygons(self.corners[chosen], self.tags[chosen])

    def polygons(self) -> list[Array]:
        found = (plane.without_repeats(corners, ON_PLANE) for corners in self.corners)
        return [polygon for polygon in found if len(polygon) > 2]

    def above(self, heights: Array) -> "Polygons":
        """The parts above a plane, from the corners' heights over it."""
        kept = (heights > 0).any(1)
        corners, heights = self.corners[kept], heights[kept]
        if (heights >= 0).all():
            return Polygons(corners, self.tags[kept])
        ahead, next_heights = np.roll(corners, -1, axis=1), np.roll(heights, -1, axis=1)
        crosses = heights * next_heights < 0
        shares = heights / np.where(crosses, heights - next_heights, 1)
        candidates = np.stack([corners, corners + shares[..., None] * (ahead - corners)], axis=2)
        real = np.stack([(heights >= 0) & (corners != ahead).any(2), crosses], axis=2)
        real = real.reshape(len(real), -1)
        rows, counts = np.arange(len(real))[:, None], real.sum(1, keepdims=True)
        order = np.argsort(~real, axis=1, kind="stable")
        slots = order[rows, np.minimum(np.arange(counts.max()), counts - 1)]
        return Polygons(candidates.reshape(len(real), -1, 3)[rows, slots], self.tags[kept])

    def split_by_convex(self, normals: Array, levels: Array) -> tuple["Polygons", "Polygons"]:
        """The parts outside and the parts inside a convex body. There is one body for each tag.

        A body is where normal . x > level for each of its planes.
        """

        def heights(batch: Polygons, planes: slice) -> Array:
            found = normals[batch.tags, planes] @ batch.corners.transpose(0, 2, 1)
            return snapped(found - levels[batch.tags, planes, None])

        met = np.asarray(heights(self, slice(None)).max(2).min(1) > 0)
        outside, inside = [self.only(~met)], self.only(met)
        for index in range(normals.shape[1] if met.any() else 0):
            over = heights(inside, slice(index, index + 1))[:, 0]
            outside.append(inside.above(-over))
            inside = inside.above(over)
        return Polygons.concatenated(outside), inside


def snapped(heights: Array) -> Array:
    return np.where(abs(heights) > ON_PLANE, heights, 0.0)
