"""Pumps, valves, pipes, radiators, collectors and heat pumps against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gammainc

import rensei
from rensei import WATER, ModelError
from rensei.components import (
    Ambient,
    HeatPump,
    Junction,
    MixingValve,
    Pipe,
    Pump,
    Radiator,
    SolarCollector,
    Storage,
    ThermostaticValve,
)
from rensei.network.model.system import as_system

C = WATER.specific_heat


def settled(component, flow, entering, port="inlet", **others):
    """The steady outputs of one component, without its name."""
    inputs = {f"{port}.mass_flow": flow, f"{port}.entering_temperature": entering} | others
    inputs = {f"it.{name}": value for name, value in inputs.items() if value is not None}
    results = rensei.steady_state(as_system(component, "it"), inputs=inputs)
    return {name.removeprefix("it."): column[0] for name, column in results.columns.items()}


def system(connections, step=600, **parts):
    model = rensei.System(step=step)
    for name, part in parts.items():
        model.add(name, part)
    for pair in connections.split(","):
        model.connect(*pair.split())
    return model


def test_a_pump_follows_the_affinity_laws_and_warms_its_water():
    state = settled(Pump(flow=0.2, pressure_rise=5e4, efficiency=0.25), None, 40, command=0.5)
    power = 5e4 / 4 * 0.1 / WATER.density / 0.25
    assert (state["mass_flow"], state["power"]) == pytest.approx((0.1, power))
    assert state["outlet.leaving_temperature"] - 40 == pytest.approx(power / (0.1 * C))


def test_a_pipe_loses_heat_through_its_insulation():
    state = settled(Pipe(length=50, insulation=0.01, segments=200), 0.005, 70)
    per_metre = 2 * np.pi / (np.log(2) / 0.04 + 1 / (0.02 * 10))
    leaving = 20 + 50 * np.exp(-50 * per_metre / (0.005 * C))
    assert state["outlet_temperature"] == pytest.approx(leaving, abs=0.05)
    assert state["loss"] == pytest.approx(0.005 * C * (70 - state["outlet_temperature"]))


def test_a_pipe_delays_a_front_by_its_content_and_its_wall():
    inputs = {"pipe.inlet.mass_flow": 0.01, "pipe.inlet.entering_temperature": 60}
    results = rensei.run(Pipe(segments=30, film=1e-9), inputs=inputs, days=0.01, every=60)
    delay = 10 * (WATER.density * np.pi * 1e-4 + 230 / C) / 0.01
    expected = 20 + 40 * gammainc(30, 30 * results["time"] / delay)
    assert results["pipe.outlet_temperature"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("coefficients", ["variable", "constant"])
@pytest.mark.parametrize(("segments", "exponent"), [(1, 2), (4, 1.3), (30, 2)])
def test_a_radiator_gives_its_rating(segments, exponent, coefficients):
    radiator = Radiator(segments=segments, exponent=exponent, coefficients=coefficients)
    state = settled(radiator, 1500 / (10 * C), 75)
    assert (state["heat"], state["outlet_temperature"]) == pytest.approx((1500, 65), rel=1e-6)


@pytest.mark.parametrize(("segments", "limit"), [(4, 0.05), (100, 0.003)])
@pytest.mark.parametrize(("flow", "entering"), [(0.036, 45), (0.01, 55), (0.1, 35)])
def test_a_radiator_away_from_its_rating(flow, entering, segments, limit):
    """Along a continuous radiator, excess^-0.3 grows linearly, and inversely as the flow."""
    growth = (45**-0.3 - 55**-0.3) * 1500 / (10 * C) / flow
    leaving = 20 + ((entering - 20) ** -0.3 + growth) ** (-1 / 0.3)
    heat = settled(Radiator(segments=segments), flow, entering)["heat"]
    assert heat == pytest.approx(flow * C * (entering - leaving), rel=limit)


@pytest.mark.parametrize("segments", [1, 3, 40])
@pytest.mark.parametrize(("flow", "entering"), [(0.15, 65), (0.018, 35), (-0.03, 45)])
def test_a_collector_follows_its_curve_in_the_mean_water_temperature(segments, flow, entering):
    def lacking(gain):
        excess = entering + gain / (2 * abs(flow) * C) - 20
        return 6 * (0.78 * 850 - 3.6 * excess - 0.014 * excess**2) - gain

    others = {"outside_sun": 850, "outlet.entering_temperature": entering}
    state = settled(SolarCollector(segments=segments), flow, entering, **others)
    assert state["gain"] == pytest.approx(brentq(lacking, 0, 6000), rel=1e-5)


def test_a_trickle_leaves_a_collector_as_hot_as_it_gets_at_rest():
    flows = np.geomspace(1e-5, 0.1, 17)
    leaving = [settled(SolarCollector(), q, 20, outside_sun=1000)["temperature"] for q in flows]
    assert max(leaving) == pytest.approx(leaving[0], abs=0.1)
    assert leaving[0] - 20 == pytest.approx(np.roots([0.014, 3.6, -780]).max(), rel=1e-4)


def test_a_still_collector_stagnates():
    state = settled(SolarCollector(), 0, 20, outside_sun=1000)
    assert state["temperature"] - 20 == pytest.approx(np.roots([0.014, 3.6, -780]).max())


@pytest.mark.parametrize(("source", "leaving"), [(7, 35), (-7, 35), (2, 55)])
def test_a_heat_pump_keeps_its_share_of_carnot(source, leaving):
    heat = 0.5 * 6000 * (1 + 0.02 * (source - 7))
    entering = leaving - heat / (0.2 * C)
    state = settled(HeatPump(), 0.2, entering, command=0.5, **{"source.temperature": source})
    cop = 4.5 * (leaving + 278.15) / 313.15 * 38 / (leaving - source + 10)
    assert (state["heat"], state["outlet_temperature"]) == pytest.approx((heat, leaving))
    assert (state["cop"], state["power"]) == pytest.approx((cop, heat / cop))
    assert state["source.heat_flow"] == pytest.approx(state["power"] - heat)


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_a_heat_pump_stops_at_its_limit_at_any_flow(step):
    flows = np.repeat(np.r_[0, np.geomspace(1e-4, 1, 20), 0], 2)
    inputs = {"time": 3600 * np.arange(flows.size), "heat_pump.inlet.mass_flow": flows}
    model = as_system(HeatPump()).with_values({"step": step})
    results = rensei.run(model, inputs=inputs, hold=True, every=step)
    assert 59.9 < results["heat_pump.outlet_temperature"].max() < 60 + 1e-5
    assert not results.statistics.unconverged


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_a_heat_pump_keeps_its_rating_through_a_jump(step):
    inputs = {
        "time": [0, 2 * step],
        "heat_pump.inlet.mass_flow": 0.25,
        "heat_pump.inlet.entering_temperature": [50, 30],
        "heat_pump.source.temperature": 7,
    }
    model = as_system(HeatPump()).with_values({"step": step})
    results = rensei.run(model, inputs=inputs, hold=True, every=step, days=0.25)
    assert results["heat_pump.heat"] == pytest.approx(6000)


def test_a_heat_pump_leaves_hotter_water_alone():
    state = settled(HeatPump(), 0.1, 61)
    assert (state["heat"], state["power"], state["outlet_temperature"]) == pytest.approx((0, 0, 61))


def test_a_heat_pump_between_two_stores_adds_only_its_power():
    model = system(
        "tank.outlet pump.inlet, pump.outlet unit.inlet, unit.outlet tank.inlet,"
        "unit.source well.port",
        tank=Storage(tanks=1, u_value=0),
        pump=Pump(flow=0.2, pressure_rise=0),
        unit=HeatPump(),
        well=Junction(water=3000),
    )
    model.close("tank.air")
    model.close("tank.ground")
    results = rensei.run(model, days=0.25)
    assert results["well.temperature"][-1] < 18
    assert results["tank.mean_temperature"][-1] == pytest.approx(60, abs=0.01)
    electricity = 3600 * results["unit.power"][1:].sum()
    assert results.statistics.stored == pytest.approx(electricity, rel=1e-7)


def test_a_heat_pump_cannot_beat_carnot():
    with pytest.raises(ModelError, match=r"rated_cop is above Carnot's 8\.24"):
        rensei.run(HeatPump(rated_cop=9))


@pytest.mark.parametrize(("command", "share"), [(-1, 0), (0.25, 0.25), (2, 1)])
def test_a_commanded_valve_mixes_by_its_share(command, share):
    others = {"from_source.entering_temperature": 70, "command": command}
    state = settled(MixingValve(), 0.1, 30, "from_load", **others)
    assert state["to_load.leaving_temperature"] == pytest.approx(30 + 40 * share)
    assert state["to_source.leaving_temperature"] == pytest.approx(30)
    assert state["to_source.mass_flow"] == pytest.approx(0.1 * share)


@pytest.mark.parametrize(
    ("source", "back", "mixed"),
    [(70, 30, 40), (35, 30, 35), (70, 45, 45), (10, 50, 40), (30, 30, 30), (20, 30, 30)],
)
def test_a_thermostatic_valve_comes_as_near_its_set_point_as_it_can(source, back, mixed):
    others = {"from_source.entering_temperature": source}
    state = settled(ThermostaticValve(), 0.1, back, "from_load", **others)
    assert state["temperature"] == pytest.approx(mixed)


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_a_tap_is_tempered_until_the_tank_runs_cold(step):
    model = system(
        "mains.air valve.from_load, valve.to_source tank.inlet, tank.outlet valve.from_source,"
        "valve.to_load tap.inlet, tap.outlet mains.air, tank.air mains.air, tank.ground mains.air",
        step,
        mains=Ambient(temperature=10),
        valve=ThermostaticValve(start_temperature=10),
        tank=Storage(
            tanks=1, layers=20, inlet_level=0, outlet_level=1, u_value=0, start_temperature=70
        ),
        tap=Pump(flow=0.02, pressure_rise=0),
    )
    results = rensei.run(model, days=1)
    assert results["valve.temperature"][1:5] == pytest.approx(40, abs=0.1)
    assert results["valve.temperature"][-1] == pytest.approx(10, abs=0.01)
    drawn = results["tank.stored_energy"][1] - results["tank.stored_energy"][5]
    assert drawn == pytest.approx(0.02 * C * 30 * 4 * 3600, rel=2e-3)
    assert not results.statistics.unconverged


def test_a_junction_mixes_its_branches():
    model = system(
        "hot.air first.inlet, cold.air second.inlet, first.outlet tee.port, second.outlet tee.port,"
        "tee.port pipe.inlet, pipe.outlet cold.air, pipe.surroundings cold.air",
        hot=Ambient(temperature=60),
        cold=Ambient(temperature=10),
        first=Pump(flow=0.1, pressure_rise=0),
        second=Pump(flow=0.4, pressure_rise=0),
        tee=Junction(),
        pipe=Pipe(),
    )
    assert rensei.steady_state(model)["tee.temperature"] == pytest.approx(20)
