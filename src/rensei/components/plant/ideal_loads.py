"""Ideal heating and cooling."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from rensei.components.hvac.systems.parts import outdoor_needs
from rensei.components.plant.ideal_air import Held, IdealAir
from rensei.components.plant.served_rooms import SetPoint, conditioned_rooms
from rensei.errors import ModelError
from rensei.math import clip, maximum, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Port
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Value

_CARRIERS = {"heating": "district_heat", "cooling": "district_cooling"}


class _Load(NamedTuple):
    """What one copy of a room takes (W), and the number of copies."""

    heat: Value  # sensible; cooling is negative
    latent: tuple[Value, Value]  # heating and cooling
    copies: Value


class IdealLoads(IdealAir, Component):
    """Gives or takes whatever heat keeps the air of rooms between two set points.

    After a jump in a set point the air reaches it at once, as far as the capacity allows. The port
    is `room`; with several rooms, the ports are `room_1`, `room_2` and so on, each with the full
    capacity, and the outputs are totals.

    With `serves`, the names of buildings or rooms, it connects itself, and the outputs count the
    rooms' multipliers. Each room is held to the set points of its use, and a room of a building
    whose use has none is left alone. Set points that are given or connected here replace the uses'.

    `heating` and `cooling` are sensible, and include the outdoor air. Heat recovery acts only while
    it helps: near the heating set point if the outdoor air has less enthalpy than the room's, and
    near the cooling one if it has more. Vapour that is added or removed counts in `latent_heating`
    and `latent_cooling`, which have no limit.
    """

    serves: str | list[str] = []
    controls: Literal["air", "operative"] = "air"  # the temperature that the set points are for
    rooms: int = parameter(1, unit="1", at_least=1, at_most=100_000)
    heating_capacity: float = parameter(1e9, unit="W", at_least=0)
    cooling_capacity: float = parameter(1e9, unit="W", at_least=0)
    heating_set_point: float = signal(20.0, unit="degC")
    cooling_set_point: float = signal(27.0, unit="degC")
    heating_on: float = signal(1.0, unit="1", description="The share of the capacity at hand")
    cooling_on: float = signal(1.0, unit="1", description="The share of the capacity at hand")

    def build(self, net: Network) -> None:
        loads = list(self._in_served_rooms(net) if self.serves else self._at_ports(net))
        for index, (duty, carrier) in enumerate(_CARRIERS.items()):
            sensible = total(it.copies * maximum((1, -1)[index] * it.heat, 0.0) for it in loads)
            net.end_use(net.output(duty, sensible, unit="W"), carrier=carrier, use=duty)
            if self._treats_vapour:
                latent = total(it.copies * it.latent[index] for it in loads)
                latent = net.output(f"latent_{duty}", latent, unit="W")
                net.end_use(latent, carrier=carrier, use=duty)

    def _at_ports(self, net: Network) -> Iterator[_Load]:
        if self.ventilates and self.outdoor_air is None:
            raise ModelError("ventilates needs `serves`, for the uses. Or give `outdoor_air`.")
        outdoors = net.heat_port("outdoors") if self._takes_outdoor_air else None
        for number in range(1, self.rooms + 1):
            port = net.heat_port("room" if self.rooms == 1 else f"room_{number}")
            held = self._hold(net, port, self.heating_set_point, self.cooling_set_point)
            flow = 0.0 if self.outdoor_air is None else self.outdoor_air
            yield _Load(held.heat, self._treat_air(net, held, outdoors, flow), 1.0)

    def _in_served_rooms(self, net: Network) -> Iterator[_Load]:
        net.notice("rooms has no effect, since `serves` names them.", when=self.rooms != 1)
        low, high = (SetPoint(self, name) for name in ("heating_set_point", "cooling_set_point"))
        served = conditioned_rooms(net, self.serves, everywhere=low.is_given or high.is_given)
        flows: dict[DeclaredRoom, Value] = {}
        if self.outdoor_air is not None:
            flows = dict.fromkeys(served, self.outdoor_air)
        elif self.ventilates:
            flows = {room: need.present for room, need in outdoor_needs(net, served).items()}
        for number, room in enumerate(served, start=1):
            net.connect(port := net.heat_port(f"room_{number}"), room["air"])
            held, outdoors = self._hold(net, port, low.in_room(room), high.in_room(room)), None
            if flows:
                net.connect(outdoors := net.heat_port(f"outdoors_{number}"), net.outdoors(room))
            latent = self._treat_air(net, held, outdoors, flows.get(room, 0.0))
            yield _Load(held.heat, latent, room.multiplier)

    def _hold(self, net: Network, port: Port, low: Value, high: Value) -> Held:
        if self.controls == "operative":
            low, high = (2 * aim - port.read("radiant_temperature", aim) for aim in (low, high))
        heat = net.hold(
            port,
            low=low,
            high=high,
            most_heating=self.heating_capacity * clip(self.heating_on, 0.0, 1.0),
            most_cooling=self.cooling_capacity * clip(self.cooling_on, 0.0, 1.0),
        )
        return Held(port, low, high, heat, self.heating_on > 0, self.cooling_on > 0)
