"""The ports and streams that `rensei show` proposes for another tool's FMU."""

import json
import tomllib

import numpy as np
import openmodelica
import pytest
from importing.kit import unzipped, zipped

import rensei
from rensei.fmi.importing.port_names import guess_ports
from rensei.fmi.importing.units import unit_named
from rensei.fmi.importing.variables import Variable


def guessed(inputs, outputs):
    """The ports and streams as text, for signals that are written as name:unit."""
    variables = {}
    for causality, signals in ("input", inputs), ("output", outputs):
        for name, _, unit in (item.partition(":") for item in signals.split()):
            variable = Variable(name, 0, "Real", causality, "continuous", "", True, (None,))
            stated = variable.in_unit(unit_named(unit, {}), is_difference=False)
            variables[name] = stated if unit else variable
    ports, streams = guess_ports(variables)
    found = [f"{name} {port.temperature} {port.heat_flow}" for name, port in ports.items()]
    return found + [" ".join(item.model_dump(exclude_defaults=True).values()) for item in streams]


@pytest.mark.parametrize(
    ("inputs", "outputs", "expected"),
    [
        ("heatPort.T:K", "heatPort.Q_flow:W", ["port heatPort.T heatPort.Q_flow"]),
        (
            "port_a.T:K port_b.T:K",
            "port_a.Q_flow:W port_b.Q_flow:W",
            ["port_a port_a.T port_a.Q_flow", "port_b port_b.T port_b.Q_flow"],
        ),
        ("T_out:K Q_heat:kW Q_sol:W", "T_room:degC", ["room T_room Q_heat"]),
        ("T_in m_flow T_room", "T_out Q_flow", ["room T_room Q_flow", "T_in T_out m_flow"]),
        (
            "TSup:K mWat_flow:kg/s TAir:K TRad:K",
            "TRet:K QCon_flow:W QRad_flow:W",
            ["rad TRad QRad_flow", "air TAir QCon_flow", "TSup TRet mWat_flow water"],
        ),
        (
            "TConEnt:K TEvaEnt:K mCon_flow:kg/s mEva_flow:kg/s TSet:K",
            "TConLvg:K TEvaLvg:K P:W QCon_flow:W",
            [
                "TConEnt TConLvg mCon_flow inlet_con outlet_con",
                "TEvaEnt TEvaLvg mEva_flow inlet_eva outlet_eva",
            ],
        ),
        (
            "inlet.m_flow:kg/s inlet.forward.T:K inlet.forward.X_w:1 outlet.backward.T:K",
            "outlet.m_flow:kg/s outlet.forward.T:K inlet.backward.T:K",
            [
                "inlet.forward.T outlet.forward.T inlet.m_flow "
                "outlet.backward.T inlet.backward.T air"
            ],
        ),
        ("T_in:K", "T_out:K m_flow:kg/h", ["T_in T_out m_flow"]),
        ("T_room:K T_set:K", "Q_flow:W", []),  # a controller
        ("T_amb:K G:W/m2", "P:W", []),  # a solar panel
        ("T_out:K", "T_in:K", []),  # a house
        ("T_in:K", "T_out:K", []),  # a sensor
        ("T_in:K T_inlet:K m_flow:kg/s", "T_out:K", []),
        ("T:N.m w:rad/s", "Q:m3/s power:W", []),  # a pump's shaft
        ("T u", "Q y", []),
        ("", "TDryBul:K Q_flow:W", []),
    ],
)
def test_names_and_units_decide(inputs, outputs, expected):
    assert guessed(inputs, outputs) == expected


def pasted(command, fmu, folder, connections, rest):
    shown = command("show", fmu).out
    table = shown[shown.index("[components.") :]
    proposal = json.loads(command("show", fmu, "--json").out)["proposal"]
    assert proposal["toml"] == table.strip()
    (keys,) = tomllib.loads(table)["components"].values()
    assert all(
        keys.get(key, proposal[key] or None) == (proposal[key] or None)
        for key in ("ports", "streams")
    )
    (folder / "m.toml").write_text(f"format = 1\nconnections = {connections}\n{table}\n{rest}")
    return rensei.run(rensei.load(folder / "m.toml"), days=1 / 24)


