"""A direct-expansion cooling coil with its condensing unit."""

from typing import NamedTuple

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.sources.part_load import SingleStage
from rensei.components.hvac.sources.performance import Cooling, Curves
from rensei.components.hvac.stream import TINY, air_stream, report_unmet, standard_density
from rensei.components.plant.water import check_share
from rensei.components.psychrometrics import LATENT_HEAT, enthalpy, saturated, wet_bulb, wet_surface
from rensei.math import clip, exp, log, maximum, minimum, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

USUAL_FLOW = 1 / 18000  # m3/s for each W of the rating
_LEAST_FLOW, _MOST_FLOW = 0.5, 1.5  # shares of the rated flow, within which its figures hold
_DAMPING = 0.8  # of the search for the humidity at which the coil is just dry
_TYPICAL = Curves(  # of a rooftop unit, as the templates of EnergyPlus have them
    capacity=(0.942587793, 0.009543347, 0.00068377, -0.011042676, 0.000005249, -0.00000972),
    input_ratio=(0.342414409, 0.034885008, -0.0006237, 0.004977216, 0.000437951, -0.000728028),
    supply_range=(12.78, 23.89),
    source_range=(18, 46.11),
)


class DXCooling(SingleStage, Cooling):
    """The catalogue figures of an air conditioner, by default at AHRI 210/240's point."""

    rating: float = parameter(
        18000.0, unit="W", above=0, description="Gross, sensible and latent", plausible=(100, None)
    )
    rated_cop: float = parameter(
        3.5, unit="1", above=0, description="Without the indoor fan", plausible=(None, 9)
    )
    rated_supply: float = parameter(19.4, unit="degC", description="The entering air's wet bulb")
    rated_air: float = parameter(26.7, unit="degC", description="Its dry bulb")
    sensible_share: float = parameter(0.75, unit="1", above=0, at_most=1, description="As rated")
    approach: float = parameter(12.0, unit="K", at_least=0, at_most=50, applies="only with a table")
    curves: Curves | None = _TYPICAL


class _Running(NamedTuple):
    """A coil while its compressor runs."""

    sensible: Value  # W
    latent: Value  # W
    power: Value  # W
    wet_bulb: Value  # °C
    driest: Value  # kg/kg in the entering air, below which nothing condenses


