"""A changed parameter gives the result of a fresh build in a sweep and a fit, or an FMU warns."""

import math
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pytest
from fmi.masters import DAY, Fmu
from pydantic import PrivateAttr, model_validator

import rensei
from rensei import Component, analysis, parameter
from rensei.components import Ambient, BoxRoom, IdealLoads, Layer, Outdoors, RawNetwork, Room, Wall
from rensei.errors import RenseiError
from rensei.math import nominal
from rensei.simulation.run import rebuilding

SUMMER = {"start": 180 * DAY, "days": 3}


class Body(Component):
    """A mass that cools towards 0 degC."""

    size: float = parameter(1.0, unit="1", above=0)
    heat: float = parameter(100.0, unit="W")

    def conductance(self):
        raise NotImplementedError

    def build(self, net):
        node = net.node("mass", capacity=1e6)
        net.link(node, net.boundary("cold", 0.0), conductance=self.conductance())
        net.source(node, self.heat)
        net.output("temperature", node, unit="degC")


class Bare(Body):
    def conductance(self):
        return 10 * math.sqrt(nominal(self.size))


class Threshold(Body):
    def conductance(self):
        return (30 if nominal(self.size > 2) else 10) * self.size


class Derived(Body):
    _conductance: float = PrivateAttr()

    def model_post_init(self, _):
        self._conductance = 10 * self.size

    def conductance(self):
        return self._conductance


class Checked(Body):
    @model_validator(mode="after")
    def _check(self):
        if self.size > 3:
            raise ValueError("it is too large.")
        return self

    def conductance(self):
        return 10 * self.size


class Nested(Component):
    size: float = parameter(1.0, unit="1", above=0)

    def build(self, net):
        part = net.add("part", Checked(size=2 * self.size))
        net.output("temperature", part["temperature"], unit="degC")


class Rod(Body):
    """Its number of nodes follows its size."""

    def build(self, net):
        count = 1 + math.ceil(nominal(self.size))
        nodes = [net.node(f"cell_{n}", capacity=1e6 / count) for n in range(count)]
        for pair in pairwise([*nodes, net.boundary("cold", 0.0)]):
            net.link(*pair, conductance=40 * count / self.size)
        net.source(nodes[0], self.heat)
        net.output("temperature", nodes[0], unit="degC")


def alone(component):
    system = rensei.System(warm_up=0)
    system.add("body", component)
    return system


def glazed():
    window = {"side": "west", "width": 2.5, "height": 2, "u_value": 5.0, "solar_heat_gain": 0.7}
    system = rensei.System(warm_up=0)
    system.add("outdoors", Outdoors())
    system.add("room", BoxRoom(raised=True, windows=[window]))
    system.add("loads", IdealLoads(cooling_set_point=24))
    system.connect("room.outdoors", "outdoors.air")
    system.connect("loads.room", "room.air")
    return system


def cell(thickness=0.2, *, ventilated=True):
    system = rensei.System(warm_up=0)
    system.add("out", Ambient(temperature=-5))
    system.add("room", Room(air_changes=0.3 * ventilated, coefficients="constant"))
    layers = [Layer(material="brick", thickness=thickness)]
    system.add(
        "wall", Wall(area=45, layers=[*layers, Layer(material="mineral-wool", thickness=0.08)])
    )
    system.connect("wall.inside", "room.air")
    system.connect("wall.outside", "out.air")
    if ventilated:
        system.connect("room.outdoors", "out.air")
    return system


def chain(capacity):
    nodes = [{"name": "a", "capacity": 1e5}, {"name": "b", "capacity": capacity, "start": 60}]
    return alone(RawNetwork(nodes=nodes, links=[{"between": ("a", "b"), "conductance": 2}]))


@pytest.fixture
def builds(monkeypatch):
    made, build = [], rebuilding.build
    monkeypatch.setattr(rebuilding, "build", lambda *a, **k: made.append(a) or build(*a, **k))
    return made


@pytest.mark.parametrize(
    ("model", "name", "values", "output", "build_count", "failures"),
    [
        (glazed(), "room.window_1.u_value", [5.0, 4.6, 4.4, 0.9], "room.sun", 1, 0),
        (cell(), "wall.layer_1.thickness", [0.02, 0.4, 0.401, 0.021], "room.temperature", 2, 0),
        (cell(), "room.air_changes", [0.3, 0, 4], "room.temperature", 1, 0),
        (cell(ventilated=False), "room.air_changes", [0, 0.2, 3], "room.temperature", 5, 2),
        (alone(Bare()), "body.size", [1, 4, 9], "body.temperature", 3, 0),
        (alone(Bare()), "body.heat", [1, 40, 900], "body.temperature", 1, 0),
        (alone(Threshold()), "body.size", [1, 3, 2, 4], "body.temperature", 2, 0),
        (alone(Derived()), "body.size", [1, 5], "body.temperature", 2, 0),
        (alone(Checked()), "body.size", [1, 2, 5], "body.temperature", 1, 1),
        (alone(Nested()), "body.size", [1, 1.2, 2], "body.temperature", 3, 1),
        (chain(0), "body.node_2.capacity", [0, 1e5, 3e5, 0], "body.a_temperature", 2, 0),
        (chain(0), "body.link_1.conductance", [2, 0], "body.a_temperature", 3, 1),
    ],
)
def test_a_sweep_gives_or_refuses_what_fresh_runs_do(
    builds, model, name, values, output, build_count, failures
):
    figures = {"last": lambda results: results[output][-8]}
    table = rensei.sweep(model, grid={name: values}, figures=figures, workers=1, **SUMMER)
    assert (len(builds), sum(table["error"] != "")) == (build_count, failures)
    for value, last, error in zip(values, table["last"], table["error"], strict=True):
        try:
            fresh = rensei.run(model.with_values({name: value}), **SUMMER)
        except RenseiError as refusal:
            assert error == str(refusal)
        else:
            assert last == pytest.approx(fresh[output][-8], rel=1e-6)


