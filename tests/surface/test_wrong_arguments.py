"""A public function answers a likely mistake with its remedy, and ignores no argument."""

import pytest

import rensei
from rensei import analysis, fields
from rensei.components import Heater, Wall

AIMS = {"controls": {"heat": 1000}, "targets": {"indoor": 1}}
MISTAKES = {
    "Give a Point": lambda model: analysis.linearise(model, {"outdoor": 1}),
    "linearised already": lambda model: analysis.linearise(
        analysis.linearise(model), analysis.Point({"outdoor": 1})
    ),
    "`step` is '1h'": lambda model: analysis.recursion(model, "1h"),
    "`period` is 0": lambda _: analysis.wall_response(Wall(), 0),
    "is no pair": lambda model: analysis.frequency_response(model, 3600)["indoor"],
    "with its size": lambda model: analysis.regulator(model, **AIMS | {"controls": ["heat"]}),
    "limits of heat are 5": lambda model: analysis.regulator(model, **AIMS, limits={"heat": 5}),
    "is a Heater": lambda model: analysis.closed_loop(model, Heater()),
    "what rensei.run returned": analysis.comfort,
    "Add it to a System": lambda model: analysis.reduce(model, 1).add("heater", Heater()),
    "connect it there": lambda model: analysis.reduce(model, 1).close("heat"),
    "its two limits": lambda model: rensei.sweep(model, sample={"r_in": [1, 2, 3]}),
    "a whole count": lambda model: rensei.sweep(model, sample={"r_in": (1, 2)}, count=2.5),
    "Give them by name": lambda _: rensei.load("wall", ["area"]),
    "as in `results.table`": lambda model: analysis.fit(model, rensei.run(model, days=1)),
    "given as a list": lambda model: rensei.run(model, inputs=[1, 2]),
    "`mode` is 2. .* from 0 to 1": lambda model: analysis.modes(model).projector(2),
    "`mode` is 0.5": lambda model: analysis.modes(model).projector(0.5),
    "periods are '24h'": lambda model: analysis.frequency_response(model, "24h"),
    "`period` is '3600'": lambda _: analysis.wall_response(Wall(), "3600"),
    "`period` is '1d'": lambda _: rensei.math.Table([0, 1], [1, 2], period="1d"),
    "`every` is '1h'": lambda model: rensei.run(model, every="1h"),
    "`days` is '2d'": lambda model: rensei.sweep(model, grid={"r_in": [1]}, days="2d"),
    "`days` is '3d'": lambda model: analysis.fit(model, {"time": [0, 1]}, days="3d"),
    "brine has the specific_heat -1": lambda _: rensei.Fluid("brine", -1, 1100),
    "no polygons": lambda _: fields.view_factors([]),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_named(words):
    model = rensei.load("two-node")
    with pytest.raises(rensei.ModelError, match=words):
        MISTAKES[words](model)


def test_a_linear_model_has_the_periodic_state_of_its_model():
    model, inputs = rensei.load("two-node"), {"outdoor": analysis.Harmonics(5, [-10])}
    linear = analysis.periodic_state(analysis.linearise(model), inputs)
    assert linear["indoor"] == pytest.approx(analysis.periodic_state(model, inputs)["indoor"])
