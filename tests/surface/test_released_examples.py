"""The examples of the first release still do what their docstrings say.

`released/` keeps them verbatim, with the code of that release's manual, which
tests/docs/test_pages.py runs. If one fails, mend the package and not the example.
"""

import json
import re
import runpy
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from control_client import Client
from fmpy.validation import validate_fmu
from oracle import ROOT

EXAMPLES = Path(__file__).parent / "released" / "examples"
SLOW = ["boptest-names.toml", "predictive_control.py", "rest_controller.py"]


@pytest.fixture
def python(capsys, monkeypatch):
    """Runs `python FILE ...`, and gives the lines that it printed."""

    def python(file, *arguments):
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("sys.argv", [str(file), *arguments])
        runpy.run_path(str(file), run_name="__main__")
        return capsys.readouterr().out.splitlines()

    return python


@contextmanager
def served(model):
    """The address of `rensei serve MODEL`, on a free port."""
    rensei = [sys.executable, "-c", "from rensei.cli import main; main()"]
    arguments = [*rensei, "serve", str(model), "--port", "0"]
    with subprocess.Popen(arguments, text=True, stdout=subprocess.PIPE) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.kill()


def assert_second_is_cheaper(lines):
    built_in, own = (float(re.search(r"cost (\S+) per m2", line)[1]) for line in lines)
    assert 0 < own < built_in


def radiator(file, command, python):
    done = command("run", f"{file}:Radiator", "--days", "1", "--json")
    assert done.status == 0, done.err
    assert "radiator.heat" in json.loads(done.out)["outputs"]


def floor_and_air(file, command, python):
    hour, temperature, *_ = python(file)[-1].split()
    assert (hour, float(temperature)) == ("240", 21)  # the set point
    done = command("export", f"{file}:controller", "-o", "regulator.fmu")
    assert done.status == 0, done.err
    assert validate_fmu("regulator.fmu") == []


def boptest_names(file, command, python):
    with served(file) as url:
        client = Client(url, "bestest_hydronic_heat_pump")
        state = client("POST", "advance", oveHeaPumY_u=1, oveHeaPumY_activate=1)
    assert state["reaPHeaPum_y"] > 0


def predictive_control(file, command, python):
    assert_second_is_cheaper(python(file))


def rest_controller(file, command, python):
    with served("heat-pump-house") as url:
        assert_second_is_cheaper(python(file, url))


CHECKS = {
    "boptest-names.toml": boptest_names,
    "floor_and_air.py": floor_and_air,
    "predictive_control.py": predictive_control,
    "radiator.py": radiator,
    "rest_controller.py": rest_controller,
}


def is_run_elsewhere(name):
    """tests/control runs today's slow examples, which serves for as long as they are unchanged."""
    present = ROOT / "examples" / name
    is_same = present.is_file() and present.read_bytes() == (EXAMPLES / name).read_bytes()
    return name in SLOW and is_same


@pytest.mark.parametrize("name", [name for name in CHECKS if not is_run_elsewhere(name)])
def test_a_released_example(name, command, python):
    CHECKS[name](EXAMPLES / name, command, python)
