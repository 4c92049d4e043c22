"""The rules by which ready systems size their air and their sources."""

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.sources.performance import Heating
from rensei.components.psychrometrics import saturated
from rensei.math import maximum, minimum
from rensei.network.model.fluids import AIR
from rensei.network.symbolic.expression import Value

HEAT_CAPACITY = AIR.density * AIR.specific_heat  # J/(m3.K), of air at sea level
_INDOOR_HUMIDITY, _OUTDOOR_HUMIDITY = 0.0095, 0.019  # kg/kg in summer; outdoors at most
_LEAST_CAPACITY = 0.3  # of a heat pump's rating, that is counted on for the design day


def summer_mixture(room: Value, outdoor: Value, share: Value) -> tuple[Value, Value]:
    """The air (°C, kg/kg) that meets a cooling coil, with a share of damp outdoor air."""
    damp = minimum(_OUTDOOR_HUMIDITY, 0.7 * saturated(outdoor, SEA_LEVEL))
    return (
        room + share * maximum(outdoor - room, 0.0),
        _INDOOR_HUMIDITY + share * maximum(damp - _INDOOR_HUMIDITY, 0.0),
    )


def heat_pump_rating(pump: Heating, load: Value, outdoor: Value, supply: Value) -> Value:
    """The rating (W) with which a heat pump gives a load (W) at these temperatures (°C)."""
    share = pump.model_copy(update={"rating": 1000.0}).full_load(outdoor, supply).capacity / 1000
    return load / maximum(share, _LEAST_CAPACITY)
