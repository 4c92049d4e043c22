"""The wrappers, compiled and run by a Modelica compiler.

That compiler imports no FMU, so each is stood in for by a model made from its description. The
standard library is stood in for by the few names that the wrappers use, with the same signs.
"""

import re

import numpy as np
import pytest
from fmi.masters import CS, HOUR, KELVIN

import rensei
from rensei.components import Ambient, DuctFan, Heater, Room, Wall
from rensei.files.library import library
from rensei.fmi.exporting.signals import build_for_export
from rensei.fmi.modelica.catalogue import package
from rensei.fmi.modelica.wrapper import Importer
from rensei.simulation.run.building import build

rumoca = pytest.importorskip("rumoca")

STANDARD_LIBRARY = """
package Modelica
  package Blocks package Interfaces
    connector RealInput = input Real;
    connector RealOutput = output Real;
  end Interfaces; end Blocks;
  package Thermal package HeatTransfer package Interfaces
    connector HeatPort_a Real T; flow Real Q_flow; end HeatPort_a;
  end Interfaces; end HeatTransfer; end Thermal;
  package Media
    package Interfaces package PartialMedium
      constant Integer nXi = 2, nC = 2;
      constant Real p_default = 101325, T_default = 293.15, X_default[3] = {0.01, 0.01, 0.98};
      constant Real h_default = 20000;
      function setState_pTX input Real p, T, X[:]; output Real state;
      algorithm state := T; end setState_pTX;
      function setState_phX input Real p, h, X[:]; output Real state;
      algorithm state := 273.15 + h / 1000; end setState_phX;
      function specificEnthalpy input Real state; output Real h;
      algorithm h := 1000 * (state - 273.15); end specificEnthalpy;
      function temperature input Real state; output Real T; algorithm T := state; end temperature;
    end PartialMedium; end Interfaces;
    package Air package DryAirNasa extends Interfaces.PartialMedium; end DryAirNasa; end Air;
    package Water package ConstantPropertyLiquidWater extends Interfaces.PartialMedium;
    end ConstantPropertyLiquidWater; end Water;
  end Media;
  package Fluid package Interfaces
    connector FluidPort_a
      replaceable package Medium = Modelica.Media.Interfaces.PartialMedium;
      flow Real m_flow;
      Real p;
      stream Real h_outflow, Xi_outflow[Medium.nXi], C_outflow[Medium.nC];
    end FluidPort_a;
    connector FluidPort_b extends FluidPort_a; end FluidPort_b;
  end Interfaces; end Fluid;
end Modelica;

model Temperature
  parameter Real T;
  Modelica.Thermal.HeatTransfer.Interfaces.HeatPort_a port;
equation
  port.T = T;
end Temperature;

model Reservoir
  parameter Real T = 293.15, p = 101325;
  Modelica.Fluid.Interfaces.FluidPort_a port;
equation
  port.p = p;
  port.h_outflow = 1000 * (T - 273.15);
  port.Xi_outflow = {0.02, 0.03};
  port.C_outflow = {3, 4};
end Reservoir;
"""


def openmodelica(name):
    return re.sub(r"[][ .,()]", "_", name)


def quoted(name):
    return name if name.isidentifier() else f"'{name}'"


def stand_in(fmu, operating_point=None, spell=openmodelica, pattern="{}_fmu"):
    """The FMU's variables; given an operating point, also its linearised equations."""
    inputs, outputs = fmu.named("input"), fmu.named("output")
    lines = [f"parameter Real {spell(name)} = 0;" for name in fmu.named("parameter")]
    lines += [f"input Real {spell(name)};" for name in inputs]
    lines += [f"output Real {spell(name)};" for name in outputs]
    if operating_point is None:
        equations = [f"{spell(name)} = 1 + time;" for name in outputs]
    else:
        instance, knowns = fmu.started(CS, operating_point), fmu.nodes + inputs
        origin = dict(zip(knowns, instance.get(knowns), strict=True))
        lines += [f"Real {spell(name)}(start={origin[name]}, fixed=true);" for name in fmu.nodes]
        unknowns = {name: spell(name) for name in outputs}
        unknowns |= {f"der({name})": f"der({spell(name)})" for name in fmu.nodes}
        equations = []
        for name, row in zip(unknowns, instance.jacobian(unknowns, knowns), strict=True):
            terms = [
                f" + ({slope}) * ({spell(known)} - ({origin[known]}))"
                for known, slope in zip(knowns, row, strict=True)
                if slope
            ]
            equations.append(f"{unknowns[name]} = {instance[name]}{''.join(terms)};")
    title = pattern.format(fmu.description.coSimulation.modelIdentifier)
    return "\n".join([f"model {title}", *lines, "equation", *equations, f"end {title};"])


def program_of(name, weather="inputs"):
    return build_for_export(rensei.load(name), weather).program


def compiled(wrappers, *texts, model):
    source = "\n".join([wrappers, STANDARD_LIBRARY, *texts])
    return rumoca.Session().loads(source, model=model)


@pytest.mark.parametrize("name", [name for name in library() if "/" not in name])
def test_every_wrapper_fits_its_fmu(name, library_fmu, default_year):
    """It compiles with as many equations as unknowns, and leaves nothing of the FMU out."""
    fmu = library_fmu(name)
    assert len({openmodelica(name) for name in fmu.variables}) == len(fmu.variables)
    text = package({name: program_of(name, default_year)}, Importer("{}_fmu"))
    (title,) = re.findall(r"^  model (\w+)", text, re.MULTILINE)
    model = compiled(text, stand_in(fmu), model=f"Rensei.{title}")
    assert model.structure().is_balanced
    signals = fmu.named("input") + [
        name for name in fmu.named("output") if not fmu.variables[name].start
    ]
    assert set(re.findall(r"\bfmu\.(\w+)", text)) == set(map(openmodelica, signals))
    values = {item.name: item.value for item in model.parameters}
    handed = {inner: values[outer] for inner, outer in re.findall(r"final (\w+)=(\w+)", text)}
    assert handed == {
        openmodelica(item.name): float(item.start)
        for item in map(fmu.variables.get, fmu.named("parameter"))
        if item.min is None or item.min != item.max
    }


