"""A unit that Rensei would not recognise is refused, with the spelling that it would."""

import re

import pytest
from oracle import model

import rensei
from rensei import ModelError
from rensei.components import PID, Gain, Hysteresis, Schedule
from rensei.network.diagnostics.unit_syntax import checked_unit


@pytest.mark.parametrize(
    ("unit", "meant"),
    [
        *((unit, "W") for unit in ("Watt", "watts", "w", "W ", "kW", "J/s", "kilowatts")),
        *((unit, "degC") for unit in ("°C", "C", "Celcius", "deg C", "degrees Celsius", "degF")),
        *((unit, "W/(m2.K)") for unit in ("W/m2K", "W/m²/K", "W/(m^2*K)", "W/m2.K", "W/(m2 K)")),
        ("J/kgK", "J/(kg.K)"),
        ("kg/sec", "kg/s"),
        ("", "1"),
        ("-", "1"),
    ],
)
def test_the_spelling_is_suggested(unit, meant):
    with pytest.raises(ModelError, match=re.escape(f'"{meant}"') + r"(\?|\.$)"):
        checked_unit(unit)


@pytest.mark.parametrize("unit", ["m2.K/W", "kWh", "mm/h", "W.m-2", "%", "{kg CO2/a}/(m2.h)"])
def test_other_units_and_labels_pass(unit):
    results = rensei.run(model(lambda net: net.output("y", 1, unit=unit), "part"), days=1)
    assert results.units["part.y"] == unit


@pytest.mark.parametrize(
    "build",
    [
        lambda net: net.output("y", 1, unit="Watt"),
        lambda net: net.input("y", unit="Watt"),
        lambda net: net.node("y", unit="Watt"),
        lambda net: net.boundary("y", 1, unit="Watt"),
        lambda net: net.sample("y", abs, unit="Watt"),
        lambda net: net.tally("y", net.output("x", 1, unit="W/s"), unit="Watt"),
        lambda net: net.tracer(net.node("x"), rensei.Tracer("y", "Watt", 0)),
    ],
)
def test_the_error_names_the_place(build):
    with pytest.raises(ModelError, match=r"^part.y: the unit 'Watt' .*\.py, line \d+"):
        rensei.run(model(build, "part"), days=1)


@pytest.mark.parametrize("declare", [rensei.parameter, rensei.signal])
def test_a_declaration_is_checked(declare):
    with pytest.raises(ModelError, match=r"'people' is unknown\. Write"):
        declare(1.0, unit="people")


@pytest.mark.parametrize(
    ("kind", "field"),
    [(Schedule, "unit"), (PID, "output_unit"), (Hysteresis, "unit"), (Gain, "input_unit")],
)
def test_a_unit_that_is_a_parameter_is_checked(kind, field):
    with pytest.raises(ModelError, match=f"^{kind.__name__}.{field}: the unit 'Watt' is unknown"):
        kind(**{field: "Watt"})
