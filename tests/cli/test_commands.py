import pandas as pd
import pytest

import rensei
from rensei.files.library import library


def test_run_writes_hourly_rows_and_a_summary(command, tmp_path):
    (tmp_path / "in.csv").write_text("time,outdoor,heating\n0,0,0\n86400,-10,2000\n")
    arguments = [
        "--inputs",
        "in.csv",
        "--set",
        "wall.area=50",
        "--method",
        "radau",
        "--step",
        "300",
    ]
    done = command("run", "linear-house", *arguments, "--out", "out.csv")
    assert done.status == 0
    assert all(word in done.out for word in ("room.temperature", "heater.heat", "Energy balance"))
    house = rensei.load("linear-house", {"wall.area": 50, "method": "radau", "step": 300})
    expected = rensei.run(house, inputs=tmp_path / "in.csv").table
    assert pd.read_csv(tmp_path / "out.csv").to_numpy() == pytest.approx(
        expected.to_numpy(), rel=1e-12
    )
    assert expected["time"].tolist() == list(range(0, 86401, 3600))


def test_steady(command):
    assert "13.3333" in command("run", "raw-network", "--method", "steady").out


def test_list_and_show(command):
    listed = command("list").out
    assert all(name in listed for name in [*library(), "brick", "clear-double"])
    shown = command("show", "linear-house").out
    for word in (
        "Subsystems",
        "Intermediary variables",
        "room.air_temperature",
        "wall.inside",
        "wall.area",
    ):
        assert word in shown


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("run passive-hose", "'passive-house'"),
        ("run wall --set area", "NAME=VALUE"),
        ("run wall --set area=-1", "above 0 m2"),
        ("run wall --method euler", "crank-nicolson, radau, forward, composed, steady"),
        ("run wall --step 0", "step is 0"),
        ("run wall --days nan", "above 0"),
        ("run wall --days 1e9", "Shorten"),
        ("run wall --inputs none.csv", "none.csv"),
        ("run wall --weather none.epw", "none.epw"),
        ("run wall --out none/out.csv", "no folder"),
        ("run linear-house --method forward", "largest stable step"),
        ("show none.toml", "none.toml"),
        ("run none.py:house", "none.py"),
    ],
)
def test_a_mistake_exits_with_2_and_a_message(command, arguments, word):
    done = command(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert word in done.err


def test_a_fault_in_a_users_python_gives_its_line(command, tmp_path):
    source = "import rensei\nclass Part(rensei.Component):\n def build(self, net):\n  net.nod()\n"
    (tmp_path / "part.py").write_text(source)
    done = command("run", "part.py:Part")
    assert done.status == 2
    assert "part.py, line 4" in done.err
    assert "'nod'" in done.err