class DXCoolingCoil(DXCooling, Component):
    """Cools and dries the air that passes with a compressor, and rejects the heat to the `source`.

        enthalpy at the surface = entering enthalpy - capacity / (flow * (1 - bypass factor))
        leaving = surface + bypass factor * (entering - surface), in temperature and in humidity

    Capacity and COP come from `curves` or a `table` as for a `Chiller`, with the entering wet bulb
    as the supply. The surface is saturated, and the bypass factor follows from the rated point. A
    dry coil has the capacity at which it is just dry. It runs at the share `command` of that, or
    less if that reaches a `set_point`. Condensate drains away. Below half the rated flow the load
    falls with the flow. Source: the single-speed DX coil of the EnergyPlus Engineering Reference.
    """

    air_flow: float | None = parameter(
        None,
        unit="m3/s",
        above=0,
        description="Rated; else 1 for each 18 kW",
        plausible=(None, 500),
    )
    set_point: float = signal(
        0.0, unit="degC", description="Of the leaving air; 0 or less means none"
    )
    command: float = signal(1.0, unit="1", description="Share of the capacity")
    cycling_flow: float = signal(
        0.0, unit="m3/s", description="While it is on, of a fan that cycles with the compressor"
    )
    cycling_power: float = signal(
        0.0, unit="W", description="Of that fan; the coil removes its heat while it starts"
    )

    def build(self, net: Network) -> None:
        net.count_as("supply")
        air, source = air_stream(net), net.heat_port("source")
        volume = USUAL_FLOW * self.rated.capacity if self.air_flow is None else self.air_flow
        rated_flow = AIR.density * volume
        flow = where(self.cycling_flow > 0, self.cycling_flow * standard_density(net), air.flow)
        share = clip(flow / rated_flow, _LEAST_FLOW, _MOST_FLOW)
        contact = 1 - exp(log(self._bypass_factor(net, rated_flow)) / share)
        state = source, air.entering, air.entering_humidity, net.site("pressure", SEA_LEVEL)
        full = _Running(*map(net.held, self._running(*state, share, contact * share * rated_flow)))

        has_set_point = self.set_point > 0
        needed = air.rate * (air.entering - self.set_point) / maximum(full.sensible, TINY)
        most = minimum(clip(self.command, 0.0, 1.0), air.flow / (_LEAST_FLOW * rated_flow))
        load = net.held(where(has_set_point, clip(needed, 0.0, most), most))
        starting = self.cycling_power * (1 / self.cycling_factor(load) - 1)
        sensible = load * (full.sensible + starting)
        sensible = -net.source(air.leaving, -net.held(sensible))
        # As a conductance to the driest air, condensation cannot overshoot however long the step.
        excess = air.entering_humidity - full.driest
        drying = load * full.latent / LATENT_HEAT / maximum(excess, TINY)
        drying = net.held(minimum(drying, air.flow) * (excess > 0))
        condensate = -net.source(air.leaving_humidity, -drying * excess)
        latent, power = LATENT_HEAT * condensate, net.held(full.power * self.input_share(load))
        net.source(source, sensible + latent + power)

        net.output("cooling", sensible + latent, unit="W", description="Sensible and latent")
        net.output("latent_cooling", latent, unit="W")
        net.output("sensible_capacity", full.sensible, unit="W")
        net.output("power", power, unit="W", description="Of the compressor and the outdoor fan")
        net.output("run_fraction", self.run_fraction(load), unit="1")
        net.output("condensation", condensate, unit="kg/s")
        net.output("outlet_humidity", air.leaving_humidity, unit="kg/kg")
        net.end_use(power, carrier="electricity", use="cooling", delivered=sensible + latent)
        report_unmet(net, air, has_set_point * (self.command > 0) * (air.leaving - self.set_point))
        check_share(net, "command", self.command)
        self.check_part_load(net)
        self.check_performance(net, source, full.wet_bulb, load > 0)

    def sensible_capacity(self, source: Value, air: Value, humidity: Value) -> Value:
        """That (W) with the usual flow at sea level, for sizing."""
        flow = AIR.density * USUAL_FLOW * self.rated.capacity
        contact = 1 - self._bypass_factor(None, flow)
        return self._running(source, air, humidity, SEA_LEVEL, 1.0, contact * flow).sensible

    def _running(
        self, source: Value, air: Value, humidity: Value, pressure: Value, share: Value, flow: Value
    ) -> _Running:
        """At a `share` of the rated flow, of which `flow` (kg/s) reaches the surface."""

        def full_load(humidity: Value) -> tuple[Value, Value, Value]:
            supply = wet_bulb(air, humidity, pressure)
            capacity, cop = self.full_load(source, supply)
            return capacity * (0.8 + 0.2 * share), cop, supply

        rate = AIR.specific_heat * flow
        surface = air - self.full_load(source, air - 7).capacity / rate  # a first guess
        for _ in range(2):
            dry = air - full_load(saturated(surface, pressure))[0] / rate
            surface += _DAMPING * (dry - surface)
        driest = saturated(surface, pressure)
        wet = maximum(humidity, driest)
        capacity, cop, supply = full_load(wet)
        surface = wet_surface(enthalpy(air, wet) - capacity / flow, 0.0, pressure)
        latent = (humidity > driest) * clip(capacity - rate * (air - surface), 0.0, capacity)
        power = capacity / cop * (1.1552 - 0.1808 * share + 0.0256 * share * share)
        return _Running(capacity - latent, latent, power, supply, driest)

    def _bypass_factor(self, net: Network | None, flow: Value) -> Value:
        """Follow the line from the entering through the leaving air to saturation, as rated.

        With a `net`, it also checks the rated point.
        """
        air = self.rated_air
        depression = AIR.specific_heat * (air - self.rated_supply) / LATENT_HEAT
        humidity = saturated(self.rated_supply, SEA_LEVEL) - depression
        drop = self.sensible_share * self.rated.capacity / (AIR.specific_heat * flow)
        slope = (1 / self.sensible_share - 1) * AIR.specific_heat / LATENT_HEAT

        def deficit(at: Value) -> Value:
            return saturated(at, SEA_LEVEL) - humidity + slope * (air - at)

        surface: Value = self.rated_supply
        for _ in range(7):  # Newton's method
            gradient = (deficit(surface + 0.01) - deficit(surface)) / 0.01
            surface -= clip(deficit(surface) / maximum(gradient, TINY), -5.0, 5.0)
        factor = 1 - drop / maximum(air - surface, TINY)
        bounded = clip(factor, 1e-3, 0.99)
        if net is None:
            return bounded
        net.require(
            (absolute(deficit(surface)) < 1e-6) * (depression > 0),
            "no coil gives a sensible_share of {} at this rated point. Check that, rated_air and "
            "rated_supply, which is the wet bulb.",
            self.sensible_share,
        )
        net.notice(
            "as rated, its air would leave at {} °C and beyond saturation, so the sensible share "
            "is lower than given. Check that, and the flow: about 1 m3/s for each 18 kW is usual.",
            when=factor < 0,
            value=air - drop,
        )
        return bounded
