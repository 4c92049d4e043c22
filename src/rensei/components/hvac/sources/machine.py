"""What a chiller and a heat pump have in common."""

from rensei.components.hvac.control import limited
from rensei.components.hvac.sources.part_load import PartLoad
from rensei.components.hvac.sources.performance import Cooling, FullLoad
from rensei.components.hvac.sources.water_side import WaterSide
from rensei.math import clip, maximum, minimum
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value

_WIDEST_SPREAD = 20.0  # K by which a water source may change as it passes
_NO_CAPACITY = 1e-9  # W; less is not divided by


class Source:
    """The machine's other side: the heat port `source`, or a second stream of water."""

    def __init__(self, net: Network, machine: "Machine") -> None:
        self.point: Expression
        self.temperature: Value
        if machine.water_source:
            water = WaterSide(net, machine.water, machine.start_temperature, "source_")
            self.point, self.temperature = water.node, water.entering
            self._most: Value | None = water.capacity_rate * _WIDEST_SPREAD
            self.is_closed: Value = 0.0
        else:
            self.point = self.temperature = port = net.heat_port("source")
            self._most, self.is_closed = None, port.is_closed

    def limited(self, capacity: Value) -> Value:
        """The capacity (W) that the source's flow allows."""
        return capacity if self._most is None else minimum(capacity, self._most)


class Machine(PartLoad, Component):
    """The base class of machines whose compressor moves heat between water and a source."""

    water_source: bool = False  # if so, `source_inlet` and `source_outlet` replace `source`
    water: float = parameter(10.0, unit="kg", above=0, description="That it holds")
    start_temperature: float = parameter(20.0, unit="degC")
    command: float = signal(1.0, unit="1", description="Share of the capacity at hand")

    def power(self, duty: Value, full: FullLoad) -> Value:
        """The electric power (W) for giving this much heat or cold (W)."""
        load = duty / maximum(full.capacity, _NO_CAPACITY)
        return full.capacity / full.cop * self.input_share(load)

    def cool(
        self,
        net: Network,
        rated: Cooling,
        sides: tuple[WaterSide, Source],
        target: Value,
        on: Value,
    ) -> tuple[Value, Value, Value]:
        """Cool the water to the `target`. Returns the power and the shortfall (W), and the COP."""
        water, source = sides
        full = rated.full_load(source.temperature, net.held(water.node))
        most = on * clip(self.command, 0.0, 1.0) * source.limited(full.capacity)
        demand = -water.demand(target)
        cooling = -net.diffuse(None, water.node, -limited(net, demand, most))
        power = self.power(cooling, full)
        net.source(source.point, cooling + power)
        net.output("cooling", cooling, unit="W", description="Taken from the water")
        net.end_use(power, carrier="electricity", use="cooling", delivered=cooling)
        rated.check_performance(net, source.temperature, water.node, cooling > 0)
        return power, on * (demand - most), full.cop
