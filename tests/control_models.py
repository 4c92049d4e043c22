"""Models small enough to be solved by hand."""

import rensei
from rensei.components import Heater, Schedule, Thermostat


class Lump(rensei.Component):
    """1 MJ/K, and 100 W/K to 0 °C."""

    def build(self, net):
        air = net.node("air", capacity=1e6, start=10.0)
        net.link(air, net.boundary("outside", 0.0), conductance=100.0)
        net.heat_port("port", air)
        net.output("temperature", air, unit="degC")


class Counter:
    """A controller with a memory: on for two calls in three."""

    calls = 0

    def __call__(self, temperature):
        self.calls += 1
        return float(self.calls % 3 > 0 and temperature < 30)


class PythonControl(rensei.Component):
    temperature: float = rensei.signal(unit="degC")

    def build(self, net):
        net.output("on", net.call(Counter(), self.temperature), unit="1")


def lump(control=None, **settings):
    model = rensei.System(**settings)
    model.add("room", Lump())
    model.add("heater", Heater(power=3000))
    model.add("control", control or Thermostat())
    model.connect("heater.room", "room.port")
    model.connect("room.temperature", "control.temperature")
    model.connect("control.on", "heater.command")
    if control is None:
        model.add("plan", Schedule(values=[(6, 20), (22, 15)], unit="degC"))
        model.connect("plan.value", "control.set_point")
    return model
