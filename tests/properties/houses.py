"""Random small houses, made of the library's components."""

from dataclasses import dataclass, field

from hypothesis import strategies as st

import rensei
from rensei.components import (
    PID,
    DuctFan,
    Heater,
    IdealLoads,
    Orifice,
    Outdoors,
    Pump,
    Radiator,
    Room,
    Schedule,
    Storage,
    Thermostat,
    Wall,
    Window,
)

CONSTRUCTIONS = st.sampled_from(["brick-cavity-wall", "timber-frame-wall", "concrete-partition"])
AZIMUTHS = st.sampled_from([0, 90, 180, 270])


@dataclass
class House:
    """A model as plain lists, which can be reordered. Its one input is `gains`, W."""

    settings: dict
    components: list = field(default_factory=list)  # of a name and a component
    connections: list = field(default_factory=list)  # of two terminals

    def add(self, name, component, **connections):
        self.components.append((name, component))
        self.connections += [(f"{name}.{own}", other) for own, other in connections.items()]

    def system(self):
        system = rensei.System(**self.settings)
        for name, component in self.components:
            system.add(name, component)
        for first, second in self.connections:
            system.connect(first, second)
        system.expose("gains", "room_0.gains")
        return system


@st.composite
def houses(draw):
    """One to three rooms in a row, each with its own heating and ventilation."""
    method = draw(st.sampled_from(["exact", "backward", "crank-nicolson", "radau"]))
    house = House({"method": method, "step": draw(st.sampled_from([600, 1800])), "warm_up": 0})
    house.add("outdoors", Outdoors())
    house.add("plan", Schedule(values=[(2, 21), (9, 17)], unit="degC"))
    for index in range(draw(st.integers(1, 3))):
        room = f"room_{index}"
        _add_envelope(draw, house, room)
        _add_heating(draw, house, room)
        _add_ventilation(draw, house, room)
        if index:
            partition = Wall(layers=draw(CONSTRUCTIONS), area=draw(st.integers(5, 20)))
            sides = {"inside": f"{room}.air", "outside": f"room_{index - 1}.air"}
            house.add(f"{room}_partition", partition, **sides)
    return house


def _add_envelope(draw, house, room):
    coefficients = draw(st.sampled_from(["variable", "constant"]))
    air = Room(volume=draw(st.integers(30, 120)), furniture=2e5, coefficients=coefficients)
    house.add(room, air, outdoors="outdoors.air")
    sides = {"inside": f"{room}.air", "outside": "outdoors.air"}
    for index in range(draw(st.integers(1, 2))):
        area = draw(st.integers(10, 40))
        wall = Wall(layers=draw(CONSTRUCTIONS), area=area, azimuth=draw(AZIMUTHS))
        house.add(f"{room}_wall_{index}", wall, **sides)
    if draw(st.booleans()):
        house.add(f"{room}_window", Window(azimuth=draw(AZIMUTHS)), **sides)


def _add_heating(draw, house, room):
    air = f"{room}.air"
    kind = draw(st.sampled_from(["radiator", "heater", "ideal"]))
    if kind == "ideal":
        loads = IdealLoads(heating_capacity=draw(st.integers(500, 5000)))
        house.add(f"{room}_loads", loads, room=air, heating_set_point="plan.value")
        return

    control, measured = f"{room}_control", f"{room}.temperature"
    if draw(st.booleans()):
        controller = PID(integral_time=3600, period=draw(st.sampled_from([None, 3600])))
        house.add(control, controller, measured=measured, set_point="plan.value")
        command = f"{control}.output"
    else:
        house.add(control, Thermostat(), temperature=measured, set_point="plan.value")
        command = f"{control}.on"

    if kind == "heater":
        heater = Heater(power=draw(st.integers(500, 3000)))
        house.add(f"{room}_heater", heater, room=air, command=command)
    else:
        tank = Storage(tanks=1, layers=draw(st.integers(1, 4)), start_temperature=60)
        house.add(f"{room}_tank", tank, air=air, ground=air, outlet=f"{room}_pump.inlet")
        house.add(f"{room}_pump", Pump(), command=command, outlet=f"{room}_radiator.inlet")
        house.add(f"{room}_radiator", Radiator(), room=air, outlet=f"{room}_tank.inlet")


def _add_ventilation(draw, house, room):
    air = f"{room}.air"
    kind = draw(st.sampled_from(["none", "fan", "vents"]))
    if kind == "fan":
        fan = DuctFan(flow=draw(st.integers(1, 5)) / 100)
        house.add(
            f"{room}_fan", fan, inlet="outdoors.air", outlet=f"{room}.supply", surroundings=air
        )
        house.connections.append((f"{room}.extract", "outdoors.air"))
    elif kind == "vents":
        for name, elevation in ("low", 0.3), ("high", 2.5):
            vent = Orifice(area=0.01, elevation=elevation, azimuth=draw(AZIMUTHS))
            house.add(f"{room}_{name}_vent", vent, first="outdoors.air", second=air)
