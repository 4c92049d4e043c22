"""A variable-air-volume box with reheat."""

from typing import Literal

from rensei.components.hvac.air.heating_coil import CrossFlow
from rensei.components.hvac.air.water_coil import water_stream
from rensei.components.hvac.control import demand
from rensei.components.hvac.stream import TINY, Stream, standard_density
from rensei.components.plant.water import check_share
from rensei.math import clip, maximum, minimum, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_NARROW = 1e-6  # the least share of the demand that a stage of heating has
_USUAL_ROOM = 21.0  # °C
_FADE = 5.0  # K of the heated air over the room, below which more flow is of less and less use


class VAVBox(Component):
    """A damper and a reheat coil that hold the `room` between two set points.

        heat to the room = flow * specific heat * (leaving - room)

    It passes `least_share` of its `flow`, and opens to cool. To heat, it first warms that least
    flow up to `highest_temperature`, and then opens as far as its coil can keep that up: the
    dual-maximum sequence. Its control is ideal, so the room stays within 0.05 K of a set point
    while the box can hold it. A "water" coil is as a `HeatingCoil` with a two-way valve. Connect
    both `outlet` and `room` to the room's air.
    """

    flow: float = parameter(0.5, unit="m3/s", above=0, plausible=(None, 100))
    reheat: Literal["water", "electric", "none"] = "water"
    rating: float | None = parameter(
        None, unit="W", above=0, description="Else enough for its full flow", plausible=(20, None)
    )
    highest_temperature: float = parameter(35.0, unit="degC", applies="only with reheat")
    rated_air: float = parameter(
        13.0, unit="degC", description="As it enters", applies="only with reheat"
    )
    rated_supply: float = parameter(70.0, unit="degC", applies="only with a water coil")
    rated_return: float = parameter(50.0, unit="degC", applies="only with a water coil")
    least_share: float = signal(0.3, unit="1", description="Of the flow")
    least_flow: float = signal(0.0, unit="m3/s", description="If that is more, as for outdoor air")
    on: float = signal(1.0, unit="1", description="A factor on the least flow")
    heating_set_point: float = signal(20.0, unit="degC", applies="only with reheat")
    cooling_set_point: float = signal(26.0, unit="degC")

    def build(self, net: Network) -> None:
        net.count_as("supply")
        inlet, room = net.fluid_port("inlet"), net.heat_port("room")
        full = self.flow * standard_density(net)
        share = clip(maximum(self.least_share, self.least_flow / self.flow), 0.0, 1.0)
        least = share * clip(self.on, 0.0, 1.0) * full
        check_share(net, "least_share", self.least_share)
        capacity = (full - least) * AIR.specific_heat * (room - inlet)
        cooling = demand(net, "cooling", room, self.cooling_set_point, capacity, cools=True)
        flow = least + cooling * (full - least)
        if self.reheat == "none":
            net.notice("rating has no effect without reheat.", when=self.rating is not None)
            air = Stream(net, "air", inlet, net.fluid_port("outlet"), flow=flow)
        else:
            air = self._reheat(net, flow, least, full)
        net.output("mass_flow", air.flow, unit="kg/s")
        net.output("outlet_temperature", air.leaving, unit="degC")
        meaning = "Sensible, that its air gives to the room"
        net.output("room_heat", air.rate * (air.leaving - room), unit="W", description=meaning)

    def _reheat(self, net: Network, flow: Value, least: Value, full: Value) -> Stream:
        """Add the coil, and the two stages of heating. `flow` (kg/s) is that without heating."""
        inlet, room, set_point = net["inlet"], net["room"], self.heating_set_point
        rise, overlap = (
            self.highest_temperature - self.rated_air,
            set_point - self.cooling_set_point,
        )
        net.require(rise > 0, "highest_temperature must be above rated_air. Raise it.")
        message = "heating_set_point is {} K above cooling_set_point. Keep it at or below that."
        net.require(overlap <= 0, message, overlap)
        rating = self.rating
        if rating is None:
            rating = AIR.specific_heat * AIR.density * self.flow * rise
        # The flow must not depend on the entering air, since that depends on the flow.
        widest = clip(rating / (AIR.specific_heat * rise), least, full)
        if self.reheat == "water":
            rated = self.rated_air, self.rated_supply, self.rated_return
            coil, supply = CrossFlow(net, rating, self.flow, *rated), net.fluid_port("water_inlet")
            effectiveness = coil.conductance(widest, coil.water_rate) / (AIR.specific_heat * widest)
            reach = self.rated_air + effectiveness * (supply - self.rated_air)
            widest = least + (widest - least) * clip((reach - set_point) / _FADE, 0.0, 1.0)

        def most(flow: Value) -> Value:
            """The heat (W) that the coil can give to a flow (kg/s)."""
            limit: Value = rating
            if self.reheat == "water":
                limit = coil.conductance(flow, coil.water_rate) * (supply - inlet)
            wanted = AIR.specific_heat * flow * (self.highest_temperature - inlet)
            return maximum(minimum(wanted, limit), 0.0)

        first = most(least)
        second = most(widest) - first - (widest - least) * AIR.specific_heat * (room - inlet)
        # The demand at which it starts to open gives both stages about the same slope.
        lift = maximum(self.highest_temperature - _USUAL_ROOM, _FADE) / rise
        knee = clip(least / maximum(least + (widest - least) * lift, TINY), _NARROW, 1 - _NARROW)

        def slope(share: Value) -> Value:
            return where(share < knee, first / knee, second / (1 - knee))

        share = demand(net, "heating", room, set_point, slope, cools=False)
        flow = net.held(flow + maximum(share - knee, 0.0) / (1 - knee) * (widest - least))
        air = Stream(net, "air", inlet, net.fluid_port("outlet"), flow=flow)
        heat = net.held(minimum(share / knee, 1.0) * most(air.flow))
        if self.reheat == "water":
            needed = minimum(coil.needed(air.flow, heat, supply - inlet), coil.water_rate)
            water = water_stream(net, supply, net.held(needed / WATER.specific_heat))
            net.diffuse(water.leaving, air.leaving, heat)
        else:
            net.end_use(net.source(air.leaving, heat), carrier="electricity", use="heating")
        net.output("heat", heat, unit="W", description="Of its coil")
        return air
