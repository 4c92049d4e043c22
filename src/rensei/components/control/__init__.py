"""Schedules and controllers."""

from rensei.components.control.gain import Gain
from rensei.components.control.schedule import Schedule
from rensei.components.control.solar_control import SolarControl
from rensei.components.control.thermostat import Thermostat

__all__ = ["Gain", "Schedule", "SolarControl", "Thermostat"]
