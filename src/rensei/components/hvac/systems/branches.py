"""The branches of a heating circuit: each room's valve and emitter, sized for its load."""

from functools import cached_property
from typing import Any, Literal, NamedTuple, cast

from rensei.components.hvac.emitters.fan_coil import FanCoil
from rensei.components.hvac.emitters.pipes import Pipes
from rensei.components.hvac.systems.parts import add_copies
from rensei.components.hvac.water.valves import RadiatorValve
from rensei.components.plant.radiator import Radiator
from rensei.errors import ModelError
from rensei.math import log, nominal, total
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.ports import Port
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import Surface

Emitter = Literal["radiator", "floor", "fan-coil"]

DESIGN_ROOM = 20.0  # °C
START = 20.0  # °C, of the water
SUPPLY, RETURN = "supply_manifold.port", "return_manifold.port"
_LEAST_LOAD = 3.0  # W/m3, so that even a room among heated ones can be warmed up
_RATED_EXCESS = 49.83  # K, the logarithmic mean of 75 and 65 °C over 20
_FLOOR_FILM = 8.0  # W/(m2.K), by convection and radiation from a warm floor


class Practice(NamedTuple):
    """How a circuit with one kind of emitter is usually designed."""

    supply: float  # °C; for floors the least
    spread: float  # K
    exponent: float  # of the heat against the water's excess over the room


PRACTICE: dict[Emitter, Practice] = {
    "radiator": Practice(55.0, 10.0, 1.3),
    "floor": Practice(30.0, 5.0, 1.1),
    "fan-coil": Practice(45.0, 5.0, 1.0),
}


class RoomEmitter(Parameters):
    """What one room has otherwise than the rest."""

    emitter: Emitter | None = None
    load: float | None = parameter(
        None,
        unit="W",
        above=0,
        description="That its emitter is sized for",
        plausible=(20, None),
    )


class Emitters(Parameters):
    """What all rooms' emitters have in common."""

    emitter: Emitter = "radiator"
    oversize: float = parameter(
        1.25, unit="1", above=0, description="On the design loads", plausible=(0.3, 5)
    )
    load_per_area: float | None = parameter(
        None,
        unit="W/m2",
        above=0,
        description="Of floor, that emitters are sized for; else oversize * the design load",
        plausible=(3, 1000),
    )
    band: float = parameter(
        1.0, unit="K", above=0, description="Above the set point, where a valve is shut"
    )
    flow_per_area: float | None = parameter(
        None,
        unit="kg/(s.m2)",
        above=0,
        description="Of floor, through an open valve; else from the load and the spread",
        plausible=(None, 0.1),
    )
    radiant_share: float = parameter(
        0.3, unit="1", at_least=0, at_most=1, applies="only to radiators"
    )
    pipes: Pipes = cast(Pipes, {})


class _Circuit(NamedTuple):
    """An emitter, as its pipework sees it."""

    inlet: Port
    outlet: Port
    leaving: Expression  # °C
    heat: Value  # W

    @classmethod
    def of(cls, net: Network, heat: Value, prefix: str = "") -> "_Circuit":
        inlet, outlet = (cast(Port, net[prefix + end]) for end in ("inlet", "outlet"))
        return cls(inlet, outlet, net[f"{prefix}outlet_temperature"], heat)


