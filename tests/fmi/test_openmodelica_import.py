"""The FMUs through OpenModelica's own importFMU, by the manual's script."""

import re
import shlex
import subprocess
import sys

import numpy as np
import openmodelica
import pytest
from fmi.masters import HOUR, KELVIN
from oracle import ROOT

import rensei
from rensei.components import Ambient, DuctFan, Room, Wall

STEP = 2  # s, at which Rensei's own error is far below the limits here

# Independent systems share a model, since compiling is slow. An event would restart them all.
PARTS = """
model Parts
  model Fixed = Modelica.Thermal.HeatTransfer.Sources.FixedTemperature;
  package Water = Modelica.Media.Water.ConstantPropertyLiquidWater;
  package Air = Modelica.Media.Air.DryAirNasa;
  Fixed cold(T=270.15), soil(T=282.15), warm(T=295.15);

  Rensei.Wall wall(area=25, outside_sun=200, start_temperature=285.15);
  Rensei.Greenhouse greenhouse(gains=400, outside_sun=150);
  Rensei.Storage storage(volume=0.3);
  Modelica.Fluid.Sources.MassFlowSource_T hot(redeclare package Medium=Water, m_flow=0.01,
    T=328.15, nPorts=1);
  Modelica.Fluid.Sources.Boundary_pT drain(redeclare package Medium=Water, nPorts=1);
  Rensei.Room room(volume=80, gains=150);
  Rensei.DuctFan duct_fan(flow_=0.08);
  Modelica.Fluid.Sources.Boundary_pT intake(redeclare package Medium=Air, T=308.15, nPorts=1),
    exhaust(redeclare package Medium=Air, nPorts=1);

  Rensei.DuctFan loop_fan(flow_=0.08);
  Rensei.Room loop_room(use_supply=true, gains=250);
  Modelica.Fluid.Sources.Boundary_pT vent(redeclare package Medium=Air, nPorts=1);
equation
  connect(wall.outside, cold.port); connect(wall.inside, warm.port);
  connect(greenhouse.outdoors, cold.port); connect(greenhouse.ground, soil.port);
  connect(greenhouse.room, warm.port);
  connect(hot.ports[1], storage.inlet); connect(storage.outlet, drain.ports[1]);
  connect(storage.air, warm.port); connect(storage.ground, soil.port);
  connect(room.outdoors, cold.port);
  connect(intake.ports[1], duct_fan.inlet); connect(duct_fan.outlet, exhaust.ports[1]);
  connect(duct_fan.surroundings, cold.port);

  connect(loop_fan.outlet, loop_room.supply); connect(loop_room.extract, loop_fan.inlet);
  connect(vent.ports[1], loop_fan.inlet);
  connect(loop_fan.surroundings, cold.port); connect(loop_room.outdoors, cold.port);
end Parts;

model Events
  Rensei.Switched switched(use_thermostat_set_point_in=true);
  Rensei.Sampled sampled;
equation
  switched.thermostat_set_point_in = 294.15;
end Events;
"""
# For each library model in Parts, its changed parameters and its inputs.
ALONE = {
    "wall": (
        {"area": 25, "start_temperature": 12},
        {"outside_sun": 200, "outside.temperature": -3, "inside.temperature": 22},
    ),
    "greenhouse": (
        {},
        {
            "gains": 400,
            "outside_sun": 150,
            "outdoors.temperature": -3,
            "ground.temperature": 9,
            "room.temperature": 22,
        },
    ),
    "storage": (
        {"volume": 0.3},
        {
            "inlet.mass_flow": 0.01,
            "inlet.entering_temperature": 55,
            "air.temperature": 22,
            "ground.temperature": 9,
        },
    ),
    "room": ({"volume": 80}, {"gains": 150, "outdoors.temperature": -3}),
    "duct-fan": (
        {"flow": 0.08},
        {"inlet.entering_temperature": 35, "surroundings.temperature": -3},
    ),
}
HEATED = """format = 1
connections = [
    ["room.outdoors", "outdoors.air"],
    ["heater.room", "room.air"],
    {connections}
]
[components]
room = {{ type = "Room", furniture = 8e5, start_temperature = 18 }}
outdoors = {{ type = "Ambient", temperature = 0 }}
heater = {{ type = "Heater", power = 900 }}
{components}
"""
CONTROLLED = {
    "switched": HEATED.format(
        connections='["room.temperature", "thermostat.temperature"], '
        '["thermostat.on", "heater.command"]',
        components='thermostat = { type = "Thermostat", set_point = 21, least_off_time = 2400 }',
    ),
    "sampled": HEATED.format(
        connections='["room.temperature", "pid.measured"], ["pid.output", "heater.command"], '
        '["wanted.value", "pid.set_point"]',
        components='pid = { type = "PID", period = 900, gain = 0.3, integral_time = 3600 }\n'
        'wanted = { type = "Schedule", unit = "degC", values = [[6.1, 21], [20.1, 17]] }',
    ),
}