@pytest.mark.parametrize("gain", [-50, 50])
def test_the_sign_of_a_heat_flow_is_found_by_trial(written, command, tmp_path, gain):
    """The same film to 30 °C, with its heat flow counted in either direction, and no units."""
    fmu = written("gain", u=293.15, k=gain, bias=-gain * 303.15)
    files = unzipped(fmu)
    for old, new in (b"'u'", b"'T_room'"), (b"'y'", b"'Q_flow'"):
        files["modelDescription.xml"] = files["modelDescription.xml"].replace(old, new)
    mass = f'[components.mass]\ntype = "{written("mass")}"\n'
    mass += 'ports.air = { temperature = "T", heat_flow = "Q" }'
    results = pasted(command, zipped(fmu, files), tmp_path, [["gain.room", "mass.air"]], mass)
    assert results["mass.T"][-1] == pytest.approx(30 - 10 * np.exp(-50 * 3600 / 1e6), abs=1e-3)


def test_a_port_whose_output_ignores_its_input_is_left_out(written, command):
    assert "ports.port" in command("show", written("film")).out
    assert "[components." not in command("show", written("film", G=0)).out


def test_a_port_that_takes_heat(written, command):
    ports = json.loads(command("show", written("mass"), "--json").out)["proposal"]["ports"]
    assert ports == {"port": {"temperature": "T", "heat_flow": "Q", "positive": "inwards"}}


def test_a_stream(written, command):
    streams = json.loads(command("show", written("tank"), "--json").out)["proposal"]["streams"]
    assert streams == [{"entering": "T_in", "leaving": "T_out", "mass_flow": "m_flow"}]


@pytest.mark.parametrize("model", ["gain", "ball", "logic", "lag"])
def test_nothing_is_proposed_without_ports(written, command, model):
    proposal = json.loads(command("show", written(model), "--json").out)["proposal"]
    assert proposal == {"units": {}, "ports": {}, "streams": [], "toml": ""}


ADAPTED = """
model Adapted "A mass with a film on each side, and the standard library's two adaptors"
  import Modelica.Thermal.HeatTransfer.Components.*;
  HeatCapacitor mass(C=1e5, T(start=313.15, fixed=true));
  ThermalConductor film1(G=5), film2(G=10);
  GeneralHeatFlowToTemperatureAdaptor gives(use_pder=false);
  GeneralTemperatureToHeatFlowAdaptor takes(use_pder=false);
  Modelica.Blocks.Interfaces.RealInput Q_flow1(unit="W"), T2(unit="K", start=293.15);
  Modelica.Blocks.Interfaces.RealOutput T1(unit="K"), Q_flow2(unit="W");
equation
  connect(Q_flow1, gives.f); connect(gives.p, T1); connect(gives.heatPort, film1.port_a);
  connect(film1.port_b, mass.port); connect(mass.port, film2.port_a);
  connect(film2.port_b, takes.heatPort); connect(T2, takes.p); connect(takes.f, Q_flow2);
end Adapted;
"""


def test_openmodelicas_heat_port_adaptors(command, tmp_path):
    """Both count their heat flows against the default of `positive`."""
    (source := tmp_path / "Adapted.mo").write_text(ADAPTED)
    (fmu,) = openmodelica.export_fmus(tmp_path, ["Adapted"], files=[source]).values()
    rest = """[components]
        heater = { type = "Heater", power = 100, command = 1 }
        outdoors = { type = "Ambient", temperature = 0 }"""
    joins = [["heater.room", "adapted.port_1"], ["adapted.port_2", "outdoors.air"]]
    results = pasted(command, fmu, tmp_path, joins, rest)
    mass = 10 + 30 * np.exp(-10 * 3600 / 1e5)
    assert results["adapted.T1"][-1] == pytest.approx(mass + 100 / 5, abs=1e-4)