class Branch:
    """One room's emitter, between the manifolds of a system's network."""

    def __init__(
        self, net: Network, name: str, room: DeclaredRoom, common: Emitters, own: RoomEmitter
    ) -> None:
        self.name, self.room = name, room
        self._net, self._common, self._own = net, common, own
        self.emitter = own.emitter or common.emitter
        self._floors = self._find_floors() if self.emitter == "floor" else []
        if self.emitter == "floor" and not self._floors:
            self.emitter = "radiator"
            net.notice(
                f"{room.label} gets a radiator, since it has no floor with a solid layer for the "
                "pipes. Check its floor's layers, and the pipes' `layer` and `depth`."
            )

    @cached_property
    def load(self) -> Value:
        """That for which it is sized, W for one copy of the room."""
        if self._own.load is not None:
            return self._own.load
        if self._common.load_per_area is not None:
            return self._times_area(self._common.load_per_area, "load_per_area")
        least = _LEAST_LOAD * nominal(self.room.volume)
        return self._common.oversize * max(self.room.design_load("heating"), least)

    def needed_supply(self, spread: Value) -> Value:
        """The supply (°C) at which a heated floor gives the load."""
        if not self._floors:
            return DESIGN_ROOM
        area, pipes = total(floor.area for floor in self._floors), self._common.pipes
        flow = self._flow(spread) / area
        conductance = total(
            floor.area / (pipes.resistance_to_face(floor, flow * floor.area) + 1 / _FLOOR_FILM)
            for floor in self._floors
        )
        return DESIGN_ROOM + spread / 2 + self.load / conductance

    def add(self, supply: Value, spread: Value, set_point: Value, command: Value) -> Value:
        """Add its parts, sized for a supply (°C) and a spread (K). Returns the heat of one copy."""
        flow = self._flow(spread)
        if self.emitter == "floor":
            area = total(floor.area for floor in self._floors)
            circuits = [
                (f"floor_{number}", flow * floor.area / area, self._add_floor(number, floor))
                for number, floor in enumerate(self._floors, 1)
            ]
        else:
            circuits = [("emitter", flow, self._add_unit(supply, spread))]
        flows = []
        for name, share, circuit in circuits:
            keys: dict[str, Any] = {
                "flow": share,
                "band": self._common.band,
                "set_point": set_point,
                "temperature": self.room["temperature"],
                "command": command,
            }
            valve = RadiatorValve(**keys)
            flows.append(self._pipe_up(f"{self.name}_{name}", valve, circuit))
        if self.emitter == "fan-coil":
            self._net.connect(f"{self.name}_emitter_valve.opening", f"{self.name}_emitter.fan")
        heat = total(circuit.heat for *_, circuit in circuits)
        self._net.output(f"{self.name}.mass_flow", total(flows), unit="kg/s")
        return self._net.output(f"{self.name}.heat", heat, unit="W")

    def _flow(self, spread: Value) -> Value:
        """Through its open valve, kg/s."""
        if self._common.flow_per_area is not None:
            return self._times_area(self._common.flow_per_area, "flow_per_area")
        return self.load / (WATER.specific_heat * spread)

    def _times_area(self, amount: Value, key: str) -> Value:
        if self.room.floor_area is None or not nominal(self.room.floor_area > 0):
            raise ModelError(
                f"{key} needs a floor area, and {self.room.label} has none. Leave that key out."
            )
        return amount * self.room.floor_area

    def _find_floors(self) -> list[Surface]:
        parts = (part for part in self.room.parts if part.kind == "floor")
        return [
            it for it in map(self._net.surface_of, parts) if it and self._common.pipes.fit_into(it)
        ]

    def _add_floor(self, number: int, floor: Surface) -> _Circuit:
        prefix = f"{self.name}.floor_{number}."
        heat = self._common.pipes.embed(self._net, floor, START, prefix)
        return _Circuit.of(self._net, heat, prefix)

    def _add_unit(self, supply: Value, spread: Value) -> _Circuit:
        """Add a radiator or a fan coil."""
        net, name = self._net, f"{self.name}_emitter"
        if self.emitter == "radiator":
            excess = spread / log((supply - DESIGN_ROOM) / (supply - spread - DESIGN_ROOM))
            rating: Any = self.load * (_RATED_EXCESS / excess) ** PRACTICE["radiator"].exponent
            radiator = Radiator(rating=rating, radiant_share=self._common.radiant_share)
            part = net.add(name, radiator, shown=False)
        else:
            rated: dict[str, Any] = {"rated_supply": supply, "rated_return": supply - spread}
            rated["rating"] = self.load
            unit = FanCoil(**rated)
            part = net.add(name, unit, shown=False, copies=self.room.multiplier)
        net.connect(part["room"], self.room["air"])
        return _Circuit.of(part, part["heat"])

    def _pipe_up(self, name: str, valve: RadiatorValve, circuit: _Circuit) -> Value:
        """Join an emitter and its valve to the manifolds. Returns its flow (kg/s)."""
        net = self._net
        part = net.add(f"{name}_valve", valve, shown=False)
        net.connect(part["inlet"], SUPPLY)
        net.connect(part["outlet"], circuit.inlet)
        net.connect(circuit.outlet, RETURN)
        route = part["inlet"], circuit.leaving, circuit.outlet
        add_copies(net, self.room, route, part["mass_flow"], WATER)
        return part["mass_flow"]
