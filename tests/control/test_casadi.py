"""A model's equations in CasADi, against the runtime."""

import inspect
import runpy
import sys

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import ROOT

import rensei
from rensei import Component, ModelError, RenseiError, parameter
from rensei.control.predictive.casadi_operations import TRANSLATIONS, CasadiValues
from rensei.coupling.symbolic.graph import Graph
from rensei.math import Table, cbrt, sqrt
from rensei.network.symbolic.derivatives import RULES
from rensei.network.symbolic.operations import OPERATIONS, calculate
from rensei.simulation.graph_values import ArrayValues

HOUR = 3600
BENCHMARK = runpy.run_path(ROOT / "benchmarks/predictive_control.py")
NUMBERS = st.sampled_from([0.0, 1.0, -1.0, 2.0]) | st.floats(0.01, 5) | st.floats(-5, -0.01)


def starts(model):
    kinds = model.states, model.algebraics, model.inputs, model.disturbances, model.parameters
    return [[model.start[name] for name in names] for names in kinds]


def at_start(model, *expressions):
    function = casadi.Function("f", [model.x, model.z, model.u, model.d, model.p], expressions)
    return [np.array(value).ravel() for value in function.call(starts(model))]


@pytest.mark.parametrize("operation", OPERATIONS)
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.tuples(NUMBERS, NUMBERS, NUMBERS))
def test_every_operation_has_the_value_that_it_has_for_numbers(operation, numbers):
    function = TRANSLATIONS[operation].function
    numbers = numbers[: len(inspect.signature(RULES[operation]).parameters) - 1]
    symbols = casadi.SX.sym("a", len(numbers))
    found = casadi.Function("f", [symbols], [function(*casadi.vertsplit(symbols))])(numbers)
    if np.isfinite(expected := calculate(operation, *numbers)):
        assert float(found) == pytest.approx(expected)
        arrays = ArrayValues(Graph(bool), {})._operate(operation, list(np.c_[list(numbers)]))
        assert arrays == pytest.approx([expected])


@pytest.mark.parametrize("repeat", [{}, {"period": 5}, {"period": 5, "lead": 2}])
def test_a_table_keeps_its_jumps_and_its_period(repeat):
    table, symbol = Table([1, 2, 2, 4], [3, 5, -1, 0], **repeat), casadi.SX.sym("x")
    function = casadi.Function(
        "f", [symbol], [CasadiValues(Graph(bool), {})._look_up(table, symbol)]
    )
    for place in np.arange(-7, 13, 0.25):
        assert float(function(place)) == pytest.approx(table.at(place))


@pytest.mark.parametrize("values", [{}, BENCHMARK["VARIABLE"]], ids=["linear", "nonlinear"])
def test_a_day_and_its_gradient_match_a_run(values, record_property):
    difference, seconds, error = BENCHMARK["against_run"](rensei.load("linear-house", values))
    record_property("seconds", seconds)
    assert difference < 0.01
    assert error < 1e-3


def test_the_heat_pump_house_matches_its_simulation_under_weather(house, weather):
    signals = {"charging.on": 0.4, "room_control.output": 0.3, "too_warm.on": 0}
    model = rensei.to_casadi("heat-pump-house", weather=weather, inputs=signals)
    assert model.inputs == tuple(signals)
    house.advance(9 * HOUR, signals)
    x, z = ([house[name] for name in names] for names in (model.states, model.algebraics))
    ahead = model.forecast(house.time + 300 * np.arange(37))
    run = model.integrator(300).mapaccum("run", 36, 2)
    found = dict(
        zip(model.states, run(x, z, list(signals.values()), ahead.T, [])[0].full(), strict=True)
    )
    house.advance(3 * HOUR)
    for name in "room.zone.air_temperature", "room.floor.inside_face", "tank.tank_1.layer_1":
        assert found[name][-1] == pytest.approx(house[name], abs=0.01)
    assert "jump (comparison)" in model.nonsmooth["heat_pump"]


@pytest.mark.parametrize("name", ["passive-house", "five-zone-office/vav"])
def test_airflows_and_ideal_controls_are_in_balance_where_the_runtime_has_them(name, weather):
    model = rensei.to_casadi(name, weather=weather)
    slopes = casadi.gradient(casadi.sum1(model.ode), casadi.vertcat(model.x, model.z, model.u))
    balances, slopes = at_start(model, model.alg, slopes)
    for unknown, balance in zip(model.algebraics, balances, strict=True):
        assert abs(balance) < (1e-5 if unknown.endswith(".pressure") else 1e-3)  # kg/s, or W
    assert np.isfinite(slopes).all()
    assert any(it.endswith(".pressure") for it in model.algebraics) == (name == "passive-house")


class Cup(Component):
    conductance: float = parameter(2.0, unit="W/K")

    def build(self, net):
        tea = net.node("tea", capacity=1000, start=20)
        net.link(
            tea, net.boundary("air", 20), conductance=self.conductance * (1 + cbrt(abs(tea - 20)))
        )
        net.source(tea, 50 * net.switch("on", on=tea < 60) + sqrt(self.conductance))
        net.hold(tea, high=90)


def test_what_is_not_smooth_is_named_and_gives_no_nan():
    model = rensei.to_casadi(Cup(), parameters=["cup.conductance"])
    assert (model.states, model.parameters) == (("cup.tea",), ("cup.conductance",))
    assert model.inputs == ("cup.heat[cup.tea]", "cup.on")
    assert set(model.nonsmooth["cup"]) == {
        "ideal load (now the input cup.heat[cup.tea])",
        "discrete state (now the input cup.on)",
        "kink (absolute value)",
        "infinite slope at 0 (root)",
    }
    (slopes,) = at_start(
        model, casadi.gradient(model.ode, casadi.vertcat(model.x, model.u, model.p))
    )
    assert 1000 * slopes == pytest.approx([-2, 1, 50, 0.5 / 2**0.5])


def test_a_wrong_name_is_refused(monkeypatch):
    with pytest.raises(ModelError, match=r"no parameter 'cup.conductnce'"):
        rensei.to_casadi(Cup(), parameters=["cup.conductnce"])
    with pytest.raises(ModelError, match=r"no signal 'cup.off'"):
        rensei.to_casadi(Cup(), inputs=["cup.off"])
    with pytest.raises(ModelError, match="in rising order"):
        rensei.to_casadi(Cup()).forecast([5, 1])
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(RenseiError, match=r"\[casadi\]"):
        rensei.to_casadi(Cup())
