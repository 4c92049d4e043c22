"""Signals inside a model as inputs of its FMU: exposed ones, and the houses' overrides."""

import numpy as np
import pytest
from fmi.masters import CS, HOUR, KELVIN, Fmu

import rensei
from rensei.components import Ambient, Heater, Room, Thermostat

HOURS = 12


def heated_room(*, controlled=True, **heater):
    system = rensei.System()
    system.add("room", Room(furniture=4e5, gains=120, start_temperature=17))
    system.add("outdoors", Ambient(temperature=2))
    system.add("heater", Heater(power=700, **heater))
    system.connect("room.outdoors", "outdoors.air")
    system.connect("heater.room", "room.air")
    if controlled:
        system.add("thermostat", Thermostat())
        system.connect("room.temperature", "thermostat.temperature")
        system.connect("thermostat.on", "heater.command")
    return system


def room_temperatures(fmu, values, hours=HOURS):
    instance = fmu.started(CS, values)
    return instance.run([HOUR] * hours)["room.temperature"] - KELVIN, instance.log


@pytest.mark.parametrize("name", ["heater.command", "thermostat.on"])
def test_an_exposed_signal_replaces_its_controller(name, own_fmu):
    fmu = own_fmu(heated_room(), expose=[name])
    assert fmu.named("input") == [name]
    expected = rensei.run(heated_room(controlled=False, command=0.3), days=HOURS / 24)
    found, log = room_temperatures(fmu, {name: 0.3})
    assert found == pytest.approx(expected["room.temperature"], abs=1e-9)
    assert log == []


def test_a_signal_that_had_a_value_starts_at_it(own_fmu):
    fmu = own_fmu(heated_room(), expose="room.gains")
    assert [name for name in fmu.variables if "gains" in name] == fmu.named("input")
    for values in {}, {"room.gains": 30.0}:
        expected = rensei.run(heated_room().with_values(values), days=HOURS / 24)
        found, _ = room_temperatures(fmu, values)
        assert found == pytest.approx(expected["room.temperature"], abs=1e-9)


def test_an_input_stays_as_it_is(own_fmu):
    assert own_fmu(Room(), expose=["room.gains"]).named("input") == own_fmu(Room()).named("input")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("export passive-house -o x.fmu --expose heater.comand", "heater.command"),
        ("export passive-house -o x.fmu --expose room.temperature", "thermostat.temperature"),
        ("export thermostat -o x.fmu --expose thermostat.on", "feeds nothing"),
        ("export linear-house -o x.fmu --expose heater.power", "the exposed input heating"),
        ("export linear-house -o x.ssp --expose room.gains", "in the model file"),
        ("catalogue wall linear-house -o out --expose room.gain", "room.gains"),
    ],
)
def test_a_signal_that_cannot_be_exposed_is_refused(arguments, words, command, tmp_path):
    done = command(*arguments.split(), "--weather", "inputs")
    assert done.status and words in " ".join(done.err.split())
    assert not list(tmp_path.iterdir())


def test_the_catalogue_exposes_a_signal_where_there_is_one(command, tmp_path):
    done = command("catalogue", "wall", "linear-house", "-o", ".", "--expose", "fan.command")
    assert not done.status
    assert "fan.command" in Fmu(tmp_path / "linear_house.fmu").named("input")
    assert "use_fan_command_in" in (tmp_path / "Rensei.mo").read_text(encoding="utf-8")


def test_an_override_acts_only_while_it_is_active(own_fmu):
    fmu = own_fmu(heated_room().with_values({"overridable": True}))
    own, log = room_temperatures(fmu, {})
    assert own == pytest.approx(rensei.run(heated_room(), days=0.5)["room.temperature"], abs=1e-9)
    assert log == []

    inactive, (message,) = room_temperatures(fmu, {"thermostat.on_u": 0.3})
    assert np.array_equal(inactive, own)
    assert "no effect while thermostat.on_activate is 0" in message

    active, log = room_temperatures(fmu, {"thermostat.on_u": 0.3, "thermostat.on_activate": 1})
    expected = rensei.run(heated_room(controlled=False, command=0.3), days=0.5)
    assert active == pytest.approx(expected["room.temperature"], abs=1e-9)
    assert log == []


@pytest.mark.parametrize(
    ("house", "signal"),
    [("passive-house", "thermostat.on"), ("heat-pump-house", "room_control.output")],
)
def test_a_house_offers_its_control_signals(house, signal, library_fmu, record_property):
    fmu = library_fmu(house)
    own, log = room_temperatures(fmu, {}, 72)
    gap = np.abs(own - rensei.run(rensei.load(house), days=3)["room.temperature"]).max()
    record_property("gap", gap)
    assert gap < 1e-6 and log == []  # the moments of switching magnify rounding
    unheated, _ = room_temperatures(fmu, {f"{signal}_activate": 1}, 72)
    assert unheated.mean() < own.mean() - 2


def test_a_variant_offers_the_signals_that_it_still_has(own_fmu, tmp_path):
    path = tmp_path / "variant.toml"
    path.write_text('format = 1\nbase = "heat-pump-house"\nwithout = ["room_control"]\n')
    inputs = own_fmu(rensei.load(path), weather="inputs", expose=["valve.command"]).named("input")
    assert {"valve.command", "charging.on_u"} <= set(inputs)
    assert not [name for name in inputs if name.startswith(("room_control", "set_point"))]


def test_overrides_rename_no_variable(own_fmu):
    """The set point stays a parameter under its own name."""
    plain = own_fmu(heated_room())
    offering = own_fmu(heated_room().with_values({"overridable": True}))
    assert "thermostat.set_point_u" in offering.named("input")
    for causality in "parameter", "output", "local":
        assert offering.named(causality) == plain.named(causality)


def test_an_exposed_flow_needs_its_port(own_fmu):
    """With no air changes the port may stay open, but ventilation through it would be lost."""
    system = rensei.System()
    system.add("room", Room(air_changes=0, furniture=4e5))
    system.close("room.air")
    fmu = own_fmu(system, expose="room.ventilation")
    assert room_temperatures(fmu, {})[1] == []
    instance = fmu.instance()
    with instance.refuses("outdoors"):
        instance.initialize({"room.ventilation": 0.1})
