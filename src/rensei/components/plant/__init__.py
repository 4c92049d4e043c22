"""Storage, and what moves heat into and out of it."""

from rensei.components.plant.heater import Heater
from rensei.components.plant.ideal_loads import IdealLoads
from rensei.components.plant.pebble_bed import PebbleBed
from rensei.components.plant.pump import Pump
from rensei.components.plant.solar_collector import SolarCollector
from rensei.components.plant.storage import Storage

__all__ = ["Heater", "IdealLoads", "PebbleBed", "Pump", "SolarCollector", "Storage"]
