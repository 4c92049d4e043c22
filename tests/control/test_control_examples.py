"""The two examples of control."""

import runpy

from oracle import ROOT


def test_the_predictive_controller_beats_the_baseline(weather, record_property):
    compare = runpy.run_path(ROOT / "examples/predictive_control.py")["compare"]
    (baseline, left), (planned, kept) = compare(weather=weather)
    record_property("figures", (baseline, planned))
    assert planned.cost < 0.9 * baseline.cost
    assert planned.discomfort <= baseline.discomfort
    assert kept > left - 2  # it has not saved by emptying the tank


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
