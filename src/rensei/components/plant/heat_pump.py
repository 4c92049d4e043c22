"""A heat pump that warms water."""

from rensei.components.plant.water import check_flow, check_share, pass_through
from rensei.constants import ZERO_CELSIUS
from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value

_MIN_LIFT = 15.0  # K; a compressor keeps this much however close source and water are
_FADE = 2.0  # K below the highest temperature, from where the heat falls to nothing
_SOURCE_RANGE = 40.0  # K either side of the rated source, within which machines work
_LEAST_RISE = 0.25  # K across the condenser; a flow that gives less cannot be meant


class HeatPump(Component):
    """A heat pump that reaches a fixed share of Carnot's efficiency, that of its rated point.

        heat = command * rating * (1 + rating_growth * (source - rated_source))
        COP = share * condensing / (condensing - evaporating), and at least 1

    It condenses an `approach` above the leaving water and evaporates as far below the `source`,
    from which it takes the heat less the power. The heat fades out at `highest_temperature`.
    Defrosting and losses in starting are left out. `running` can command its pump.
    """

    rating: float = parameter(
        6000.0, unit="W", above=0, description="Heat at the rated point", plausible=(100, None)
    )
    rated_cop: float = parameter(4.5, unit="1", at_least=1)
    rated_source: float = parameter(7.0, unit="degC")
    rated_supply: float = parameter(35.0, unit="degC", description="Of the leaving water")
    rating_growth: float = parameter(
        0.02, unit="1/K", at_least=0, description="With the source", plausible=(None, 0.2)
    )
    approach: float = parameter(5.0, unit="K", at_least=0, at_most=50)
    highest_temperature: float = parameter(60.0, unit="degC")
    water: float = parameter(10.0, unit="kg", above=0, description="That it holds")
    start_temperature: float = parameter(20.0, unit="degC")
    command: float = signal(1.0, unit="1", description="Share of the full heat")

    def build(self, net: Network) -> None:
        capacity = WATER.specific_heat * self.water
        water = net.node("water", capacity=capacity, start=self.start_temperature)
        flow = pass_through(net, [water])
        source = net.heat_port("source")

        ideal = self._carnot(self.rated_source, self.rated_supply)
        message = "rated_cop is above Carnot's {} at the rated point. Lower it, or the approach."
        net.require(self.rated_cop <= ideal, message, ideal)
        curve = self.rated_cop / ideal * self._carnot(source, water)
        cop = maximum(curve, 1.0)

        growth = maximum(1 + self.rating_growth * (source - self.rated_source), 0.0)
        wanted = clip(self.command, 0.0, 1.0) * self.rating * growth
        heat = self._condense(net, water, flow, wanted)
        taken = -net.source(source, heat * (1 / cop - 1))
        net.output("heat", heat, unit="W", description="Given to the water")
        net.output("power", heat - taken, unit="W", description="Electric")
        net.output("cop", cop, unit="1", description="Heat for each unit of power")
        net.output("running", self.command > 0, unit="1")
        check_flow(net, flow, self.rating / (WATER.specific_heat * _LEAST_RISE), "rating")
        check_share(net, "command", self.command)
        self._check_range(net, source, curve, growth)

        def check_source(_: object) -> None:
            net.notice(
                "its source is closed, so all its heat is electric power, whatever `cop` shows. "
                "Connect the source.",
                when=source in net._flat.connections.closed and self.command > 0,
            )

        net.at_site(check_source)

    def _check_range(self, net: Network, source: Expression, cop: Value, growth: Value) -> None:
        """Give notices for running where the two curves do not hold."""
        running = self.command > 0
        net.notice(
            "it runs with its source at {} °C, far outside the range of its curves. Check the "
            "source, rated_source and rating_growth, or switch it off there.",
            when=running & ((abs(source - self.rated_source) > _SOURCE_RANGE) | (growth <= 0)),
            value=source,
        )
        net.notice(
            "its curve gives a COP of {}, so it runs as a resistance heater. Check rated_cop.",
            when=running & (cop < 1 - 1e-9),
            value=cop,
        )
        net.notice(
            "highest_temperature is {} °C, so it never reaches its rated_supply. Raise it.",
            when=self.highest_temperature < self.rated_supply,
            value=self.highest_temperature,
        )

    def _condense(self, net: Network, water: Expression, flow: Value, wanted: Value) -> Value:
        """Give the water the `wanted` heat, or less near the limit. Returns what it gets.

        While the flow can carry it away this is a plain source. Otherwise it is a link to the
        limit, which cannot carry the water past it however long the step.
        """
        limit = net.boundary("condenser", self.highest_temperature)
        carried = WATER.specific_heat * maximum(flow, 0.0) * (limit - _FADE - net["inlet"])
        free = net.held((wanted < carried) & (water < limit - _FADE))
        conductance = (1 - free) * wanted * (water < limit) / maximum(limit - water, _FADE)
        heat = net.source(water, free * wanted)
        return heat + net.link(limit, water, conductance=conductance)

    def _carnot(self, source: Value, supply: Value) -> Value:
        lift = maximum(supply - source + 2 * self.approach, _MIN_LIFT)
        return (supply + self.approach + ZERO_CELSIUS) / lift
