"""What scripts and newcomers meet."""

import json
import os
import re
import subprocess
import sys

import pytest

import rensei
from rensei.cli import app


def test_json_holds_the_figures_of_the_results(command):
    printed = json.loads(command("run", "linear-house", "--days", 2, "--json").out)
    results = rensei.run(rensei.load("linear-house"), days=2)
    assert printed["outputs"]["room.temperature"]["max"] == results["room.temperature"].max()
    assert printed["energy_balance"]["stored"] == results.balance.stored


def test_the_other_commands_print_json_too(command):
    area = json.loads(command("show", "wall", "--json").out)["parameters"]["wall.area"]
    assert area == {"value": 10, "unit": "m2", "min": 0, "max": None, "fixed": False}
    assert "passive-house" in json.loads(command("list", "--json").out)["models"]
    swept = json.loads(command("sweep", "wall", "--grid", "area=-1,2", "--json").out)["cases"]
    assert [bool(case["error"]) for case in swept] == [True, False]


def test_version_and_help(command):
    assert re.fullmatch(r"rensei \d+\.\d+\S*\n", command("--version").out)
    for registered in app.registered_commands:
        assert f"Example: rensei {registered.name}" in command(registered.name, "--help").out


@pytest.mark.parametrize("options", [[], ["--one-room"]])
def test_the_starter_runs_and_replaces_nothing(options, command, tmp_path):
    assert command("new", "mine", *options).status == 0
    assert command("run", "mine.toml", "--days", 3, "--report", "mine.html").status == 0
    (tmp_path / "mine.toml").write_text("edited")
    assert command("new", "mine.toml").status == 2
    assert (tmp_path / "mine.toml").read_text() == "edited"


def test_results_never_replace_the_inputs(command, tmp_path):
    (tmp_path / "in.csv").write_text(text := "time,outdoor\n0,1\n3600,2\n")
    assert command("run", "linear-house", "--inputs", "in.csv", "--out", "./in.csv").status == 2
    assert (tmp_path / "in.csv").read_text() == text


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("fastapi", ["serve", "heat-pump-house"], "serve"),
        ("distributed", ["sweep", "wall", "--grid", "area=1,2", "--scheduler", "unused"], "dask"),
        ("matplotlib", ["field", "detail", "-o", "detail.png"], "fields"),
    ],
)
def test_a_missing_extra_is_named(module, arguments, extra, command, monkeypatch):
    for name in [module, *(name for name in sys.modules if name.startswith(f"{module}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "rensei.control.server", raising=False)
    monkeypatch.delitem(sys.modules, "rensei.control.server.app", raising=False)
    done = command(*arguments)
    assert (done.status, f'".[{extra}]"' in done.err) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_run_shows_progress_on_a_terminal():
    reader, terminal = os.openpty()
    script = "import rensei.cli as c; c.terminal._PROGRESS_DELAY = 0; c.main()"
    line = [sys.executable, "-c", script, "run", "linear-house"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(line, stdout=subprocess.DEVNULL, stderr=terminal, env=environment, check=True)
    assert b"100%" in os.read(reader, 1 << 16)


def test_a_fit_never_replaces_its_model(command, tmp_path):
    (model := tmp_path / "model.toml").write_text(text := 'format = 1\ntype = "TwoNode"\n')
    hours = range(40)
    rows = (f"{3600 * hour},{hour % 5},{100 * (hour % 7)},{20 - hour / 9}" for hour in hours)
    (tmp_path / "data.csv").write_text("\n".join(["time,outdoor,heat,indoor", *rows]))
    ended = command("fit", "model.toml", "data.csv", "-o", "model.toml")
    assert ended.status == 2
    assert "a file that this run reads" in ended.err
    assert model.read_text() == text
