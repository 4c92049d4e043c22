"""The boiler, the chiller and the heat pump, against hand calculations and catalogue rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import rensei
from rensei import WATER, ModelError
from rensei.components import Ambient, Boiler, Chiller, HeatPump, Pump, Storage
from rensei.network.model.system import as_system

C = WATER.specific_heat
TABLE = [
    [-7, 35, 4500, 2.8],
    [2, 35, 5500, 3.6],
    [7, 35, 6000, 4.5],
    [-7, 55, 3900, 1.9],
    [2, 55, 4800, 2.4],
    [7, 55, 5500, 2.9],
]
OFFICE_CHILLER = {
    "rating": 55e3,
    "curves": {
        "capacity": [1.35, 0, 0, -0.01, 0, 0],
        "input_ratio": [0.125, 0, 0, 0.025, 0, 0],
        "source_range": [15, 45],
    },
    "part_load": [0.1, 0.6, 0.3],
    "least_load": 0.1,
}


def fed(flow, entering, source=None, **others):
    inputs = {"inlet.mass_flow": flow, "inlet.entering_temperature": entering}
    inputs |= {"source.temperature": source, **others}
    return {f"it.{name}": value for name, value in inputs.items() if value is not None}


def settled(component, *given, **others):
    results = rensei.steady_state(as_system(component, "it"), inputs=fed(*given, **others))
    found = {name.removeprefix("it."): column[0] for name, column in results.columns.items()}
    return found | {"notices": " ".join(results.notices)}


def day(component, *given, **others):
    return rensei.run(as_system(component, "it"), inputs=fed(*given, **others), days=1)


def test_a_boiler_meets_its_set_point_and_counts_its_fuel():
    results = day(Boiler(efficiency=0.8, fuel="oil", hot_water=0.25), 0.1, 50)
    assert results["it.outlet_temperature"][-1] == pytest.approx(70)
    fuel = 0.1 * C * 20 / 0.8 * 24 / 1000
    assert results.end_uses == {
        "oil": pytest.approx({"heating": 0.75 * fuel, "hot_water": 0.25 * fuel})
    }
    assert results["it.unmet_hours"][-1] == 0


@pytest.mark.parametrize(
    ("part", "entering", "output"),
    [
        (Boiler(rating=5000), 50, "heat"),
        (Chiller(rating=5000, curves={}), 30, "cooling"),
        (HeatPump(rating=5000, rating_growth=0, set_point=55), 30, "heat"),
    ],
)
def test_a_source_that_is_too_small_counts_unmet_hours(part, entering, output):
    results = day(part, 0.1, entering)
    assert results[f"it.{output}"][-1] == pytest.approx(5000)
    assert results["it.unmet_hours"][-1] == pytest.approx(24)


def test_a_condensing_boiler_follows_its_return():
    boiler = Boiler(efficiency_table=[[60, 0.87], [30, 0.97]])
    for entering, efficiency in (20, 0.97), (45, 0.92), (65, 0.87):
        state = settled(boiler, 0.05, entering)
        assert state["heat"] / state["fuel_power"] == pytest.approx(efficiency)


@pytest.mark.parametrize("load", [0.03, 0.15, 0.3, 0.9])
def test_cycling_costs_only_below_the_least_load(load):
    state = settled(Boiler(least_load=0.3, cycling_loss=0.2), load * 20000 / (20 * C), 50)
    factor = 1 - 0.2 * max(1 - load / 0.3, 0)
    assert state["fuel_power"] == pytest.approx(load * 20000 / 0.9 / factor)


@pytest.mark.parametrize(("outdoors", "load"), [(35, 0.9), (25, 0.5), (5, 0.04), (50, 0.3)])
def test_a_chiller_follows_its_curves(outdoors, load):
    t = np.clip(outdoors, 15, 45)
    capacity, running = 55e3 * (1.35 - 0.01 * t), max(load, 0.1)
    power = capacity / 3 * (0.125 + 0.025 * t) * (0.1 + 0.6 * running + 0.3 * running**2)
    state = settled(Chiller(**OFFICE_CHILLER), load * capacity / (5 * C), 12, outdoors)
    assert state["outlet_temperature"] == pytest.approx(7)
    assert state["power"] == pytest.approx(power * load / running)
    assert state["source.heat_flow"] == pytest.approx(load * capacity + state["power"])


def test_a_chiller_keeps_its_share_of_carnot():
    state = settled(Chiller(set_point=10), 0.5, 14, 28)
    assert state["cop"] == pytest.approx(3 * (276.15 / 32) / (273.15 / 42))


@settings(max_examples=12)
@given(source=st.floats(-7, 7), supply=st.floats(35, 55))
def test_a_table_is_interpolated_linearly(source, supply):
    grid = np.array(TABLE)[:, 2:].reshape(2, 3, 2)
    capacity, cop = RegularGridInterpolator(([35, 55], [-7, 2, 7]), grid)((supply, source))
    state = settled(HeatPump(table=TABLE), 0.3, supply - capacity / (0.3 * C), source)
    assert (state["heat"], state["power"]) == pytest.approx((capacity, capacity / cop), rel=1e-5)


def test_beyond_its_table_a_heat_pump_goes_on_falling():
    state = settled(HeatPump(table=TABLE, set_point=35), 0.1, 30, -20)
    assert state["cop"] == pytest.approx(2.8 * 52 / 65)
    assert "far outside its table's -7 to 7 °C" in state["notices"]


def test_a_rating_scales_a_table():
    state = settled(HeatPump(table=TABLE, rating=12000), 0.5, 35 - 11000 / (0.5 * C), 2)
    assert (state["heat"], state["cop"]) == pytest.approx((11000, 3.6))


@pytest.mark.parametrize(
    ("outdoors", "humidity", "kept"), [(2, 0.84, 0.88), (2, 0.3, 1), (7, 0.87, 1)]
)
def test_frost_costs_what_the_test_says_and_nothing_in_dry_or_mild_air(outdoors, humidity, kept):
    def state(**values):
        model = rensei.System()
        model.add("air", Ambient(temperature=outdoors, relative_humidity=humidity))
        model.add("mains", Ambient(temperature=30))
        model.add("pump", Pump(flow=50, pressure_rise=0))
        model.add("unit", HeatPump(**values))
        for pair in "mains.air pump.inlet", "pump.outlet unit.inlet", "unit.outlet mains.air":
            model.connect(*pair.split())
        model.connect("unit.source", "air.air")
        results = rensei.steady_state(model)
        return np.array([results["unit.heat"][0], results["unit.power"][0]])

    assert state(defrost_loss=0.12) / state() == pytest.approx([kept, 1], rel=1e-3)


@pytest.mark.parametrize(
    ("values", "compressor", "backup"),
    [
        ({}, 4500, 0.3 * C * 5 - 4500),
        ({"lowest_source": -5}, 0, 3000),
        ({"backup_below": -10, "table": TABLE[:1], "rating_growth": 0}, 4500, 0),
    ],
)
def test_a_backup_heater_adds_what_is_lacking(values, compressor, backup):
    unit = HeatPump(**{"table": TABLE, "set_point": 35, "backup_power": 3000} | values)
    state = settled(unit, 0.3, 30, -7)
    assert (state["heat"], state["backup"]) == pytest.approx((compressor + backup, backup))
    assert state["power"] == pytest.approx(compressor / state["cop"] + backup)
    assert state["unmet"] == bool(values)


def test_a_reversed_heat_pump_is_a_chiller():
    ratings, part = {"rating": 8000, "rated_cop": 3.2}, {"least_load": 0.5, "cycling_loss": 0.1}
    chiller = settled(Chiller(**ratings, **part), 0.1, 12, 30)
    reversed_ = settled(HeatPump(cooling=ratings, reverse=1, backup_power=3e3, **part), 0.1, 12, 30)
    for name in "cooling", "power", "cop", "source.heat_flow":
        assert reversed_[name] == pytest.approx(chiller[name])
    assert reversed_["heat"] == 0


@pytest.mark.parametrize("flow", [0.3, 0.01, 0.0])
def test_a_water_source_gives_no_more_than_its_flow_can(flow):
    well = {"source_inlet.mass_flow": flow, "source_inlet.entering_temperature": 25}
    results = day(HeatPump(water_source=True, start_temperature=25), 0.3, 30, **well)
    last = {name[3:]: column[-1] for name, column in results.columns.items()}
    assert last["source_outlet_temperature"] > 5
    taken = flow * C * (25 - last["source_outlet_temperature"])
    assert last["heat"] - last["power"] == pytest.approx(taken, abs=1e-3)
    assert (last["heat"] > 0) == (flow > 0)


@pytest.mark.parametrize("step", [60, 3600])
@pytest.mark.parametrize(
    ("part", "bounds"),
    [
        (Boiler(least_load=0.2, cycling_loss=0.1), (20, 70)),
        (Chiller(**OFFICE_CHILLER), (7, 20)),
        (HeatPump(table=TABLE, set_point=45, backup_power=9000), (20, 45)),
    ],
)
def test_any_flow_either_way_gives_bounded_values(part, bounds, step):
    flows = np.repeat([0, 1e-6, 0.02, 2, 0, -1e-6, -0.02, -2, 0], 2)
    inputs = {"time": 3600 * np.arange(flows.size), "it.inlet.mass_flow": flows}
    model = as_system(part, "it").with_values({"step": step})
    results = rensei.run(model, inputs=inputs, hold=True)
    leaving = results["it.outlet_temperature"]
    assert bounds[0] - 1e-3 < leaving.min() and leaving.max() < bounds[1] + 1e-3
    assert leaving[6] == pytest.approx(leaving[14], abs=0.05)
    used = results["it.fuel_power" if isinstance(part, Boiler) else "it.power"]
    assert used.min() >= -1e-6 and used[[1, 10]] == pytest.approx(0, abs=1e-6)
    assert results.balance.error < 1e-9 and not results.statistics.unconverged


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_a_boiler_heats_a_tank_in_the_time_that_its_rating_takes(step):
    model = rensei.System(step=step)
    model.add("tank", Storage(tanks=1, layers=1, volume=1, u_value=0))
    model.add("pump", Pump(flow=0.5, pressure_rise=0))
    model.add("boiler", Boiler(rating=10000, set_point=60))
    for pair in "tank.outlet pump.inlet", "pump.outlet boiler.inlet", "boiler.outlet tank.inlet":
        model.connect(*pair.split())
    model.close("tank.air")
    model.close("tank.ground")
    results = rensei.run(model, days=1)
    assert results["boiler.heat"][1:4] == pytest.approx(10000)
    assert results["tank.mean_temperature"][-1] == pytest.approx(60, abs=0.02)
    stored = (WATER.density + 21) * C * 40 / 3.6e6
    assert results.end_uses["gas"]["heating"] == pytest.approx(stored / 0.9, rel=2e-3)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (Boiler(cycling_loss=0.1), "it never cycles"),
        (Boiler(part_load=[0.8, 0.5]), "part_load gives 1.3"),
        (Boiler(rating=24), "kW"),
        (Chiller(curves={"capacity": [2, 0, 0, 0, 0, 0]}), "curves.capacity gives 2"),
        (HeatPump(backup_power=3000), "runs whenever the compressor does"),
        (HeatPump(backup_below=0), "no effect without a backup_power"),
        (HeatPump(reverse=1), "only with `cooling`"),
        (HeatPump(set_point=70), "above highest_temperature"),
    ],
)
def test_what_cannot_be_meant_is_named(part, words):
    assert words in " ".join(day(part, 0.1, 30).notices)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (Boiler(efficiency_table=[[30, 97], [60, 87]]), "efficiency_table is"),
        (HeatPump(table=[[7, 35, 6, 4.5]]), "capacity in W"),
        (HeatPump(table=TABLE + TABLE[:1]), "two rows for a source of -7"),
        (HeatPump(table=TABLE, curves={}), "both a table and curves"),
        (Chiller(rated_cop=8), "above Carnot's"),
    ],
)
def test_impossible_figures_are_refused(part, words):
    with pytest.raises(ModelError, match=words):
        day(part, 0.1, 30)