def block(language, containing):
    page = (ROOT / "docs" / "modelica.md").read_text(encoding="utf-8")
    blocks = re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S)
    return next(text for text in blocks if containing in text)


def results_of(folder, model):
    return openmodelica.read_results(folder / f"{model}_res.csv")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where the manual's command and script have run, with further models added to both."""
    openmodelica.prefix()
    folder = tmp_path_factory.mktemp("imported")
    for name, text in CONTROLLED.items():
        (folder / f"{name}.toml").write_text(text)
    (folder / "Hut.mo").write_text(block("modelica", "model Hut") + PARTS)
    arguments = shlex.split(block("sh", "--imported"))[1:]
    arguments += "switched.toml", "sampled.toml", "--expose", "thermostat.set_point"
    command = [sys.executable, "-c", "from rensei.cli import main; main()", *arguments]
    subprocess.run(command, cwd=folder, check=True)

    script = block("mos", "importFMU").replace('"room"', '"room", "switched", "sampled"')
    call = script[script.index("simulate(") :]
    script += call.replace("Hut", "Parts") + call.replace("Hut", "Events")
    printed = openmodelica.run_script(folder, script)
    assert printed.count("The simulation finished successfully") == 3, printed
    assert "module =" not in printed.partition("Parts_res")[2], printed  # no FMU logged anything
    return folder


def gap(found, name, expected):
    """The largest difference (K) at the whole hours."""
    hourly = np.interp(HOUR * np.arange(25), found["time"], found[name]) - KELVIN
    return np.abs(hourly - expected).max()


class Plain(rensei.Component):
    """Passes on a temperature alone, as a heat port does: the wall is no face of the room."""

    def build(self, net):
        net.heat_port("given", net.heat_port("taken"))


def system_of(components, *connections):
    system = rensei.System(step=STEP)
    for name, component in components.items():
        system.add(name, component)
    for pair in connections:
        system.connect(*pair.split())
    return system


def test_the_manuals_hut_runs(folder, record_property):
    layers = Wall(area=40).with_values({"layer_3.thickness": 0.2})
    system = system_of(
        {
            "wall": layers,
            "room": Room(volume=60, gains=300, furniture=5e5),
            "plain": Plain(),
            "cold": Ambient(temperature=-5),
        },
        *("wall.inside plain.given", "plain.taken room.air"),
        *("wall.outside cold.air", "room.outdoors cold.air"),
    )
    expected = rensei.run(system, days=1)["room.temperature"]
    record_property("gap", found := gap(results_of(folder, "Hut"), "room.temperature", expected))
    assert np.ptp(expected) > 0.5 and found < 0.01


@pytest.mark.parametrize("name", ALONE)
def test_each_component_runs(name, folder, record_property):
    parts = results_of(folder, "Parts")
    part = name.replace("-", "_")
    values, inputs = ({f"{part}.{key}": x for key, x in given.items()} for given in ALONE[name])
    results = rensei.run(rensei.load(name, values | {"step": STEP}), inputs=inputs, days=1)
    shown = [key for key, unit in results.units.items() if unit == "degC" and key in parts]
    assert max(np.ptp(results[key]) for key in shown) > 1
    record_property("gap", found := max(gap(parts, key, results[key]) for key in shown))
    assert found < 1e-3


def test_a_fan_runs_in_a_closed_circuit(folder, record_property):
    parts = results_of(folder, "Parts")
    system = system_of(
        {
            "fan": DuctFan(flow=0.08),
            "room": Room(gains=250, furniture=5e5),
            "cold": Ambient(temperature=-3),
        },
        *("fan.outlet room.supply", "room.extract fan.inlet"),
        *("fan.surroundings cold.air", "room.outdoors cold.air"),
    )
    system.close("room.air")
    expected = rensei.run(system, days=1)["room.temperature"]
    record_property("gap", found := gap(parts, "loop_room.temperature", expected))
    assert np.ptp(expected) > 1 and found < 1e-3


@pytest.mark.parametrize("name", CONTROLLED)
def test_events_are_handled(name, folder, record_property):
    events = results_of(folder, "Events")
    results = rensei.run(rensei.load(folder / f"{name}.toml", {"step": STEP}), days=1)
    expected = results["room.temperature"]
    record_property("gap", found := gap(events, f"{name}.room_temperature", expected))
    assert np.ptp(expected) > 1
    assert found < 1e-3
