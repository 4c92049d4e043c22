"""The REST interface on a real server, by the sequences of BOPTEST's own clients."""

import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from control_client import DAY, Client
from oracle import ROOT
from scipy.interpolate import interp1d

import rensei

KPIS = {f"{name}_tot" for name in ("tdis", "idis", "ener", "cost", "emis", "pele", "pgas", "pdih")}
SCENARIO = [
    "electricity_price",
    "time_period",
    "temperature_uncertainty",
    "solar_uncertainty",
    "seed",
]


@pytest.fixture(scope="module")
def passive_url():
    """The command itself, as a user starts it."""
    start = [sys.executable, "-c", "from rensei.cli import main; main()"]
    arguments = [*start, "serve", "passive-house", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, text=True, **pipes) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=30)[1]
        finally:
            process.kill()


@pytest.fixture(params=["heat-pump-house", "passive-house", "with no id"])
def client(request):
    url = request.getfixturevalue("url" if request.param == "heat-pump-house" else "passive_url")
    client = Client(url, None if request.param == "with no id" else request.param)
    yield client
    client.stop()


def describe(client):
    inputs, measurements = client("GET", "inputs"), client("GET", "measurements")
    for name, point in (inputs | measurements).items():
        assert list(point) == ["Unit", "Description", "Minimum", "Maximum"]
        assert re.fullmatch(r"\w+_(u|activate)" if name in inputs else r"\w+_y", name)
        if name.endswith("_u"):
            assert point["Minimum"] < point["Maximum"]
            assert inputs[name.replace("_u", "_activate")]["Unit"] is None
            assert f"{name[:-2]}_y" not in measurements
        else:
            assert point["Minimum"] is point["Maximum"] is None
    assert measurements["room_temperature_y"]["Unit"] == "K"
    return inputs, measurements


