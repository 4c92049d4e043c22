"""The library of components: the physics, one component a file."""

from rensei.components.ambient import Ambient
from rensei.components.box_room import BoxRoom, BoxWindow
from rensei.components.double_wall import DoubleWall
from rensei.components.duct_fan import DuctFan
from rensei.components.gain import Gain
from rensei.components.glazing import Pane
from rensei.components.greenhouse import Greenhouse
from rensei.components.ground import Ground
from rensei.components.heater import Heater
from rensei.components.ideal_loads import IdealLoads
from rensei.components.layers import Cavity, Layer
from rensei.components.outdoors import Outdoors
from rensei.components.pebble_bed import PebbleBed
from rensei.components.pump import Pump
from rensei.components.raw_network import RawNetwork
from rensei.components.room import Room
from rensei.components.row import Row
from rensei.components.schedule import Schedule
from rensei.components.shading import Shading
from rensei.components.solar_collector import SolarCollector
from rensei.components.solar_control import SolarControl
from rensei.components.storage import Storage
from rensei.components.thermostat import Thermostat
from rensei.components.wall import Wall
from rensei.components.window import Window

__all__ = [
    "Ambient",
    "BoxRoom",
    "BoxWindow",
    "Cavity",
    "DoubleWall",
    "DuctFan",
    "Gain",
    "Greenhouse",
    "Ground",
    "Heater",
    "IdealLoads",
    "Layer",
    "Outdoors",
    "Pane",
    "PebbleBed",
    "Pump",
    "RawNetwork",
    "Room",
    "Row",
    "Schedule",
    "Shading",
    "SolarCollector",
    "SolarControl",
    "Storage",
    "Thermostat",
    "Wall",
    "Window",
]
