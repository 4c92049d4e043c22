"""Join a building's leaks and openings to the pressure network."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from rensei.building import measures
from rensei.components.air.horizontal_opening import HorizontalOpening
from rensei.components.air.opening import Opening
from rensei.components.air.orifice import Crack
from rensei.components.air.tall_opening import Door
from rensei.components.building.entries import Airtightness
from rensei.components.building.parts.assembly import OUTDOORS, Assembly
from rensei.components.building.parts.elements import Element, Space
from rensei.components.control.schedule import value_of
from rensei.constants import HOUR
from rensei.errors import ModelError
from rensei.math import clip, total
from rensei.network.symbolic.expression import Value

_TEST_PRESSURE = 50.0  # Pa
_BAND = 2.0  # K, across which a window opens
_STEEP = 45.0  # deg; a face that is tilted less has the wind's pressure on a roof
_ROOF = [-0.5]  # the pressure coefficient over a roof
_SHUT = 1e-6  # m2 that stay open in a shut window or door, so that its room has a pressure


class Airflow:
    """Adds each room's cracks, and the openings of its windows, doors and open faces."""

    def __init__(self, assembly: Assembly, spaces: Iterable[Space], elements: Sequence[Element]):
        self._assembly, self._building = assembly, assembly.building
        self._spaces, self._elements = list(spaces), elements
        faces = [face for space in self._spaces for face in space.shape.faces]
        self._top = max(measures.height_range(faces)[1], 1.0)  # that the wind's pressure refers to
        self._openings: dict[int, Value] = {}  # by the identity of an entry
        tightness = self._building.airtightness
        self._q50 = self._envelope_q50(tightness) if tightness else 0.0

    def add(self, space: Space, elements: Sequence[Element]) -> None:
        for element in elements:
            if element.passes_air:
                self._add_opening(element)
            if element.passes_air or element.kind == "open":
                self._notice_multipliers(element)
        if tightness := self._building.airtightness:
            self._add_cracks(filter(_leaks, elements), tightness)

    def _notice_multipliers(self, element: Element) -> None:
        own, other = element.space, element.beyond
        if other and other.shape.multiplier != own.shape.multiplier:
            self._assembly.rooms[own.name].notice(
                f"{element.name} lets air into {other.name}, whose multiplier is "
                f"{other.shape.multiplier} and not {own.shape.multiplier}. Each room exchanges air "
                "with one copy of the other, so the building's totals do not add up. Give both "
                "one multiplier."
            )

    def _add_opening(self, element: Element) -> None:
        area = element.area * element.fabric.get("operable_share", 1.0)
        values: dict[str, Any] = {"opening": self._opening(element), "elevation": element.elevation}
        values |= self._wind(element)
        opening: Opening
        if element.is_level:
            opening = HorizontalOpening(area=area, **values)
        else:
            height = element.height * element.steepness
            opening = Door(width=area / height, height=height, leakage_area=_SHUT, **values)
        is_overhead = element.is_level and element.direction[0] < 90
        self._join(element, f"{element.name}_air", opening, is_first=is_overhead)

    def _opening(self, element: Element) -> Value:
        """The share that is open. All parts of one entry have the input of the first."""
        if element.kind == "open":
            return 1.0
        fabric, room = element.fabric, self._assembly.rooms[element.space.name]
        if id(element.entry) not in self._openings:
            share = value_of(room, fabric.get("opening", float("opens_above" in fabric)))
            if "opens_above" in fabric:
                excess = room["temperature"] - value_of(room, fabric["opens_above"])
                share = share * clip(excess / _BAND, 0.0, 1.0)
            name = f"{element.name}.opening"
            self._openings[id(element.entry)] = room.input(name, unit="1", default=share)
        return self._openings[id(element.entry)]

    def _wind(self, element: Element) -> dict[str, Any]:
        """The parameters by which an opening in this element meets the wind."""
        tilt, azimuth = element.direction
        if element.beyond or tilt > 180 - _STEEP or not element.fabric.get("wind", True):
            return {}
        if tilt < _STEEP:
            return {"pressure_coefficients": _ROOF, "wind_elevation": self._top}
        return {"azimuth": azimuth + self._building.rotation, "wind_elevation": self._top}

    def _join(self, element: Element, name: str, opening: Opening, *, is_first: bool) -> None:
        """Add an opening, whose `first` port is in the element's room or else beyond it."""
        if element.face.beyond not in ("outdoors", "room"):
            raise ModelError(
                f"{'.'.join(element.address)} lets air through, but it has neither the outdoors "
                "nor a room beyond it."
            )
        room = element.space.name
        self._assembly.add(element.space, name, opening)
        places = [f"{element.beyond.name}.air" if element.beyond else OUTDOORS, f"{room}.air"]
        for port, place in zip(("first", "second"), places[:: -1 if is_first else 1], strict=True):
            self._assembly.connect(f"{room}.{name}.{port}", place)

    def _envelope_q50(self, tightness: Airtightness) -> Value:
        """The flow (m3/h) at 50 Pa through each m2 of the envelope."""
        if tightness.n50 is None:
            assert tightness.q50 is not None
            return tightness.q50
        envelope = filter(_is_envelope, filter(_leaks, self._elements))
        if not (area := sum(item.area * item.space.shape.multiplier for item in envelope)):
            raise ModelError("airtightness has an n50, but no occupied room has an outer face.")
        occupied = (space for space in self._spaces if space.occupied)
        return tightness.n50 * total(it.volume * it.shape.multiplier for it in occupied) / area

    def _add_cracks(self, elements: Iterable[Element], tightness: Airtightness) -> None:
        """Each face leaks at a quarter and at three quarters of its height, or once if level."""
        faces: dict[str, list[Element]] = defaultdict(list)
        for member in (it for element in elements for it in element.members):
            faces[member.face.name].append(member)
        for name, members in faces.items():
            first, area = members[0], sum(member.own_area for member in members)
            q50 = self._q50 if _is_envelope(first) else tightness.other_q50
            coefficient = q50 * area / HOUR / _TEST_PRESSURE**tightness.exponent
            low, high = measures.height_range([first.face])
            places = {"leak": 0.5} if first.is_level else {"low_leak": 0.25, "high_leak": 0.75}
            for word, share in places.items():
                crack = Crack(
                    coefficient=coefficient / len(places),
                    exponent=tightness.exponent,
                    basis="volume",
                    elevation=low + share * (high - low),
                    **self._wind(first),
                )
                self._join(first, f"{name}_{word}", crack, is_first=False)


def _leaks(element: Element) -> bool:
    """Rooms with different multipliers exchange no air, since it would not be conserved."""
    if element.kind == "open":
        return False
    if element.beyond:
        return element.beyond.shape.multiplier == element.space.shape.multiplier
    return element.face.beyond == "outdoors"


def _is_envelope(element: Element) -> bool:
    return element.space.occupied != bool(element.beyond and element.beyond.occupied)
