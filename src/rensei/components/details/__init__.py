"""Two-dimensional details and rooms of any shape."""

from rensei.components.details.detail import Detail
from rensei.components.details.polygon_room import Polygon, PolygonRoom
from rensei.components.details.regions import Flank, Region, Surface

__all__ = ["Detail", "Flank", "Polygon", "PolygonRoom", "Region", "Surface"]
