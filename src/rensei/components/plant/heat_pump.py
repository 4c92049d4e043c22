"""A heat pump that warms water, and may cool it too."""

from rensei.components.hvac.control import NO_SET_POINT, limited
from rensei.components.hvac.sources.machine import Machine, Source
from rensei.components.hvac.sources.performance import Cooling, Heating
from rensei.components.hvac.sources.water_side import WaterSide, count_heating
from rensei.components.plant.water import check_share
from rensei.math import clip, maximum, nominal, where
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Input, Port
from rensei.network.symbolic.expression import Value

_FADE = 2.0  # K below the highest temperature, from where the heat falls to nothing


class HeatPump(Machine, Heating):
    """A heat pump that reaches a fixed share of Carnot's efficiency, or follows a table or curves.

        capacity = rating * (1 + rating_growth * (source - rated_source))
        COP = share * condensing / (condensing - evaporating), and at least 1
        heat = command * capacity, but no more than brings the water to a `set_point`

    It condenses an `approach` above the leaving water and evaporates as far below the `source`,
    from which it takes the heat less the power. The heat fades out at `highest_temperature`.
    `running` can command its pump. Part load is as for a `Chiller`, and frost lowers capacity and
    COP alike. An electric backup heater adds what the set point still needs. With a table
    `cooling` of a `Chiller`'s ratings it is reversible, and cools while `reverse` is 1.
    """

    highest_temperature: float = parameter(60.0, unit="degC")
    backup_power: float | None = parameter(None, unit="W", at_least=0, plausible=(100, None))
    backup_below: float | None = parameter(
        None, unit="degC", description="The source above which the backup heater stays off"
    )
    cooling: Cooling | None = None
    set_point: float = signal(
        NO_SET_POINT, unit="degC", description="Of the leaving water; 100 or more means none"
    )
    cooling_set_point: float = signal(7.0, unit="degC", applies="only with `cooling`")
    reverse: float = signal(0.0, unit="1", description="1 to cool")
    hot_water: float = signal(0.0, unit="1", description="Share of its power that counts as that")

    def build(self, net: Network) -> None:
        water, source = WaterSide(net, self.water, self.start_temperature), Source(net, self)
        heats: Value = 1.0 if self.cooling is None else net.held(self.reverse < 0.5)
        command = heats * clip(self.command, 0.0, 1.0)
        has_set_point = net.held(self._may_have_set_point() * (self.set_point < NO_SET_POINT))
        demand = water.demand(where(has_set_point, self.set_point, self.highest_temperature))

        air = source.point if isinstance(source.point, Port) else None
        full = self.available(net, source.temperature, water.node, air, command > 0)
        most = command * source.limited(full.capacity)
        wanted = (1 - has_set_point) * most + has_set_point * clip(demand, 0.0, most)
        heat = self._condense(net, water, wanted, has_set_point)
        power = heat + net.source(source.point, self.power(heat, full) - heat)
        backup, spare = self._back_up(net, water, source, demand - heat, command, has_set_point)
        power += backup
        count_heating(net, power, heat + backup, "electricity", self.hot_water)
        shortfall, cop = has_set_point * heats * (demand - heat - spare), full.cop
        cooling: Value = 0.0
        if self.cooling is not None:
            sides, target = (water, source), self.cooling_set_point
            used, lacking, in_cooling = self.cool(net, self.cooling, sides, target, 1 - heats)
            power, shortfall, cop = power + used, shortfall + lacking, where(heats, cop, in_cooling)
            cooling = net["cooling"]

        net.output("heat", heat + backup, unit="W", description="Given to the water")
        net.output("power", power, unit="W", description="Electric")
        net.output(
            "source_heat", power - heat + cooling, unit="W", description="Given to the source"
        )
        net.output("cop", cop, unit="1", description="At full load")
        net.output("running", self.command > 0, unit="1")
        water.report_unmet(shortfall, self.command > 0)
        water.check_flow(self.rated.capacity)
        check_share(net, "command", self.command)
        self.check_part_load(net)
        net.notice(
            "highest_temperature is {} °C, so it never reaches its rated_supply. Raise it.",
            when=self.highest_temperature < self.rated_supply,
            value=self.highest_temperature,
        )
        net.notice(
            "reverse has no effect. It applies only with `cooling`.",
            when=self.cooling is None and self.reverse >= 0.5,
        )
        is_alone = spare <= 0
        net.notice(
            "its set_point of {} °C is above highest_temperature. Raise that, or give it a "
            "backup_power.",
            when=has_set_point * command * (self.set_point > self.highest_temperature) * is_alone,
            value=self.set_point,
        )
        net.notice(
            "its source is closed, so all its heat is electric power, whatever `cop` shows. "
            "Connect the source.",
            when=source.is_closed * (self.command > 0),
        )

    def _may_have_set_point(self) -> Value:
        """One that is neither given nor connected stays out of the equations, in an FMU too."""
        assert isinstance(self.set_point, Input)
        own = self.set_point.default
        return 1.0 if own is not None and nominal(own < NO_SET_POINT) else self.set_point.is_fed

    def _back_up(
        self,
        net: Network,
        water: WaterSide,
        source: Source,
        lacking: Value,
        command: Value,
        has_set_point: Value,
    ) -> tuple[Value, Value]:
        """The heat that the backup heater gives, and the most that it could give now (W)."""
        if self.backup_power is None:
            message = "backup_below has no effect without a backup_power."
            net.notice(message, when=self.backup_below is not None)
            return 0.0, 0.0
        most = command * self.backup_power
        if self.backup_below is None:
            net.notice(
                "its backup heater runs whenever the compressor does. Give a set_point, or "
                "backup_below.",
                when=(1 - has_set_point) * (self.backup_power > 0),
            )
        else:
            most *= net.held(source.temperature < self.backup_below)
        heat = net.diffuse(None, water.node, limited(net, lacking, most))
        net.output("backup", heat, unit="W", description="Counted in both heat and power")
        return heat, most

    def _condense(self, net: Network, water: WaterSide, wanted: Value, either_way: Value) -> Value:
        """Give the water the `wanted` heat, or less near the limit. Returns what it gets.

        While the flow can carry it away this is a plain source. Otherwise it is a link to the
        limit, which cannot carry the water past it however long the step.
        """
        limit, node = net.boundary("condenser", self.highest_temperature), water.node
        # Reading the outlet's side costs a pass in each step, which only a set point is worth.
        forwards = water.capacity_rate * (water.flow > 0) * (limit - _FADE - net["inlet"])
        carried = where(either_way, water.demand(limit - _FADE), forwards)
        free = net.held((wanted < carried) & (node < limit - _FADE))
        conductance = (1 - free) * wanted * (node < limit) / maximum(limit - node, _FADE)
        heat = net.source(node, free * wanted)
        return heat + net.link(limit, node, conductance=conductance)
