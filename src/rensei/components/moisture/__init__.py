"""Water in walls, and vapour in rooms."""

from rensei.components.moisture.humidity import Humidity
from rensei.components.moisture.layers import Membrane, MoistLayer
from rensei.components.moisture.linear import LinearLayer, LinearMoistWall
from rensei.components.moisture.wall import MoistWall

__all__ = ["Humidity", "LinearLayer", "LinearMoistWall", "Membrane", "MoistLayer", "MoistWall"]
