"""A boiler."""

from itertools import pairwise

from rensei.components.hvac.control import limited
from rensei.components.hvac.sources.burner import BEST_EFFICIENCY, Burner
from rensei.components.hvac.sources.water_side import WaterSide, count_heating
from rensei.components.plant.water import check_share
from rensei.errors import ModelError
from rensei.math import Table, clip, lookup
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value


class Boiler(Burner, Component):
    """Heats the water that passes to its set point, as far as its rating allows.

        heat = flow * c * (set_point - entering), from 0 to command * rating
        fuel_power = rating / efficiency * input share(heat / rating)

    The input share follows from `least_load`, `cycling_loss` and `part_load`; without them the
    efficiency is constant. For a condensing boiler, `efficiency_table` has rows of the entering
    water's temperature and the efficiency, which is held beyond its ends. With no flow it is off.
    Source: the hot-water boiler of the EnergyPlus Engineering Reference.
    """

    efficiency_table: list[tuple[float, float]] = []
    water: float = parameter(20.0, unit="kg", above=0, description="That it holds")
    start_temperature: float = parameter(20.0, unit="degC")
    set_point: float = signal(70.0, unit="degC", description="Of the leaving water")
    command: float = signal(1.0, unit="1", description="Share of the rating at hand")
    hot_water: float = signal(0.0, unit="1", description="Share of its fuel that counts as that")

    def build(self, net: Network) -> None:
        water = WaterSide(net, self.water, self.start_temperature)
        demand, most = water.demand(self.set_point), clip(self.command, 0.0, 1.0) * self.rating
        heat = net.diffuse(None, water.node, limited(net, demand, most))
        fuel = self.fuel_power(heat, self._efficiency(water.entering))
        net.output("heat", heat, unit="W", description="Given to the water")
        net.output("fuel_power", fuel, unit="W")
        count_heating(net, fuel, heat, self.fuel, self.hot_water)
        water.report_unmet(demand - most, self.command > 0)
        water.check_flow(self.rating)
        check_share(net, "command", self.command)
        self.check_part_load(net)

    def _efficiency(self, entering: Value) -> Value:
        if not self.efficiency_table:
            return self.efficiency
        temperatures, values = zip(*sorted(self.efficiency_table), strict=True)
        is_rising = all(-50 < low < high < 400 for low, high in pairwise(temperatures))
        if not (values[1:] and is_rising and all(0 < value <= BEST_EFFICIENCY for value in values)):
            raise ModelError(
                f"efficiency_table is {[*map(list, self.efficiency_table)]}. Give two or more rows "
                "for different temperatures in °C, as in [[30, 0.97], [60, 0.87]]."
            )
        return lookup(Table(temperatures, values), entering)
