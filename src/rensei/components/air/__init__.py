"""Openings, ducts and fans, and the spaces that air moves between."""

from rensei.components.air.damper import Damper
from rensei.components.air.duct import Duct
from rensei.components.air.duct_fan import DuctFan
from rensei.components.air.fan import Fan
from rensei.components.air.fixed_flow import FixedFlow
from rensei.components.air.gas import Gas
from rensei.components.air.horizontal_opening import HorizontalOpening
from rensei.components.air.office import Office
from rensei.components.air.orifice import Crack, Orifice
from rensei.components.air.tall_opening import Door, OperableWindow
from rensei.components.air.tall_space import TallSpace
from rensei.components.air.zone import Zone

__all__ = [
    "Crack",
    "Damper",
    "Door",
    "Duct",
    "DuctFan",
    "Fan",
    "FixedFlow",
    "Gas",
    "HorizontalOpening",
    "Office",
    "OperableWindow",
    "Orifice",
    "TallSpace",
    "Zone",
]
