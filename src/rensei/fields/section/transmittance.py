"""The one-dimensional U-value along a line through a section, away from any thermal bridge."""

import numpy as np

from rensei.errors import ModelError
from rensei.fields import plane
from rensei.fields.plane import Point, format_point, project
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.section import Section


def u_value_at(section: Section, point: Point) -> float:
    """Straight through the section from a point of a boundary, with both films, W/(m2.K)."""
    exposed = np.flatnonzero(section.boundary != NO_INDEX)
    starts, ends = section.starts[exposed], section.ends[exposed]
    (shares,), (distances,) = project(np.array([point]), starts, ends)
    if distances.min() > section.size / 200:
        raise ModelError(f"the point {format_point(point)} is on no surface. Move it onto one.")
    edge, share = exposed[distances.argmin()], np.clip(shares[distances.argmin()], 1e-4, 0.9999)
    directions = section.ends - section.starts
    start, ray = section.starts[edge] + share * directions[edge], -section.normals[edge]
    (reach,), (across,) = plane.intersections(start[None], ray[None], section.starts, directions)
    met = np.flatnonzero((reach > section.tolerance) & (abs(across - 0.5) <= 0.5 + 1e-9))
    met = met[reach[met].argsort()]
    met = met[: np.flatnonzero(section.right[met] == NO_INDEX)[0] + 1]
    if section.boundary[met[-1]] == NO_INDEX:
        raise ModelError(
            f"straight through from {format_point(point)} there is no surface. Move the point to "
            "where the layers run plainly from one surface to another."
        )
    depths = np.diff(reach[met], prepend=0)
    layers = section.domain_at(start + np.outer(reach[met] - depths / 2, ray))
    films = sum(section.boundaries[index].resistance for index in section.boundary[[edge, met[-1]]])
    return float(1 / (films + (depths / section.conductivity[layers]).sum()))
