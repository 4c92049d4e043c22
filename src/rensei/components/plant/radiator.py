"""A hot-water radiator."""

from rensei.components.constants import Coefficients
from rensei.components.plant.heater import radiant_split
from rensei.components.plant.water import check_flow, pass_through
from rensei.components.segments import segments
from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Value

_RATED_SUPPLY, _RATED_RETURN = 55.0, 45.0  # K above the room: water at 75 and 65 °C, a room at 20
_LEAST_DROP = 0.25  # K at the rating; a flow that gives less cannot be meant
_STEEL = 460.0  # J/(kg.K)


class Radiator(Component):
    """A radiator by its catalogue rating, in well-mixed segments along the flow.

        heat of a segment ~ (water - room)^exponent

    The factor is such that any number of segments gives the `rating` with water entering at 75 °C
    and leaving at 65 °C in a room at 20 °C. The `radiant_share` of that conductance leads to the
    room's radiant node, and the rest to its air. With constant coefficients the exponent is 1.
    """

    rating: float = parameter(
        1500.0, unit="W", above=0, description="At 75, 65 and 20 °C", plausible=(30, None)
    )
    exponent: float = parameter(
        1.3, unit="1", at_least=1, at_most=2, applies="only with variable coefficients, in a room"
    )
    water: float | None = parameter(None, unit="kg", above=0, description="Else 6 kg for each kW")
    steel: float | None = parameter(
        None, unit="kg", at_least=0, description="Else 25 kg for each kW"
    )
    radiant_share: float = parameter(
        0.0, unit="1", at_least=0, at_most=1, description="A panel has about 0.3"
    )
    segments: int = parameter(4, unit="1", at_least=1, at_most=100)
    coefficients: Coefficients = "variable"
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        net.count_as("heating")
        content = 0.006 * self.rating if self.water is None else self.water
        steel = 0.025 * self.rating if self.steel is None else self.steel
        capacity = WATER.specific_heat * content + _STEEL * steel
        water = segments(net, "segment", self.segments, capacity, self.start_temperature)
        most = self.rating / (WATER.specific_heat * _LEAST_DROP)
        check_flow(net, pass_through(net, water), most, "rating")
        room = net.heat_port("room")
        exponent = self.exponent if self.coefficients == "variable" else 1.0
        rated = self.rating / (_RATED_SUPPLY - _RATED_RETURN) * self._last_drop(exponent)
        shares = radiant_split(room, self.radiant_share)
        heat: list[Value] = []
        for node in water:
            growth = (abs(node - room) / _RATED_RETURN) ** (exponent - 1)
            conductance = rated / _RATED_RETURN * growth
            for point, share in shares:
                heat.append(net.link(node, point, conductance=share * conductance, gentle=True))
        net.output("heat", total(heat), unit="W")

    def _last_drop(self, exponent: Value) -> Value:
        """The water's temperature drop (K) in the last segment, at the rated conditions."""
        drop: Value = (_RATED_SUPPLY - _RATED_RETURN) / self.segments
        for _ in range(8):  # each iteration gains most of a digit
            excess: Value = _RATED_RETURN
            for _ in range(self.segments):
                excess += drop * (excess / _RATED_RETURN) ** exponent
            drop *= (_RATED_SUPPLY - _RATED_RETURN) / (excess - _RATED_RETURN)
        return drop
