"""What the server refuses, and what it bounds."""

import gc
import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from control_client import DAY, Client
from control_models import PythonControl, lump

import rensei
from rensei import ModelError, Simulation
from rensei.components import Schedule
from rensei.control import server
from rensei.control.server import history, routes
from rensei.control.server.points import Points

ON = '"charging_on_activate": 1, "charging_on_u": 0.9'
REFUSALS = [
    ("POST", "advance", '{"charging_on_u": ', 400, "not valid JSON"),
    ("POST", "advance", b"\xff\xfe\xfd", 400, "not valid JSON"),
    ("POST", "advance", "[" * 100_000, 400, "not valid JSON"),
    ("POST", "advance", "[1]", 400, "JSON object"),
    ("POST", "advance", f'{{{ON}, "charging_of_u": 1}}', 400, "Did you mean 'charging_on_u'"),
    ("POST", "advance", f'{{{ON}, "time": 1}}', 400, "no input 'time'"),
    ("POST", "advance", '{"\\ud800": 1}', 400, "no input"),
    ("POST", "advance", f'{{{ON}, "curve_supply_u": NaN}}', 400, "curve_supply_u is nan"),
    ("POST", "advance", f'{{{ON}, "curve_supply_u": "nan"}}', 400, "finite number"),
    ("POST", "advance", f'{{{ON}, "curve_supply_u": Infinity}}', 400, "finite number"),
    ("POST", "advance", f'{{{ON}, "curve_supply_u": {10**400}}}', 400, "finite number"),
    ("POST", "advance", f'{{{ON}, "curve_supply_u": [1]}}', 400, "finite number"),
    ("POST", "advance", f'{{{ON}, "curve_supply_activate": 0.5}}', 400, "0 or 1"),
    ("POST", "advance", f"{{{ON}}}" + " " * 20_000_000, 413, "too large"),
    ("POST", "advance", iter([b" " * 100_000] * 5), 413, "too large"),
    ("PUT", "step", "{}", 400, "Bad Request"),
    ("PUT", "step", '{"step": -1}', 400, "from 0 to 31536000"),
    ("PUT", "step", '{"step": 1e9}', 400, "from 0 to 31536000"),
    ("PUT", "initialize", '{"start_time": 0}', 400, "warmup_period"),
    ("PUT", "initialize", '{"start_time": -1, "warmup_period": 0}', 400, "start_time is -1"),
    ("PUT", "initialize", '{"start_time": 1e9, "warmup_period": 1e9}', 400, "warmup_period"),
    ("PUT", "initialize", '{"start_time": 9, "warmup_period": 0, "final_time": 1}', 400, "precede"),
    ("PUT", "results", '{"point_names": []}', 400, "Bad Request"),
    ("PUT", "results", '{"point_names": [{}], "start_time": 0, "final_time": 1}', 400, "no point"),
    ("PUT", "results", '{"point_names": 1, "start_time": 0, "final_time": 1}', 400, "list"),
    ("PUT", "results", '{"point_names": [], "start_time": NaN, "final_time": 1}', 400, "nan"),
    ("PUT", "results", '{"point_names": [], "start_time": 1e8, "final_time": 1e9}', 500, "only"),
    ("PUT", "forecast", '{"point_names": ["TDry"], "horizon": 0, "interval": 1}', 400, "TDryBul"),
    ("PUT", "forecast", '{"point_names": [], "horizon": 1e9, "interval": 1e8}', 400, "horizon"),
    ("PUT", "forecast", '{"point_names": [], "horizon": 1e7, "interval": 1}', 400, "values"),
    ("PUT", "forecast", '{"point_names": [], "horizon": 1, "interval": 0}', 400, "interval"),
    ("PUT", "scenario", '{"electricity_price": "dynamic", "time_period": "x"}', 400, "mix_day"),
    ("PUT", "scenario", '{"time_period": "mix_day", "seed": 1.5}', 400, "whole"),
    ("PUT", "scenario", '{"solar_uncertainty": ["low"]}', 400, "medium"),
    ("PUT", "state", '{"stateid": ["x"]}', 400, "no saved state"),
]


def test_refusals_are_clear_and_change_nothing(url):
    client, untouched = Client(url), Client(url)
    for item in client, untouched:
        item("POST", "advance", curve_supply_u=320, curve_supply_activate=1)
    for method, route, body, status, message in REFUSALS:
        response = client.send(
            method, route, data=body, headers={"Content-Type": "application/json"}
        )
        answer = response.json()
        assert response.status_code == answer["status"] == status, answer
        assert message in answer["message"]
        if message == "Bad Request":
            assert "missing" in answer["payload"]
        elif route == "scenario":
            assert list(answer["payload"].values()) == 5 * [None]
        else:
            assert answer["payload"] is None

    def everything(item):
        state = item("POST", "advance")
        return state, item.figures(), item("GET", "scenario"), item.results(list(state))

    np.testing.assert_equal(everything(client), everything(untouched))
    client.stop()
    untouched.stop()


