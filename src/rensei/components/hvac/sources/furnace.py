"""A furnace: a burner that heats air."""

from rensei.components.hvac.control import NO_SET_POINT
from rensei.components.hvac.sources.air_side import heating_demand
from rensei.components.hvac.sources.burner import Burner
from rensei.components.hvac.stream import air_stream
from rensei.components.plant.water import check_share
from rensei.math import clip
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class FurnaceRatings(Burner):
    """The catalogue figures of a furnace."""

    efficiency: float = parameter(0.8, unit="1", above=0, at_most=1.2, description="At full load")
    draft_fan: float = parameter(
        0.0, unit="W", at_least=0, description="Its power while the burner is at full load"
    )


class Furnace(FurnaceRatings, Component):
    """Heats the air that passes with a burner, as a furnace or a rooftop unit's gas coil does.

        heat = command * rating, but no more than brings the air to a `set_point`, or to 80 °C
        fuel_power = rating / efficiency * input share(heat / rating)

    The input share is as for a `Boiler`. The draft fan's power follows the load, and does not warm
    the air. With no flow, or with reversed flow, it is off. Source: the furnace of ASHRAE 140.
    """

    set_point: float = signal(
        NO_SET_POINT, unit="degC", description="Of the leaving air; 100 or more means none"
    )
    command: float = signal(1.0, unit="1", description="Share of the rating")

    def build(self, net: Network) -> None:
        net.count_as("supply")
        air, most = air_stream(net), clip(self.command, 0.0, 1.0) * self.rating
        heat = net.source(air.leaving, heating_demand(net, air, self.set_point, most, self.command))
        fuel = self.fuel_power(heat, self.efficiency)
        draft = self.draft_fan * heat / self.rating
        net.output("heat", heat, unit="W", description="Given to the air")
        net.output("fuel_power", fuel, unit="W")
        net.output("power", draft, unit="W", description="Of the draft fan")
        net.end_use(fuel, carrier=self.fuel, use="heating", delivered=heat)
        net.end_use(draft, carrier="electricity", use="fans")
        check_share(net, "command", self.command)
        self.check_part_load(net)
