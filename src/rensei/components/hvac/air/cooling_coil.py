"""A coil that cools air with water, and condenses its vapour."""

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.air.water_coil import WaterCoil, transfer_units
from rensei.components.hvac.stream import TINY, air_stream, report_unmet
from rensei.components.psychrometrics import LATENT_HEAT, enthalpy, saturated, wet_surface
from rensei.math import exp, log, maximum, minimum
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value


class CoolingCoil(WaterCoil):
    """A coil in which chilled water cools air to a `set_point`, as far as it can.

        leaving = surface + bypass factor * (entering - surface), in temperature and in humidity
        sensible + latent = UA * (surface - mean of the entering and the leaving water)

    This is the model of the apparatus dew point (Carrier 1965): the air at the surface is saturated
    if the surface is below the dew point, and otherwise the coil is dry. The condensate drains
    away, and its latent heat goes to the water, which leaves no warmer than the air enters. UA
    follows from the rated point. The bypass factor is exp(-NTU), where NTU goes as the air's flow
    to the power -0.2. The valve is as in `HeatingCoil`.
    """

    rating: float = parameter(
        20000.0, unit="W", above=0, description="Sensible and latent", plausible=(20, None)
    )
    rated_air: float = parameter(27.0, unit="degC", description="As it enters")
    rated_humidity: float = parameter(
        0.0105, unit="kg/kg", at_least=0, at_most=0.1, description="Of that air"
    )
    rated_supply: float = parameter(7.0, unit="degC", description="Of the entering water")
    rated_return: float = parameter(12.0, unit="degC", description="Of the leaving water")
    bypass_factor: float = parameter(0.1, unit="1", above=0, at_most=0.9, description="Rated")
    set_point: float = signal(13.0, unit="degC", description="Of the leaving air")

    def build(self, net: Network) -> None:
        net.count_as("supply")
        air, pressure = air_stream(net), net.site("pressure", SEA_LEVEL)
        rated_rate, resistance = self._fit(net)
        supply, most, draw = self._water(net, rated_rate)
        contact = 1 - exp(-transfer_units(-log(self.bypass_factor), self.air_flow, air.flow))
        flow = net.held(contact * air.flow)  # kg/s that reach the surface

        state = flow, air.entering, air.entering_humidity, pressure
        conductance = most / (most * resistance + 0.5)  # from the surface to the entering water
        span = maximum(air.entering - supply, 0.0)
        coldest = maximum(
            _surface(*state, -conductance * supply, conductance), _surface(*state, most * span)
        )
        wanted = air.entering - (air.entering - self.set_point) / contact
        surface = net.held(minimum(maximum(wanted, coldest), air.entering))
        is_on = net.held((wanted < air.entering) & (coldest < air.entering) & (most * span > 0))
        # Each rate is linear in the entering air, so that the recirculated air is solved for.
        sensible = (
            net.held(is_on * (wanted >= coldest)) * air.rate * (air.entering - self.set_point)
        )
        limited = net.held(is_on * (wanted < coldest) * flow * AIR.specific_heat)
        sensible += limited * (air.entering - surface)
        excess = air.entering_humidity - net.held(saturated(surface, pressure))
        condensate = net.held(is_on * (excess > 0) * flow) * excess

        heat = sensible + LATENT_HEAT * condensate
        rise = minimum(2 * (surface - supply - heat * resistance), span)
        water = draw(heat / maximum(rise, TINY))
        net.diffuse(air.leaving, water.leaving, sensible)
        net.source(water.leaving, LATENT_HEAT * condensate, label="condensation")
        net.source(air.leaving_humidity, -condensate, label="condensation")
        net.output("cooling", maximum(heat, 0.0), unit="W", description="Sensible and latent")
        net.output("latent_cooling", LATENT_HEAT * condensate, unit="W")
        net.output("condensation", condensate, unit="kg/s")
        net.output("outlet_humidity", air.leaving_humidity, unit="kg/kg")
        report_unmet(net, air, contact * (minimum(coldest, air.entering) - wanted))

    def _fit(self, net: Network) -> tuple[Value, Value]:
        """The rated capacity rate of the water (W/K), and 1 / UA."""
        supply, back = self.rated_supply, self.rated_return
        message = "rated_return is {} °C, but must lie between rated_supply and rated_air."
        net.require((back > supply) & (back < self.rated_air), message, back)
        flow = (1 - self.bypass_factor) * AIR.density * self.air_flow
        surface = _surface(flow, self.rated_air, self.rated_humidity, SEA_LEVEL, self.rating)
        message = (
            "the rating needs a surface at {} °C, which is colder than the rated water. Lower the "
            "rating, the bypass_factor or the water's temperatures, or raise air_flow."
        )
        net.require(surface > (supply + back) / 2, message, surface)
        return self.rating / (back - supply), (surface - (supply + back) / 2) / self.rating


def _surface(
    flow: Value, air: Value, humidity: Value, pressure: Value, heat: Value, slope: Value = 0.0
) -> Value:
    """The temperature t of a surface, dry or wet, to which air (kg/s) gives heat + slope * t."""
    heat, slope = heat / maximum(flow, TINY), slope / maximum(flow, TINY)
    dry = (AIR.specific_heat * air - heat) / (AIR.specific_heat + slope)
    return maximum(dry, wet_surface(enthalpy(air, humidity) - heat, slope, pressure))
