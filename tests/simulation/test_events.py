"""Switches, sampled controllers, schedules and set points act on time, whatever the step."""

import sys

import numpy as np
import pytest
from fmi.masters import CS, HOUR, KELVIN, ME, Fmu
from fmpy import simulate_fmu
from oracle import ROOT, joined, model
from scipy.optimize import brentq

import rensei
from rensei import components as parts

sys.path.append(str(ROOT / "benchmarks"))
import switching

CAPACITY, LOSS, POWER = 2e5, 50.0, 2000.0  # J/K, W/K and W of a room at 0 °C outdoors


class Hut(rensei.Component):
    def build(self, net):
        air = net.node("air", capacity=CAPACITY, start=20)
        net.link(air, net.boundary("outdoors", 0.0), conductance=LOSS)
        net.heat_port("air", air)
        net.output("temperature", air, unit="degC")


def heated(room=None, step=600, **thermostat):
    links = "heater.room room.air", "room.temperature stat.temperature", "stat.on heater.command"
    stat, heater = parts.Thermostat(**thermostat), parts.Heater(power=POWER)
    return joined(*links, room=room or Hut(), heater=heater, stat=stat).with_values({"step": step})


def cycle(until, band=1.0, least_on=0.0, least_off=0.0):
    """The closed form: the times at which the heater changes, and the temperature at the end."""
    tau, times, time, temperature, on = CAPACITY / LOSS, [], 0.0, 20.0, False
    while True:
        aim, threshold = (POWER / LOSS, 20 + band / 2) if on else (0.0, 20 - band / 2)
        length = tau * np.log((temperature - aim) / (threshold - aim))
        length = max(length, (least_on if on else least_off) * bool(times))
        temperature = aim + (temperature - aim) * np.exp(-min(length, until - time) / tau)
        if (time := time + length) >= until:
            return np.array(times), temperature
        times.append(time)
        on = not on


def on_time(times, until):
    return np.diff([*times, until])[::2].sum()


@pytest.mark.parametrize("step", [45, 600, 3600, 6 * HOUR])
@pytest.mark.parametrize(("least_on", "least_off"), [(0, 0), (420, 0), (100, 700)])
def test_a_thermostat_follows_the_closed_form_at_any_step(step, least_on, least_off):
    house = heated(step=step, least_on_time=least_on, least_off_time=least_off)
    results = rensei.run(house, days=0.25, every=6 * HOUR)
    times, end = cycle(6 * HOUR, least_on=least_on, least_off=least_off)
    assert results["room.temperature"][-1] == pytest.approx(end, abs=1e-5)
    duty = on_time(times, 6 * HOUR) / (6 * HOUR)
    assert results["heater.heat"][-1] == pytest.approx(POWER * duty, rel=1e-6)
    assert abs(results.balance.error) < 1e-12
    assert not results.notices


def box():
    room = parts.BoxRoom(width=6, depth=3, raised=True, windows=[{"side": "west"}])
    house = heated(room, band=0.8)
    house.add("outdoors", parts.Outdoors())
    house.connect("room.outdoors", "outdoors.air")
    return house.with_values({"warm_up": 1})


def test_every_driver_finds_the_same_crossings(tmp_path):
    results = rensei.run(box(), days=2)
    fmu = Fmu.of(box(), tmp_path / "box.fmu")
    assert fmu.gap(fmu.started(CS).run([HOUR] * 48), results) < 1e-8
    simulation = rensei.Simulation(box())
    for _ in range(2 * 144):
        simulation.advance(600)
    assert simulation["room.temperature"] == results["room.temperature"][-1]


def test_a_linear_model_does_not_depend_on_the_masters_steps(tmp_path):
    steps = np.random.default_rng(1).uniform(1, 1500, 40)
    found = Fmu.of(heated(), tmp_path / "hut.fmu").started(CS).run(steps)
    assert found["room.temperature"][-1] - KELVIN == pytest.approx(cycle(steps.sum())[1], abs=1e-5)


@pytest.mark.parametrize("least_on", [0, 420])
def test_model_exchange_has_state_events_at_the_same_times(least_on, tmp_path):
    rensei.export(heated(least_on_time=least_on), tmp_path / "hut.fmu")
    found = simulate_fmu(
        str(tmp_path / "hut.fmu"),
        fmi_type=ME,
        stop_time=6 * HOUR,
        output_interval=HOUR,
        relative_tolerance=1e-10,
    )
    changes = found["time"][1:][np.diff(found["stat.on"]) != 0]
    assert changes == pytest.approx(cycle(6 * HOUR, least_on=least_on)[0], abs=1)


def test_chattering_is_bounded_and_told():
    results = rensei.run(heated(band=0), days=0.25)
    assert results["heater.heat"][2:] == pytest.approx(20 * LOSS, rel=0.01)
    assert results.statistics.steps < 6 * HOUR / 10 + 100
    (notice,) = results.notices
    assert notice.startswith("stat: the switch `state` chatters")
    assert not rensei.run(heated(band=0, least_on_time=60, least_off_time=60), days=0.25).notices


def test_a_users_switch_takes_any_condition_of_time_and_massless_nodes():
    def build(net):
        wave = net.node("wave")
        net.link(wave, net.boundary("sine", rensei.math.sin(net.time / 2000)), conductance=1)
        on = net.switch("on", on=(wave > 0.3) & ~(net.time < 5000), off=wave**3 < -0.2)
        net.output("heat", net.source(net.node("sink", capacity=1e9), on), unit="W")

    begins = brentq(lambda time: np.sin(time / 2000) ** 3 + 0.2, 6283, 9000)
    heat = rensei.run(model(build), days=0.125, every=3 * HOUR)["part.heat"][-1]
    assert heat * 3 * HOUR == pytest.approx(begins - 5000, abs=1)


