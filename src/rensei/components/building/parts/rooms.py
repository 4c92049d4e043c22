"""Build what a room has beside its elements: air, uses, internal mass and thermal bridges."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rensei.building import measures
from rensei.components.building.entries import Junctions, given
from rensei.components.building.parts.assembly import OUTDOORS, Assembly
from rensei.components.building.parts.constructions import near_part
from rensei.components.building.parts.elements import Element, Space
from rensei.components.building.parts.enclosures import EnclosedRoom, Enclosure
from rensei.components.building.parts.links import ThermalBridge
from rensei.components.constants import SEA_LEVEL, air_density
from rensei.components.control.schedule import value_of
from rensei.components.envelope.room import Room
from rensei.components.envelope.wall import Wall
from rensei.components.uses.use import Use
from rensei.errors import ModelError, unknown
from rensei.math import nominal, total
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.rooms import RoomPart
from rensei.network.symbolic.expression import Value, resolved

_USUAL_AIR_CHANGES = 0.5  # 1/h, if nothing else gives a room's infiltration
_OF_AIR = "air", "supply", "extract", "temperature", "radiant_temperature", "operative_temperature"


class Interior:
    """Adds the parts of one room."""

    def __init__(self, assembly: Assembly, space: Space) -> None:
        self._assembly, self._building = assembly, assembly.building
        self._space, self._entry = space, space.entry
        self._net = assembly.add_room(space)
        self._uses: dict[str, Use] = {"use": self._entry.use} if self._entry.use else {}
        self._uses |= {f"use_{number}": use for number, use in enumerate(self._entry.uses, 1)}

    def add_air(self, enclosure: Enclosure | None) -> None:
        building, entry, space, net = self._building, self._entry, self._space, self._net
        if not nominal(space.volume > 0):
            raise ModelError(f"The faces of {space.name} enclose no air. Give its `volume`.")
        air_capacity = AIR.specific_heat * air_density(SEA_LEVEL, 20.0) * space.volume
        values: dict[str, Any] = {
            "air_changes": self._air_changes(),
            "furniture": entry.furniture + (entry.air_capacity - 1) * air_capacity,
        }
        for name, unit in ("gains", "W"), ("ventilation", "m3/s"):
            values[name] = net.input(name, unit=unit, default=value_of(net, getattr(entry, name)))
        if enclosure:
            values["enclosure"] = enclosure
        air = (EnclosedRoom if enclosure else Room)(
            **values,
            volume=space.volume,
            radiant_share=entry.radiant_share,
            coefficients=building.coefficients,
            inside_convection=entry.inside_convection or building.inside_convection,
            beam_distribution=building.beam,
            start_temperature=building.start_temperature,
        )
        self._assembly.add(space, "zone", air)
        self._connect("zone.outdoors", OUTDOORS)
        for name in _OF_AIR:
            net.expose(name, f"zone.{name}")

    def add_uses(self, spaces: Mapping[str, Space]) -> None:
        """Add its uses, and the air that it takes from other rooms."""
        sizes, air = self._measures(), f"{self._space.name}.air"
        parts = {
            name: self._assembly.add(self._space, name, use.in_room(**sizes), shown=True)
            for name, use in self._uses.items()
        }
        for name in parts:
            self._connect(f"{name}.room", air)
            self._connect(f"{name}.outdoors", OUTDOORS)
        self._expose_uses(parts)
        for number, mixing in enumerate(self._entry.mixing, 1):
            name, others = f"mixing_{number}", [it for it in spaces if it != self._space.name]
            if mixing.source not in others:
                place = f"{self._net.path}.{name}: the building"
                raise unknown(place, "other room", mixing.source, others)
            self._assembly.add(self._space, name, mixing.in_room(**sizes), shown=True)
            self._connect(f"{name}.room", air)
            self._connect(f"{name}.source", f"{mixing.source}.air")

    def add_masses(self) -> Iterator[RoomPart]:
        building = self._building
        for number, mass in enumerate(self._entry.internal_mass, 1):
            name = f"internal_mass_{number}"
            wall = Wall(
                layers=near_part(mass.construction),
                area=mass.area,
                coefficients=building.coefficients,
                start_temperature=building.start_temperature,
            )
            part = self._assembly.add(self._space, name, wall)
            self._connect(f"{name}.inside", f"{self._space.name}.air")
            self._net.close(f"{name}.outside")
            yield RoomPart(name, "mass", "adiabatic", part.path, area=mass.area)

    def add_bridges(self, lengths: Mapping[measures.Junction, float]) -> Iterator[RoomPart]:
        """The building's `junctions` count for occupied rooms, and a room's own replace them."""
        tables = [self._building.junctions] * self._space.occupied + [self._entry.junctions]
        psi = {k: v for table in tables if table for k, v in given(table, Junctions).items()}
        conductances = [psi[kind] * length for kind, length in lengths.items() if kind in psi]
        conductances += [bridge.psi * bridge.length for bridge in self._entry.bridges]
        if conductances:
            conductance: Any = total(conductances)
            bridge = ThermalBridge(conductance=conductance)
            part = self._assembly.add(self._space, "bridges", bridge)
            self._connect("bridges.inside", f"{self._space.name}.air")
            self._connect("bridges.outside", OUTDOORS)
            yield RoomPart("bridges", "bridge", "outdoors", part.path)

    def declare(self, elements: Sequence[Element], parts: Sequence[RoomPart]) -> None:
        """Enter the room in the model's register."""
        space, built = self._space, self._assembly.parts[self._space.name]
        outer = (it for it in elements if it.kind != "opaque" and it.face.beyond == "outdoors")
        sun = total(built[element.name]["sun"] for element in outer)
        self._net.output("sun", sun, unit="W", description="Admitted by its outer windows")
        self._net.room(
            volume=space.volume,
            floor_area=space.floor_area,
            multiplier=space.shape.multiplier,
            occupied=space.occupied,
            label=self._entry.label,
            parts=parts,
        )

    def _air_changes(self) -> Value:
        for stated in self._entry.air_changes, self._building.air_changes:
            if stated is not None:
                return stated
        leaks = self._building.airtightness or any(it.infiltration for it in self._uses.values())
        return 0.0 if leaks else _USUAL_AIR_CHANGES

    def _measures(self) -> dict[str, Value]:
        """What a use may count its amounts by."""
        faces = self._space.shape.faces
        outer = [face for face in faces if face.beyond == "outdoors"]
        return {
            "floor_area": self._space.floor_area,
            "volume": self._space.volume,
            "outer_area": sum(map(measures.gross_area, outer)),
            "outer_wall_area": sum(measures.gross_area(it) for it in outer if it.kind == "wall"),
            "elevation": max(sum(measures.height_range(faces)) / 2, 0.0),
        }

    def _expose_uses(self, parts: Mapping[str, Network]) -> None:
        """Give the room the set points of its first use that has them, and all outdoor air."""
        for name in "heating_set_point", "cooling_set_point":
            having = [key for key, part in parts.items() if name in part.terminals]
            if having:
                self._net.expose(name, f"{having[0]}.{name}")
            for key in having[1:]:
                self._net.notice(
                    f"{key}.{name} has no effect, since that of {having[0]} counts.",
                    when=parts[key][name] != self._net[name],
                )
        if needing := [it for it in parts.values() if "outdoor_air" in it.terminals]:
            flow = total(it["outdoor_air"] for it in needing)
            self._net.output("outdoor_air", flow, unit="m3/s", description="That it needs")
            peak = total(resolved(it["peak_outdoor_air"]) for it in needing)  # stays a parameter
            self._net.output("peak_outdoor_air", peak, unit="m3/s")

    def _connect(self, port: str, other: str) -> None:
        self._assembly.connect(f"{self._space.name}.{port}", other)
