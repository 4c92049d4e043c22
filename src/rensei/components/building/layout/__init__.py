"""From what a user types about a building's shape to its `Geometry`."""

from dataclasses import dataclass

from rensei.building.description import Geometry
from rensei.components.building.layout.entries import (
    ApertureLayout,
    BuildingLayout,
    FaceLayout,
    RoofLayout,
    RoomLayout,
)
from rensei.network.model.parameters import Parameters

__all__ = [
    "ApertureLayout",
    "BuildingLayout",
    "FaceLayout",
    "Layout",
    "RoofLayout",
    "RoomLayout",
    "lay_out",
]


@dataclass(frozen=True)
class Layout:
    """A building's geometry, and what the user must be told about it.

    `entries[part.origin]` is the entry behind a face or an aperture:

    - "living.face_2": a given face, also for its other side if that was made;
    - "living.window_1", "living.face_2.door_1": an aperture, also for its other side;
    - "living": a face of that room's plan, the glass of a `glazed` room, or an `open_to` opening;
    - "roof", "living.roof": a pitched roof's slopes, and all faces of its attic.
    """

    geometry: Geometry
    entries: dict[str, Parameters]
    notices: tuple[str, ...]


def lay_out(building: BuildingLayout) -> Layout:
    """The building's geometry. This fixes the parameters of its shape."""
    from rensei.components.building.layout.steps import draw  # shapely takes long to import

    geometry, draft = draw(building)
    return Layout(geometry, draft.entries, tuple(dict.fromkeys(draft.notices)))
