"""Three-way valves that temper a supply with its own return."""

from rensei.components.plant.water import check_share, net_flow
from rensei.math import clip, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_MIN_SPAN = 0.1  # K between source and bypass; a smaller difference is not divided by


class ThreeWayValve(Component):
    """The base class of valves with a mixing chamber and a bypass from the load's return."""

    water: float = parameter(2.0, unit="kg", above=0, description="That it holds")
    start_temperature: float = parameter(20.0, unit="degC")

    def opening(self, source: Value, bypass: Value) -> Value:
        """The share of the load's flow that comes from the source, given both temperatures."""
        raise NotImplementedError

    def build(self, net: Network) -> None:
        capacity = WATER.specific_heat * self.water / 2
        tee, mixed = (
            net.node(name, capacity=capacity, start=self.start_temperature)
            for name in ("tee", "chamber")
        )
        source = net.fluid_port("from_source")
        opening = clip(self.opening(source, tee), 0.0, 1.0)
        load = net.stream(
            net.fluid_port("from_load"), tee, mixed, net.fluid_port("to_load"), fluid=WATER
        )
        drawn = net.stream(source, mixed, tee, net.fluid_port("to_source"), flow=opening * load)
        net.notice(
            "{} kg/s runs backwards, from to_load to from_load, so it does not mix the load's "
            "supply. Turn the pump or the connections round.",
            when=load < -1e-9,
            value=-load,
        )
        net_flow(net, tee, mixed, [load, -drawn])
        net.output("opening", opening, unit="1", description="Share of the flow from the source")
        net.output("temperature", mixed, unit="degC", description="Of the water to the load")


class MixingValve(ThreeWayValve):
    """A commanded three-way valve with its bypass.

        to_load = command * from_source + (1 - command) * from_load

    The pump belongs in the load's circuit; the source's circuit carries `command` times its flow.
    """

    command: float = signal(1.0, unit="1", description="Share of the flow from the source")

    def build(self, net: Network) -> None:
        check_share(net, "command", self.command)
        super().build(net)

    def opening(self, source: Value, bypass: Value) -> Value:
        return self.command


class ThermostaticValve(ThreeWayValve):
    """A three-way valve with its bypass, which mixes to a set point if it can.

        opening = (set_point - from_load) / (from_source - from_load), within 0 and 1

    The source may be the warmer or the colder. The pump belongs in the load's circuit. For tap
    water, the mains enter at `from_load`.
    """

    set_point: float = signal(40.0, unit="degC")

    def opening(self, source: Value, bypass: Value) -> Value:
        span = source - bypass
        return (self.set_point - bypass) / where(absolute(span) < _MIN_SPAN, _MIN_SPAN, span)