def test_the_sequence_of_the_gym_environment(client):
    assert client("GET", "name")["name"].endswith("-house")
    inputs, measurements = describe(client)
    forecasts = client("GET", "forecast_points")
    assert all(list(point) == ["Unit", "Description"] for point in forecasts.values())
    assert {"TDryBul", "HGloHor", "LowerSetp[1]", "PriceElectricPowerHighlyDynamic"} < set(
        forecasts
    )
    assert client("GET", "step") == 3600
    assert client("GET", "scenario") == dict.fromkeys(SCENARIO[2:]) | {SCENARIO[0]: "constant"}

    start = 2_000_017
    state = client("PUT", "initialize", start_time=start, warmup_period=DAY)
    assert state.keys() == {"time", *inputs, *measurements}
    assert state["time"] == start
    assert client("PUT", "step", step=900) == {"step": 900}
    assert list(client("PUT", "scenario", electricity_price="constant")) == SCENARIO
    kpi = client("GET", "kpi")
    assert kpi.keys() == KPIS | {"time_rat"}
    assert [kpi[key] for key in ("tdis_tot", "cost_tot", "time_rat")] == [0, 0, None]
    states = [state]
    for count in range(1, 9):
        states.append(
            client("POST", "advance", set_point_value_u=296.15, set_point_value_activate=1.0)
        )
        now = states[-1]
        assert (now["time"], now["set_point_value_activate"]) == (start + 900 * count, 1)
        assert now["set_point_value_u"] == pytest.approx(296.15, abs=1e-12)
        last, kpi = kpi, client("GET", "kpi")
        assert kpi["cost_tot"] >= last["cost_tot"]
        assert (kpi["time_rat"] is None) == (count == 1)

        times = now["time"] - 900 * np.arange(1, 5)
        past = client.results(["room_temperature_y"], int(times[-1]), int(times[0]))
        assert np.diff(past["time"]) == pytest.approx(35, abs=20)
        curve = interp1d(past["time"], past["room_temperature_y"], fill_value="extrapolate")
        assert curve(times[0]) == pytest.approx(states[-2]["room_temperature_y"], abs=1e-9)
        for horizon in 0, 3600 + 899:
            ahead = client(
                "PUT", "forecast", point_names=[*forecasts], horizon=horizon, interval=900
            )
            assert ahead.keys() == {"time", *forecasts}
            assert ahead["time"] == list(
                range(int(now["time"]), int(now["time"]) + horizon + 1, 900)
            )
            assert {len(values) for values in ahead.values()} == {horizon // 900 + 1}
        assert ahead["TDryBul"][0] == pytest.approx(now["outdoors_temperature_y"])
    assert kpi["cost_tot"] > 0


def test_the_sequence_of_the_example_controllers(client):
    inputs, measurements = describe(client)
    answer = client("PUT", "scenario", time_period="peak_heat_day", electricity_price="dynamic")
    assert list(answer) == SCENARIO
    start = answer["time_period"]["time"]
    assert start == (client("GET", "case")["time_periods"]["peak_heat_day"] - 7) * DAY
    client("PUT", "step", step=3 * DAY)
    assert client("GET", "scenario")["time_period"] == "peak_heat_day"
    idle = dict.fromkeys(inputs, 0)  # as the baseline controllers send it
    states = [client("POST", "advance", **idle) for _ in range(7)]
    assert [(state["time"] - start) / DAY for state in states[:5]] == [3, 6, 9, 12, 14]
    assert states[5:] == [{}, {}]

    table = pd.DataFrame(client.results([*measurements, *inputs], start + 13 * DAY, 10e9))
    assert table.shape == (2881, 1 + len(inputs) + len(measurements))
    assert table.iloc[-1].to_dict() == states[4]
    assert client.results([], -1, start)["time"][0] == start - 7 * DAY
    client("PUT", "initialize", start_time=start + 14 * DAY, warmup_period=0)
    assert client("POST", "advance")["time"] == start + 17 * DAY  # the end time is gone


def test_the_key_figures_are_sums_over_the_results(client):
    start, step = (34 * DAY, 900) if client.ending else (34 * DAY + 17, 1000)
    case = client("GET", "case")
    client("PUT", "initialize", start_time=start, warmup_period=7200)
    client("PUT", "step", step=step)
    names = ["LowerSetp[1]", "UpperSetp[1]", "UpperCO2[1]", "EmissionsElectricPower"]
    prices = {
        tariff: f"PriceElectricPower{tariff.title().replace('_', '')}"
        for tariff in ("constant", "dynamic", "highly_dynamic")
    }
    airing = "too_warm_on" if "too_warm_on_u" in client("GET", "inputs") else "control_flush"
    client("POST", "advance", set_point_value_activate=1, **{f"{airing}_activate": 1})
    for value in np.random.default_rng(1).choice([285, 305], 8).repeat(8):
        client("POST", "advance", set_point_value_u=int(value), **{f"{airing}_u": int(value < 290)})
    zone = case["zones"]["1"]
    past = client.results([*case["meters"], *filter(None, zone.values())], start)
    time, power = past["time"], sum(past[name] for name in case["meters"]) / 1000 / case["area"]
    figures = {}
    for tariff in prices:  # a new price scores the whole run again
        client("PUT", "scenario", electricity_price=tariff)
        figures[tariff] = client.figures()

    client("PUT", "initialize", start_time=start // 3600 * 3600, warmup_period=0)
    names += prices.values()
    ahead = client("PUT", "forecast", point_names=names, horizon=DAY, interval=3600)
    held = np.searchsorted(ahead["time"], time, side="right") - 1
    lower, upper, limit, emitted, *costs = (np.array(ahead[name])[held] for name in names)
    air = past[zone["temperature"]]
    bins = pd.Series(power, pd.to_timedelta(time - start, "s")).resample("15min").mean()
    for tariff, price in zip(prices, costs, strict=True):
        rates = {
            "tdis_tot": np.maximum(lower - air, 0) + np.maximum(air - upper, 0),
            "idis_tot": np.maximum(past.get(zone["co2"], 0) - limit, 0),
            "ener_tot": power,
            "cost_tot": price * power,
            "emis_tot": emitted * power,
        }
        expected = {key: np.trapezoid(rate, time) / 3600 for key, rate in rates.items()}
        expected |= {"pele_tot": bins.max()}
        assert figures[tariff].pop("pgas_tot") is figures[tariff].pop("pdih_tot") is None
        assert figures[tariff] == pytest.approx(expected, rel=1e-9)
    assert min(expected["tdis_tot"], expected["cost_tot"]) > 0
    assert (expected["idis_tot"] > 0) == bool(zone["co2"])


def test_left_alone_it_equals_a_run(url, weather):
    client = Client(url)
    states = [client("POST", "advance") for _ in range(24)]
    whole = rensei.run(rensei.load("heat-pump-house"), weather=weather, days=1)
    assert [state["room_temperature_y"] for state in states] == list(
        whole["room.temperature"][1:] + 273.15
    )
    past = client.results(["heat_pump_power_y", "set_point_value_u", "heat_pump_running_y"])
    means = past["heat_pump_power_y"][1:].reshape(24, 120).mean(axis=1)
    assert means == pytest.approx(whole["heat_pump.power"][1:], abs=1e-6)
    by_day = (past["time"] > 5 * 3600) & (past["time"] <= 23 * 3600)
    assert np.array_equal(past["set_point_value_u"], np.where(by_day, 294.15, 291.15))
    assert set(past["heat_pump_running_y"]) == {0, 1}
    client.stop()


def test_overrides_are_clamped_kept_and_handed_back(url):
    client = Client(url)
    assert (
        client("POST", "advance", charging_on_u=7, charging_on_activate="True")["charging_on_u"]
        == 1
    )
    assert "WARNING: charging_on_u is 7" in client.message
    assert client("POST", "advance", charging_on_u="0.25")["charging_on_u"] == 0.25
    assert client("POST", "advance", charging_on_u=None)["charging_on_u"] == 0.25
    state = client("POST", "advance", charging_on_activate=False, set_point_value_activate="1")
    assert (state["charging_on_u"], state["charging_on_activate"]) in [(0, 0), (1, 0)]
    client("PUT", "step", step=DAY / 2)
    assert client("POST", "advance")["set_point_value_u"] == 291.15  # held where it was taken over
    client("PUT", "step", step=0)
    assert client("POST", "advance")["time"] == 16 * 3600
    client.stop()


def test_forms_and_infinite_bounds(url):
    client = Client(url)
    assert client.send("PUT", "step", data={"step": "300"}).json()["payload"] == {"step": 300}
    client.send("POST", "advance", data={"charging_on_u": 0.5, "charging_on_activate": 1})
    for names in "charging_on_u", ["charging_on_u", "room_temperature_y"]:
        form = {"point_names": names, "start_time": 30, "final_time": "inf"}
        assert client.send("PUT", "results", data=form).json()["payload"]["charging_on_u"] == 10 * [
            0.5
        ]
    text = '{"point_names": ["time"], "start_time": -Infinity, "final_time": Infinity}'
    for kind in "application/json", "application/x-www-form-urlencoded":
        answer = client.send("PUT", "results", data=text, headers={"Content-Type": kind}).json()
        assert answer["payload"] == {"time": list(range(0, 301, 30))}
    client.stop()


def test_uncertain_forecasts(url):
    client = Client(url)
    client("PUT", "initialize", start_time=DAY / 2, warmup_period=0)

    def ahead(horizon=DAY, status=200, **scenario):
        assert client("PUT", "scenario", **scenario) == dict.fromkeys(SCENARIO) | scenario
        names = ["TDryBul", "HGloHor", "HDirNor"]
        return client("PUT", "forecast", status, point_names=names, horizon=horizon, interval=3600)

    high = {"temperature_uncertainty": "high", "solar_uncertainty": "high"}
    true, wrong = ahead(), ahead(**high, seed=4)
    assert [true[name] == wrong[name] for name in true] == [True, False, False, True]
    assert ahead(**high, seed=4) == wrong != ahead(**high, seed=5)
    assert ahead(temperature_uncertainty="low")["HGloHor"] == true["HGloHor"]
    ahead(49 * 3600, 400, **high)
    assert ahead(temperature_uncertainty="none") == true
    client.stop()


def test_a_saved_state_replays(url):
    client = Client(url)
    client("PUT", "initialize", start_time=3 * DAY, warmup_period=2 * DAY)
    now = client("POST", "advance", curve_supply_u=320, curve_supply_activate=1)
    key = client("POST", "state")["stateid"]

    def go_on():
        states = [client("POST", "advance") for _ in range(5)]
        return states, client.figures(), client.results(["tank_top_temperature_y"])

    first = go_on()
    client("PUT", "initialize", start_time=0, warmup_period=0)
    client("PUT", "step", step=60)
    for _ in range(2):
        assert client("PUT", "state", stateid=key) == now
        np.testing.assert_equal(go_on(), first)
    other = Client(url)
    other("PUT", "state", 400, stateid=key)
    client("DELETE", "state", stateid=key)
    client("PUT", "state", 400, stateid=key)
    client.stop()
    other.stop()


def test_management_routes(url):
    client = Client(url)
    session = client.session
    assert session.get(f"{url}/version").json()["payload"] == {"version": "0.9.0"}
    assert session.get(f"{url}/testcases").json() == [{"testcaseid": "heat-pump-house"}]
    assert client.send("GET", "status").json() == "Running"
    Client(url, "ibpsa/heat-pump-house").stop()
    for name in "passive-house", "components/passive-house.toml":  # a client chooses no model
        response = session.post(f"{url}/testcases/{name}/select")
        assert (response.status_code, response.headers["content-type"][:10]) == (404, "text/plain")
    client("POST", "submit", 500, api_key="key")
    client.stop()
    for method, route in ("GET", "status"), ("POST", "advance"), ("GET", "kpi"), ("PUT", "stop"):
        response = client.send(method, route)
        assert response.status_code == 400
        assert response.json()["errors"][0]["msg"] == f"Invalid testid: {client.ending[1:]}"


def test_sixteen_clients_at_once_get_what_each_gets_alone(url):
    def work(number):
        client, random = Client(url), np.random.default_rng(number)
        seen = [] if number % 4 else [client("PUT", "initialize", start_time=DAY, warmup_period=0)]
        client("PUT", "step", step=300 * (number + 1))
        for value in random.random(8):
            seen.append(client("POST", "advance", charging_on_u=value, charging_on_activate=1))
        seen += [
            client.figures(),
            client.results(["room_temperature_y"])["room_temperature_y"].tolist(),
        ]
        client.stop()
        return seen

    with ThreadPoolExecutor(16) as pool:
        together = list(pool.map(work, range(16)))
    assert together == list(map(work, range(16)))
    assert len({seen[-2]["ener_tot"] for seen in together}) == 16


def test_the_names_of_boptests_heat_pump_case(serve, weather):
    simulation = rensei.Simulation(ROOT / "examples/boptest-names.toml", weather=weather)
    client = Client(serve(simulation, simulation._compiled.case.name), "bestest_hydronic_heat_pump")
    inputs = client("GET", "inputs")
    limits = {
        name: (inputs[name]["Minimum"], inputs[name]["Maximum"]) for name in list(inputs)[::2]
    }
    shares = dict.fromkeys(["oveHeaPumY_u", "oveFan_u", "ovePum_u"], (0, 1))
    assert limits.items() >= (shares | {"oveTSet_u": (278.15, 308.15)}).items()
    state = client("POST", "advance", oveHeaPumY_u=1.0, oveHeaPumY_activate=1.0)
    assert state["reaTSetHea_y"] < state["reaTZon_y"] < state["reaTSetCoo_y"]
    assert state["reaPHeaPum_y"] > 1000
    assert sum(bool(re.match(r"ove\w+_u$|rea|weaSta", name)) for name in state) == 40
    assert state["reaQHeaPumEva_y"] == pytest.approx(
        state["reaPHeaPum_y"] - state["reaQHeaPumCon_y"]
    )

    state = client("PUT", "initialize", start_time=(100 * 24 + 10) * 3600, warmup_period=0)
    station = {name[13:-2]: value for name, value in state.items() if name.startswith("weaSta")}
    rows, site = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data/723170TYA.CSV")
    row = rows.iloc[100 * 24 + 9]
    assert station["NTot"] == pytest.approx(row["TotCld (tenths)"] / 10)
    assert station["NOpa"] == pytest.approx(row["OpqCld (tenths)"] / 10)
    assert np.degrees([station["Lat"], station["Lon"]]) == pytest.approx(
        [site["latitude"], site["longitude"]]
    )
    shift = 240 * (site["longitude"] - 15 * site["TZ"])  # s
    shift += 60 * pvlib.solarposition.equation_of_time_spencer71(101)
    assert station["SolTim"] - station["CloTim"] == pytest.approx(shift, abs=30)
    assert station["SolHouAng"] == pytest.approx((shift - 7200) / DAY * 2 * np.pi, abs=0.003)
    declination = pvlib.solarposition.declination_spencer71(101.6)
    assert station["SolDec"] == pytest.approx(declination, abs=0.005)
    ahead = client("PUT", "forecast", point_names=["HDirNor"], horizon=0, interval=1)
    assert ahead["HDirNor"] == [station["HDirNor"]]
    assert client.results(["weaSta_reaWeaHDirNor_y"])["weaSta_reaWeaHDirNor_y"] == ahead["HDirNor"]


def test_a_period_of_any_name(serve, weather):
    house = rensei.Simulation("heat-pump-house", weather=weather, case={"periods": {"test_day": 9}})
    state = Client(serve(house))("PUT", "scenario", time_period="test_day")["time_period"]
    assert state["time"] == 2 * DAY
