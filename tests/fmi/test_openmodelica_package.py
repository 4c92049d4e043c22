"""Rensei.mo as it is, in OpenModelica, against the same systems in `rensei.run`.

Compiling takes most of the time, so independent systems share one Modelica model.
"""

import re
import warnings

import numpy as np
import openmodelica
import pytest
from fmi.masters import KELVIN

import rensei
from rensei.components import PID, Ambient, Heater, Thermostat
from rensei.files.library import library
from rensei.fmi.modelica.catalogue import package, write_catalogue
from rensei.simulation.run.building import build

HOUSES = {  # the controller that Modelica replaces, and what it drives
    "heat-pump-house": ("room_control", "valve.command"),
    "passive-house": ("thermostat", "heater.command"),
}
SYSTEMS = """
model Heated
  input Real command;
  Rensei.Room room;
  Rensei.Heater heater(use_command_in=true);
  Modelica.Thermal.HeatTransfer.Sources.FixedTemperature cold(T=273.15);
equation
  heater.command_in = command;
  connect(heater.room, room.air);
  connect(room.outdoors, cold.port);
end Heated;

model Blown
  package Air = Modelica.Media.Air.DryAirNasa(extraPropertiesNames={"CO2"});
  Rensei.DuctFan fan(redeclare package Medium = Air, command=-0.5);
  Rensei.Room room(redeclare package Medium = Air, use_supply=true);
  Rensei.Crack crack(redeclare package Medium = Air);
  Modelica.Fluid.Sources.Boundary_pT warm(redeclare package Medium = Air, nPorts=2, T=313.15),
    cold(redeclare package Medium = Air, nPorts=2, T=278.15, p=101335, C={3});
  Modelica.Thermal.HeatTransfer.Sources.FixedTemperature around(T=283.15);
  Real dose = time * fan.inlet.C_outflow[1] "A result file leaves out constants";
equation
  connect(warm.ports[1], fan.inlet);
  connect(fan.outlet, room.supply);
  connect(room.extract, cold.ports[1]);
  connect(fan.surroundings, around.port);
  connect(room.outdoors, around.port);
  connect(cold.ports[2], crack.first);
  connect(crack.second, warm.ports[2]);
end Blown;

model Parts
  Blown blown;
  Rensei.Examples.Hut hut;
  Rensei.Examples.Charge charge;
  Rensei.Examples.AirLoop air;
  Rensei.Examples.ControlledRoom controlled(controller(Ni=1));
  Rensei.Examples.GreenhouseAlone sunspace(subject(gains=400), at_outdoors(T=270.15));
  Heated switched(command=switch.on), sampled(command=sampler.output_);
  Rensei.Switch switch(use_temperature_in=true);
  Rensei.Sampler sampler(use_measured_in=true);
  Rensei.Model awkward(end_=3, use_states_in=true);
  Rensei.Room massive(gains=500);
  Modelica.Thermal.HeatTransfer.Components.HeatCapacitor mass(C=2e6);
  Modelica.Thermal.HeatTransfer.Sources.FixedTemperature cold(T=273.15);
equation
  switch.temperature_in = switched.room.temperature;
  sampler.measured_in = sampled.room.temperature;
  awkward.states_in = time;
  connect(massive.outdoors, cold.port);
  connect(massive.air, mass.port);
end Parts;

model Ideal
  Rensei.IdealLoads ideal(use_gains_in=true);
  Modelica.Thermal.HeatTransfer.Sources.FixedTemperature cold(T=273.15);
equation
  ideal.gains_in = time / 20;
  connect(ideal.outdoors, cold.port);
end Ideal;

partial model Control
  Modelica.Blocks.Continuous.LimPID pi(controllerType=Modelica.Blocks.Types.SimpleController.PI,
    k=0.4, Ti=2400, Ni=1, yMax=1, yMin=0, u_s=294.15, I(y(start=0, fixed=true)));
end Control;

model HeatPumpHouse
  extends Control;
  Rensei.HeatPumpHouse house(warm_up=0, use_room_control_output_in=true);
equation
  connect(house.room_temperature, pi.u_m);
  connect(pi.y, house.room_control_output_in);
end HeatPumpHouse;

model PassiveHouse
  extends Control;
  Rensei.PassiveHouse house(warm_up=0, use_thermostat_on_in=true);
equation
  connect(house.room_temperature, pi.u_m);
  connect(pi.y, house.thermostat_on_in);
end PassiveHouse;
"""
SWITCH = Thermostat(least_on_time=2000, least_off_time=3000)
SAMPLER = PID(period=900, gain=0.1, set_point=21)


