"""Ducts, dampers and fans against their formulas, solved by scipy."""

import numpy as np
import pytest
from oracle import joined
from scipy.optimize import brentq

import rensei
from rensei.components import Ambient, Damper, Duct, Fan, FixedFlow, Orifice

DENSITY, VISCOSITY = 101325 / 287.055 / 293.15, 3.7143e-6 + 4.9286e-8 * 293.15


def alone(part, drop, **inputs):
    """The part's steady outputs with a pressure across it."""
    name = type(part).__name__.lower()
    inputs = {f"{name}.{key}": value for key, value in (inputs | {"inlet.pressure": drop}).items()}
    results = rensei.run(part, inputs=inputs, days=1e-3)
    return {key.removeprefix(f"{name}."): column[0] for key, column in results.columns.items()}


def friction_drop(flow, duct):
    speed = flow / DENSITY / (np.pi / 4 * duct.diameter**2)
    reynolds = DENSITY * speed * duct.diameter / VISCOSITY
    rough = duct.roughness / 3.7 / duct.diameter
    root = brentq(lambda x: x + 2 * np.log10(rough + 2.51 * x / reynolds), 1e-3, 100)
    friction = 64 / reynolds if reynolds < 1000 else root**-2
    return (friction * duct.length / duct.diameter + duct.fittings) * DENSITY * speed**2 / 2


@pytest.mark.parametrize("flow", [1e-5, 1e-3, 0.02, 0.3, 3])
@pytest.mark.parametrize("values", [{}, {"fittings": 0, "length": 80}, {"roughness": 3e-3}])
def test_duct_friction_both_ways(flow, values):
    duct = Duct(**values)
    for sign in 1, -1:
        found = alone(duct, sign * friction_drop(flow, duct))["mass_flow"]
        assert found == pytest.approx(sign * flow, rel=2e-3)


def test_a_warm_upright_duct_draws():
    flue = Duct(outlet_elevation=10, length=10, u_value=0)
    system = joined(
        "out.air vent.first",
        "vent.second room.air",
        "room.air flue.inlet",
        "flue.outlet out.air",
        "flue.surroundings out.air",
        out=Ambient(temperature=-10),
        room=Ambient(volume=9),
        flue=flue,
        vent=Orifice(area=50),
    ).with_values({"vent.elevation": 0})
    flow = rensei.steady_state(system)["flue.mass_flow"][0]
    draught = (101325 / 287.055 / 263.15 - DENSITY) * 9.80665 * 10
    assert friction_drop(flow, flue) == pytest.approx(draught, rel=2e-3)


def test_a_duct_leaks_and_loses_heat():
    duct = Duct(leakage=1e-4, length=20, segments=21)
    system = joined(
        "hot.air push.inlet",
        "push.outlet duct.inlet",
        "duct.outlet end.inlet",
        "end.outlet out.air",
        "duct.surroundings out.air",
        hot=Ambient(temperature=22),
        out=Ambient(),
        push=FixedFlow(flow=0.2),
        duct=duct,
        end=Damper(),
    )
    results = {name: column[0] for name, column in rensei.steady_state(system).columns.items()}
    inside = results["end.pressure_drop"] + friction_drop(results["end.mass_flow"], duct) / 2
    assert results["duct.leak"] == pytest.approx(1e-4 * 5 * np.pi * inside**0.65, rel=0.01)
    assert results["duct.leak"] + results["end.mass_flow"] == pytest.approx(0.2, rel=1e-12)
    cooled = 2 * np.exp(-5 * np.pi / (0.2 * 1006))
    assert results["duct.outlet_temperature"] - 20 == pytest.approx(cooled, rel=5e-3)


@pytest.mark.parametrize(
    ("position", "leakage", "share"), [(1, 0.04, 1), (0.5, 0.04, 0.2), (0, 0, 0)]
)
def test_damper(position, leakage, share):
    flow = alone(Damper(leakage=leakage), 30, position=position)["mass_flow"]
    assert flow == pytest.approx(share * 0.05 * np.sqrt(2 * DENSITY * 30 / 0.5))


CUBIC, HUMPED = [120, -90, 40, -700], [100, 60, -900]


@pytest.mark.parametrize("speed", [1, 0.4])
@pytest.mark.parametrize(
    ("values", "curve", "flows"),
    [
        ({"curve": CUBIC}, np.polynomial.Polynomial(CUBIC), [-0.3, 0, 0.2, 0.9]),
        ({"curve": HUMPED}, np.polynomial.Polynomial(HUMPED), [0.1, 0.3]),
        ({}, lambda flow: 200 * (1 - flow * abs(flow) / 0.09), [-0.1, 0.1, 0.5]),
        (
            {"points": [(0, 90), (600, 70), (1200, 0)], "flow_unit": "m3/h"},
            lambda flow: np.interp(flow / DENSITY * 3600, [0, 600, 1200], [90, 70, 0]),
            [0.1, 0.3],
        ),
    ],
)
def test_fan_curves_and_laws(values, curve, flows, speed):
    for flow in flows:
        rise = speed**2 * curve(flow)
        found = alone(Fan(density=DENSITY, idle_power=1, **values), -rise, speed=speed)
        assert found["mass_flow"] == pytest.approx(speed * flow, rel=1e-4, abs=1e-12)
        power = max(rise * max(speed * flow, 0) / DENSITY / 0.5, speed**3)
        assert found["power"] == pytest.approx(power, rel=1e-4)


def test_a_stopped_fan_is_an_orifice_and_an_overpowered_one_runs_backwards():
    stopped = alone(Fan(), -20, speed=0)
    assert stopped["mass_flow"] == pytest.approx(-0.006 * np.sqrt(40 * DENSITY))
    assert stopped["power"] == 0
    assert alone(Fan(points=[(0, 90), (0.3, 0)]), -200)["mass_flow"] < -0.1


def test_a_fan_finds_its_working_point_and_warms_the_air():
    duct = Duct(u_value=0)
    system = joined(
        "out.air fan.inlet",
        "fan.outlet duct.inlet",
        "duct.outlet out.air",
        "duct.surroundings out.air",
        out=Ambient(),
        fan=Fan(curve=CUBIC),
        duct=duct,
    )
    results = rensei.steady_state(system)
    curve = np.polynomial.Polynomial(CUBIC)
    flow = brentq(lambda flow: curve(flow) - friction_drop(flow, duct), 0.01, 1)
    assert results["fan.mass_flow"][0] == pytest.approx(flow, rel=1e-3)
    warming = curve(flow) / DENSITY / 0.5 / 1006
    assert results["duct.outlet_temperature"][0] - 20 == pytest.approx(warming, rel=0.01)


@pytest.mark.parametrize(
    ("values", "words"),
    [({"points": [(0, 50), (1, 80), (2, 0)]}, "50 Pa at 0 to 80"), ({"curve": [5, 1]}, "not fall")],
)
def test_a_curve_that_rises_is_refused(values, words):
    with pytest.raises(rensei.ModelError, match=f"fan: .*{words}"):
        rensei.run(Fan(**values))
