"""Implicit within components, explicit between them."""

import re

import numpy as np
import pytest
from oracle import RandomNetwork, house_inputs, joined, temperatures

import rensei


def stated_limit(system, inputs=None):
    with pytest.raises(rensei.RenseiError, match="unstable under `composed` at") as refusal:
        rensei.run(system.with_values({"method": "composed", "step": 1e7}), inputs=inputs)
    return float(re.search(r"stable step is (\S+) s", str(refusal.value))[1])


def test_the_house_is_stable_just_below_its_limit_and_refused_above(record_property):
    house, inputs = rensei.load("linear-house", {"method": "composed"}), house_inputs(240, 3600)
    record_property("seconds", limit := stated_limit(house))
    with pytest.raises(rensei.RenseiError, match=f"{limit:g} s"):
        rensei.run(house.with_values({"step": 1.001 * limit}))
    exact = temperatures(rensei.run(rensei.load("linear-house"), inputs=inputs))
    runs = [rensei.run(house.with_values({"step": x * limit}), inputs=inputs) for x in (0.999, 0.5)]
    errors = [np.abs(temperatures(run) - exact).max() for run in runs]
    record_property("kelvin", errors)
    assert errors[0] < 0.5
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.1)
    assert runs[0].balance.error < 1e-12


class Pair(rensei.Component):
    start: float = rensei.parameter(unit="degC")
    gives: bool

    def build(self, net):
        core, skin = (net.node(name, capacity=1e4, start=self.start) for name in ("core", "skin"))
        net.link(core, skin, conductance=50)
        port = net.heat_port("port", skin if self.gives else None)
        if not self.gives:
            net.link(skin, port, conductance=20)
        for name, node in ("core_temperature", core), ("skin_temperature", skin):
            net.output(name, node, unit="degC")


def test_it_is_the_direct_sum_of_backward_steps():
    system = joined("a.port b.port", a=Pair(start=50, gives=True), b=Pair(start=0, gives=False))
    assert stated_limit(system) == 500
    results = rensei.run(system.with_values({"method": "composed", "step": 400}), every=400)
    link = np.array([[-1, 1], [1, -1]])
    within, between = 50 * np.kron(np.eye(2), link), 20 * np.kron(link, np.diag([0, 1]))
    transition = np.linalg.solve(1e4 * np.eye(4) - 400 * within, 1e4 * np.eye(4) + 400 * between)
    expected = np.linalg.matrix_power(transition, 5) @ [50, 50, 0, 0]
    assert temperatures(results)[:, 5] == pytest.approx(expected, abs=1e-12)


def test_random_networks_stay_bounded_at_their_limits():
    limited = 0
    for network in map(RandomNetwork, range(40)):
        system = network.system(method="composed")
        try:
            rensei.run(system.with_values({"step": 1e7}), days=1)
            step = 1e7
        except rensei.RenseiError:
            step, limited = 0.999 * stated_limit(system), limited + 1
        values = {"step": step}
        results = rensei.run(system.with_values(values), days=2000 * step / 86400, every=step)
        steady = rensei.steady_state(network.system())
        gaps = np.abs(network.nodes(results) - network.nodes(steady)).max(axis=1)
        assert gaps[-100:].max() <= gaps[:100].max() + 1e-9
    assert limited > 5
