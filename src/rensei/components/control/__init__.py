"""Schedules and controllers."""

from rensei.components.control.gain import Gain
from rensei.components.control.heating_curve import HeatingCurve
from rensei.components.control.hysteresis import Hysteresis
from rensei.components.control.pid import PID
from rensei.components.control.schedule import Schedule
from rensei.components.control.solar_control import SolarControl
from rensei.components.control.thermostat import Thermostat

__all__ = ["PID", "Gain", "HeatingCurve", "Hysteresis", "Schedule", "SolarControl", "Thermostat"]
