"""The junctions of the pressure network: the points that share a pressure, and their supplies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rensei.coupling.flatten.model_io import ModelIO
from rensei.errors import ModelError
from rensei.graphs import connected_components
from rensei.network.model.flat_model import FlatModel, Path, Stream
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, Named, Value
from rensei.network.symbolic.functions import total
from rensei.network.units import Quantity


class MassBalance(NamedTuple):
    """A place where flows add up to zero: a node, two joined fluid ports, or a closed one."""

    name: str
    points: tuple[Expression, ...]
    signs: Mapping[Stream, int]  # positive for the flows that enter


@dataclass(eq=False)
class Junction:
    """One unknown pressure."""

    name: str
    supply: Value  # kg/s that commanded flows bring


class Junctions:
    """The ends of each air path: a junction, or None for the open air.

    A stream that has no flow of its own, such as the one through a pebble bed, has no resistance,
    so its two ends are one junction. Such streams are recognised by having no flow yet, so this
    must be created when only the commanded flows (fans and pumps) are known.
    """

    def __init__(self, flat: FlatModel, places: list[MassBalance], io: ModelIO) -> None:
        self.ends: dict[Path, tuple[Junction | None, Junction | None]] = {}
        self.offsets: dict[Path, Value] = {}  # Pa, from the pressures at exposed ports
        self.balanced: set[Expression] = set()
        self._places = {point: place for place in places for point in place.points}
        self._io = io
        self._exposed: dict[Expression, Expression] = {}
        if flat.paths:
            self._connect(flat)

    def _connect(self, flat: FlatModel) -> None:
        driven = {path.stream for path in flat.paths}
        free = [item for item in flat.streams if item.flow.target is None and item not in driven]
        pairs = [self._stream_ends(stream) for stream in free]
        ends = {path: self._stream_ends(path.stream) for path in flat.paths}
        points = dict.fromkeys(point for pair in (*ends.values(), *pairs) for point in pair)
        groups = {point: group for group in connected_components(points, pairs) for point in group}
        junctions: dict[Expression, Junction | None] = {}
        for path, pair in ends.items():
            sides = [groups[point] for point in pair]
            for group, column in zip(sides, path.columns, strict=True):
                # For the stack effect, prefer a room's temperature to that of a duct beside it.
                column.target = max(group, key=lambda point: isinstance(point, Named))
                if group[0] not in junctions:
                    junctions[group[0]] = self._junction(group)
                if open_air := [point for point in group if point not in self._places]:
                    column.target = open_air[0]
            self.ends[path] = junctions[sides[0][0]], junctions[sides[1][0]]
            self.offsets[path] = self._pressure(sides[0]) - self._pressure(sides[1])

    def _stream_ends(self, stream: Stream) -> tuple[Expression, Expression]:
        return self._point(stream.points[0]), self._point(stream.points[-1])

    def _point(self, point: Expression) -> Expression:
        """The point that represents all points of the same mass balance."""
        if isinstance(point, Port) and point not in self._places:
            assert isinstance(point.target, Expression)
            point = point.target
        return self._places[point].points[0] if point in self._places else point

    def _junction(self, group: list[Expression]) -> Junction | None:
        self.balanced.update(group)
        open_air = [point for point in group if point not in self._places]
        if len(open_air) > 1:
            names = " and ".join(getattr(point, "name", "") for point in open_air)
            raise ModelError(f"Nothing resists the air between {names}. Put a duct between them.")
        if open_air:
            return None
        places = [self._places[point] for point in group]
        forced = [
            (stream, sign)
            for place in places
            for stream, sign in place.signs.items()
            if sign and stream.flow.target is not None
        ]
        name = max(places, key=lambda place: isinstance(place.points[0], Named)).name
        if owners := ", ".join(dict.fromkeys(stream.owner for stream, _ in forced)):
            name += f" (at {owners})"
        return Junction(name, total(sign * stream.flow for stream, sign in forced))

    def _pressure(self, group: list[Expression]) -> Value:
        """The pressure (Pa) that is prescribed here: an input beyond an exposed port, or 0."""
        for point in group:
            if point in self._io.taken:
                if point not in self._exposed:
                    quantity = Quantity("Pa", "Pressure beyond the port, at height 0")
                    name = f"{self._io.taken[point]}.pressure"
                    self._exposed[point] = self._io.input(name, quantity, 0.0)
                return self._exposed[point]
        return 0.0
