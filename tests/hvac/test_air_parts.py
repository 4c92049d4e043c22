"""The parts of an air handler, against closed forms, ASHRAE's psychrometrics and scipy."""

import numpy as np
import pytest
from hvac.circuits import settled, system
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

import rensei
from rensei import AIR, WATER, ModelError
from rensei.components import (
    AirJunction,
    Ambient,
    CoolingCoil,
    ElectricCoil,
    FixedFlow,
    Gas,
    HeatingCoil,
    HeatRecovery,
    Humidifier,
    MixingBox,
    VariableFan,
    VAVBox,
    Zone,
)
from rensei.components.psychrometrics import LATENT_HEAT, wet_bulb

CP, RHO, SEA_LEVEL = AIR.specific_heat, AIR.density, 101325.0


def saturated(temperature, pressure=SEA_LEVEL, share=1.0):
    """The humidity ratio, with Hyland and Wexler's saturation pressure over water."""
    t = temperature + 273.15
    series = np.polyval([-1.4452093e-8, 4.1764768e-5, -4.8640239e-2, 1.3914993], t)
    vapour = share * np.exp(-5800.2206 / t + series + 6.5459673 * np.log(t))
    return 0.621945 * vapour / (pressure - vapour)


def ashrae_wet_bulb(air, humidity, pressure=SEA_LEVEL):
    def excess(t):
        heat = (2501 - 2.326 * t) * saturated(t, pressure) - 1.006 * (air - t)
        return heat / (2501 + 1.86 * air - 4.186 * t) - humidity

    return brentq(excess, -20, air)


def cooled(flow=RHO, air=27.0, humidity=0.0105, water=7.0, **keys):
    inputs = {"inlet__humidity_ratio": humidity, "water_inlet__entering_temperature": water}
    return settled(CoolingCoil(**keys), flow, air, **inputs)


def heated(flow=RHO, air=13.0, water=70.0, **keys):
    return settled(HeatingCoil(**keys), flow, air, water_inlet__entering_temperature=water)


@pytest.mark.parametrize(("air", "humidity"), [(8, 0.004), (24, 0.01), (35, 0.022), (45, 0.004)])
def test_the_wet_bulb_is_near_ashraes(air, humidity):
    """They differ since Rensei's specific and latent heats are constant."""
    expected = ashrae_wet_bulb(air, humidity, 85000)
    assert wet_bulb(air, humidity, 85000) == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("command", [0, 0.4, 1])
def test_a_fan_follows_its_curve_and_warms_the_air(command):
    fan = VariableFan(flow=2, pressure_rise=600, efficiency=0.6, curve=[0, 0, 0, 1])
    found = settled(fan, None, 10, command=command)
    assert found["power"] == pytest.approx(2000 * command**3)
    rise = 1000 * command**2 / (RHO * CP)
    assert found["outlet.leaving_temperature"] == pytest.approx(10 + rise, rel=1e-4)


def test_a_heating_coil_gives_its_rating_at_its_rated_point():
    found = heated(set_point=90)
    assert found["heat"] == pytest.approx(20000)
    assert found["water_temperature"] == pytest.approx(50)
    assert found["unmet"] == 1


def test_a_throttled_heating_coil_agrees_with_the_exchangers_equations():
    """Along the tube, each strip of air takes its share of the water's excess."""

    def leaving_water(rate, air_side):
        fall = solve_ivp(lambda _, t: -air_side * (t - 13) / rate, (0, 1), [70.0], rtol=1e-10)
        return fall.y[0, -1]

    (air_side,) = fsolve(lambda g: leaving_water(1000, g[0]) - 50, [400])
    units = -np.log(1 - air_side / (RHO * CP)) * 0.5**-0.2
    found = heated(flow=RHO / 2, set_point=25)
    assert found["heat"] == pytest.approx(RHO / 2 * CP * 12)
    rate, air_side = WATER.specific_heat * found["water_flow"], RHO / 2 * CP * (1 - np.exp(-units))
    assert found["water_temperature"] == pytest.approx(leaving_water(rate, air_side), abs=1e-3)


def test_a_three_way_valve_takes_the_circuits_flow():
    inputs = {"water_inlet__entering_temperature": 70, "water_inlet__mass_flow": 0.5}
    found = settled(HeatingCoil(valve="three-way", set_point=20), 1.0, 10, **inputs)
    assert found["water_temperature"] == pytest.approx(70 - 10 * CP / (0.5 * WATER.specific_heat))


def test_an_electric_coil_stops_at_its_rating():
    assert settled(ElectricCoil(rating=5000), 1.0, 22)["heat"] == pytest.approx(3 * CP)
    short = settled(ElectricCoil(rating=5000), 1.0, 0)
    assert (short["heat"], short["unmet"]) == (5000, 1)


