"""A run's figures by room, and by carrier and end use."""

import json
import pickle

import numpy as np
import pytest

import rensei
from rensei import Component, System
from rensei.components import PV, BoxRoom, Heater, IdealLoads, Outdoors, Room, Schedule, Use
from rensei.weather import read_weather

DAY = 86400


def held(temperature, *, people=None, **settings):
    """A room whose air is held at a temperature."""
    model = System(warm_up=0, **settings)
    model.add("outdoors", Outdoors())
    model.add("room", Room(start_temperature=temperature))
    model.add("hvac", IdealLoads(heating_set_point=temperature, cooling_set_point=temperature))
    model.connect("room.outdoors", "outdoors.air")
    model.connect("hvac.room", "room.air")
    if people:
        model.add("use", Use(people={"count": 2, "schedule": {"values": people}}))
        model.connect("use.room", "room.air")
    return model


def test_overheating_counts_only_occupied_hours():
    always = rensei.run(held(28), days=2).rooms["room"]
    assert (always.occupied_hours, *always.overheating[:4]) == pytest.approx((48, 28, 48, 96, 26))
    office = held(28, people=[[8.5, 1], [17, 0]], case={"upper": 27.5})
    room = rensei.run(office, days=2, every=DAY).rooms["room"]
    assert (room.occupied_hours, *room.overheating[1:4]) == pytest.approx((17, 17, 8.5, 27.5))
    assert rensei.run(held(26), days=1).rooms["room"].overheating.hours == 0


def test_the_adaptive_limits_follow_the_running_mean_of_the_days_before():
    weather = read_weather(None)
    air, running, expected = weather.tables["temperature"], 10.0, np.zeros(3)
    for day in range(170):
        if day >= 110:
            expected += 24 * (0.33 * np.clip(running, 10, 30) + 18.8 + np.array([2, 3, 4]) < 27.5)
        mean = np.mean([air.at(DAY * day + 3600 * (hour + 0.5)) for hour in range(24)])
        running = 0.8 * running + 0.2 * mean
    results = rensei.run(held(27.5, step=3600), weather=weather, start=110 * DAY, days=60)
    assert 0 < expected[2] < expected[1] < expected[0] < 24 * 60
    adaptive = results.rooms["room"].overheating.adaptive
    assert adaptive == pytest.approx(dict(zip(["I", "II", "III"], expected, strict=True)))


def test_the_hottest_room_of_the_office_is_found_though_it_has_no_column():
    results = rensei.run(rensei.load("office"), days=60)
    label = max(results.rooms, key=lambda name: results.rooms[name].overheating.highest)
    hot = results.rooms[label].overheating
    assert (round(hot.highest, 1), round(hot.hours)) == (27.6, 16)
    assert f"{label}.temperature" not in results.columns
    assert results.hourly(label)["temperature"].max() == hot.highest
    heating = sum(room.heating for room in results.rooms.values())
    assert heating == pytest.approx(results.figures["office.heating"].total)


def test_peaks_are_hourly_means_whatever_the_rows():
    model = rensei.load("ashrae140/640", {"warm_up": 0})  # whose set point jumps
    hourly = rensei.run(model, days=3).figures["hvac.heating"].max
    for every in 600, 2 * DAY:
        room = rensei.run(model, days=3, every=every).rooms["room"]
        assert room.peak_heating == pytest.approx(hourly, rel=1e-9)


def test_a_garage_is_no_living_space():
    model = System()
    for name, occupied in ("room", True), ("garage", False):
        model.add(name, BoxRoom(raised=True, width=5, occupied=occupied, gains=100))
        model.close(f"{name}.outdoors")
    results = rensei.run(model, days=1)
    assert (results.floor_area, results.rooms["garage"].overheating) == (30, None)
    assert results.heat_balance.lines["gains"] == pytest.approx(2.4)


def test_the_heat_pumps_season_is_its_heat_over_its_electricity():
    results = rensei.run(rensei.load("heat-pump-house"))
    ((source, duty, carrier, delivered, consumed, ratio),) = results.efficiencies
    assert (source, duty, carrier, round(ratio, 2)) == ("heat_pump", "heating", "electricity", 3.39)
    totals = [results.figures[f"heat_pump.{name}"].total for name in ("heat", "power")]
    assert [delivered, consumed] == pytest.approx(totals)
    room = results.rooms["room"]
    assert room.heating == pytest.approx(results.figures["radiators.heat"].total)
    assert room.occupied_hours == pytest.approx(365 * 24 - 261 * 9)  # by its case's `occupancy`
    assert results.consumption().per_area == pytest.approx(results.consumption().energy / 96)
    assert results.monthly_end_uses["electricity"]["heating"].sum() == pytest.approx(consumed)


