"""The examples of control."""

import runpy

from oracle import ROOT


def test_the_predictive_controller_beats_the_baseline(weather, record_property):
    compare = runpy.run_path(ROOT / "examples/predictive_control.py")["compare"]
    (usual_cost, usual_discomfort), (cost, discomfort) = compare(weather=weather)
    record_property("costs", (usual_cost, cost))
    assert cost < 0.85 * usual_cost
    assert discomfort <= usual_discomfort


def test_ipopt_finds_a_plan_that_holds_in_the_simulation(house):
    example = runpy.run_path(ROOT / "examples/nonlinear_mpc.py")
    house.reset(28 * 86400)
    built_in = house.copy()
    signals, rooms, statistics = example["plan"](house)
    assert statistics["return_status"] == "Solve_Succeeded"
    for values, room in zip(signals, rooms, strict=True):
        outputs = house.advance(3600, dict(zip(example["SIGNALS"], values, strict=True)))
        assert abs(outputs["room.temperature"] - room) < 0.7  # by implicit Euler, in whole hours
    built_in.advance(86400)
    assert house.key_figures("dynamic").cost < built_in.key_figures("dynamic").cost


def test_the_rule_saves_over_rest(url, house):
    example = runpy.run_path(ROOT / "examples/rest_controller.py")
    ruled = example["run_test"](url, example["rule"])
    house.reset(21 * 86400)
    house.advance(7 * 86400)
    before = house.key_figures("dynamic")
    house.advance(14 * 86400)
    after = house.key_figures("dynamic")
    assert ruled["cost_tot"] < 0.95 * (after.cost - before.cost)
    assert ruled["tdis_tot"] <= after.discomfort - before.discomfort
