"""Runs that end early keep what they have computed."""

import json
import signal
import subprocess
import sys

import pandas as pd
import pytest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

FAILING = """
import rensei
from rensei.math import sqrt
class Part(rensei.Component):
    def build(self, net):
        net.output("root", sqrt(10000 - net.time), unit="1")
"""
# Presses Ctrl-C for itself once the native loop is running, so that start-up time does not matter.
PRESSING = """
import os, signal, sys, threading
from rensei.cli import main
from rensei.runtime.engine import Engine
signal.signal(signal.SIGINT, signal.default_int_handler)
method, calls = getattr(Engine, sys.argv[1]), [int(sys.argv[2])]
def watched(*arguments):
    calls[0] -= 1
    if not calls[0]:
        threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT)).start()
    return method(*arguments)
setattr(Engine, sys.argv[1], watched)
del sys.argv[1:3]
main()
"""


def test_a_failed_run_keeps_its_rows_but_replaces_no_file(command, tmp_path):
    (tmp_path / "part.py").write_text(FAILING)
    for written in "out.csv", "out.partial.csv":
        done = command("run", "part.py:Part", "--out", "out.csv")
        assert (done.status, f"7200 s are in {written}" in done.err) == (2, True)
        assert pd.read_csv(tmp_path / written)["time"].tolist() == [0, 3600, 7200]
    assert "NaN" in json.loads((tmp_path / "out.csv-metadata.json").read_text())["stopped"]


def pressed(folder, method, call, *arguments):
    line = [sys.executable, "-c", PRESSING, method, str(call), "run", *arguments]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 128 + signal.SIGINT
    assert "Traceback" not in done.stderr
    return done


@posix
def test_ctrl_c_keeps_the_rows_so_far(tmp_path):
    done = pressed(
        tmp_path, "run", 3, "linear-house", "--step", "1", "--days", "9000", "--out", "o.csv"
    )
    rows = pd.read_csv(tmp_path / "o.csv")
    assert 2 < len(rows) < 9000 * 24
    assert rows["time"].diff().dropna().eq(3600).all()
    assert "room.temperature" in done.stdout


@posix
@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("start", ["passive-house", "--step", "1", "--set", "warm_up=3000"]),
        ("run", ["linear-house", "--step", "1", "--days", "9000", "--every", "1e9"]),
    ],
)
def test_ctrl_c_stops_a_native_call_of_many_minutes(tmp_path, method, arguments):
    pressed(tmp_path, method, 1, *arguments)


# Sends itself SIGTERM twice, as `timeout` does, at the given call of a method.
TERMINATING = """
import importlib, os, signal, sys
from rensei.cli import main
module, owner, name, call = sys.argv[1:5]
owner = getattr(importlib.import_module(module), owner)
method, calls = getattr(owner, name), [int(call)]
def watched(*arguments, **options):
    calls[0] -= 1
    if not calls[0]:
        try:
            os.kill(os.getpid(), signal.SIGTERM)
        finally:
            os.kill(os.getpid(), signal.SIGTERM)
    return method(*arguments, **options)
setattr(owner, name, watched)
del sys.argv[1:5]
main()
"""


def terminated(folder, where, *arguments):
    line = [sys.executable, "-c", TERMINATING, *where.split(), *arguments]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "Traceback" in done.stderr) == (128 + signal.SIGTERM, False)
    assert not list(folder.glob(".*"))


@posix
def test_sigterm_keeps_the_rows_so_far(tmp_path):
    arguments = "run", "two-node", "--step", "1", "--days", "9000", "-o", "o.csv"
    terminated(tmp_path, "rensei.runtime.engine Engine run 3", *arguments)
    assert 2 < len(pd.read_csv(tmp_path / "o.csv")) < 9000 * 24
    assert "SIGTERM" in json.loads((tmp_path / "o.csv-metadata.json").read_text())["stopped"]


@posix
def test_sigterm_lets_the_results_be_written_whole(tmp_path):
    arguments = "run", "two-node", "--days", "2", "-o", "o.csv"
    terminated(tmp_path, "rensei.simulation.run.columns Columns blocks 1", *arguments)
    assert len(pd.read_csv(tmp_path / "o.csv")) == 49


@posix
@pytest.mark.parametrize(
    ("where", "kept"),
    [("rensei.sweeps.journal Journal add 3", 2), ("pandas DataFrame to_csv 1", 5)],
)
def test_sigterm_keeps_a_sweeps_finished_cases(command, tmp_path, where, kept):
    arguments = "sweep", "wall", "--grid", "area=1:5:5", "-o", "t.csv"
    terminated(tmp_path, where, *arguments)
    (journal,) = tmp_path.iterdir()
    assert journal.read_text().count('"case"') == kept
    assert command(*arguments).status == 0
    assert pd.read_csv(tmp_path / "t.csv")["area"].tolist() == [1, 2, 3, 4, 5]
    assert not journal.exists()