def consumers(**case):
    model = System(case=case)
    model.add("room", Room(air_changes=0, furniture=1e9))
    model.add("day", Schedule(values=[[6, 1], [18, 0]]))
    model.add("stove", Heater(power=2000, carrier="gas", end_use="cooking"))
    model.add("heater", Heater(power=1000))
    for name in "stove", "heater":
        model.connect(f"{name}.room", "room.air")
    model.connect("day.value", "heater.command")
    return model


def test_costs_and_emissions_follow_the_cases_profiles():
    prices = {"constant": [[8, 0.4], [22, 0.1]], "gas": 0.05}
    model = consumers(prices=prices, emissions={"gas": 0.25}, floor_area=50)
    results = rensei.run(model, days=2, every=2 * DAY)
    assert results.consumption("electricity") == pytest.approx((24, 0.48, 2 * (0.2 + 4), 24 * 0.3))
    assert results.consumption(use="cooking") == pytest.approx((96, 1.92, 4.8, 24))
    assert results.consumption().cost == pytest.approx(8.4 + 4.8)
    assert not results.default_prices
    assert pickle.loads(pickle.dumps(results)).consumption() == results.consumption()
    with pytest.raises(rensei.ModelError, match=r"'oil'.*gas"):
        results.consumption("oil")


def test_a_wrong_case_does_not_stop_a_run():
    results = rensei.run(consumers(prices={"gas": "dear"}), days=1)
    assert results.consumption("gas").cost == pytest.approx(48 * 0.09)
    assert any("defaults" in text and "gas" in text for text in results.notices)


def test_a_simulation_counts_the_end_uses_of_each_of_its_runs_and_no_rooms():
    simulation = rensei.Simulation(consumers())
    simulation.run(days=1)
    results = simulation.run(days=1)
    assert results.consumption("gas")[::2] == pytest.approx((48, 48 * 0.09))
    assert (results.rooms, results.heat_balance) == ({}, None)


def test_pv_is_self_consumed_up_to_the_load():
    class Load(Component):
        def build(self, net):
            net.end_use(400, carrier="electricity", use="equipment")

    model = System(warm_up=0)
    model.add("outdoors", Outdoors())
    model.add("pv", PV(peak_power=3000))
    model.add("load", Load())
    model.connect("pv.outdoors", "outdoors.air")
    results = rensei.run(model, days=3, start=150 * DAY, every=600)
    power = results["pv.generation"][1:]
    made, used = power.sum() / 6000, np.minimum(power, 400).sum() / 6000
    expected = made, made - used, 28.8 - used, used / made, used / 28.8
    assert results.pv == pytest.approx(expected, rel=1e-3)  # the rows are means over a step


def test_a_steady_state_has_rooms_but_no_energies():
    results = rensei.steady_state(held(21))
    assert results.rooms["room"].temperature == pytest.approx((21, 21, 21))
    assert (results.heat_balance, results.rooms["room"].overheating) == (None, None)


@pytest.mark.parametrize(
    "arguments",
    [
        ["five-zone-office/psz", "--set", "warm_up=0"],
        ["row", "--set", "rooms=12", "--set", "warm_up=0"],
        ["occupant"],
        ["storage", "--set", "layers=40", "--method", "steady"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_summary_fits_a_screen(command, arguments):
    done = command("run", *arguments, "--days", 1, "--start", 60)
    lines = done.out.splitlines()
    assert (done.status, 10 < len(lines) <= 40) == (0, True)
    assert max(map(len, lines)) <= 80


def test_the_summary_leads_with_what_json_has(command):
    arguments = "run", "heat-pump-house", "--days", 3
    printed, text = json.loads(command(*arguments, "--json").out), command(*arguments).out
    room, (efficiency,) = printed["rooms"]["room"], printed["efficiencies"]
    assert text.splitlines()[1].startswith(f"Heating {room['heating']:.1f} kWh")
    assert f"seasonal efficiency {efficiency['ratio']:.2f}" in text
    lines = printed["heat_balance"]["lines"]
    assert min(lines, key=lines.get) == text.split("Heat leaves by")[1].splitlines()[2].split()[0]
    assert room["heat_balance"]["monthly"]["walls"] == [pytest.approx(lines["walls"])]
    pumps = printed["consumption"]["carriers"]["electricity"]["uses"]["pumps"]
    assert pumps["cost"] == pytest.approx(0.25 * printed["end_uses"]["electricity"]["pumps"])
