"""How the surfaces enclose each space: which way they face, and what gaps they leave.

The schema says that a normal points away from the first space, but real files break that rule.
A ray that starts inside a space crosses its boundary an odd number of times. A gap or a stray
surface misleads single rays, so several vote.
"""

from collections import defaultdict
from math import hypot

import numpy as np
import shapely
from numpy.typing import NDArray

from rensei.building import polygons
from rensei.building.plans.regions import Plane
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.gbxml.surfaces import Surface

# Parallel to no usual wall or roof, so that no ray runs along one.
_RAYS = np.array(
    [
        *((0.913, 0.281, 0.163), (-0.307, 0.887, 0.211), (0.193, -0.241, 0.929)),
        *((0.571, 0.619, -0.487), (-0.653, 0.521, 0.547), (0.499, -0.677, -0.431)),
        (0.601, 0.463, 0.643),
    ]
)
_CLEAR = 0.3  # the least majority of the rays that turns a surface over
_GAP = 0.01  # of a space's whole surface, from which a gap is reported


def enclose(file: InputFile, surfaces: list[Surface]) -> dict[Element, list[Surface]]:
    """Turn the surfaces outwards, and settle what lies beyond an inner one that has one space.

    Returns the surfaces of each space.
    """
    of_space: dict[Element, list[Surface]] = defaultdict(list)
    for surface in surfaces:
        for space in surface.spaces:
            of_space[space].append(surface)
    votes: dict[Surface, list[float]] = defaultdict(list)
    for space, own in of_space.items():
        _settle_lone(file, own)
        boundary = [surface for surface in own if surface.beyond != "mass"]
        for surface, behind, ahead in zip(boundary, *_inside(boundary, boundary), strict=True):
            votes[surface].append((behind - ahead) * (1 if surface.spaces[0] is space else -1))
    for surface, found in votes.items():
        if np.mean(found) < -_CLEAR or (np.mean(found) < _CLEAR and _is_upside_down(surface)):
            surface.vertices = surface.vertices[::-1]
    for space, own in of_space.items():
        _report_gap(file, space, [surface for surface in own if surface.beyond != "mass"])
    return of_space


def _settle_lone(file: InputFile, surfaces: list[Surface]) -> None:
    """An inner surface with one space either stands within that, or is its adiabatic boundary."""
    if not (lone := [it for it in surfaces if it.beyond == "room" and len(it.spaces) == 1]):
        return
    others = [surface for surface in surfaces if surface not in lone]
    for surface, behind, ahead in zip(lone, *_inside(lone, others), strict=True):
        names_it_twice = len(surface.element.all("AdjacentSpaceId")) > 1
        is_within = min(behind, ahead) > (0.5 if names_it_twice else 0.8)
        surface.beyond = "mass" if is_within else "adiabatic"
        if not (is_within or names_it_twice):
            file.omissions.add(
                "inner surfaces with no second space", "taken as adiabatic", surface.element.name
            )


def _inside(
    surfaces: list[Surface], boundary: list[Surface]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The share of the rays that find each surface's back within the boundary, and its front."""
    planes = {surface: Plane.of(surface.vertices) for surface in (*surfaces, *boundary)}
    regions = {surface: plane.region(surface.vertices) for surface, plane in planes.items()}
    points = [planes[it].in_space(regions[it].representative_point().coords) for it in surfaces]
    starts = np.array(points).reshape(-1, 1, 3)
    normals = np.array([planes[surface].normal for surface in surfaces]).reshape(-1, 3)
    rays = np.where(normals @ _RAYS.T > 0, 1, -1)[..., None] * _RAYS
    behind, ahead = np.zeros((2, len(surfaces), len(_RAYS)), dtype=bool)
    for surface in boundary:
        plane = planes[surface]
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = (plane.offset - starts @ plane.normal) / (rays @ plane.normal)
            ends = starts + steps[..., None] * rays
            hits = shapely.contains_xy(regions[surface], ends @ plane.right, ends @ plane.up)
        behind ^= hits & (steps < -1e-6)
        ahead ^= hits & (steps > 1e-6)
    return behind.mean(axis=1), ahead.mean(axis=1)


def _is_upside_down(surface: Surface) -> bool:
    """Whether its type says so, for a surface on which the rays disagree."""
    up = polygons.normal(surface.vertices)[2]
    if surface.type in ("SlabOnGrade", "UndergroundSlab", "RaisedFloor", "ExposedFloor"):
        return up > 0.5
    return surface.type in ("Roof", "UndergroundCeiling") and up < -0.5


def _report_gap(file: InputFile, space: Element, boundary: list[Surface]) -> None:
    """The area vectors of a closed body add up to 0. What is left is the least area of its gaps."""
    vectors = [
        np.multiply(polygons.area_vector(it.vertices), 1 if it.spaces[0] is space else -1)
        for it in boundary
    ]
    gap = hypot(*sum(vectors, np.zeros(3)))
    if gap > _GAP * sum(surface.area for surface in boundary):
        file.omissions.add(
            "gaps around spaces", "taken to pass no heat or sun", f"{gap:.3g} m2 in {space.name}"
        )