class Plain(rensei.Component):
    """Passes on a temperature alone, as a heat port does: the wall is no face of the room."""

    def build(self, net):
        net.heat_port("given", net.heat_port("taken"))


class Awkward(rensei.Component):
    """Says "hi" \\ <b>and</b> ends"""

    end: float = rensei.parameter(1.0, unit="1", description='"; end Awkward; //')
    states: float = rensei.signal(2.0, unit="1")

    def build(self, net):
        net.notice('100 % of "#1" is {}.', when=self.states > 1e4, value=self.end)
        net.output("Wärme", self.end * self.states, unit="1", description="\\")
        net.output("Würme", self.end, unit="1")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Rensei.mo, moved to a folder with an awkward name, and the systems."""
    openmodelica.prefix()
    folder = tmp_path_factory.mktemp("package")
    names = ["wall", "room", "storage", "duct-fan", "greenhouse", "heater", "ideal-loads", "crack"]
    models = {name: rensei.load(name) for name in [*names, *HOUSES]}
    models |= {"switch": SWITCH, "sampler": SAMPLER, "model": Awkward()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write_catalogue(models, folder / "first", None, None)
    assert any("ideal-loads will advance in steps of 60 s" in str(item.message) for item in caught)
    moved = (folder / "first").rename(folder / "mes modèles")
    (folder / "Systems.mo").write_text(SYSTEMS)
    return [moved / "Rensei.mo", folder / "Systems.mo"]


@pytest.fixture(scope="module")
def parts_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parts")


@pytest.fixture(scope="module")
def parts(files, parts_folder):
    return openmodelica.simulate(parts_folder, ["Parts"], files=files)["Parts"]


def wired(connections, closed=(), **components):
    system = rensei.System(step=10)
    for name, component in components.items():
        system.add(name, component)
    for pair in connections.split(","):
        system.connect(*pair.split())
    for port in closed:
        system.close(port)
    return system


def gap(found, name, model, column, **options):
    """The largest difference (K) over a day, in a temperature that does change."""
    expected = rensei.run(model, days=1, every=600, **options)[column]
    assert np.ptp(expected) > 0.5
    values = np.interp(600 * np.arange(145), found["time"], found[name])
    return np.abs(values - KELVIN - expected).max()


def room(**values):
    return rensei.components.Room(**{"furniture": 500e3, **values})


def heated(control, measured, command):
    return wired(
        f"heater.room room.air, room.outdoors cold.air, room.temperature control.{measured},"
        f"control.{command} heater.command",
        room=room(),
        heater=Heater(),
        cold=Ambient(temperature=0),
        control=control,
    )


def test_hut(parts):
    system = wired(
        "wall.inside plain.given, plain.taken room.air, wall.outside cold.air,"
        "room.outdoors cold.air",
        wall=rensei.components.Wall(area=40),
        room=room(gains=500),
        plain=Plain(),
        cold=Ambient(temperature=0),
    )
    assert gap(parts, "hut.room.temperature", system, "room.temperature") < 1e-3


def test_charge(parts):
    inputs = {
        "storage.inlet.mass_flow": 0.01,
        "storage.inlet.entering_temperature": 55,
        "storage.air.temperature": 15,
        "storage.ground.temperature": 15,
    }
    found, column = (
        "charge.storage.fmu.storage_outlet_leaving_temperature",
        "storage.outlet.leaving_temperature",
    )
    model = rensei.load("storage").with_values({"step": 10})
    assert gap(parts, found, model, column, inputs=inputs) < 1e-3


def test_air_loop(parts):
    system = wired(
        "fan.outlet room.supply, room.extract fan.inlet, fan.surroundings cold.air,"
        "room.outdoors cold.air",
        closed=["room.air"],
        fan=rensei.components.DuctFan(),
        room=room(gains=500),
        cold=Ambient(temperature=0),
    )
    assert gap(parts, "air.room.temperature", system, "room.temperature") < 1e-3


def test_a_fan_blows_backwards(parts):
    system = wired(
        "warm.air fan.inlet, fan.outlet room.supply, room.extract cold.air,"
        "fan.surroundings around.air, room.outdoors around.air",
        closed=["room.air"],
        fan=rensei.components.DuctFan(command=-0.5),
        room=room(),
        warm=Ambient(temperature=40),
        cold=Ambient(temperature=5),
        around=Ambient(temperature=10),
    )
    assert gap(parts, "blown.room.temperature", system, "room.temperature") < 1e-3
    assert parts["blown.dose"] == pytest.approx(3 * parts["time"])


def test_pressure_drives_a_crack(parts):
    inputs = {
        "first.pressure": 10,
        "first.entering_temperature": 5,
        "second.entering_temperature": 40,
    }
    steady = rensei.steady_state(
        rensei.load("crack"), inputs={f"crack.{name}": value for name, value in inputs.items()}
    )
    assert steady["crack.first.mass_flow"][0] > 0
    assert parts["blown.crack.first.m_flow"] == pytest.approx(
        steady["crack.first.mass_flow"][0], rel=1e-6
    )


def test_sunspace(parts):
    model = rensei.load("greenhouse").with_values({"step": 10})
    inputs = {"greenhouse.gains": 400, "greenhouse.outdoors.temperature": -3}
    found = "sunspace.subject.temperature"
    assert gap(parts, found, model, "greenhouse.temperature", inputs=inputs) < 1e-3


@pytest.mark.parametrize(
    ("name", "control", "measured", "command"),
    [
        ("controlled", PID(gain=0.5, integral_time=1800, set_point=21), "measured", "output"),
        ("sampled", SAMPLER, "measured", "output"),
        ("switched", SWITCH, "temperature", "on"),
    ],
)
def test_control_across_a_connection(name, control, measured, command, parts):
    system = heated(control, measured, command)
    assert gap(parts, f"{name}.room.temperature", system, "room.temperature") < 2e-3


def test_ideal_loads_advance_in_steps(files, tmp_path):
    found = openmodelica.simulate(tmp_path, ["Ideal"], files=files)["Ideal"]
    inputs = {"time": [0, 86400], "outdoors.temperature": [0, 0], "gains": [0, 86400 / 20]}
    model = rensei.load("ideal-loads").with_values({"step": 60})
    assert gap(found, "ideal.room_temperature", model, "room.temperature", inputs=inputs) < 0.02


def test_a_capacity_can_join_a_room(parts):
    """The tool must differentiate the room's temperature."""
    system = wired(
        "room.outdoors cold.air",
        closed=["room.air"],
        room=room(furniture=2.5e6, gains=500),
        cold=Ambient(temperature=0),
    )
    assert gap(parts, "massive.temperature", system, "room.temperature") < 1e-3


