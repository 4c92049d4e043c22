"""The models whose pythonfmu resources are stored beside this file, as the release exported them.

`slaves` takes a function that gives the path of an FMU of tests/importing/kit.py.
"""

import rensei
from rensei.components import PID, Ambient, Heater, Layer, Room, Wall
from rensei.math import Table, clip


class Integral:
    """It holds library objects. From the names in `__call__`, cloudpickle concludes that it needs
    the module `rensei.simulation.results`.
    """

    def __init__(self):
        self.total, self.simulation, self.air = 0.0, None, rensei.AIR
        self.tuning, self.wall = (
            PID(),
            Wall(area=10, layers=[Layer(material="brick", thickness=0.2)]),
        )
        self.curve = Table([0, 100], [0, 50])
        self.reduced = rensei.analysis.reduce(plain(), 1)

    def __call__(self, error):
        self.total += error
        if not self.simulation:
            self.simulation = rensei.run(self.reduced, days=0.1)["room.temperature"][-1]
        self.results = Ambient(temperature=self.simulation + self.total / 100).temperature
        return self.curve.at(self.total) + self.results / 10


class Policy(rensei.Component):
    set_point: float = rensei.parameter(30.0, unit="degC")
    temperature: float = rensei.signal(unit="degC")

    def build(self, net: rensei.Network):
        total = net.call(Integral(), net.call(self.error))
        net.output("power", net.call(lambda total: clip(90 * total, 0, 3000), total), unit="W")

    def error(self):
        return Policy(set_point=self.set_point).set_point - self.temperature


def plain():
    house = rensei.System()
    house.add("room", Room(furniture=1e6))
    house.add("outdoors", Ambient(temperature=0))
    house.add("heater", Heater(power=500))
    house.connect("room.outdoors", "outdoors.air")
    house.connect("heater.room", "room.air")
    return house


def callbacks():
    house = plain()
    house.add("policy", Policy())
    house.connect("room.temperature", "policy.temperature")
    house.connect("policy.power", "heater.power")
    return house


def slaves(fmu):
    house = plain()
    for name, interface, values in (
        ("linear", "ME", {"coupling": "linear"}),
        ("integrated", "ME", {"coupling": "integrated"}),
        ("iterated", "RAMPED", {"coupling": "iterated"}),
        ("ordered", "HELD", {"coupling": "ordered"}),
        ("sampled", "HELD", {"coupling_step": 7000}),
    ):
        house.add(name, rensei.Fmu(fmu("lag", interface), units={"u": "degC"}, tau=9000, **values))
        house.connect("room.temperature", f"{name}.u")
    port = {"temperature": "T", "heat_flow": "Q", "positive": "inwards"}
    house.add("film", rensei.Fmu(fmu("film", "RAMPED"), ports={"port": port}, G=0.005))
    house.connect("film.port", "room.air")
    return house
