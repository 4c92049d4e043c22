"""What a wall, a glazing, a panel or a place of your own needs to meet the others."""

from rensei.network.model.network import Network
from rensei.network.model.ports import Port
from rensei.network.model.surfaces import (
    Face,
    Glass,
    LayerNodes,
    Light,
    SunView,
    Surface,
    Surroundings,
)
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import maximum

__all__ = [
    "Face",
    "Glass",
    "LayerNodes",
    "Light",
    "SunView",
    "Surface",
    "Surroundings",
    "air_temperature",
    "wind_speed",
]

THERMOMETER_HEIGHT = 1.5  # m, at a weather station


def wind_speed(net: Network, outdoors: Port, height: Value) -> Value:
    """The wind (m/s) at a height (m), over the terrain of the `Outdoors` at a port."""
    profile = outdoors.read("wind_factor", 1.0) * (maximum(height, 0.0) / 10) ** outdoors.read(
        "wind_exponent", 0.14
    )
    return profile * maximum(net.weather("wind_speed"), 0.0)


def air_temperature(outdoors: Port, height: Value) -> Value:
    """The temperature (°C) at a height (m), by the lapse rate of the `Outdoors` at a port."""
    return outdoors - outdoors.read("lapse_rate", 0.0) * (height - THERMOMETER_HEIGHT)
