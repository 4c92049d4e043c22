# The public components. lazy_loader reads this file, and imports each on first use.
from .air.damper import Damper as Damper
from .air.duct import Duct as Duct
from .air.duct_fan import DuctFan as DuctFan
from .air.fan import Fan as Fan
from .air.fixed_flow import FixedFlow as FixedFlow
from .air.gas import Gas as Gas
from .air.horizontal_opening import HorizontalOpening as HorizontalOpening
from .air.office import Office as Office
from .air.orifice import Crack as Crack
from .air.orifice import Orifice as Orifice
from .air.tall_opening import Door as Door
from .air.tall_opening import OperableWindow as OperableWindow
from .air.tall_space import TallSpace as TallSpace
from .air.zone import Zone as Zone
from .ambient import Ambient as Ambient
from .body.occupant import Occupant as Occupant
from .building.building import Building as Building
from .control.calendar import Calendar as Calendar
from .control.gain import Gain as Gain
from .control.heating_curve import HeatingCurve as HeatingCurve
from .control.hysteresis import Hysteresis as Hysteresis
from .control.pid import PID as PID
from .control.schedule import Schedule as Schedule
from .control.solar_control import SolarControl as SolarControl
from .control.thermostat import Thermostat as Thermostat
from .details.detail import Detail as Detail
from .details.polygon_room import Polygon as Polygon
from .details.polygon_room import PolygonRoom as PolygonRoom
from .details.regions import Flank as Flank
from .details.regions import Region as Region
from .details.regions import Surface as Surface
from .electric.battery import Battery as Battery
from .electric.meter import ElectricityMeter as ElectricityMeter
from .electric.pv import PV as PV
from .envelope.box_room import BoxRoom as BoxRoom
from .envelope.box_room import BoxWindow as BoxWindow
from .envelope.double_wall import DoubleWall as DoubleWall
from .envelope.glazing import Pane as Pane
from .envelope.greenhouse import Greenhouse as Greenhouse
from .envelope.ground import Ground as Ground
from .envelope.layers import Cavity as Cavity
from .envelope.layers import Layer as Layer
from .envelope.outdoors import Outdoors as Outdoors
from .envelope.room import Room as Room
from .envelope.row import Row as Row
from .envelope.shading import Shading as Shading
from .envelope.soil.foundation import EdgeInsulation as EdgeInsulation
from .envelope.soil.foundation import Foundation as Foundation
from .envelope.wall import Wall as Wall
from .envelope.window import Window as Window
from .hvac.emitters.fan_coil import FanCoil as FanCoil
from .hvac.emitters.pipes import Pipes as Pipes
from .hvac.sources.boiler import Boiler as Boiler
from .hvac.sources.chiller import Chiller as Chiller
from .hvac.sources.dx_cooling import DXCoolingCoil as DXCoolingCoil
from .hvac.sources.dx_heating import DXHeatingCoil as DXHeatingCoil
from .hvac.sources.furnace import Furnace as Furnace
from .hvac.systems.hydronic import HydronicHeating as HydronicHeating
from .hvac.systems.packaged import PackagedUnits as PackagedUnits
from .hvac.water.circulation_pump import CirculationPump as CirculationPump
from .hvac.water.hot_water_tank import HotWaterTank as HotWaterTank
from .hvac.water.tapping import Tapping as Tapping
from .hvac.water.valves import RadiatorValve as RadiatorValve
from .hvac.water.valves import TwoWayValve as TwoWayValve
from .moisture.humidity import Humidity as Humidity
from .moisture.layers import Membrane as Membrane
from .moisture.layers import MoistLayer as MoistLayer
from .moisture.linear import LinearMoistWall as LinearMoistWall
from .moisture.linear_layers import LinearLayer as LinearLayer
from .moisture.plants import Plants as Plants
from .moisture.wall import MoistWall as MoistWall
from .plant.heat_pump import HeatPump as HeatPump
from .plant.heater import Heater as Heater
from .plant.ideal_loads import IdealLoads as IdealLoads
from .plant.junction import Junction as Junction
from .plant.mixing_valve import MixingValve as MixingValve
from .plant.mixing_valve import ThermostaticValve as ThermostaticValve
from .plant.pebble_bed import PebbleBed as PebbleBed
from .plant.pipe import Pipe as Pipe
from .plant.pump import Pump as Pump
from .plant.radiator import Radiator as Radiator
from .plant.solar_collector import SolarCollector as SolarCollector
from .plant.storage import Storage as Storage
from .raw_network import RawNetwork as RawNetwork
from .two_node import TwoNode as TwoNode
from .uses.gains import Gains as Gains
from .uses.mixing import Mixing as Mixing
from .uses.outdoor_air import Infiltration as Infiltration
from .uses.outdoor_air import Ventilation as Ventilation
from .uses.use import Use as Use

__all__ = [
    "PID",
    "Ambient",
    "Boiler",
    "BoxRoom",
    "BoxWindow",
    "Calendar",
    "Cavity",
    "Chiller",
    "CirculationPump",
    "Crack",
    "DXCoolingCoil",
    "DXHeatingCoil",
    "Damper",
    "Detail",
    "Door",
    "DoubleWall",
    "Duct",
    "DuctFan",
    "EdgeInsulation",
    "Fan",
    "FanCoil",
    "FixedFlow",
    "Flank",
    "Foundation",
    "Furnace",
    "Gain",
    "Gains",
    "Gas",
    "Greenhouse",
    "Ground",
    "HeatPump",
    "Heater",
    "HeatingCurve",
    "HorizontalOpening",
    "HotWaterTank",
    "Humidity",
    "HydronicHeating",
    "Hysteresis",
    "IdealLoads",
    "Infiltration",
    "Junction",
    "Layer",
    "LinearLayer",
    "LinearMoistWall",
    "Membrane",
    "Mixing",
    "MixingValve",
    "MoistLayer",
    "MoistWall",
    "Occupant",
    "Office",
    "OperableWindow",
    "Orifice",
    "Outdoors",
    "PackagedUnits",
    "Pane",
    "PebbleBed",
    "Pipe",
    "Pipes",
    "Polygon",
    "PolygonRoom",
    "Pump",
    "Radiator",
    "RadiatorValve",
    "RawNetwork",
    "Region",
    "Room",
    "Row",
    "Schedule",
    "Shading",
    "SolarCollector",
    "SolarControl",
    "Storage",
    "Surface",
    "TallSpace",
    "Tapping",
    "Thermostat",
    "ThermostaticValve",
    "TwoNode",
    "TwoWayValve",
    "Use",
    "Ventilation",
    "Wall",
    "Window",
    "Zone",
]
from .hvac.air.cooling_coil import CoolingCoil as CoolingCoil
from .hvac.air.fan import VariableFan as VariableFan
from .hvac.air.heat_recovery import HeatRecovery as HeatRecovery
from .hvac.air.heating_coil import ElectricCoil as ElectricCoil
from .hvac.air.heating_coil import HeatingCoil as HeatingCoil
from .hvac.air.humidifier import Humidifier as Humidifier
from .hvac.air.junction import AirJunction as AirJunction
from .hvac.air.mixing_box import MixingBox as MixingBox
from .hvac.air.vav_box import VAVBox as VAVBox
from .hvac.systems.vav import VAV as VAV
from .hvac.systems.ventilation import BalancedVentilation as BalancedVentilation
