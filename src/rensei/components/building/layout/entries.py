"""The keys with which a user describes a building's shape.

Coordinates are in m east, north and up, with the ground at 0, before the building is turned.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

from rensei.building.description import FaceKind, Point
from rensei.components.constants import ROOM_HEIGHTS
from rensei.network.model.parameters import Parameters, parameter

Side = str | int  # "south", a face's name, or the number of a plan's edge, which counts from 1


class ApertureLayout(Parameters):
    """The size and place of a window, a door or an opening.

    Give `width` and `height`, or a `share` of the wall, or `vertices`.
    """

    name: str | None = None
    side: Side | None = None  # the outer wall that it is in, or "roof"
    to: str | None = None  # or the room beyond the inner wall, floor or ceiling that it is in
    vertices: Sequence[Point] | None = None
    width: float | None = parameter(None, unit="m", above=0, plausible=(0.1, 100))
    height: float | None = parameter(None, unit="m", above=0, plausible=(0.1, 30))
    share: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Of the gross area of each such wall"
    )
    sill: float | None = parameter(
        None, unit="m", at_least=0, description="Above the floor, or from a roof's lower edge"
    )
    left: float | None = parameter(
        None, unit="m", at_least=0, description="From the wall's left end, as seen from outside"
    )
    count: int = parameter(
        1, unit="1", at_least=1, at_most=1000, description="Alike, and spaced evenly"
    )
    reveal: float = parameter(
        0.0, unit="m", at_least=0, description="How far it stands back", plausible=(None, 1.5)
    )
    overhang: float = parameter(
        0.0, unit="m", at_least=0, description="How far it projects", plausible=(None, 15)
    )
    overhang_gap: float = parameter(
        0.0, unit="m", at_least=0, description="Above the top edge", applies="only to an overhang"
    )
    overhang_reach: float = parameter(
        0.0, unit="m", at_least=0, description="Past each side", applies="only to an overhang"
    )
    fins: float = parameter(
        0.0, unit="m", at_least=0, description="How far they project", plausible=(None, 15)
    )
    fin_gap: float = parameter(
        0.0, unit="m", at_least=0, description="Beside each edge", applies="only to fins"
    )


class WithApertures(Parameters):
    """What a room and a single face have in common: the apertures in them."""

    windows: Sequence[ApertureLayout] = []
    doors: Sequence[ApertureLayout] = []
    openings: Sequence[ApertureLayout] = []  # pass air and light unhindered


class FaceLayout(WithApertures):
    """A flat polygon of a room's boundary.

    Without `beyond`, what lies beyond it is found, and its room must be closed. With it, the face
    is taken as it is, and its vertices must run anticlockwise as seen from outside the room.
    """

    name: str | None = None
    kind: FaceKind | Literal["ceiling"] | None = None  # by its tilt, if left out
    vertices: Sequence[Point]
    beyond: str | None = None  # "outdoors", "ground", "adiabatic", "room" or "room.face"
    open: bool = False  # whether it is only a boundary in the air between two rooms


class RoofLayout(Parameters):
    """A roof, which starts at the top of the walls below it."""

    shape: Literal["flat", "gable", "hip", "lean-to"] = "flat"
    pitch: float = parameter(
        30.0, unit="deg", above=0, at_most=80, applies="only to a roof that is not flat"
    )
    eaves: float = parameter(
        0.0, unit="m", at_least=0, description="How far they project in plan", plausible=(None, 5)
    )
    gables: Sequence[str] | None = None  # the sides that end in a gable; else the wings' ends
    side: str | None = None  # that a lean-to slopes down to; else away from what it leans on
    # Whether a ceiling parts it from the rooms below, or the attic's name. If left out, the
    # building's roof has an attic, and a room's own roof has none.
    attic: bool | str | None = None


class SideShade(Parameters):
    """An overhang along the top of the outer walls on one side, and fins at their ends."""

    side: Side
    overhang: float = parameter(
        0.0, unit="m", at_least=0, description="How far it projects", plausible=(None, 15)
    )
    fins: float = parameter(
        0.0, unit="m", at_least=0, description="How far they project", plausible=(None, 15)
    )


class RoomLayout(WithApertures):
    """A room's shape: a `plan` on a storey, or its `faces`. An attic has neither."""

    plan: Sequence[tuple[float, float]] | None = None
    courtyards: Sequence[Sequence[tuple[float, float]]] = []  # holes in the plan
    storey: int = parameter(1, unit="1", description="1 is the ground floor, and 0 a basement")
    storeys: int = parameter(
        1, unit="1", at_least=1, at_most=200, description="That it stands for, from its own up"
    )
    height: float | None = parameter(
        None, unit="m", above=0, description="To the ceiling or the eaves", plausible=ROOM_HEIGHTS
    )
    level: float | None = parameter(
        None, unit="m", description="Of the floor above the ground, in place of its storey's"
    )
    raised: bool = False  # whether a low floor has outdoor air below it, and not the ground
    roof: RoofLayout | None = None
    faces: Sequence[FaceLayout] = []
    multiplier: int = parameter(1, unit="1", at_least=1, description="How many alike it stands for")
    adiabatic: Sequence[Side] = []  # party walls, and "floor" or "roof"
    open_to: Sequence[str] = []  # rooms from which no wall or floor parts it
    glazed: bool | Sequence[Side] = False  # all outer walls and roofs, or those named
    frame_share: float = parameter(
        0.1, unit="1", at_least=0, at_most=0.9, applies="only to a glazed room"
    )
    shading: Sequence[SideShade] = []


class BuildingLayout(Parameters):
    """A building's shape."""

    rooms: Mapping[str, RoomLayout]
    height: float = parameter(
        2.7,
        unit="m",
        above=0,
        description="Of a room",
        plausible=ROOM_HEIGHTS,
        applies="only to rooms that have a plan, and no height of their own",
    )
    level: float = parameter(
        0.0,
        unit="m",
        description="Of storey 1's floor above the ground",
        applies="only to rooms that have a plan",
    )
    roof: RoofLayout | None = None
    adiabatic: Sequence[str] = []  # the outermost walls on these sides, and "floor" or "roof"
    tolerance: float = parameter(
        0.01, unit="m", at_least=0.001, at_most=1, description="Within which two faces touch"
    )
