"""What casts shadows: the building's own faces, the shades around it, and reveals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.building import polygons
from rensei.building.description import Aperture, Face, Geometry, Polygon, Room, Shade
from rensei.building.sun.pieces import MIN_AREA, Pieces, cut
from rensei.building.sun.tables import Array

GLASS_TRANSMITTANCE = 0.75  # of a glazed room's windows, for the sun that passes on to other faces
_GLAZED_SHARE = 0.5  # of a room's outer area, above which it counts as glazed


class Caster(NamedTuple):
    """Pieces with one transmittance. The other fields are as in `Shade`."""

    corners: Array
    one_sided: bool = False  # whether they count only while they face the sun
    transmittance: float = 0.0
    transmittance_at_one: float = 0.0
    signal: str = ""
    reflectance: float = 0.0


class Casters(NamedTuple):
    """The fields of `Caster`, as arrays with an entry for each piece."""

    corners: Array
    one_sided: NDArray[np.bool_]
    transmittance: Array
    transmittance_at_one: Array
    signal: NDArray[np.str_]
    reflectance: Array

    @classmethod
    def of(cls, casters: Iterable[Caster]) -> "Casters":
        corners, *properties = zip(Caster(np.empty((0, 4, 3))), *casters, strict=True)
        pieces = Pieces.of(corners)
        return cls(pieces.corners, *(np.array(column)[pieces.owners] for column in properties))

    def passed(self, signals: Sequence[str]) -> Array:
        """The transmittances while these signals are 1, and the others 0."""
        is_one = [signal in signals for signal in self.signal.tolist()]
        return np.where(is_one, self.transmittance_at_one, self.transmittance)

    def joined(self, other: "Casters") -> "Casters":
        return Casters._make(map(np.concatenate, zip(self, other, strict=True)))

    def chosen(self, index: NDArray[np.intp]) -> "Casters":
        return Casters._make(column[index] for column in self)


def of_shades(shades: Iterable[Shade]) -> Iterator[Caster]:
    for shade in shades:
        at_one = shade.transmittance_at_one if shade.signal else shade.transmittance
        if min(shade.transmittance, at_one) < 1:
            corners = cut([shade.vertices])
            passing = shade.transmittance, at_one, shade.signal
            yield Caster(corners, shade.closed, *passing, shade.reflectance)


def of_building(geometry: Geometry) -> Iterator[Caster]:
    """The building's envelope. Faces in one plane are merged, and count where a ray enters."""
    planes: dict[tuple[float, ...], list[Polygon]] = defaultdict(list)
    for room in geometry.rooms:
        if _is_glazed(room):
            yield from _of_glazed_room(room)
            continue
        for face in room.faces:
            if face.beyond in ("outdoors", "adiabatic") and polygons.area(face.vertices) > MIN_AREA:
                normal = polygons.normal(face.vertices)
                offset = polygons.dot(normal, face.vertices[0])
                key = *(round(part, 5) for part in normal), round(offset, 3)
                if face.holes:
                    yield Caster(cut([face.vertices], face.holes)[:, ::-1], one_sided=True)
                else:
                    planes[key].append(face.vertices)
    for outlines in planes.values():
        yield Caster(cut(outlines)[:, ::-1], one_sided=True)


def of_room(room: Room) -> Iterator[Caster]:
    """The opaque parts of a room, for sun that crosses it."""
    for face in room.faces:
        yield Caster(_opaque_part(face), one_sided=True)


def of_reveal(vertices: Polygon, depth: float) -> Caster:
    """The sides of the hole in which an aperture stands `depth` m back from these vertices."""
    front = np.array(vertices)
    back = front - depth * np.array(polygons.normal(vertices))
    sides = np.stack([back, np.roll(back, -1, 0), np.roll(front, -1, 0), front], axis=1)
    return Caster(sides, one_sided=True)


def _clear(face: Face) -> list[Aperture]:
    return [aperture for aperture in face.apertures if not aperture.is_opaque]


def _opaque_part(face: Face) -> Array:
    return cut([face.vertices], [*face.holes, *(it.vertices for it in _clear(face))])


def _is_glazed(room: Room) -> bool:
    outer = [face for face in room.faces if face.beyond == "outdoors"]
    glass = sum(polygons.area(it.vertices) for face in outer for it in _clear(face))
    return glass > _GLAZED_SHARE * sum(polygons.area(face.vertices) for face in outer)


def _of_glazed_room(room: Room) -> Iterator[Caster]:
    """Sun passes through its outer glass, but not on through the rooms behind it."""
    for face in room.faces:
        if face.beyond != "outdoors":
            yield Caster(cut([face.vertices], face.holes), one_sided=True)
            continue
        yield Caster(_opaque_part(face))
        for aperture in _clear(face):
            if aperture.kind != "opening":
                glass = GLASS_TRANSMITTANCE
                yield Caster(cut([aperture.vertices]), False, glass, glass)
