"""Sort all heat that crosses the inside of each room's envelope into the lines of its balance.

A room's own nodes are those of the component that holds its air: the air, its radiant nodes and,
in a `Zone`, its fabric. Every link, source, stream and hold at them is given to one line. Sun and
lamplight are followed to the faces that take them up, so a wall's line is what it conducts to its
inside face. No line is a remainder, which is why their sum checks the run.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

from rensei.coupling.flatten.streams import Edge
from rensei.graphs import connected_components
from rensei.network.model.flat_model import FlatModel, Flow
from rensei.network.model.fluids import AIR
from rensei.network.model.rooms import DUTIES, DeclaredRoom, Line
from rensei.network.model.surfaces import Face, Glass
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Expression, Named, Unknown, Value, resolved
from rensei.network.symbolic.functions import maximum, total

_FLOOR_TILT, _ROOF_TILT = 60.0, 120.0  # deg, of the normal that points into the room
_BY_LABEL: dict[str, Line] = {"sun": "sun", "gains": "gains", "fans": "gains"}
_BY_PLACE: dict[str, Line] = {
    "ground": "ground",
    "outdoors": "walls",
    "room": "neighbours",
    "adiabatic": "storage",
    "supply": "supply",
}


@dataclass(eq=False)
class RoomHeat:
    """The heat (W) that enters one copy of a room."""

    room: DeclaredRoom
    owner: str  # the component that holds its air
    nodes: list[Unknown] = field(default_factory=list)
    faces: dict[str, list[Face]] = field(default_factory=lambda: defaultdict(list))  # by component
    admitted: list[Value] = field(default_factory=list)  # sun, by each outer window
    rates: dict[Line, list[Value]] = field(default_factory=lambda: defaultdict(list))
    light: dict[Line, list[Value]] = field(default_factory=lambda: defaultdict(list))  # taken up
    supplies: dict[Hashable, list[Value]] = field(default_factory=lambda: defaultdict(list))

    def add(self, line: Line, rate: Value, emitter: Hashable) -> None:
        (self.supplies[emitter] if line == "supply" else self.rates[line]).append(rate)

    def lines(self) -> dict[str, Value]:
        """The sum on each line. An emitter heats or cools as the sum of its own rates does."""
        sums: dict[str, Value] = {
            line: total(self.rates.get(line, ())) - total(self.light.get(line, ()))
            for line in self.rates | self.light
        }
        for heat in map(total, self.supplies.values()):
            sums["heating"] = sums.get("heating", 0.0) + maximum(heat, 0.0)
            sums["cooling"] = sums.get("cooling", 0.0) - maximum(-heat, 0.0)
        return sums


def room_heats(flat: FlatModel, edges: list[Edge]) -> list[RoomHeat]:
    """The heat of each room whose air is a node, in a model whose ports are joined."""
    return _Sorter(flat, edges).sort() if flat.rooms else []


class _Sorter:
    def __init__(self, flat: FlatModel, edges: list[Edge]) -> None:
        self._flat = flat
        self._rooms = {
            air.owner: RoomHeat(room, air.owner)
            for room in flat.rooms.values()
            if isinstance(air := resolved(room["air"]), Unknown)
        }
        self._room_at: dict[Value | None, RoomHeat] = {}
        for node in flat.nodes:
            if node.owner in self._rooms and node.quantity.unit == "degC":
                self._room_at[node] = self._rooms[node.owner]
                self._room_at[node].nodes.append(node)
        self._edges = [(edge, resolved(edge.first), resolved(edge.second)) for edge in edges]
        self._flows = [
            (flow, None if flow.source is None else resolved(flow.source), resolved(flow.sink))
            for flow in flat.flows
        ]
        self._part_lines: dict[tuple[RoomHeat, str], Line] = {}
        self._face_lines: dict[tuple[RoomHeat, Value | None], Line] = {}  # by room and node

    def sort(self) -> list[RoomHeat]:
        for port in self._flat.ports:
            if port.faces and (heat := self._room_at.get(resolved(port))):
                for face in port.faces:
                    heat.faces[face._net.path].append(face)
        for heat in self._rooms.values():
            self._add_faces(heat)
        for flow, source, sink in self._flows:
            into, out_of = self._room_at.get(sink), self._room_at.get(source)
            if into and into is not out_of:
                self._add_flow(into, flow, source, flow.rate)
            if out_of and into is not out_of:
                self._add_flow(out_of, flow, sink, -flow.rate)
        for edge, first, second in self._edges:
            for near, far, sign in (second, first, 1.0), (first, second, -1.0):
                if heat := self._room_at.get(near):
                    arriving = Expression("held", maximum(sign * edge.capacity_rate, 0.0))
                    line, system = self._stream_line(edge, far)
                    heat.add(line, arriving * (far - near), system)
        for hold in self._flat.holds:
            if heat := self._room_at.get(resolved(hold.node)):
                heat.add(self._stated(hold.owner, hold.heat) or "supply", hold.heat, hold)
        return list(self._rooms.values())

    def _add_faces(self, heat: RoomHeat) -> None:
        """Find the faces' lines, and add the light that they admit and take up."""
        parts = {part.path: part.beyond for part in heat.room.parts}
        is_lit = _spreads_light(heat)
        for path, faces in heat.faces.items():
            beyond = parts.get(path) or self._beyond(path, heat)
            is_glazed = any(isinstance(face.surface, Glass) for face in faces)
            for face in faces:
                line = self._stated(path) or _face_line(face, beyond, is_glazed=is_glazed)
                self._face_lines[heat, face.surface.node] = self._part_lines[heat, path] = line
                if line == "supply":
                    heat.add(line, -face.absorbed, path)
                else:
                    heat.light[line].append(face.absorbed + _linear(face._escaping))
                surface = face.surface
                heat.rates["sun"].append(surface.area * face.taken.diffuse * surface.given_sun)
                for rate in self._flat.embedded.get(surface, ()):
                    heat.add("supply", rate, surface)
                    heat.add(line, -rate, path)
                if not (face.behind and face._is_received):
                    continue
                admitted = _linear(face.admitted)
                if line == "neighbours":
                    heat.rates[line].append(admitted)
                    heat.light["sun"] += [] if is_lit else [admitted]
                else:
                    heat.admitted.append(admitted)
                    heat.rates["sun"] += [admitted] if is_lit else []

    def _add_flow(self, heat: RoomHeat, flow: Flow, far: Value | None, rate: Value) -> None:
        """Add a source, or a link to a `far` point that is not the room's."""
        party = flow.owner
        if party == heat.owner and isinstance(far, Unknown):  # a room links its faces itself
            party = far.owner
        line: Line | None
        if far in self._room_at:
            line = "neighbours"
        elif not (line := self._stated(party, flow.rate)):
            line = self._face_lines.get((heat, far)) if far is not None else None
            if far is None and flow.label == "sun" and _spreads_light(heat):
                return  # it only moves light, which is counted where it enters
            line = line or self._line_of(heat, flow, far, party)
        heat.add(line, rate, party)

    def _line_of(self, heat: RoomHeat, flow: Flow, far: Value | None, party: str) -> Line:
        if far is None:
            return _BY_LABEL.get(flow.label, "supply")
        if line := self._part_lines.get((heat, party)):
            return line
        if place := self._place(far, flow):
            return _BY_PLACE[place]
        if _owner(far) in self._active:
            return "supply"
        return _BY_PLACE[self._beyond(_owner(far), heat)]

    def _stream_line(self, edge: Edge, far: Value) -> tuple[Line, Hashable]:
        """The line of air that arrives from a `far` point, and the system that it belongs to."""
        if far in self._room_at or (far in self._flat.enclosed and not self._is_inside(far)):
            return "neighbours", None
        if edge.stream.flow in self._flat.lines or not self._is_inside(far):
            return self._stated(edge.owner, edge.stream.flow) or "ventilation", edge.owner
        return self._ducts[self._point(far)]

    @cached_property
    def _ducts(self) -> dict[Hashable, tuple[Line, Hashable]]:
        """The line of each point of streams outside the rooms, and the system that it is in."""
        inner = []
        owners: dict[Hashable, set[str]] = defaultdict(set)
        ends: dict[Hashable, set[RoomHeat | None]] = defaultdict(set)  # None is a boundary
        for edge, *pair in self._edges:
            within = [it for it in pair if self._is_inside(it) and it not in self._room_at]
            for point in within:
                owners[self._point(point)] |= {edge.owner, _owner(point)}
                outer = (it for it in pair if all(it is not other for other in within))
                ends[self._point(point)].update(map(self._room_at.get, outer))
            if len(within) == 2:
                inner.append((self._point(within[0]), self._point(within[1])))
        found: dict[Hashable, tuple[Line, Hashable]] = {}
        for number, points in enumerate(connected_components(list(owners), inner)):
            stated = {self._stated(owner) for point in points for owner in owners[point]}
            places = {place for point in points for place in ends[point]}
            line: Line = "neighbours" if len(places) > 1 else "storage"
            if not stated.isdisjoint(("supply", *DUTIES)):
                line = "supply"
            elif None in places:
                line = "ventilation"
            found |= dict.fromkeys(points, (line, number))
        return found

    def _beyond(self, path: str, heat: RoomHeat) -> str:
        """The nearest place, but for this room, to which a component's heat is conducted.

        With none it is "adiabatic", or "supply" for a surface that something heats.
        """
        seen, layer = {path}, {path}
        while layer:
            met = {other for part in layer for other in self._contacts[part]} - seen - {heat.owner}
            for place in "ground", "outdoors", "room":
                if (place,) in met:
                    return place
            if not met.isdisjoint(self._rooms):
                return "room"
            layer = {other for other in met if isinstance(other, str)}
            seen |= layer
        if any(face.surface.node is None for face in heat.faces.get(path, ())):
            return "room"  # a hole, which has no nodes to follow
        return "supply" if path in self._active and path in heat.faces else "adiabatic"

    @cached_property
    def _contacts(self) -> dict[str, set[str | tuple[str]]]:
        """What each component is linked to, except by liquids: paths, and places in tuples."""
        liquid = {it for edge, *pair in self._edges if edge.fluid != AIR for it in pair}
        contacts: dict[str, set[str | tuple[str]]] = defaultdict(set)
        for flow, source, sink in self._flows:
            if not (_is_heat(source) and _is_heat(sink)) or source in liquid or sink in liquid:
                continue
            assert source is not None
            for near, far in (source, sink), (sink, source):
                if self._is_inside(near):
                    place = self._place(far, flow)
                    contacts[_owner(near)].add((place,) if place else _owner(far))
        return contacts

    def _place(self, point: Value | None, link: Flow) -> str:
        """The kind of place that a link leads to at a point, or "" for a component's node."""
        if not self._grounds.isdisjoint((link.owner, _owner(point))):
            return "ground"
        if self._is_inside(point):
            return ""
        return "room" if point in self._flat.enclosed else "outdoors"

    @cached_property
    def _grounds(self) -> set[str]:
        ports = self._flat.ports
        return {_owner(it) for it in ports if it.surroundings and it.surroundings.kind == "ground"}

    @cached_property
    def _active(self) -> set[str]:
        """The components that a stream, a hold or a source other than the sun brings heat to."""
        points: list[Value] = [it for _, *pair in self._edges for it in pair]
        points += (resolved(hold.node) for hold in self._flat.holds)
        points += (to for it, source, to in self._flows if source is None and it.label != "sun")
        return {_owner(point) for point in points if _is_heat(point)}

    def _stated(self, path: str, rate: Expression | None = None) -> Line | None:
        """The line that `net.count_as` gave to a rate, or else to its component or one around."""
        lines = self._flat.lines
        if rate is not None and rate in lines:
            return lines[rate]
        while path and path not in lines:
            path = path.rpartition(".")[0]
        return lines.get(path)

    def _is_inside(self, point: Value | None) -> bool:
        return isinstance(point, Unknown) or point in self._flat.passages

    def _point(self, point: Value) -> Hashable:
        """One key for both sides of a passage."""
        return self._flat.passages.get(point, point)


def _face_line(face: Face, beyond: str, *, is_glazed: bool) -> Line:
    if beyond != "outdoors":
        return _BY_PLACE[beyond]
    if is_glazed:
        return "windows"
    tilt = peek(face.surface.tilt)
    return "ground" if tilt < _FLOOR_TILT else "roof" if tilt > _ROOF_TILT else "walls"


def _spreads_light(heat: RoomHeat) -> bool:
    """Whether the room gives its light to its faces. Otherwise its nodes take it as a source."""
    return any(face._is_lit for faces in heat.faces.values() for face in faces)


def _linear(rate: Value) -> Value:
    """A rate as a source would have it within a step."""
    return Expression("linear", rate) if isinstance(rate, Expression) else rate


def _is_heat(point: Value | None) -> bool:
    return isinstance(point, Named) and point.quantity.unit == "degC"


def _owner(point: object) -> str:
    """The component of a node, a boundary or a port."""
    if isinstance(point, Unknown):
        return point.owner
    return str(getattr(point, "name", "")).rpartition(".")[0]