def test_a_cooling_coil_gives_its_rating_at_its_rated_point():
    found = cooled(set_point=0)
    assert found["cooling"] == pytest.approx(20000, rel=1e-4)
    assert found["water_temperature"] == pytest.approx(12, abs=1e-3)


@pytest.mark.parametrize("humidity", [0.006, 0.012])
def test_a_cooling_coil_condenses_at_its_apparatus_dew_point(humidity):
    found = cooled(humidity=humidity, set_point=16)
    surface = 27 - 11 / 0.9
    condensed = 0.9 * RHO * max(humidity - saturated(surface), 0)
    assert found["outlet_temperature"] == pytest.approx(16)
    assert found["condensation"] == pytest.approx(condensed, rel=0.02)
    assert found["outlet_humidity"] == pytest.approx(humidity - found["condensation"] / RHO)
    taken = WATER.specific_heat * found["water_flow"] * (found["water_temperature"] - 7)
    assert taken == pytest.approx(11 * RHO * CP + LATENT_HEAT * found["condensation"])


@settings(max_examples=15)
@given(
    flow=st.sampled_from([0, 1e-7, 0.05, 1, 20]),
    air=st.floats(-20, 45),
    water=st.floats(2, 80),
    set_point=st.floats(-10, 90),
    damp=st.floats(0, 0.95),
)
def test_coils_keep_the_second_law(flow, air, water, set_point, damp):
    low, high = min(air, water) - 1e-3, max(air, water) + 1e-3
    cool = cooled(flow, air, damp * saturated(air), water, set_point=set_point)
    for found in cool, heated(flow, air, water, set_point=set_point):
        assert low <= found["outlet_temperature"] <= high
        assert low <= found["water_temperature"] <= high
    assert 0 <= cool["outlet_humidity"] <= damp * saturated(air) + 1e-12


@pytest.mark.parametrize(
    "part", [HeatingCoil(), CoolingCoil(), ElectricCoil(), Humidifier(), VariableFan(follows=True)]
)
def test_reversed_air_passes_unchanged(part):
    found = settled(part, -1.0, 17.0)
    assert found["inlet.leaving_temperature"] == pytest.approx(17)
    assert not any(found.get(name) for name in ("heat", "cooling", "power", "water_flow"))


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (HeatingCoil(rating=90000), "more than its air can take up"),
        (HeatingCoil(rated_return=75), "must lie between"),
        (CoolingCoil(rating=60000), "colder than the rated water"),
        (VAVBox(highest_temperature=10), "must be above rated_air"),
    ],
)
def test_an_impossible_rated_point_is_refused(part, words):
    with pytest.raises(ModelError, match=words):
        rensei.steady_state(part)


def test_a_steam_humidifier_meets_its_set_point_up_to_its_capacity():
    found = settled(Humidifier(efficiency=1), 1.0, 20, inlet__humidity_ratio=0.002)
    assert found["vapour"] == pytest.approx(0.004)
    assert found["power"] == pytest.approx(0.004 * (2675.6e3 - 63.0e3), rel=1e-3)  # steam tables
    short = settled(Humidifier(capacity=0.001), 1.0, 20, inlet__humidity_ratio=0.002)
    assert (short["vapour"], short["unmet"]) == (0.001, 1)


def test_an_evaporative_humidifier_approaches_the_wet_bulb():
    part = Humidifier(kind="evaporative", set_point=0.04, effectiveness=0.8)
    found = settled(part, 1.0, 30, inlet__humidity_ratio=0.005)
    depression = 30 - ashrae_wet_bulb(30, 0.005)
    assert found["outlet_temperature"] == pytest.approx(30 - 0.8 * depression, abs=0.1)


def recovered(outdoor, extract, supply_flow=0.1, **keys):
    inputs = {"outdoor_air__entering_temperature": outdoor, "outdoor_air__mass_flow": supply_flow}
    inputs |= {"extract_air__entering_temperature": extract, "extract_air__mass_flow": 0.1}
    return settled(HeatRecovery(**keys), **inputs)


@pytest.mark.parametrize(
    ("outdoor", "extract", "keys", "supply", "exhaust"),
    [
        (0, 20, {}, 16, 4),
        (0, 20, {"supply_flow": 0.2}, 8, 4),
        (0, 20, {"supply_flow": 0}, 0, 20),
        (15, 25, {}, 20, 20),  # partly bypassed
        (22, 26, {}, 22, 26),  # bypassed
        (22, 26, {"bypass": False}, 25.2, 22.8),
        (35, 25, {}, 27, 33),  # it recovers cold
        (-20, 20, {}, 0, 0),
        (-20, 20, {"frost_protection": "none"}, 12, -12),
        (-20, 20, {"frost_protection": "preheater"}, 15, 0),
    ],
)
def test_heat_recovery_bypass_and_frost_protection(outdoor, extract, keys, supply, exhaust):
    found = recovered(outdoor, extract, **keys)
    assert found["supply_temperature"] == pytest.approx(supply, abs=1e-9)
    assert found["exhaust_temperature"] == pytest.approx(exhaust, abs=1e-9)


