"""A building's shape: rooms, their faces, the apertures in those, and the shades around them.

Coordinates are in m east, north and up, with the ground at 0, before the building is turned. A
polygon's vertices run anticlockwise as seen from outside its room, so its normal points outwards.
Names are unique within a room, and contain no dot.
"""

from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float, float]
Polygon = tuple[Point, ...]
Address = tuple[str, str]  # a room's name, and that of one of its faces or apertures

FaceKind = Literal["wall", "floor", "roof"]  # a roof with a room above it is a ceiling
ApertureKind = Literal["window", "door", "opening"]  # an opening passes air and light unhindered
Beyond = Literal["outdoors", "ground", "adiabatic", "room"]


@dataclass(frozen=True)
class Aperture:
    """A window, a door or an opening, which lies in the plane of its face."""

    name: str
    kind: ApertureKind
    vertices: Polygon
    reveal: float = 0.0  # m by which it stands back from the outside of the face
    other_side: Address | None = None  # the same aperture, as the room beyond has it
    origin: str = ""  # the entry of the model that gave rise to it, as in "living.window_1"
    count: int = 1  # how many alike it stands for; all of them are taken out of the face's area
    is_opaque: bool = False  # as a door is, unless it is glazed


@dataclass(frozen=True)
class Face:
    """A flat part of a room's boundary, with one thing beyond it."""

    name: str
    kind: FaceKind
    vertices: Polygon
    beyond: Beyond
    other_side: Address | None = None  # the same face, as the room beyond has it
    apertures: tuple[Aperture, ...] = ()
    holes: tuple[Polygon, ...] = ()  # parts that belong to other faces
    origin: str = ""  # as for an aperture: "living.face_2", or "living" for a face of a plan


@dataclass(frozen=True)
class Room:
    """The faces around one volume of air."""

    name: str
    faces: tuple[Face, ...]
    multiplier: int = 1  # how many alike it stands for
    is_attic: bool = False  # whether it is the space under a pitched roof, above a ceiling


@dataclass(frozen=True)
class Shade:
    """A polygon that casts a shadow and has no temperature: eaves, a neighbour's wall, a tree."""

    name: str
    vertices: Polygon
    transmittance: float = 0.0
    signal: str = ""  # the name of a value from 0 to 1, such as a schedule's, that raises it
    transmittance_at_one: float = 1.0  # while that value is 1
    closed: bool = False  # whether it faces out of a closed body, which dims a ray only once
    reflectance: float = 0.2  # diffuse, of the sun that it does not pass


@dataclass(frozen=True)
class Geometry:
    """All that decides where the sun falls."""

    rooms: tuple[Room, ...]
    shades: tuple[Shade, ...] = ()
    horizon: tuple[tuple[float, float], ...] = ()  # the skyline: true azimuth and elevation, deg