def test_users_names_and_notices_come_through(parts, parts_folder):
    assert parts["awkward.W_rme"] == pytest.approx(3 * parts["time"])
    assert parts["awkward.W_rme_"] == pytest.approx(3)
    warned = re.findall(r"warning \| (.*)", (parts_folder / "Parts.log").read_text())
    assert len(warned) == 1
    assert warned[0].startswith("Parts.awkward.fmu: ")
    assert '100 % of "#1" is 3.' in warned[0]


@pytest.mark.parametrize("name", HOUSES)
def test_a_house_under_a_modelica_controller(name, files, tmp_path):
    controller, driven = HOUSES[name]
    (tmp_path / "house.toml").write_text(
        f"""format = 1
        base = "{name}"
        without = ["{controller}"]
        warm_up = 0
        step = 10
        connections = [["room.temperature", "pi.measured"], ["pi.output", "{driven}"]]
        components.pi = {{ type = "PID", gain = 0.4, integral_time = 2400, set_point = 21 }}"""
    )
    title = name.title().replace("-", "")
    options = {"tolerance": 1e-6, "variableFilter": "house.room_temperature"}
    found = openmodelica.simulate(tmp_path, [title], files=files, **options)[title]
    model = rensei.load(tmp_path / "house.toml")
    assert gap(found, "house.room_temperature", model, "room.temperature") < 0.02


def test_every_model_passes_the_check(tmp_path, default_year):
    openmodelica.prefix()
    names = [name for name in library() if "/" not in name]
    programs = {
        name: build(rensei.load(name), default_year, tunable=True).program for name in names
    }
    text = package(programs, None)
    (tmp_path / "Rensei.mo").write_text(text, encoding="utf-8")
    titles = re.findall(r"^  model (\w+)", text, re.MULTILINE)
    assert len(titles) == len(names)
    script = "".join(f"checkModel(Rensei.{title});" for title in titles) + "getErrorString();"
    printed = openmodelica.run_script(tmp_path, script, files=[tmp_path / "Rensei.mo"])
    balanced = re.findall(r"Class Rensei\.(\w+) has (\d+) equation\(s\) and \2 variable", printed)
    assert [title for title, _ in balanced] == titles, printed
    assert "INCONSISTENT" not in printed
