"""`rensei run --check-step`."""

import json

import pytest

LAG = """
import rensei
class Lag(rensei.Component):
    def build(self, net):
        node = net.node("mass", capacity=3600.0, start=20.0)
        outside = net.boundary("outside", 0.0)
        net.link(node, outside, conductance=1.0)
        net.output("temperature", node, unit="degC")
        net.output("loss", node - outside, unit="W")
"""


def checked(command, *arguments):
    done = command("run", *arguments, "--check-step", "--json")
    assert done.status == 0, done.err
    printed = json.loads(done.out)
    figures = {(it["output"], it["statistic"]): it for it in printed["step_check"]["figures"]}
    return printed, figures


def test_the_change_is_that_of_backward_eulers_closed_form(command, tmp_path):
    (tmp_path / "lag.py").write_text(LAG)
    arguments = "lag.py:Lag", "--method", "backward", "--step", 1800, "--days", 1 / 24
    printed, figures = checked(command, *arguments)
    lowest = figures["lag.temperature", "min"]
    assert (lowest["value"], lowest["at_shorter_step"]) == pytest.approx(
        (20 / 1.5**2, 20 / 1.05**20)
    )
    assert lowest["large"] and figures["lag.loss", "total"]["large"]
    assert "Use --step 180" in printed["notices"][0]
    table = command("run", *arguments, "--check-step").out
    assert "At 180 s" in table and "-1.35 K" in table


def test_an_exact_result_with_held_inputs_does_not_move(command, tmp_path):
    (tmp_path / "in.csv").write_text("time,outdoor,heat\n7200,0,0\n20000,5,3000\n90000,-5,0\n")
    printed, figures = checked(command, "two-node", "--inputs", "in.csv", "--hold", "--every", 300)
    assert (printed["notices"], printed["step_check"]["shorter_step"]) == ([], 30)
    assert figures["indoor", "max"]["value"] == printed["outputs"]["indoor"]["max"]
    assert max(abs(item["change"]) for item in figures.values()) < 1e-6


@pytest.mark.parametrize("file", ["house.fmu", "house.ssp"])
def test_fmus_and_ssps_are_run_again_as_step_would_run_them(command, file):
    assert command("export", "linear-house", "-o", file).status == 0
    printed, figures = checked(command, file, "--days", 0.1)
    step = printed["step_check"]["shorter_step"]
    finer = json.loads(command("run", file, "--days", 0.1, "--step", step, "--json").out)["outputs"]
    assert figures
    for (name, statistic), item in figures.items():
        assert item["at_shorter_step"] == pytest.approx(finer[name][statistic], abs=1e-9)


def test_a_check_that_fails_keeps_the_results(command, tmp_path):
    done = command("run", "two-node", "--step", 2e-6, "--days", 1e-8, "--check-step", "-o", "o.csv")
    assert (done.status, "The check at a step of 2e-07 s failed" in done.err) == (0, True)
    assert (tmp_path / "o.csv").exists()