def test_a_switch_that_reads_another_changes_at_the_same_instant():
    def build(net):
        first = net.switch("first", on=net.time > 1234.5)
        second = net.switch("second", on=first > 0.5)
        net.output("both", net.source(net.node("sink", capacity=1e9), first + second), unit="W")

    both = rensei.run(model(build), days=1 / 24)["part.both"][-1]
    assert both * HOUR == pytest.approx(2 * (HOUR - 1234.5), abs=1e-3)


@pytest.mark.parametrize("step", [25, 600, 3600])
@pytest.mark.parametrize("period", [45, 800])
def test_a_sampled_controller_keeps_its_period(step, period):
    def build(net):
        net.output("sampled", net.sample("time", lambda _: net.time, period=period), unit="s")
        net.output("count", net.sample("count", lambda n: n + 1, period=period), unit="1")
        net.output("called", net.call(lambda time: time, net.time, period=period), unit="s")
        net.output("steps", net.sample("steps", lambda n: n + 1), unit="1")

    results = rensei.run(model(build, step=step), days=0.125)
    count = np.ceil(results["time"][1:] / period)
    assert results["part.count"][1:].tolist() == count.tolist()
    for name in "part.sampled", "part.called":
        assert results[name][1:] == pytest.approx((count - 1) * period)
    assert results["part.steps"].tolist() == (results["time"] / step).tolist()


@pytest.mark.parametrize("step", [600, 3600])
def test_a_schedules_jump_ends_a_step(step):
    pulse = parts.Schedule(values=[(0.3, 1), (0.35, 0)])
    links = "heater.room room.air", "pulse.value heater.command"
    house = joined(*links, room=Hut(), heater=parts.Heater(power=POWER), pulse=pulse)
    end = rensei.run(house.with_values({"step": step}), days=1 / 24)["room.temperature"][-1]
    left = np.exp(-HOUR * (1 - np.array([0, 0.3, 0.35])) * LOSS / CAPACITY)
    assert end == pytest.approx(20 * left[0] + POWER / LOSS * (left[2] - left[1]), abs=1e-6)


@pytest.mark.parametrize("step", [600, 3600])
@pytest.mark.parametrize("hour", [1, 1.2, 1.9])
def test_ideal_loads_meet_a_jump_at_once(step, hour):
    aim = parts.Schedule(unit="degC", values=[(0, 20), (hour, 25)])
    links = "hvac.room room.air", "aim.value hvac.heating_set_point"
    house = joined(*links, room=Hut(), hvac=parts.IdealLoads(), aim=aim)
    heating = rensei.run(house.with_values({"step": step}), days=2 / 24)["hvac.heating"][-1]
    expected = LOSS * (20 + 5 * (2 - hour)) + 5 * CAPACITY / HOUR
    assert heating == pytest.approx(expected, rel=1e-4)


def test_an_imported_fmu_sees_a_switch_on_time(tmp_path):
    room = joined("heater.room room.air", room=Hut(), heater=parts.Heater(power=POWER))
    room.expose("command", "heater.command")
    rensei.export(room, tmp_path / "room.fmu")
    links = "plant.room.temperature stat.temperature", "stat.on plant.command"
    plant = rensei.Fmu(file=str(tmp_path / "room.fmu"), coupling="iterated")
    results = rensei.run(joined(*links, plant=plant, stat=parts.Thermostat(band=4)), days=0.125)
    duty = on_time(cycle(3 * HOUR, band=4)[0], 3 * HOUR) / (3 * HOUR)
    assert results["plant.heater.heat"][1:].mean() == pytest.approx(POWER * duty, rel=5e-3)
    assert np.abs(results["plant.room.temperature"] - 20).max() < 2.05


@pytest.mark.parametrize("seed", range(200, 205))
def test_ordinary_models_do_not_depend_on_the_step(seed):
    found = switching.compare(seed, days=10, fine=20)[2]
    for step, (gap, overshoot) in found.items():
        assert gap <= switching.LIMITS[step]
        assert overshoot <= switching.MAX_OVERSHOOT


@pytest.mark.parametrize("step", [600, 3600])
def test_limited_ideal_loads_arrive_on_time(step):
    aim = parts.Schedule(unit="degC", values=[(0, 20), (1, 25)])
    links = "hvac.room room.air", "aim.value hvac.heating_set_point"
    house = joined(*links, room=Hut(), hvac=parts.IdealLoads(heating_capacity=POWER), aim=aim)
    heating = rensei.run(house.with_values({"step": step}), days=2 / 24)["hvac.heating"][-1]
    full = CAPACITY / LOSS * np.log((POWER / LOSS - 20) / (POWER / LOSS - 25))  # s
    assert heating == pytest.approx((POWER * full + 25 * LOSS * (HOUR - full)) / HOUR, rel=2e-3)


@pytest.mark.parametrize("step", [600, 3600])
def test_the_step_after_a_setback_converges_in_a_room_with_varying_films(step):
    room = parts.BoxRoom(width=9, depth=7, raised=True, windows=[{"side": "east", "width": 3}])
    aim = parts.Schedule(unit="degC", values=[(5, 22), (19, 14)])
    links = "room.outdoors out.air", "hvac.room room.air", "aim.value hvac.heating_set_point"
    house = joined(*links, out=parts.Outdoors(), room=room, hvac=parts.IdealLoads(), aim=aim)
    statistics = rensei.run(house.with_values({"step": step}), days=120).statistics
    assert statistics.unconverged == 0
    assert statistics.steps < 120 * (86400 / step + 2)
