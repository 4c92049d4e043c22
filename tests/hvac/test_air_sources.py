"""The furnace and the direct-expansion coils, and the packaged units that are made of them."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import ROOT
from scipy.optimize import brentq

import rensei
from rensei import AIR, ModelError
from rensei.components import DXCoolingCoil, DXHeatingCoil, Furnace
from rensei.network.model.system import as_system

sys.path.append(str(ROOT / "benchmarks"))
import equipment

CP, LATENT = AIR.specific_heat, 2.5e6
RATED_FLOW = AIR.density  # kg/s, of the default cooling coil
CAPACITY = 0.942587793, 0.009543347, 0.00068377, -0.011042676, 0.000005249, -0.00000972
HOUSE = """format = 1
warm_up = 2
[uses.office]
people = {{ per_area = 0.1 }}
equipment = {{ per_area = 15 }}
outdoor_air = {{ per_area = 0.001, schedule = {{ values = [[7, 1], [19, 0]] }} }}
heating_set_point = 20
cooling_set_point = 25
[components.house]
type = "Building"
[components.house.rooms.room]
plan = [[0, 0], [8, 0], [8, 6], [0, 6]]
use = "office"
windows = [{{ side = "south", width = 3, height = 1.5 }}]
{room}
[components.units]
type = "PackagedUnits"
serves = "house"
{units}
"""
SIZES = "flow = 0.4\ncooling.rating = 7000\nfurnace.rating = 9000\n"
WINTER, SPRING, SUMMER = 10, 110, 200


def saturated(temperature):
    vapour = 610.5 * np.exp(17.269 * temperature / (237.3 + temperature))
    return 0.621945 * vapour / (101325 - vapour)


def wet_bulb(air, humidity):
    return brentq(lambda t: CP * (t - air) + LATENT * (saturated(t) - humidity), -20, 50)


def settled(coil, flow, air, source=None, humidity=None):
    inputs = {"inlet.mass_flow": flow, "inlet.entering_temperature": air}
    inputs |= {"source.temperature": source}
    inputs |= {"inlet.humidity_ratio": humidity}
    inputs = {f"it.{name}": value for name, value in inputs.items() if value is not None}
    results = rensei.run(as_system(coil, "it"), inputs=inputs, days=1 / 24)
    return {name.removeprefix("it."): column[-1] for name, column in results.columns.items()}


@pytest.fixture
def house(tmp_path):
    def run(day, units=SIZES, room="", **values):
        (tmp_path / "house.toml").write_text(HOUSE.format(units=units, room=room))
        return rensei.run(rensei.load(tmp_path / "house.toml", values), start=day * 86400, days=5)

    return run


def test_a_furnace_follows_its_command_or_its_set_point():
    state = settled(Furnace(command=0.4, least_load=1, cycling_loss=0.2, draft_fan=50), 0.5, 20)
    assert state["outlet_temperature"] == pytest.approx(20 + 8000 / (0.5 * CP))
    assert (state["fuel_power"], state["power"]) == pytest.approx((8000 / 0.8 / 0.88, 20))
    assert not state["unmet"]
    assert settled(Furnace(set_point=30), 0.5, 20)["outlet_temperature"] == pytest.approx(30)
    assert settled(Furnace(set_point=70), 0.5, 20)["unmet_hours"] == pytest.approx(1)


def test_a_heating_coil_has_its_rated_figures():
    state = settled(DXHeatingCoil(command=0.5), 0.5, 21.1, source=8.3)
    assert (state["heat"], state["power"]) == pytest.approx((3000, 3000 / 3.5 / 0.925))
    assert state["source.heat_flow"] == pytest.approx(state["power"] - 3000)
    assert settled(DXHeatingCoil(), 0.5, 21.1, source=-21)["power"] == 0


def test_a_cooling_coil_has_its_rated_figures():
    humidity = saturated(19.4) - CP * (26.7 - 19.4) / LATENT
    state = settled(DXCoolingCoil(curves={}), RATED_FLOW, 26.7, 35, humidity)
    found = state["cooling"], state["latent_cooling"], state["power"]
    assert found == pytest.approx((18000, 4500, 18000 / 3.5), rel=1e-3)
    assert state["source.heat_flow"] == pytest.approx(state["cooling"] + state["power"])
    dried = RATED_FLOW * (humidity - state["outlet_humidity"])
    assert state["condensation"] == pytest.approx(dried)


@settings(max_examples=10)
@given(air=st.floats(18, 32), relative=st.floats(0.1, 0.9), outdoors=st.floats(20, 45))
def test_a_cooling_coil_agrees_with_a_root_finder(air, relative, outdoors):
    """The apparatus dew point, wet or dry, from the equations in the docstring."""
    rated = saturated(19.4) - CP * 7.3 / LATENT
    dew = brentq(lambda t: saturated(t) - rated + CP * (26.7 - t) / (3 * LATENT), 5, 20)
    contact = 13500 / (CP * (26.7 - dew))  # kg/s

    def capacity(humidity):
        s, t = np.clip(wet_bulb(air, humidity), 12.78, 23.89), outdoors
        return 18000 * np.dot(CAPACITY, [1, s, s * s, t, t * t, s * t])

    def excess(surface):
        wet = max(humidity, saturated(surface))
        return contact * (CP * (air - surface) + LATENT * (wet - saturated(surface))) - capacity(
            wet
        )

    humidity = relative * saturated(air)
    surface = brentq(excess, -10, air)
    state = settled(DXCoolingCoil(), RATED_FLOW, air, outdoors, humidity)
    latent = contact * LATENT * max(humidity - saturated(surface), 0)
    assert state["sensible_capacity"] == pytest.approx(contact * CP * (air - surface), rel=3e-3)
    assert state["latent_cooling"] == pytest.approx(latent, rel=3e-3, abs=30)


def test_a_cooling_coil_holds_a_set_point_if_it_can():
    state = settled(DXCoolingCoil(set_point=20), RATED_FLOW, 26, 30, 0.01)
    assert (state["outlet_temperature"], state["unmet"]) == pytest.approx((20, 0))
    assert settled(DXCoolingCoil(set_point=8), RATED_FLOW, 26, 30, 0.01)["unmet"]


@pytest.mark.parametrize("coil", [Furnace(), DXHeatingCoil(), DXCoolingCoil()])
def test_any_flow_either_way_gives_bounded_values(coil):
    flows = np.repeat([0, 1e-6, 0.02, 0.5, 20, -0.5, 0], 2)
    inputs = {"time": 3600 * np.arange(flows.size), "it.inlet.mass_flow": flows}
    results = rensei.run(as_system(coil, "it"), inputs=inputs, hold=True)
    leaving = results["it.outlet_temperature"]
    assert leaving.min() > -5 and leaving.max() < 80 + 1e-6 and np.ptp(leaving) > 10
    used = results["it.fuel_power" if isinstance(coil, Furnace) else "it.power"]
    assert used[[1, 2, 11, 12]] == pytest.approx(0) and used.min() >= 0
    assert results.balance.error < 1e-9


@pytest.mark.parametrize("values", [{"sensible_share": 0.2}, {"rated_air": 15}])
def test_an_impossible_rated_point_is_refused(values):
    with pytest.raises(ModelError, match="no coil gives"):
        settled(DXCoolingCoil(**values), 1, 25)


def test_a_rated_point_beyond_saturation_is_named():
    assert "beyond saturation" in " ".join(rensei.run(DXCoolingCoil(air_flow=0.6), days=1).notices)


@pytest.mark.parametrize("from_table", [False, True])
def test_the_cooling_cases_of_standard_140(reference, from_table):
    found = list(equipment.compare_cooling(reference, 3600, from_table=from_table))
    assert len(found) == 14 * 9
    assert [item for item in found if not item.passes] == []


def test_the_furnace_cases_of_standard_140(reference):
    found = list(equipment.compare_furnace(reference))
    assert len(found) == 19
    assert [item for item in found if not item.passes] == []


@pytest.mark.parametrize("day", [WINTER, SUMMER])
def test_units_that_size_themselves_hold_the_set_points_and_close_both_balances(house, day):
    results = house(day, units="")
    room = results.rooms["house.room"]
    assert room.temperature.min > 19.9 and room.temperature.max < 25.1
    assert results.unmet_hours == {"heating": 0, "cooling": 0}
    assert results["units.room.furnace_rating"][0] > 1.25e-3 * room.design_heating
    assert results.end_uses["gas"]["heating"] + results.end_uses["electricity"]["cooling"] > 20
    assert results.balance.error < 1e-9 and results.water_balance.error < 1e-9
    assert results.water_balance.left["units.room_cooling"] == pytest.approx(
        results.figures["units.latent_cooling"].total * 3.6e6 / LATENT
    )
    assert not results.statistics.unconverged and all("weather" in it for it in results.notices)


def test_a_unit_that_is_too_small_counts_unmet_hours(house):
    results = house(WINTER, SIZES.replace("9000", "300"))
    assert results.unmet_hours["heating"] > 24


def test_a_multiplier_counts_in_every_end_use(house):
    one, three = (house(WINTER, room=f"multiplier = {n}") for n in (1, 3))
    for carrier, uses in one.end_uses.items():
        assert three.end_uses[carrier] == pytest.approx({use: 3 * it for use, it in uses.items()})
    assert three["units.fuel_power"] == pytest.approx(3 * one["units.fuel_power"])


def test_the_fan_runs_as_its_mode_says(house):
    hours = {
        mode: house(SPRING, f'{SIZES}fan_mode = "{mode}"').end_uses["electricity"]["fans"]
        / (0.4 * 0.4 / 0.6)
        for mode in ("continuous", "auto", "cycling")
    }
    assert hours["continuous"] == pytest.approx(120)
    assert 0 < hours["cycling"] < 60 <= hours["auto"] < 90


def test_an_economiser_cools_before_the_coil(house):
    plain, free = (
        house(WINTER, f"{SIZES}fan_mode = 'continuous'\n{extra}", "gains = 3000")
        for extra in ("", "economiser = true")
    )
    assert free.end_uses["electricity"]["cooling"] < 0.7 * plain.end_uses["electricity"]["cooling"]
    assert free["units.room.outdoor_air"].max() > 3 * plain["units.room.outdoor_air"].max()
    assert free.unmet_hours["cooling"] == free.statistics.unconverged == 0


def test_a_heat_pump_heats_before_the_furnace(house):
    gas, both = (house(WINTER, SIZES + extra) for extra in ("", "heat_pump.rating = 2000"))
    heat = both.figures["units.heating"].total
    assert heat == pytest.approx(gas.figures["units.heating"].total, rel=0.05)
    pumped = heat - 0.8 * both.end_uses["gas"]["heating"]
    assert 1.5 < pumped / both.end_uses["electricity"]["heating"] < 3.5
    burns = both["units.room.furnace_load"] > 1e-6
    assert burns.any() and set(both["units.room.heat_pump_load"][burns].round(6)) <= {0, 1}
    assert not both.statistics.unconverged


def test_a_heat_pump_with_no_furnace_is_sized_to_heat_alone(house):
    results = house(WINTER, "furnace.rating = 0\nheat_pump = {}")
    needed = results.rooms["house.room"].design_heating
    assert results["units.room.heat_pump_rating"][0] > 2e-3 * needed
    assert results.unmet_hours["heating"] == 0 and "gas" not in results.end_uses


def test_an_unknown_room_is_refused(house):
    with pytest.raises(ModelError, match="served room 'rom'"):
        house(WINTER, f"{SIZES}rooms.rom.flow = 1")


def test_the_store_is_charged_by_night_and_drawn_on_by_day():
    model = rensei.load("thermal-store", {"warm_up": 3})
    results = rensei.run(model, start=SUMMER * 86400, days=4)
    hour = results["time"][1:] // 3600 % 24
    night, day = (hour > 21) | (hour <= 6), (hour > 8) & (hour <= 18)
    through = results["hvac.chilled_pump.mass_flow"] - results["charging_pump.mass_flow"]
    assert through[1:][night].min() < -1 and through[1:][day].min() > 0
    assert results["chiller.cooling"][1:][day].sum() == 0
    assert (results["store.bottom_temperature"] <= results["store.top_temperature"]).all()

    def kwh(name):
        return results.figures[name].total

    gained = np.diff(results["store.stored_energy"][[0, -1]])[0] / 3.6e6
    warmed = kwh("hvac.cooling_coil.cooling") + kwh("charging_pump.power") - kwh("store.loss")
    warmed += kwh("hvac.chilled_pump.power")
    assert kwh("chiller.cooling") == pytest.approx(warmed - gained, rel=2e-3)
    assert results.balance.error < 1e-9 and results.water_balance.error < 1e-9


def test_a_flow_too_small_for_its_coils_is_named(house):
    told = " ".join(house(WINTER, SIZES.replace("0.4", "0.04")).notices)
    for what in "outdoor air", "cooling rating", "furnace rating":
        assert f"the {what} of room needs a flow of at least" in told


def test_crossed_set_points_are_refused(house):
    with pytest.raises(rensei.RenseiError, match="2 K above its cooling set point"):
        house(WINTER, f"{SIZES}heating_set_point = 27")
