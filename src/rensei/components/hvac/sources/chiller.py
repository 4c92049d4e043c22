"""A chiller."""

from rensei.components.hvac.sources.machine import Machine, Source
from rensei.components.hvac.sources.performance import Cooling
from rensei.components.hvac.sources.water_side import WaterSide
from rensei.components.plant.water import check_share
from rensei.network.model.network import Network
from rensei.network.model.parameters import signal


class Chiller(Machine, Cooling):
    """Cools the water that passes to its set point, as far as its capacity allows.

        cooling = flow * c * (entering - set_point), from 0 to command * capacity
        power = capacity / COP * input share(cooling / capacity)

    Capacity and COP come from a `table`, from `curves`, or else from the rated point: the COP keeps
    its share of Carnot's, and the capacity grows with the supply and falls 1 % for each kelvin of
    the source. The input share follows from `least_load`, `cycling_loss` and `part_load`. Cooling
    and power both go to the `source`. With no flow it is off.
    Source: the electric chiller of DOE-2, as the EnergyPlus Engineering Reference gives it.
    """

    set_point: float = signal(7.0, unit="degC", description="Of the leaving water")

    def build(self, net: Network) -> None:
        water, source = WaterSide(net, self.water, self.start_temperature), Source(net, self)
        power, shortfall, cop = self.cool(net, self, (water, source), self.set_point, 1.0)
        net.output("power", power, unit="W", description="Electric")
        net.output("cop", cop, unit="1", description="At full load")
        water.report_unmet(shortfall, self.command > 0)
        water.check_flow(self.rated.capacity)
        check_share(net, "command", self.command)
        self.check_part_load(net)
        net.notice(
            "its source is closed, so its heat goes nowhere. Connect it.", when=source.is_closed
        )
