"""The indoor coil of an air-to-air heat pump, as it heats."""

from rensei.components.hvac.control import NO_SET_POINT
from rensei.components.hvac.sources.air_side import heating_demand
from rensei.components.hvac.sources.part_load import SingleStage
from rensei.components.hvac.sources.performance import Heating
from rensei.components.hvac.stream import TINY, air_stream
from rensei.components.plant.water import check_share
from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class DXHeating(SingleStage, Heating):
    """The catalogue figures of an air-to-air heat pump, by default at AHRI 210/240's point."""

    rated_cop: float = parameter(3.5, unit="1", at_least=1, description="Without the indoor fan")
    rated_source: float = parameter(8.3, unit="degC")
    rated_supply: float = parameter(21.1, unit="degC", description="Of the entering air")
    approach: float = parameter(
        15.0, unit="K", at_least=0, at_most=50, applies="only with no curves"
    )
    lowest_source: float | None = parameter(
        -20.0, unit="degC", description="Below it the compressor stops"
    )
    defrost_loss: float | None = parameter(
        0.1, unit="1", at_least=0, at_most=0.5, description="Of the heat, in damp air at 2 °C"
    )


class DXHeatingCoil(DXHeating, Component):
    """Heats the air that passes with a compressor, which draws on the `source`.

        heat = command * capacity, but no more than brings the air to a `set_point`, or to 80 °C
        power = capacity / COP * input share(heat / capacity)

    Capacity, COP, frost and part load are as for a `HeatPump`, with the entering air as the supply.
    With no flow, or with reversed flow, it is off.
    """

    set_point: float = signal(
        NO_SET_POINT, unit="degC", description="Of the leaving air; 100 or more means none"
    )
    command: float = signal(1.0, unit="1", description="Share of the capacity")

    def build(self, net: Network) -> None:
        net.count_as("supply")
        air, source = air_stream(net), net.heat_port("source")
        full = self.available(net, source, air.entering, source, self.command > 0)
        capacity, cop = net.held(full.capacity), net.held(full.cop)
        most = clip(self.command, 0.0, 1.0) * capacity
        heat = net.source(air.leaving, heating_demand(net, air, self.set_point, most, self.command))
        power = capacity / cop * self.input_share(heat / maximum(capacity, TINY))
        net.source(source, power - heat)
        net.output("heat", heat, unit="W", description="Given to the air")
        net.output("capacity", capacity, unit="W")
        net.output("power", power, unit="W", description="Electric")
        net.end_use(power, carrier="electricity", use="heating", delivered=heat)
        check_share(net, "command", self.command)
        self.check_part_load(net)