def test_a_sweep_varies_a_part_that_build_adds():
    class Shown(Component):
        shows_parts: ClassVar[bool] = True

        def build(self, net):
            net.add("part", Bare(size=2.0))

    name, figure = "body.part.size", "body.part.temperature:last"
    table = rensei.sweep(alone(Shown()), grid={name: [1, 9, -1]}, figures=[figure], days=40)
    assert list(table[figure][:2]) == pytest.approx([100 / 10, 100 / 30])
    assert "size is -1, but must be" in table["error"][2]


def test_a_parameter_that_acts_through_a_validator_is_not_called_unused():
    assert not rensei.run(alone(Derived(size=2)), days=1).notices


def fmu_run(model, folder, values, output):
    instance = Fmu.of(model, folder / "model.fmu").started(values=values, time=SUMMER["start"])
    instance.doStep(SUMMER["start"], 16 * 3600)
    return instance[output], [line for line in instance.log if "built for" in line]


def test_an_fmu_takes_a_windows_optics_from_its_new_u_value(tmp_path):
    values = {"room.window_1.u_value": 0.9}
    energy, warnings = fmu_run(glazed(), tmp_path, values, "room.sun_energy")
    fresh = rensei.run(glazed().with_values(values), start=SUMMER["start"], days=16 / 24)
    assert energy == pytest.approx(3600 * sum(fresh["room.sun"][1:]), rel=1e-6)
    assert not warnings


@pytest.mark.parametrize(
    ("model", "name", "value", "warns"),
    [
        (alone(Bare()), "body.size", 1.0, False),
        (alone(Bare()), "body.size", 1.1, True),
        (alone(Bare()), "body.heat", 500, False),
        (alone(Threshold()), "body.size", 1.9, False),
        (alone(Threshold()), "body.size", 2.1, True),
        (alone(Derived()), "body.size", 2, True),
        (cell(), "wall.layer_1.thickness", 0.22, False),
        (cell(0.03), "wall.layer_1.thickness", 0.4, True),
        (cell(), "room.air_changes", 0, False),
        (cell(ventilated=False), "room.air_changes", 1 / 3600, True),
        (glazed(), "room.azimuth", 1.0, False),
    ],
)
def test_an_fmu_warns_only_when_a_value_leaves_its_build(tmp_path, model, name, value, warns):
    _, warnings = fmu_run(model, tmp_path, {name: value}, "step")
    assert len(warnings) == warns
    assert all(name.rpartition(".")[2] in line for line in warnings)


@pytest.mark.parametrize("guess", [0.02, 0.6])
def test_a_fitted_thickness_does_not_keep_the_cells_of_its_guess(guess):
    def house(thickness):
        system = cell(thickness)
        system.expose("heat", "room.gains")
        return system

    hours = np.arange(200)
    data = {"time": 3600 * hours, "heat": 1500.0 * (hours % 19 < 7)}
    clean = rensei.run(house(0.36), inputs=data)["room.temperature"]
    data["room.temperature"] = clean + np.random.default_rng(3).normal(0, 0.01, hours.size)
    name = "wall.layer_1.thickness"
    fit = analysis.fit(house(guess), data, free=[name], method="output-error", fixed_start=True)
    assert fit[name].value == pytest.approx(0.36, rel=0.005)


@pytest.mark.parametrize("method", ["output-error", "likelihood"])
@pytest.mark.parametrize("kind", [Bare, Threshold, Derived, Rod])
def test_a_fit_finds_a_parameter_that_the_build_took_as_a_number(kind, method):
    truth = rensei.run(alone(kind(size=3.4)), days=4)
    noise = np.random.default_rng(1).normal(0, 0.01, 97)
    data = {"time": 3600 * np.arange(97), "body.temperature": truth["body.temperature"] + noise}
    fit = analysis.fit(alone(kind()), data, free=["body.size"], method=method)
    assert fit["body.size"].value == pytest.approx(3.4, rel=0.01)
