"""A building in a model file: its parts' names, --set, connections and errors."""

import json
from functools import cache
from math import cos, radians, sin
from pathlib import Path

import pytest
from envelope.scenes import settled, sun
from oracle import ROOT
from pytest import approx

import rensei
from rensei.components import Gains, Schedule, Wall

HOUSE = """
format = 1
warm_up = 0
values = { depth = 4 }

[components.house]
type = "Building"
roof = { shape = "gable" }

[components.house.rooms.a]
plan = [[0, 0], [5, 0], [5, "depth"], [0, "depth"]]
use = { heating_set_point = 20 }
windows = [{ side = "south", width = 1.5, height = 1.2, opening = 0 }]
bridges = [{ length = 3, psi = 0.2 }]

[components.house.rooms.b]
plan = [[5, 0], [9, 0], [9, 4], [5, 4]]

[components.hvac]
type = "IdealLoads"
serves = "house"
"""
WEATHER = {"temperature": 0, "sky_temperature": 0} | sun(180, 20, direct=40)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("house") / "house.toml").write_text(HOUSE)
    return path


@cache
def heating(file, *settings):
    return settled(rensei.load(file, dict(settings)), **WEATHER)["hvac.heating"]


@pytest.mark.parametrize(
    ("name", "value", "sign"),
    [
        ("depth", 5, 1),
        ("house.rotation", 180, 1),
        ("house.attic.air_changes", 9, 1),
        ("house.foundation.conductivity", 1, -1),
        ("house.a.height", 3.2, 1),
        ("house.a.heating_set_point", 22, 1),
        ("house.a.ventilation", 0.01, 1),
        ("house.a.bridge_1.psi", 1, 1),
        ("house.a.window_1.glazing", "low-e-argon", -1),
        ("house.a.window_1.opening", 0.1, 1),
        ("house.a.north.layer_3.thickness", 0.3, -1),
        ("house.b.to_a.construction", "timber-frame-wall", -1),
    ],
)
def test_a_dotted_name_reaches_its_part(file, name, value, sign):
    assert sign * (heating(file, (name, value)) - heating(file)) > 0.5


@pytest.mark.parametrize(
    ("port", "unit", "value"),
    [("gains", "W", 100), ("heating_set_point", "degC", 22), ("window_1.opening", "1", 0.1)],
)
def test_a_signal_does_what_the_same_setting_does(file, port, unit, value):
    model = rensei.load(file)
    model.add("signal", Schedule(values=value, unit=unit))
    model.connect("signal.value", f"house.a.{port}")
    expected = heating(file, (f"house.a.{port}", value))
    assert settled(model, **WEATHER)["hvac.heating"] == approx(expected, rel=1e-5)


def test_gains_and_a_wall_of_ones_own_join_a_room(file):
    model = rensei.load(file)
    for name in "first", "second":
        model.add(name, Gains(power=50, radiant_share=0))
        model.connect(f"{name}.room", "house.a.air")
    assert settled(model, **WEATHER)["hvac.heating"] == approx(heating(file) - 100, rel=1e-5)
    model.add("wall", Wall())
    model.connect("wall.inside", "house.a.air")
    model.connect("wall.outside", "house.outdoors.air")
    found = settled(model, **WEATHER)
    assert found["wall.inside_absorbed"] > 1
    beam, from_ground = 40 * cos(radians(20)), 40 * sin(radians(20)) * 0.2 / 2
    assert found["wall.outside_absorbed"] == approx(0.6 * 10 * (beam + from_ground))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("house.b.plan=[[4,0],[9,0],[9,4],[4,4]]", "a and b overlap on 4 m2"),
        ("house.b.plan=[[5,0],[9,4],[9,0],[5,4]]", "b.plan crosses itself"),
        ("house.a.window_1.width=6", "a.window_1 is 6 m wide and 1.2 m high, but a.south is only"),
        ("house.rooms={c={faces=[{vertices=[[0,0,0],[1,0,0],[0,1,0]]}]}}", "c is not closed"),
        ("house.a.window_1.side=roof", "Give a skylight to the room attic"),
        ("house.a.window_1.name=zone", "a has a face or an aperture named 'zone'"),
        ("house.a.sout.area=3", "Did you mean 'south'?"),
        ("house.b.to_a.layer_1.thickness=0.2", "b.to_a is one part with a.to_b"),
    ],
)
def test_a_mistake_is_named(command, file, setting, words):
    done = command("run", file, "--set", setting)
    assert done.status != 0
    assert words in " ".join(done.err.split())


def test_the_starter_runs_and_reports_its_rooms(command):
    assert command("new", "mine.toml").status == 0
    assert "plan = " in Path("mine.toml").read_text("utf-8")
    rooms = json.loads(command("run", "mine.toml", "--days", 1, "--json").out)["rooms"]
    assert [rooms[name]["floor_area"] for name in rooms] == approx([30, 18, 48, 48])
    assert [rooms[name]["heating"] > 0 for name in rooms] == [True, True, True, False]


def test_the_family_house_takes_under_100_lines():
    assert (ROOT / "components/family-house-ideal.toml").read_text("utf-8").count("\n") < 100
