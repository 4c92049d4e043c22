"""The U-value of a section where its layers run plainly."""

import numpy as np

from rensei.errors import ModelError
from rensei.fields import plane
from rensei.fields.plane import Point, feet, written
from rensei.fields.section.overlay import NOTHING
from rensei.fields.section.section import Section


def u_value_at(section: Section, point: Point) -> float:
    """Straight through the section from a point of a boundary, with both films, W/(m2.K)."""
    exposed = np.flatnonzero(section.boundary != NOTHING)
    (shares,), (distances,) = feet(
        np.array([point]), section.starts[exposed], section.ends[exposed]
    )
    if distances.min() > section.size / 200:
        raise ModelError(f"the point {written(point)} is on no surface. Move it onto one.")
    edge, share = exposed[distances.argmin()], np.clip(shares[distances.argmin()], 1e-4, 0.9999)
    ways = section.ends - section.starts
    start, way = section.starts[edge] + share * ways[edge], -section.normals[edge]
    (reach,), (across,) = plane.meetings(start[None], way[None], section.starts, ways)
    met = np.flatnonzero((reach > section.tolerance) & (abs(across - 0.5) <= 0.5 + 1e-9))
    met = met[reach[met].argsort()]
    met = met[: np.flatnonzero(section.right[met] == NOTHING)[0] + 1]
    if section.boundary[met[-1]] == NOTHING:
        raise ModelError(
            f"straight through from {written(point)} there is no surface. Move the point to "
            "where the layers run plainly from one surface to another."
        )
    depths = np.diff(reach[met], prepend=0)
    layers = section.domain_at(start + np.outer(reach[met] - depths / 2, way))
    films = sum(section.boundaries[index].resistance for index in section.boundary[[edge, met[-1]]])
    return float(1 / (films + (depths / section.conductivity[layers]).sum()))
