"""Rates that follow a potential, and running totals."""

import numpy as np
import pytest
from oracle import model
from scipy.integrate import solve_ivp

import rensei


def test_a_diffusing_rate_conserves_and_divides_no_step():
    def build(net):
        first = net.node("first", capacity=2.0, start=3.0, unit="kg/m3")
        second = net.node("second", capacity=1.0, start=1.0, unit="kg/kg")
        rate = net.diffuse(first, second, 1e-3 * (first**2 - 4 * second))
        net.output("first", first, unit="kg/m3")
        net.output("second", second, unit="kg/kg")
        net.tally("moved", net.output("rate", rate, unit="kg/s"), unit="kg")
        net.tally("hours", net.output("on", net.time < 1800, unit="1"), unit="h")

    def slopes(_, x):
        return np.array([-0.5, 1]) * 1e-3 * (x[0] ** 2 - 4 * x[1])

    results = rensei.run(model(build, step=300), days=1 / 24, every=300)
    expected = solve_ivp(slopes, (0, 3600), [3, 1], t_eval=results["time"], rtol=1e-9).y
    assert results["part.second"] == pytest.approx(expected[1], abs=5e-3)
    assert 2 * results["part.first"] + results["part.second"] == pytest.approx(7, rel=1e-10)
    assert results["part.moved"] == pytest.approx(results["part.second"] - 1, abs=1e-10)
    assert results["part.hours"][-1] == pytest.approx(0.5)
    assert results.statistics.divisions == results.statistics.passes
