"""The PID controller, on a heated mass, against scipy and closed forms."""

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import solve_ivp

import rensei
from rensei import ModelError
from rensei.components import PID
from rensei.network.model.system import as_system
from rensei.simulation.run.building import build

CAPACITY, LOSS, POWER = 2e6, 100.0, 2000.0


class Mass(rensei.Component):
    command: float = rensei.signal(unit="1")

    def build(self, net):
        mass = net.node("mass", capacity=CAPACITY)
        net.link(mass, net.boundary("outside", 20.0), conductance=LOSS)
        net.source(mass, POWER * self.command)
        net.output("temperature", mass, unit="degC")


def loop(set_points, step=600, **values):
    """A day under set points that change by the hour."""
    model = rensei.System(step=step)
    model.add("pid", PID(**values))
    model.add("mass", Mass())
    model.connect("pid.output", "mass.command")
    model.connect("mass.temperature", "pid.measured")
    model.expose("set_point", "pid.set_point")
    inputs = {"time": 3600 * np.arange(len(set_points)), "set_point": set_points}
    results = rensei.run(model, inputs=inputs, hold=True, days=1)
    assert not results.statistics.unconverged
    return results


@pytest.mark.parametrize("terms", ["P", "PI", "PD", "PID"])
def test_within_its_limits_it_has_its_transfer_function(terms):
    results = loop([21], terms=terms, lowest=-1e3, highest=1e3, derivative_time=900)
    s = np.polynomial.Polynomial([0, 1])
    common = 3600 * s * (90 * s + 1)
    forward = 0.5 * POWER * (common + float("I" in terms) * (90 * s + 1))
    back = forward + float("D" in terms) * 0.5 * POWER * 900 * s * 3600 * s
    closed = forward.coef[::-1], ((CAPACITY * s + LOSS) * common + back).coef[::-1]
    expected = 20 + signal.step(closed, T=results["time"])[1]
    assert results["mass.temperature"] == pytest.approx(expected, abs=1e-6)


SET_POINTS = [45] * 12 + [30] * 12  # the first is out of reach


def by_scipy():
    def rates(time, state):
        temperature, integral = state
        proportional = 0.5 * (SET_POINTS[min(int(time // 3600), 23)] - temperature)
        output = np.clip(proportional + integral, 0, 1)
        heating = POWER * output - LOSS * (temperature - 20)
        return heating / CAPACITY, (output - integral) / 3600

    times = 3600 * np.arange(25)
    return solve_ivp(rates, (0, 86400), [20, 0], t_eval=times, rtol=1e-9, max_step=120).y[0]


@pytest.mark.parametrize(
    ("step", "period", "limit"),
    [(60, None, 1e-3), (600, None, 0.02), (3600, None, 0.5), (10, 10, 0.01), (60, 600, 0.5)],
)
def test_at_its_limits_it_does_not_wind_up(step, period, limit):
    results = loop(SET_POINTS, step, period=period)
    assert results["mass.temperature"] == pytest.approx(by_scipy(), abs=limit)
    assert list(results["pid.output"][[11, 13]]) == [1, 0]


def test_a_sampled_one_tends_to_the_continuous_one():
    values = {"terms": "PID", "derivative_time": 900, "step": 2}
    sampled, continuous = (
        loop(SET_POINTS, period=period, **values)["mass.temperature"] for period in (2, None)
    )
    assert sampled == pytest.approx(continuous, abs=5e-3)


def test_a_sampled_one_holds_its_output_between_samples():
    model = as_system(PID(period=1800, action="cooling", gain=0.1, highest=9), "pid")
    output = rensei.run(model, inputs={"pid.measured": 22}, days=0.125, every=600)["pid.output"]
    assert output[1:] == pytest.approx(np.repeat(0.2 + 0.1 * np.arange(1, 7), 3))


def test_its_signals_take_the_units_that_it_is_given():
    program = build(as_system(PID(unit="Pa", output_unit="degC"), "pid")).program
    units = {item.name: item.quantity.unit for item in program.variables}
    names = ("set_point", "measured", "highest", "output")
    assert [units[f"pid.{name}"] for name in names] == ["Pa", "Pa", "degC", "degC"]


def test_crossed_limits_are_refused():
    with pytest.raises(ModelError, match="highest is 1, but must be at least lowest"):
        rensei.run(PID(lowest=2))