def test_a_step_that_fails_is_undone(serve, weather):
    model = rensei.load("ashrae140/640", {"warm_up": 0})
    client = Client(serve(Simulation(model, weather=weather), "640"), "640")
    client("PUT", "step", step=DAY / 2)
    key = client("POST", "state")["stateid"]
    # The heating's schedule passes 15 °C in the morning.
    client(
        "POST", "advance", 500, hvac_cooling_set_point_u=288.15, hvac_cooling_set_point_activate=1
    )
    assert "heated to" in client.message
    after = client("POST", "advance"), client.figures(), client.results([])["time"].size
    client("PUT", "state", stateid=key)
    assert after == (client("POST", "advance"), client.figures(), 1441)
    assert after[1]["pdih_tot"] > 0


def test_open_tests_and_saved_states_are_bounded(serve):
    url = serve(Simulation(lump(PythonControl())), "lump", most_tests=2)
    first, second = Client(url, "lump"), Client(url, "lump")
    response = first.session.post(f"{url}/testcases/lump/select")
    assert (response.status_code, "2 tests are open" in response.text) == (429, True)
    first.stop()
    Client(url, "lump")
    keys = [second("POST", "state")["stateid"] for _ in range(routes.MAX_STATES)]
    second("POST", "state", 400)
    second("DELETE", "state", stateid=keys[0])
    second("POST", "state")


def test_an_idle_test_is_stopped(serve):
    url = serve(Simulation(lump()), "lump", most_tests=1, idle=0.05)
    first = Client(url, "lump")
    time.sleep(0.1)
    Client(url, "lump")
    assert first.send("GET", "kpi").status_code == 400
    assert Client(url, None)("GET", "step") == 3600


def opened(simulation):
    return routes.Test("test", simulation, Points(simulation._compiled))


def test_the_work_of_one_request_is_bounded():
    test = opened(Simulation(lump(step=0.01)))
    with pytest.raises(rensei.RenseiError, match="at most 1100 s"):
        test.advance({})


def test_the_history_is_bounded_and_long_answers_are_thinned(monkeypatch):
    monkeypatch.setattr(history, "MAX_VALUES", 7 * 1024)
    test = opened(Simulation(lump()))
    test.set_step({"step": 20 * DAY})
    test.advance({})
    names = {"point_names": ["room_temperature_y"], "final_time": 1e9}
    past, message = test.results(names | {"start_time": 0})
    assert set(np.diff(past["time"])) == {600}
    assert 700 < past["time"].size <= 1024
    assert "one sample a step" in message
    assert "no longer kept" in message
    random = np.random.default_rng(0)
    for start in 30 * random.integers(past["time"][0] / 30, 19 * 2880, 50):
        part = test.results(names | {"start_time": int(start), "final_time": int(start) + DAY})[0]
        assert np.array_equal(part["time"], start + 30 * np.arange(2881))
        assert part["room_temperature_y"] == pytest.approx(np.interp(part["time"], *past.values()))


def test_nothing_is_kept_from_before_a_reset():
    test, sizes = opened(Simulation(lump())), []
    test.set_step({"step": 600})
    tracemalloc.start()
    for _ in range(4):
        test.initialize({"start_time": 3600, "warmup_period": 3600})
        for _ in range(200):
            test.advance({"control_on_u": 0.5, "control_on_activate": 1})
            test.kpi({})
        # Python's cache of attributes holds up to 4,096 names, which numpy makes anew at each call.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        gc.collect()  # which also empties Python's lists of spare objects
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 3200  # one number a step


def test_short_weather_ends_the_test(weather):
    week = replace(weather, start=10 * DAY, end=17 * DAY)
    test = opened(Simulation(rensei.load("ashrae140/600", {"warm_up": 0}), weather=week))
    with pytest.raises(ModelError, match="beyond the weather"):
        test.initialize({"start_time": 0, "warmup_period": 0})
    test.initialize({"start_time": 11 * DAY, "warmup_period": 7 * DAY})
    test.set_step({"step": 9 * DAY})
    assert [test.advance({}).payload.get("time") for _ in range(2)] == [17 * DAY, None]


def test_stems_are_distinct_and_hold_no_ending():
    model = lump()
    for name in "fan_upper", "fanUpper":
        model.add(name, Schedule())
    points = Points(Simulation(model, overrides=["fan_upper.value", "fanUpper.value"])._compiled)
    assert list(points.signals)[-2:] == ["fanUpper_value", "fanUpper_value_2"]
    for stems in {"control.on": "a_u"}, {"control.on": "a", "plan.value": "a"}, {"x": "a"}:
        with pytest.raises(ModelError, match=r"case\.points"):
            Points(Simulation(lump(), case={"points": stems})._compiled)


def test_the_command_explains_its_mistakes(command, tmp_path):
    with server.listen("127.0.0.1", 0) as taken:
        result = command("serve", "linear-house", "--port", taken.getsockname()[1])
    assert (result.status, "Choose another --port" in result.err) == (2, True)
    (tmp_path / "bare.toml").write_text('format = 1\n[components.plan]\ntype = "Schedule"\n')
    result = command("serve", "bare.toml", "--port", 0)
    assert (result.status, "no signal to override" in result.err) == (2, True)
