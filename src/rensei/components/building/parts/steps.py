"""The steps from a building's description to its connected parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rensei.building import measures
from rensei.building.description import Address
from rensei.components.building.layout import lay_out
from rensei.components.building.parts.airflow import Airflow
from rensei.components.building.parts.assembly import Assembly
from rensei.components.building.parts.elements import Element, Elements
from rensei.components.building.parts.enclosures import enclosures_by_room
from rensei.components.building.parts.envelope import Envelope
from rensei.components.building.parts.merging import merged
from rensei.components.building.parts.rooms import Interior
from rensei.components.building.sunlight import sun_views
from rensei.components.envelope.layers import finishes
from rensei.components.envelope.wall import Wall
from rensei.math import nominal
from rensei.network.model.network import Network
from rensei.network.model.ports import Input
from rensei.network.model.rooms import RoomPart

if TYPE_CHECKING:  # a building takes these steps, which read its keys
    from rensei.components.building.building import Building


def add_rooms(net: Network, building: Building) -> None:
    layout = lay_out(building)
    for text in *layout.notices, *building._neighbour_notices(layout.geometry):
        net.notice(text)
    found = Elements(building, layout)
    spaces, elements = found.spaces, merged(found, across_entries=building.merge)
    surrounded = building._surround(layout.geometry)
    net.provide(f"geometry of {net.path}", surrounded)  # for the report's picture
    views = sun_views(
        surrounded,
        building.rotation,
        signals=building._shade_signals(net),
        shadows=building.shadows,
        trace_beam=building.beam == "traced",
        hide_ground=building.hide_ground,
        merged=_merged_addresses(elements),
        reflectance=_facade_reflectance(elements) if building.reflections else None,
    )
    assembly = Assembly(net, building, views)
    envelope, airflow = Envelope(assembly, spaces), Airflow(assembly, spaces.values(), elements)
    owned: dict[str, list[Element]] = defaultdict(list)
    bounds: dict[str, list[RoomPart]] = defaultdict(list)
    for element in elements:
        owned[element.space.name].append(element)
        for room, record in envelope.records(element).items():
            bounds[room].append(record)
    has_junctions = building.junctions or any(it.entry.junctions for it in spaces.values())
    junctions = measures.junctions(layout.geometry) if has_junctions else {}

    enclosures = enclosures_by_room(net.path, building.enclosures, spaces)
    parts: dict[Element, Network] = {}
    for name, space in spaces.items():
        interior = Interior(assembly, space)
        interior.add_air(enclosures.get(name))
        interior.add_uses(spaces)
        parts |= {element: envelope.add(element) for element in owned[name]}
        airflow.add(space, owned[name])
        _share_inputs(assembly.rooms[name], owned[name], parts)
        inner = [*interior.add_masses(), *interior.add_bridges(junctions.get(name, {}))]
        interior.declare(owned[name], [*bounds[name], *inner])
    for element, part in parts.items():
        if element.piece.other_side:
            assembly.mirror(part, element.piece.other_side)
    assembly.finish(spaces, _standing_for(elements))


def _facade_reflectance(elements: Sequence[Element]) -> float:
    """The mean of the outer walls. Glass reflects as a mirror does, which is left out."""
    walls = [it for it in elements if it.face.beyond == "outdoors" and it.face.kind == "wall"]
    usual = {"outside_absorptance": Wall.model_fields["outside_absorptance"].default}
    reflecting = 0.0
    for wall in (it for it in walls if it.kind == "opaque"):
        stated = usual | finishes(wall.fabric["construction"]) | wall.fabric
        reflecting += wall.area * (1 - nominal(stated["outside_absorptance"]))
    return round(reflecting / (sum(it.area for it in walls) or 1), 3)


def _merged_addresses(elements: Sequence[Element]) -> dict[Address, Address]:
    """Each side of an element that was merged, with the same side of the one that stands for it."""
    pairs = [(member, element) for element in elements for member in element.merged]
    far = ((member.piece.other_side, element.piece.other_side) for member, element in pairs)
    return {member.address: element.address for member, element in pairs} | {
        own: other for own, other in far if own and other
    }


def _standing_for(elements: Sequence[Element]) -> dict[Address, Address]:
    """The faces and apertures that are no part themselves, each with its part."""
    return {
        address: element.address
        for element in elements
        for member in element.members
        for address in (member.address, member.piece.other_side)
        if address and address != element.address
    }


def _share_inputs(
    room: Network, elements: Sequence[Element], parts: Mapping[Element, Network]
) -> None:
    """An entry's windows on several faces are several parts. Let the first's inputs reach all."""
    entries: dict[str, list[Element]] = defaultdict(list)
    for element in elements:
        if element.kind == "glazed" and element.piece.origin != element.space.name:
            entries[element.piece.origin].append(element)
    for members in entries.values():
        first = parts[members[0]]
        for name in first.terminals if members[1:] else ():
            if isinstance(first[name], Input):
                room.expose(f"{members[0].name}.{name}", *(f"{it.name}.{name}" for it in members))