def simulated(fmus, declarations, connections, hours, importer):
    programs = {name: program_of(name) for name in fmus}
    wires = "".join(f"connect({first}, {second});" for first, second in connections)
    texts = [*fmus.values(), f"model Trial {declarations} equation {wires} end Trial;"]
    model = compiled(package(programs, importer), *texts, model="Trial")
    config = rumoca.SimConfig(solver="bdf", rtol=1e-9, atol=1e-8)
    return model.simulate((0, hours * HOUR), dt=HOUR, config=config)


class Plain(rensei.Component):
    """Passes on a temperature alone, as a heat port does: the wall is no face of the room."""

    def build(self, net):
        net.heat_port("given", net.heat_port("taken"))


def test_a_wall_and_a_heater_warm_a_room_as_in_rensei(library_fmu):
    """Here the importer keeps the dots in names, by quoting them."""
    fmus = {
        name: stand_in(library_fmu(name), {}, quoted, "{}_fmu")
        for name in ("wall", "room", "heater")
    }
    connections = [
        ("wall.inside", "room.air"),
        ("heater.room", "room.air"),
        ("wall.outside", "cold.port"),
        ("room.outdoors", "cold.port"),
    ]
    declarations = """Rensei.Wall wall(outside_sun=150); Rensei.Room room; Rensei.Heater heater;
        Temperature cold(T=268.15);"""
    found = simulated(fmus, declarations, connections, 12, Importer("{}_fmu", quoted=True))

    system = rensei.System()
    system.add("wall", Wall(outside_sun=150))
    system.add("room", Room(furniture=500e3))
    system.add("heater", Heater())
    system.add("cold", Ambient(temperature=-5))
    system.add("plain", Plain())
    for pair in [*connections[1:], ("wall.inside", "plain.given"), ("plain.taken", "room.air")]:
        system.connect(*(end.replace(".port", ".air") for end in pair))
    expected = rensei.run(system, days=0.5)["room.temperature"]
    assert np.ptp(expected) > 5
    assert found["room.temperature"] - KELVIN == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("command", [0.5, -0.5])
def test_a_fan_blows_through_a_room_either_way(command, library_fmu):
    flow = command * DuctFan().flow
    fmus = {
        "duct-fan": stand_in(library_fmu("duct-fan"), {"duct_fan.command": command}),
        "room": stand_in(library_fmu("room"), {"room.supply.mass_flow": flow}),
    }
    declarations = f"""Rensei.DuctFan fan(command={command}); Rensei.Room room(use_supply=true);
        Reservoir warm(T=313.15), cold(T=278.15); Temperature around(T=283.15);"""
    connections = [
        ("warm.port", "fan.inlet"),
        ("fan.outlet", "room.supply"),
        ("room.extract", "cold.port"),
        ("fan.surroundings", "around.port"),
        ("room.outdoors", "around.port"),
    ]
    found = simulated(fmus, declarations, connections, 6, Importer("{}_fmu"))

    system = rensei.System()
    system.add("fan", DuctFan(command=command))
    system.add("room", Room(furniture=500e3))
    for name, temperature in ("warm", 40), ("cold", 5), ("around", 10):
        system.add(name, Ambient(temperature=temperature))
    for pair in connections:
        system.connect(*(end.replace(".port", ".air") for end in pair))
    system.close("room.air")
    expected = rensei.run(system, days=0.25)
    assert np.ptp(expected["room.temperature"]) > 10
    for name in "room.temperature", "fan.outlet_temperature":
        assert found[name] - KELVIN == pytest.approx(expected[name], abs=1e-4)
    assert found["cold.port.m_flow"] == pytest.approx(flow)
    assert found["room.extract.C_outflow[1]"] == pytest.approx(3)


def test_pressure_drives_a_crack(library_fmu):
    fmu = library_fmu("crack")
    fmus = {"crack": stand_in(fmu, {"crack.first.pressure": 10})}
    declarations = "Rensei.Crack crack; Reservoir high(p=101335), low;"
    connections = [("high.port", "crack.first"), ("crack.second", "low.port")]
    found = simulated(fmus, declarations, connections, 1, Importer("{}_fmu"))
    flow = rensei.steady_state(rensei.load("crack"), inputs={"crack.first.pressure": 10})
    assert found["low.port.m_flow"][-1] > 0
    assert found["low.port.m_flow"] == pytest.approx(flow["crack.first.mass_flow"][0])


class Awkward(rensei.Component):
    """Says "hi" \\ and ends"""

    end: float = rensei.parameter(1.0, unit="1", description='"; end Awkward; //')
    fmu: float = rensei.signal(2.0, unit="1")

    def build(self, net):
        net.output("fmu_in", self.end * self.fmu, unit="1", description="\\")
        net.output("2 more", self.end, unit="1")


def test_keywords_and_users_text_do_no_harm(own_fmu):
    text = package({"model": build(Awkward(), tunable=True).program}, Importer("{}_fmu"))
    model = compiled(text, stand_in(own_fmu(Awkward(), name="model")), model="Rensei.Model")
    assert model.structure().is_balanced
    assert model.parameters["end_"].value == 1
