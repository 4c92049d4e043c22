"""Flows are reported as exact means, and have exact totals, whatever the step and the rows."""

import json
import re

import numpy as np
import pytest

import rensei
from rensei import Component, System
from rensei.components import Schedule
from rensei.network.units import flow_integral

DRAWS = [(0, 0), (7, 0.04), (7.25, 0), (19.5, 0.1), (19.6, 0)]  # h, and kg/s
DAILY = 0.04 * 900 + 0.1 * 360  # kg


class Meter(Component):
    flow: float = rensei.signal(unit="kg/s")

    def build(self, net):
        net.output("mass", self.flow, unit="kg/s")
        net.output("volume", self.flow * 3.6, unit="m3/h")
        net.tally("counted", net.output("tallied", self.flow, unit="kg/s"), unit="kg")


def tap(step=600):
    system = System(step=step)
    system.add("draws", Schedule(values=DRAWS, unit="kg/s"))
    system.add("meter", Meter())
    system.connect("draws.value", "meter.flow")
    return system


@pytest.mark.parametrize(
    ("unit", "integral"),
    [
        ("kg/s", ("kg", 1)),
        ("l/min", ("l", 60)),
        ("m3/h", ("m3", 3600)),
        ("g/(m2.d)", ("g/m2", 86400)),
        *((unit, None) for unit in ("m/s", "1/h", "kg/kg", "kg/(s.Pa)", "kg/s2", "kg", "W")),
    ],
)
def test_a_flow_is_known_by_its_unit(unit, integral):
    assert flow_integral(unit) == integral


@pytest.mark.parametrize(("step", "every"), [(30, 3600), (600, 3600), (3600, 86400), (1800, 700)])
def test_the_amount_does_not_depend_on_the_step_or_the_rows(step, every):
    results = rensei.run(tap(step), days=3, every=every)
    assert results.amounts["meter.mass"] == (pytest.approx(3 * DAILY), "kg")
    assert results.amounts["meter.volume"] == (pytest.approx(3 * DAILY / 1000), "m3")
    assert results.figures["meter.mass"].total == pytest.approx(3 * DAILY / 3600)
    assert results["meter.counted"][-1] == pytest.approx(3 * DAILY)
    assert results["meter.tallied"] == pytest.approx(results["meter.mass"])
    assert not [name for name in results.columns if name.endswith("_amount")]


def test_a_row_and_a_simulation_give_the_mean_of_the_interval():
    hourly = np.zeros(24)
    hourly[[7, 19]] = 0.01
    assert rensei.run(tap(), days=1)["meter.mass"][1:] == pytest.approx(hourly)
    simulation = rensei.Simulation(tap())
    volumes = [simulation.advance(3600)["meter.volume"] for _ in range(24)]
    assert volumes == pytest.approx(3.6 * hourly)
    assert simulation["meter.volume_amount"] == pytest.approx(DAILY / 1000)


@pytest.mark.parametrize("interface", ["CoSimulation", "ModelExchange"])
@pytest.mark.filterwarnings("ignore:The FMU will not run")
def test_an_fmu_has_the_running_amount(tmp_path, interface):
    fmpy = pytest.importorskip("fmpy")
    rensei.export(tap(), path := str(tmp_path / "tap.fmu"))
    last = fmpy.simulate_fmu(path, fmi_type=interface, stop_time=86400, output_interval=3600)[-1]
    assert last["meter.mass_amount"] == pytest.approx(DAILY, rel=1e-3)
    assert last["meter.volume_amount"] == pytest.approx(DAILY / 1000, rel=1e-3)
    assert last["meter.counted"] == pytest.approx(DAILY, rel=1e-3)


def test_a_sweep_has_the_amount():
    table = rensei.sweep(
        tap(), grid={"step": [60.0, 3600.0]}, figures=["meter.mass:amount"], days=2
    )
    assert list(table["meter.mass:amount"]) == pytest.approx([2 * DAILY] * 2)


def test_the_command_prints_the_amount(command, tmp_path):
    values = [list(pair) for pair in DRAWS]
    (tmp_path / "tap.toml").write_text(
        f'format = 1\n[components.tap]\ntype = "Schedule"\nunit = "kg/s"\nvalues = {values}\n'
    )
    words = "run", "tap.toml", "--days", "1"
    assert "tap.value 72 kg" in " ".join(command(*words, "--report", "a.html").out.split())
    assert re.search(r">72[.0]* kg<", (tmp_path / "a.html").read_text())
    figures = json.loads(command(*words, "--json").out)["outputs"]["tap.value"]
    assert (figures["amount"], figures["amount_unit"]) == (pytest.approx(DAILY), "kg")
