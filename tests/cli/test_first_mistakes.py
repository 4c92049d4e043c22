"""A newcomer's mistake ends with status 2, and a message with the place and the remedy."""

import pytest

import rensei

COMPONENT = """\
import numpy as np
from rensei import AIR, Component, parameter

class Coil(Component):
    power: float = parameter(700.0, unit="W")

    def build(self, net):
        coil = net.node("coil", capacity=3000)
        net.stream(net.fluid_port("inlet"), coil, net.fluid_port("outlet"), fluid=AIR)
        net.output("heat", net.source(coil, self.power), unit="W")
"""
MODEL = """\
format = 1
connections = [
    ["wall.inside", "room.air"],
]
closed = ["room.outdoors", "wall.outside"]
[expose]
gains = ["room.gains"]
[components]
times = { type = "Schedule", values = [[7, 1]] }
room = { type = "Room", volume = 50 }
wall = { type = "Wall", layers = [{ material = "brick", thickness = 0.1 }] }
"""


def assert_refused(done, words):
    assert done.status == 2
    assert [word for word in words if word not in done.err] == []


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("self.power", "power", ["line 10", "Write self.power"]),
        ("self.power", "np.exp(coil)", ["line 10", "rensei.math"]),
        ("self.power", "max(coil, 0)", ["line 10", "maximum"]),
        ("self.power", "round(coil)", ["line 10", "rensei.math"]),
        ("self.power", "coil ^ 2", ["line 10", "**"]),
        ("fluid=AIR", "fluid='air'", ["line 9", "rensei.AIR"]),
        ("coil = ", "coil = self.coil = ", ["line 8", "local variables"]),
        ("power: float", "power", ["power: float"]),
        ("def build", "def biuld", ["build(self, net)"]),
        ("import numpy as np", "raise SystemExit", ["__main__"]),
    ],
)
def test_in_a_component(command, tmp_path, right, wrong, words):
    (tmp_path / "coil.py").write_text(COMPONENT.replace(right, wrong))
    assert_refused(command("show", "coil.py:Coil"), ["coil.py", *words])


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("format = 1", "format = 1\nbase = 3", ["line 2", "`base`"]),
        ("format = 1", 'format = 1\nbase = "wall.fmu"', ["line 2", "`type`"]),
        ("times = ", '"set.times" = ', ["home.toml, line 9", "no dot"]),
        ("volume = 50", "volume = true", ["line 10", "a number in m3"]),
        ("volume = 50", "volume = inf", ["line 10", "finite"]),
        ('"Room"', "3", ["line 10", "components.room.type"]),
        ('"Room"', '"Coil"', ["line 10", "file.py:Class"]),
        ('["room.gains"]', '"room.gains"', ["line 7", "a list"]),
        ('"wall.inside", "room.air"', '"wall.inside"', ["line 3", "not a pair"]),
        ('"wall.inside"', '"wall"', ["line 3", "wall.inside"]),
        ("[[7, 1]]", "[7, 1]", ["line 9", "list"]),
    ],
)
def test_in_a_model_file(command, tmp_path, right, wrong, words):
    (tmp_path / "home.toml").write_text(MODEL.replace(right, wrong))
    assert_refused(command("show", "home.toml"), words)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("show home", "write home.toml"),
        ("run wall --step 0", "Error: step is 0"),
        ("run wall --step 1e300", "at most"),
        ("run wall --out a --report a", "two outputs"),
        ("export home.toml -o home.toml", "Write to another"),
        ("sweep wall --table home.toml --out home.toml", "Write to another"),
        ("run wall --out home.toml", "such as home.csv"),
        ("run wall --report home.toml", "such as home.html"),
        ("export wall -o home.toml", "such as home.fmu or home.ssp"),
        ("sweep wall --grid area=1 -o home.toml", "such as home.csv"),
        ("fit two-node data.csv -o home.toml", "such as home.json"),
        ("schema -o home.toml", "such as home.json"),
        ("run wall -o results.ODS", "no .ods file"),
        ("field detail -o detail.jpg", "detail.png"),
        ("field detail --at outside=-500", "absolute zero"),
        ("fit data.csv two-node", "data.csv holds data"),
        ("run wall --method stedy", "Did you mean 'steady'"),
        ("sweep wall --grid area=1:5", "FROM:TO:COUNT"),
        ("sweep wall --grid area=1:inf:3", "FROM:TO:COUNT"),
        ("sweep wall --grid area=1 --out .", "is a folder"),
        ("sweep wall --grid area=1 --days nan", "`days` is nan"),
        ("sweep wall --grid area=0,-1", "Every case failed"),
    ],
)
def test_on_the_command_line(command, tmp_path, line, words):
    (tmp_path / "home.toml").write_text(MODEL)
    assert_refused(command(*line.split()), [words])
    assert (tmp_path / "home.toml").read_text() == MODEL


@pytest.mark.parametrize("line", ["run", "sweep --grid room.volume=50"])
def test_the_weather_that_a_model_names_is_not_written_over(command, tmp_path, line):
    (tmp_path / "home.toml").write_text(MODEL.replace("closed", 'weather = "site.csv"\nclosed'))
    (tmp_path / "site.csv").write_text("measured")
    assert_refused(command(*line.split(), "home.toml", "-o", "site.csv"), ["this run reads"])
    assert (tmp_path / "site.csv").read_text() == "measured"


def test_a_steady_state_says_what_it_leaves_out(command):
    assert "--days" in command("run", "wall", "--method", "steady", "--days", 3).err


def test_the_next_command_can_be_typed_as_it_is_printed(command):
    assert command("new", "my house").out.endswith('rensei run "my house.toml"\n')


def test_floor_division_is_pythons():
    class Share(rensei.Component):
        value: float = rensei.parameter(-7.0, unit="1")

        def build(self, net):
            net.output("left", self.value // 2, unit="1")
            net.output("right", 30 // self.value, unit="1")

    results = rensei.run(Share(), days=1)
    assert (results["share.left"][-1], results["share.right"][-1]) == (-7 // 2, 30 // -7)
