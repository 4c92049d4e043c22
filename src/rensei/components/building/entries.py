"""The keys with which a user says what a building is made of, and how its rooms are used.

Each class adds them to the keys of a shape, which layout/entries.py declares.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from rensei.components.building.layout.entries import (
    ApertureLayout,
    FaceLayout,
    RoofLayout,
    RoomLayout,
)
from rensei.components.constants import FACE_AREAS, FILMS, GAINS
from rensei.components.control.schedule import Scheduled
from rensei.components.envelope.fabric.simple_glazing import MAX_U_VALUE
from rensei.components.envelope.fenestration.blinds import NamedBlind
from rensei.components.envelope.fenestration.frames import Dividers, Frame
from rensei.components.envelope.glazing import Glazing
from rensei.components.envelope.layers import Construction, Finishes
from rensei.components.envelope.soil.foundation import Foundation
from rensei.components.envelope.surfaces.convection import InsideConvection, given_convection
from rensei.components.uses.in_room import ScheduledGroup
from rensei.components.uses.mixing import Mixing
from rensei.components.uses.use import NamedUse
from rensei.network.model.parameters import Declaration, Parameters, parameter

_MONTHS = 12


def _by_month(value: Any) -> Any:
    is_monthly = isinstance(value, list | tuple) and len(value) == _MONTHS
    return {"period": "year", "values": value} if is_monthly else value


# A number, twelve for the months, or a schedule.
Seasonal = Annotated[Scheduled, BeforeValidator(_by_month)]


def given(group: Parameters, kind: type[Parameters]) -> dict[str, Any]:
    """The values of a group that are not None, among the fields of one of its base classes."""
    values = ((name, getattr(group, name, None)) for name in kind.model_fields)
    return {name: value for name, value in values if value is not None}


class HoldsParts(Parameters):
    """A group of which some members are components that keep their dotted names as parts."""

    def _part_fields(self) -> Sequence[str]:
        return ()

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        """Leave out the parts, since each declares its own parameters when it is added."""
        parts = {name: getattr(self, name) for name in self._part_fields()}
        rest = self.model_copy()
        rest.__dict__.update(dict.fromkeys(parts))
        copy = super(HoldsParts, rest)._substitute(replace, prefix)
        copy.__dict__.update(parts)
        return copy


class Films(Parameters):
    """Coefficients that replace the computed ones. A film is for convection and long waves."""

    inside_film: float | None = parameter(None, unit="W/(m2.K)", above=0, plausible=FILMS)
    outside_film: float | None = parameter(None, unit="W/(m2.K)", above=0, plausible=FILMS)
    inside_convection_coefficient: float | None = given_convection()
    outside_convection_coefficient: float | None = given_convection()


class OpaqueSurfaces(Films, Finishes):
    """The surfaces of an opaque part. Finishes that are left out are its construction's."""


class Passage(Parameters):
    """The air that passes an opening or an open face."""

    air_speed: float | None = parameter(
        None,
        unit="m/s",
        at_least=0,
        description="Each way, over the whole area; else by pressure and buoyancy",
        plausible=(None, 2),
    )


class GroundView(Parameters):
    """The view factor from an outer part to the ground."""

    ground_view: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="For reflected sun; else by geometry"
    )


class FaceFabric(OpaqueSurfaces, Passage, GroundView):
    """What one face is made of, and what it meets outside."""

    construction: Construction | None = None  # from its room outwards
    sun: bool | None = None  # whether sun reaches the outside
    wind: bool | None = None  # whether wind and rain do
    foundation: Foundation | None = None  # soil of its own, apart from the building's slab
    ground_temperature: Seasonal | None = parameter(None, unit="degC")
    ground_depth: float | None = parameter(
        None, unit="m", above=0, description="Gives it the undisturbed soil's temperature there"
    )
    exposed_perimeter: float | None = parameter(None, unit="m", at_least=0)


class WindowFabric(Films):
    """Keys of a `Window` beside its glazing. Each that is given is passed on by its name."""

    frame_share: float | None = parameter(None, unit="1", at_least=0, at_most=0.95)
    frame_u_value: float | None = parameter(None, unit="W/(m2.K)", above=0, at_most=MAX_U_VALUE)
    frame: Frame | None = None  # around the window's shape; its area is taken from the wall
    dividers: Dividers | None = None
    shutter_resistance: float | None = parameter(
        None, unit="m2.K/W", at_least=0, plausible=(None, 10)
    )
    shutter: Scheduled | None = parameter(None, unit="1", description="0 is open, 1 closed")
    blind: NamedBlind | None = None
    blind_closed: Scheduled | None = parameter(
        None, unit="1", description="0 is open, 1 closed; below 0, as the blind's rules say"
    )


class Operable(ScheduledGroup):
    """A window or a door that lets air through when it is open. Any of these keys makes it so."""

    opening: Scheduled | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="0 when shut, 1 when open"
    )
    opens_above: Scheduled | None = parameter(
        None, unit="degC", description="Of its room; fully open 2 K above it"
    )
    operable_share: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Of its area, when open; else all"
    )


class WindowEntry(ApertureLayout, WindowFabric, Operable, GroundView):
    """A window or a skylight."""

    glazing: Glazing | None = None


