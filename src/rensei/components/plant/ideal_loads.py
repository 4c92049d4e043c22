"""Ideal heating and cooling."""

from collections.abc import Iterator

from rensei.components.plant.served_rooms import SetPoint, conditioned_rooms
from rensei.math import clip, maximum, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value


class IdealLoads(Component):
    """Gives or takes whatever heat keeps the air of rooms between two set points.

    After a jump in a set point the air reaches it at once, as far as the capacity allows. The port
    is `room`; with several rooms, the ports are `room_1`, `room_2` and so on, each with the full
    capacity, and the outputs are totals.

    With `serves`, the names of buildings or rooms, it connects itself, and the outputs count the
    rooms' multipliers. Each room is held to the set points of its use, and a room of a building
    whose use has none is left alone. Set points that are given or connected here replace the uses'.
    """

    serves: str | list[str] = []
    rooms: int = parameter(1, unit="1", at_least=1, at_most=100_000)
    heating_capacity: float = parameter(1e9, unit="W", at_least=0)
    cooling_capacity: float = parameter(1e9, unit="W", at_least=0)
    heating_set_point: float = signal(20.0, unit="degC")
    cooling_set_point: float = signal(27.0, unit="degC")
    heating_on: float = signal(1.0, unit="1", description="The share of the capacity at hand")
    cooling_on: float = signal(1.0, unit="1", description="The share of the capacity at hand")

    def build(self, net: Network) -> None:
        loads = list(self._in_served_rooms(net) if self.serves else self._at_ports(net))
        for name, sign, carrier in (
            ("heating", 1, "district_heat"),
            ("cooling", -1, "district_cooling"),
        ):
            power = total(copies * maximum(sign * heat, 0.0) for heat, copies in loads)
            net.end_use(net.output(name, power, unit="W"), carrier=carrier, use=name)

    def _at_ports(self, net: Network) -> Iterator[tuple[Value, Value]]:
        """The heat (W) at each port, and the number of rooms that it stands for."""
        for number in range(1, self.rooms + 1):
            port = net.heat_port("room" if self.rooms == 1 else f"room_{number}")
            yield self._hold(net, port, self.heating_set_point, self.cooling_set_point), 1.0

    def _in_served_rooms(self, net: Network) -> Iterator[tuple[Value, Value]]:
        net.notice("rooms has no effect, since `serves` names them.", when=self.rooms != 1)
        low, high = (SetPoint(self, name) for name in ("heating_set_point", "cooling_set_point"))
        served = conditioned_rooms(net, self.serves, everywhere=low.is_given or high.is_given)
        for number, room in enumerate(served, start=1):
            net.connect(port := net.heat_port(f"room_{number}"), room["air"])
            yield self._hold(net, port, low.in_room(room), high.in_room(room)), room.multiplier

    def _hold(self, net: Network, port: Expression, low: Value, high: Value) -> Value:
        return net.hold(
            port,
            low=low,
            high=high,
            most_heating=self.heating_capacity * clip(self.heating_on, 0.0, 1.0),
            most_cooling=self.cooling_capacity * clip(self.cooling_on, 0.0, 1.0),
        )
