"""Find what lies beyond each face: another room, the ground or the outdoors."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from rensei.building.drafts import DraftFace, Drafts
from rensei.building.plans.regions import HAIRLINE, Region, common, is_thin, joined, minus, parts

NEAR = 0.5  # m; rooms that face each other across less than this were probably meant to touch
LOW_FLOOR = 1.5  # m above the ground, up to which a floor with no room below rests on the ground
_OPPOSED = -0.996  # the cosine between the normals of faces that are compared: within 5 deg


@dataclass
class _Meeting:
    """Where two faces lie opposite each other."""

    regions: dict[DraftFace, Region]  # in each face's own plane
    gap: float  # m, where it is widest


@dataclass(frozen=True)
class NearMiss:
    first: str
    second: str
    gap: float  # m


def find_neighbours(rooms: Drafts, tolerance: float, raised: set[str]) -> list[NearMiss]:
    """Cut each face whose `beyond` is unknown into parts that have one thing beyond them.

    Faces within `tolerance` (m) of each other touch. A strip that is narrower than that goes to the
    part beside it, so each room keeps its shape. No floor of a `raised` room is on the ground.
    """
    unknown = [face for name in sorted(rooms) for face in rooms[name] if face.beyond is None]
    contacts: dict[DraftFace, list[_Meeting]] = defaultdict(list)
    misses = []
    for first, second in _opposed(unknown, max(NEAR, tolerance)):
        for meeting in _meetings(first, second, tolerance):
            if abs(meeting.gap) <= tolerance + HAIRLINE:
                contacts[first].append(meeting)
                contacts[second].append(meeting)
            elif 0 < meeting.gap < NEAR:
                misses.append(meeting)
    near = [_near_miss(it) for it in misses if _is_open_air(it, contacts)]

    sides: dict[int, DraftFace] = {}
    pieces: dict[DraftFace, list[DraftFace]] = defaultdict(list)
    for face in unknown:
        shared, rest = _divided(face, [it.regions[face] for it in contacts[face]], tolerance)
        for meeting, region in zip(contacts[face], shared, strict=True):
            pieces[face].append(part := face.part(region))
            if (other := sides.setdefault(id(meeting), part)) is not part:
                part.join(other)
        for region in rest:
            pieces[face] += _outer_parts(face, region, tolerance, face.room in raised)
    for name, faces in rooms.items():
        rooms[name] = [part for face in faces for part in pieces.get(face, [face])]
    return near


def _opposed(faces: list[DraftFace], reach: float) -> Iterator[tuple[DraftFace, DraftFace]]:
    """The pairs of faces of different rooms that are near and turned towards each other."""
    if not faces:
        return
    low = np.array([np.min(face.vertices, axis=0) for face in faces]) - reach / 2 - HAIRLINE
    high = np.array([np.max(face.vertices, axis=0) for face in faces]) + reach / 2 + HAIRLINE
    normals = np.array([face.plane.normal for face in faces])
    boxes = shapely.box(*low.T[:2], *high.T[:2])
    first, second = shapely.STRtree(boxes).query(boxes)
    # Faces that only meet at an edge have boxes that overlap in one direction alone.
    overlap = np.minimum(high[first], high[second]) - np.maximum(low[first], low[second])
    keep = (first < second) & (overlap[:, 2] > 0)
    keep &= (overlap > reach + 3 * HAIRLINE).sum(axis=1) >= 2
    keep &= (normals[first] * normals[second]).sum(axis=1) < _OPPOSED
    for i, j in sorted(zip(first[keep], second[keep], strict=True)):
        if faces[i].room != faces[j].room:
            yield faces[i], faces[j]


def _meetings(first: DraftFace, second: DraftFace, tolerance: float) -> Iterator[_Meeting]:
    opposite = first.plane.region(second.vertices, second.holes)
    for region in parts(common(first.region, opposite)):
        if not is_thin(region, tolerance):
            outline, *holes = (
                first.plane.in_space(ring.coords) for ring in (region.exterior, *region.interiors)
            )
            gap = max(map(second.plane.distance, outline), key=abs)
            yield _Meeting({first: region, second: second.plane.region(outline, holes)}, gap)


def _is_open_air(miss: _Meeting, contacts: dict[DraftFace, list[_Meeting]]) -> bool:
    """Whether no third room fills the gap."""
    return not any(
        contact.regions[face].contains(region.representative_point())
        for face, region in miss.regions.items()
        for contact in contacts[face]
    )


def _near_miss(meeting: _Meeting) -> NearMiss:
    first, second = meeting.regions
    return NearMiss(first.room, second.room, meeting.gap)


def _divided(
    face: DraftFace, touching: list[Region], tolerance: float
) -> tuple[list[Region], list[Region]]:
    """The face's part of each region that it touches, and the parts that are left."""
    if not touching:
        return [], [face.region]
    if len(touching) == 1 and face.region.area - touching[0].area < HAIRLINE:
        return [face.region], []
    shared, free = [], face.region
    for region in touching:  # rooms may overlap within the tolerance
        shared.append(_largest(common(region, free), otherwise=region))
        free = shapely.MultiPolygon(parts(minus(free, region)))
    rest = []
    for region in shapely.get_parts(free):
        if not is_thin(region, tolerance):
            rest.append(region)
            continue
        rim = region.buffer(10 * HAIRLINE)
        index = max(range(len(shared)), key=lambda i: round(common(shared[i], rim).area, 7))
        shared[index] = _largest(joined([shared[index], region]), otherwise=shared[index])
    return shared, rest


def _largest(region: Region, otherwise: Region) -> Region:
    return max(parts(region), key=shapely.area, default=otherwise)


def _outer_parts(
    face: DraftFace, region: Region, tolerance: float, raised: bool
) -> list[DraftFace]:
    """The region of a face as what is outdoors and what is against the ground."""
    whole = face.part(region)
    heights = [corner[2] for corner in whole.vertices]
    if face.kind == "floor":
        whole.beyond = "ground" if max(heights) <= LOW_FLOOR and not raised else "outdoors"
    elif min(heights) >= -tolerance:
        whole.beyond = "outdoors"
    elif max(heights) <= tolerance:
        whole.beyond = "ground"
    else:
        left, bottom, right, _ = region.bounds
        ground = -face.plane.offset * face.plane.normal[2] / face.plane.up[2]
        below = shapely.box(left - 1, bottom - 1, right + 1, ground)
        return [face.part(item, "outdoors") for item in parts(minus(region, below))] + [
            face.part(item, "ground") for item in parts(common(region, below))
        ]
    return [whole]
