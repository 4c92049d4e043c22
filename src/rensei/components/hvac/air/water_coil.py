"""What heating and cooling coils share: a rated point, and a valve on their water."""

from collections.abc import Callable
from typing import Literal

from rensei.components.hvac.stream import TINY, Stream
from rensei.components.plant.water import check_share
from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value

_FLOW_EXPONENT = 0.8  # with which the air's film grows with its flow


def transfer_units(rated: Value, air_flow: Value, flow: Value) -> Value:
    """A coil's NTU at a flow (kg/s), from the `rated` one at its `air_flow` (m3/s)."""
    return rated * (AIR.density * air_flow / maximum(flow, TINY)) ** (1 - _FLOW_EXPONENT)


def water_stream(net: Network, inlet: Expression, flow: Value | None) -> Stream:
    """Water from `inlet` to the port `water_outlet`, with its outputs."""
    water = Stream(net, "water", inlet, net.fluid_port("water_outlet"), fluid=WATER, flow=flow)
    net.output("water_flow", water.signed_flow, unit="kg/s")
    net.output("water_temperature", water.leaving, unit="degC", description="As it leaves")
    return water


class WaterCoil(Component):
    """The base class of coils whose valve holds the leaving air at a set point."""

    valve: Literal["two-way", "three-way"] = "two-way"
    air_flow: float = parameter(
        1.0, unit="m3/s", above=0, description="Rated, at sea level", plausible=(None, 500)
    )
    command: float = signal(1.0, unit="1", description="The most that the valve may open")

    def _water(
        self, net: Network, rated: Value
    ) -> tuple[Expression, Value, Callable[[Value], Stream]]:
        """The entering water, and the most (W/K) that the valve lets through the coil.

        The third result takes what the coil then needs (W/K), and gives the stream.
        """
        inlet, opening = net.fluid_port("water_inlet"), clip(self.command, 0.0, 1.0)
        check_share(net, "command", self.command)
        if self.valve == "three-way":
            water = water_stream(net, inlet, None)
            return inlet, opening * water.rate, lambda _: water

        def throttled(needed: Value) -> Stream:
            flow = clip(needed, 0.0, opening * rated) / WATER.specific_heat
            return water_stream(net, inlet, net.held(flow))

        return inlet, opening * rated, throttled