class DoorEntry(WindowEntry, OpaqueSurfaces):
    """A door. It is opaque, unless it has a `glazing`."""

    construction: Construction | None = None

    @model_validator(mode="after")
    def _check_fabric(self) -> Self:
        if self.glazing is None:
            keys, remedy = given(self, WindowFabric), "Give it a `glazing`, or leave that out."
        else:
            keys, remedy = given(self, Finishes), "Leave out one of them."
            keys |= {"construction": 0} if self.construction else {}
        for key in keys.keys() - Films.model_fields.keys():
            kind = "an opaque door" if self.glazing is None else "a door with a glazing"
            raise ValueError(f"{kind} has no {key}. {remedy}")
        return self


class OpeningEntry(ApertureLayout, Passage):
    """A hole, which passes air, sun and long waves."""


class FaceEntry(FaceLayout, FaceFabric):
    """A face that is given by its vertices."""

    windows: Sequence[WindowEntry] = []
    doors: Sequence[DoorEntry] = []
    openings: Sequence[OpeningEntry] = []


class RoofEntry(RoofLayout):
    """A roof. Its `construction` is that of its slopes."""

    construction: Construction | None = None


# A roof, or only the construction of a flat one.
Roof = Annotated[
    RoofEntry, BeforeValidator(lambda x: {"construction": x} if isinstance(x, str | list) else x)
]


class InternalMass(Parameters):
    """Furniture, or partitions within a room. Its `area` is all the surface that the air meets."""

    construction: Construction
    area: float = parameter(unit="m2", above=0, plausible=FACE_AREAS)


class Bridge(Parameters):
    """A linear thermal bridge from a room's air to the outdoors."""

    length: float = parameter(unit="m", at_least=0, plausible=(None, 5000))
    psi: float = parameter(unit="W/(m.K)", plausible=(-1, 3))


def _psi() -> Any:
    return parameter(None, unit="W/(m.K)", plausible=(-1, 3))


class Junctions(Parameters):
    """The psi-value of each kind of junction. The geometry gives their lengths."""

    roof: float | None = _psi()
    ground_floor: float | None = _psi()
    intermediate_floor: float | None = _psi()
    partition: float | None = _psi()
    corner: float | None = _psi()
    inner_corner: float | None = _psi()
    window: float | None = _psi()
    door: float | None = _psi()


class Airtightness(Parameters):
    """The leaks of the envelope around the occupied rooms, as a blower door measures them."""

    n50: float | None = parameter(
        None, unit="1/h", at_least=0, description="Air changes at 50 Pa", plausible=(None, 50)
    )
    q50: float | None = parameter(
        None, unit="m3/(h.m2)", at_least=0, description="Of envelope", plausible=(None, 100)
    )
    exponent: float = parameter(0.65, unit="1", at_least=0.5, at_most=1)
    other_q50: float = parameter(
        20.0,
        unit="m3/(h.m2)",
        at_least=0,
        description="Of partitions with their doors, and of unoccupied rooms' outer faces",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.n50 is None) == (self.q50 is None):
            raise ValueError("give either n50 or q50.")
        return self


class RoomMixing(Mixing):
    """Air that comes from another room of the building."""

    source: str


class Fabric(Parameters):
    """Constructions by the kind of face, each from the inside outwards."""

    walls: Construction | None = None  # to the outdoors, and to rooms that are not occupied
    basement_walls: Construction | None = None  # against the ground; else as `walls`
    partitions: Construction | None = None
    floor: Construction | None = None  # on the ground, or above outdoor air or an unoccupied room
    ceilings: Construction | None = None  # between storeys, from below upwards
    roofs: Construction | None = None
    attic_floor: Construction | None = None  # below an unoccupied room; else as `roofs`
    glazing: Glazing | None = None
    junctions: Junctions | None = None
    air_changes: float | None = parameter(
        None, unit="1/h", at_least=0, description="By infiltration", plausible=(0.002, 100)
    )


class RoomEntry(RoomLayout, Fabric, HoldsParts):
    """A room. The constructions that it leaves out are the building's."""

    label: str = ""  # its name in results
    occupied: bool | None = None  # left out, it is unless an attic, or all glazed with no use
    use: NamedUse | None = None
    uses: Sequence[NamedUse] = []  # several at once
    mixing: Sequence[RoomMixing] = []
    volume: float | None = parameter(None, unit="m3", above=0, description="Else its shape's")
    floor_area: float | None = parameter(
        None, unit="m2", at_least=0, description="Else its shape's"
    )
    gains: Scheduled = parameter(0.0, unit="W", description="Beyond its use's", plausible=GAINS)
    ventilation: Scheduled = parameter(
        0.0, unit="m3/s", at_least=0, description="Outdoor air beyond infiltration and its use's"
    )
    radiant_share: float = parameter(0.5, unit="1", at_least=0, at_most=1, description="Of `gains`")
    furniture: float = parameter(
        0.0, unit="J/K", at_least=0, description="Keeps the air's temperature"
    )
    air_capacity: float = parameter(
        1.0, unit="1", at_least=1, description="A factor on the air's heat capacity"
    )
    inside_convection: InsideConvection | None = None  # else the building's
    internal_mass: Sequence[InternalMass] = []
    bridges: Sequence[Bridge] = []
    roof: Roof | None = None
    faces: Sequence[FaceEntry] = []
    windows: Sequence[WindowEntry] = []
    doors: Sequence[DoorEntry] = []
    openings: Sequence[OpeningEntry] = []
    sides: Mapping[str, FaceFabric] = {}  # by a face's name, or by that of the room beyond it
    parts: Mapping[str, Any] = {}  # parameters of its parts, such as "south.layer_2.thickness"

    def _part_fields(self) -> Sequence[str]:
        return "use", "uses", "mixing"
