"""Orders of accuracy, the forward method's limit, and the steady state."""

import re

import numpy as np
import pytest
from oracle import IMPLICIT, RandomNetwork, house_inputs, model, temperatures
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import rensei
from rensei.coupling.equations.methods import METHODS
from rensei.math import clip, sin

DAILY = 2 * np.pi / 86400


CURVATURE = {False: 0.2, True: 0.02}  # W/K3; the gentle one bends as a surface film does


def varying(net, gentle=False):
    """A mass behind a massless surface, with links that follow time and temperature."""
    mass, surface = net.node("mass", capacity=2e6, start=30), net.node("surface")
    outdoor = net.boundary("outdoor", 5 + 8 * sin(DAILY * net.time))
    net.link(mass, surface, conductance=100 + 50 * sin(2 * DAILY * net.time))
    net.link(
        surface,
        outdoor,
        conductance=20 + CURVATURE[gentle] * (surface - outdoor) ** 2,
        gentle=gentle,
    )
    net.source(mass, 500 - 0.3 * mass**2)
    net.output("mass_temperature", mass, unit="degC")
    net.output("surface_temperature", surface, unit="degC")


def varying_solution(times, gentle):
    def surface(time, mass):
        outdoor, inner = 5 + 8 * np.sin(DAILY * time), 100 + 50 * np.sin(2 * DAILY * time)
        value = brentq(
            lambda x: (
                inner * (mass - x) - (20 + CURVATURE[gentle] * (x - outdoor) ** 2) * (x - outdoor)
            ),
            -50,
            99,
            xtol=1e-13,
        )
        return value, inner * (mass - value)

    def rate(time, state):
        return (500 - 0.3 * state**2 - surface(time, state[0])[1]) / 2e6

    mass = solve_ivp(rate, times[[0, -1]], [30], "DOP853", times, rtol=1e-12, atol=1e-12).y[0]
    return np.array([mass, [surface(*pair)[0] for pair in zip(times, mass, strict=True)]])


@pytest.mark.parametrize("gentle", [False, True])
def test_halving_the_step_quarters_the_error_with_varying_coefficients(gentle, record_property):
    expected = varying_solution(3600.0 * np.arange(25), gentle)
    errors = []
    for step in 900, 450, 225, 112.5:
        results = rensei.run(model(lambda net: varying(net, gentle), step=step), days=1)
        errors.append(np.abs(temperatures(results) - expected).max(axis=1))
    ratios = np.array(errors[:-1]) / errors[1:]
    record_property("ratios", ratios.round(2).tolist())
    assert np.all((ratios > 3.6) & (ratios < 4.4))


@pytest.mark.parametrize(
    ("method", "order"), [("forward", 1), ("backward", 1), ("crank-nicolson", 2), ("radau", 3)]
)
def test_each_method_has_its_order(method, order):
    def build(net):
        mass, surface = net.node("mass", capacity=1e6, start=30), net.node("surface")
        net.link(mass, surface, conductance=200)
        net.link(surface, net.boundary("outdoor", net.time / 3600), conductance=200)
        net.output("surface_temperature", surface, unit="degC")

    hours = np.arange(25)
    lag = 1e4 / 3600
    expected = (hours + hours - lag + (30 + lag) * np.exp(-hours / lag)) / 2
    runs = [rensei.run(model(build, method=method, step=step), days=1) for step in (450, 225)]
    coarse, fine = (np.abs(run["part.surface_temperature"] - expected).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)
    assert runs[0].balance.error < 1e-12


@pytest.mark.parametrize("rule", METHODS["exact"])
def test_the_contours_conserve_energy(rule):
    points, weights = np.array(rule).T[:2]
    moments = [(weights / points**power).sum().real for power in (1, 2, 3)]
    assert moments == pytest.approx([1, 1, 0.5], abs=1e-13)


def test_forward_names_the_node_and_the_largest_stable_step():
    house = rensei.load("linear-house", {"method": "forward"})
    with pytest.raises(rensei.SimulationError, match="unstable") as refusal:
        rensei.run(house, days=1)
    node, limit = re.search(r"at (\S+) .* stable step is (\S+) s", str(refusal.value)).groups()
    equation = rensei.state_equation(house)
    mass, conductance = equation.M.toarray(), equation.C.toarray()
    stores = mass.any(axis=1)
    reduced = np.linalg.inv(np.linalg.inv(conductance)[np.ix_(stores, stores)])
    limits = -mass.diagonal()[stores] / reduced.diagonal()
    assert node == np.array(equation.nodes)[stores][limits.argmin()]
    assert float(limit) == pytest.approx(limits.min(), rel=1e-3)

    stable = rensei.run(house.with_values({"step": float(limit)}), days=0.25)
    exact = rensei.run(rensei.load("linear-house"), days=0.25)
    assert np.abs(temperatures(stable) - temperatures(exact)).max() < 0.1
    with pytest.raises(rensei.SimulationError, match="unstable"):
        rensei.run(house.with_values({"step": 1.01 * float(limit)}), days=1)


@pytest.mark.parametrize("seed", range(10))
def test_steady_state(seed):
    network = RandomNetwork(seed)
    results = rensei.steady_state(network.system(), inputs={"outdoor": -5, "heat": 300})
    dense = network.dense()
    expected = np.linalg.solve(dense.C, -dense.B @ [-5, 300])
    assert network.nodes(results)[0] == pytest.approx(expected, abs=1e-8)


def test_an_insulated_part_keeps_its_heat_in_the_steady_state():
    def build(net):
        a, b = net.node("a", capacity=3e5, start=60), net.node("b", capacity=1e5, start=20)
        net.link(a, b, conductance=2)
        net.source(a, net.input("heat", unit="W"))
        net.output("level", b, unit="degC")

    assert rensei.steady_state(model(build))["part.level"][0] == pytest.approx(50)
    with pytest.raises(rensei.SimulationError, match=r"no steady state: part\.[ab]"):
        rensei.steady_state(model(build), inputs={"part.heat": 10})


@pytest.mark.parametrize("method", IMPLICIT)
def test_the_balance_closes_under_every_method(method):
    house = rensei.load("linear-house", {"method": method})
    assert rensei.run(house, inputs=house_inputs(50, 1000)).balance.error < 1e-12


def test_a_stiff_limited_controller_settles_at_long_steps():
    def build(net):
        air = net.node("air", capacity=1e5, start=10)
        net.link(air, net.boundary("outdoor", 0.0), conductance=100)
        net.source(air, clip(5000 * (20 - air), 0, 4000))
        net.output("temperature", air, unit="degC")

    results = rensei.run(model(build, step=3600), days=1)
    assert results["part.temperature"][4:] == pytest.approx(20 * 5000 / 5100, abs=1e-6)
    assert not results.notices