def test_an_enthalpy_exchanger_returns_vapour():
    model = system(
        "out.air in.inlet, in.outlet it.outdoor_air, it.supply_air probe.inlet, "
        "probe.outlet room.air, room.air back.inlet, back.outlet it.extract_air, "
        "it.exhaust_air out.air",
        out=Ambient(temperature=5, relative_humidity=0.5),
        room=Ambient(temperature=20, relative_humidity=0.5),
        it=HeatRecovery(latent_effectiveness=0.6),
        probe=Humidifier(capacity=0),
        **{"in": FixedFlow(flow=0.1), "back": FixedFlow(flow=0.1)},
    )
    dry, damp = (saturated(t, share=0.5) for t in (5, 20))
    found = rensei.steady_state(model)["probe.outlet_humidity"][0]
    assert found == pytest.approx(dry + 0.6 * (damp - dry), rel=2e-3)


@pytest.mark.parametrize(
    ("outdoor", "keys", "share"),
    [
        (-30, {"least_outdoor_air": 0.3}, 0.3),
        (2, {}, 0.5),
        (17, {}, 1),
        (23, {}, 0.1),
        (17, {"economiser": "none"}, 0.1),
        (17, {"economiser": "enthalpy"}, 0.1),
        (30, {"least_outdoor_air": 5}, 1),
    ],
)
def test_a_mixing_box_opens_to_cool(outdoor, keys, share):
    inputs = {"return_air__mass_flow": RHO, "return_air__entering_temperature": 24}
    if keys.get("economiser") == "enthalpy":
        inputs |= {"outdoor_air__humidity_ratio": 0.012, "return_air__humidity_ratio": 0.007}
    found = settled(MixingBox(**keys), outdoor_air__entering_temperature=outdoor, **inputs)
    assert found["outdoor_share"] == pytest.approx(share, rel=1e-4)
    assert found["temperature"] == pytest.approx(24 + share * (outdoor - 24), rel=1e-4)
    assert found["exhaust_air.leaving_temperature"] == pytest.approx(24)


def test_a_junction_mixes_and_a_mixing_box_dilutes_a_gas():
    model = system(
        "room.air fan.inlet, fan.outlet duct.port, duct.port box.return_air, "
        "box.supply_air room.air, box.outdoor_air out.air, box.exhaust_air out.air, "
        "room.outdoors out.air, gas.room room.air",
        room=Zone(),
        out=Ambient(temperature=10),
        fan=FixedFlow(flow=1),
        duct=AirJunction(),
        box=MixingBox(economiser="none", least_outdoor_air=0.1),
        gas=Gas(source=5e-5),
    )
    results = rensei.steady_state(model)
    assert results["duct.temperature"] == pytest.approx(results["room.temperature"])
    assert results["gas.concentration"][0] == pytest.approx(400 + 1e6 * 5e-5 / 0.1)


@pytest.mark.parametrize(
    ("outdoor", "gains", "room", "flow", "leaving"),
    [
        (22, 1700, 26, 1600 / 13 / CP, 13),  # it opens to cool
        (22, 600, None, 0.06 * RHO, 13),  # between the set points
        (0, 0, 20, 0.06 * RHO, 20 + 500 / (0.06 * RHO * CP)),  # it warms the least flow
        (-60, 0, 20, 2000 / 15 / CP, 35),  # and then opens
        (22, 9000, None, 0.2 * RHO, 13),  # too small
    ],
)
@pytest.mark.parametrize("reheat", ["water", "electric"])
def test_a_vav_box_holds_its_room(reheat, outdoor, gains, room, flow, leaving):
    joins = "duct.air box.inlet, box.outlet room.air, box.room room.air, room.outdoors out.air"
    joins += ", room.air back.inlet, back.outlet out.air, box.mass_flow back.flow"
    parts = {"room": Zone(gains=gains, fabric=1e4), "back": FixedFlow()}
    parts |= {"duct": Ambient(temperature=13), "out": Ambient(temperature=outdoor)}
    if reheat == "water":
        parts["main"] = Ambient(temperature=70)
        joins += ", main.air box.water_inlet, main.air box.water_outlet"
    results = rensei.run(system(joins, box=VAVBox(flow=0.2, reheat=reheat), **parts), days=4)
    assert room is None or results["room.temperature"][-1] == pytest.approx(room, abs=0.05)
    assert results["box.mass_flow"][-1] == pytest.approx(flow, rel=5e-3)
    assert results["box.outlet_temperature"][-1] == pytest.approx(leaving, abs=0.05)
    assert results.balance.error < 1e-9
    assert not results.statistics.unconverged
