"""Storage, and what moves heat into and out of it."""

from rensei.components.plant.heat_pump import HeatPump
from rensei.components.plant.heater import Heater
from rensei.components.plant.ideal_loads import IdealLoads
from rensei.components.plant.junction import Junction
from rensei.components.plant.mixing_valve import MixingValve, ThermostaticValve
from rensei.components.plant.pebble_bed import PebbleBed
from rensei.components.plant.pipe import Pipe
from rensei.components.plant.pump import Pump
from rensei.components.plant.radiator import Radiator
from rensei.components.plant.solar_collector import SolarCollector
from rensei.components.plant.storage import Storage

__all__ = [
    "HeatPump",
    "Heater",
    "IdealLoads",
    "Junction",
    "MixingValve",
    "PebbleBed",
    "Pipe",
    "Pump",
    "Radiator",
    "SolarCollector",
    "Storage",
    "ThermostaticValve",
]
