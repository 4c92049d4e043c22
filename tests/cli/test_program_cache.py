"""A second run takes its program from the cache, and only while nothing behind it has changed."""

import json
import os
import threading

import pytest

from rensei.cli import run_model
from rensei.weather.pvlib_files import pvlib_folder

BASE = """format = 1
warm_up = 1
connections = [["room.outdoors", "outdoors.air"], ["people.value", "room.gains"]]
[components]
outdoors = { type = "Outdoors" }
room = { type = "BoxRoom", raised = true, width = 8 }
people = { type = "Schedule", file = "gains.csv", unit = "W" }
hvac = { type = "IdealLoads", serves = "room" }
"""
MODEL = """format = 1
base = "base.toml"
[variants]
deep = { "room.depth" = 9 }
"""
RUN = "run", "house.toml", "--weather", "town.csv", "--days", 2, "--json"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RENSEI_CACHE", str(tmp_path / "cache"))
    (tmp_path / "base.toml").write_text(BASE)
    (tmp_path / "house.toml").write_text(MODEL)
    (tmp_path / "gains.csv").write_text("200\n" * 8760)
    lines = (pvlib_folder() / "data" / "723170TYA.CSV").read_text().splitlines()
    (tmp_path / "town.csv").write_text("\n".join(lines[:170]))
    return tmp_path


@pytest.fixture
def builds(monkeypatch):
    """One item for each build."""
    calls, build = [], run_model.build
    monkeypatch.setattr(run_model, "build", lambda *a, **k: calls.append(a) or build(*a, **k))
    return calls


def heating(done):
    assert done.status == 0, done.err
    return json.loads(done.out)["rooms"]["room"]["heating"]


def edit(path, old, new):
    """The file keeps its time, as after a copy."""
    before, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_the_second_run_builds_nothing_and_says_and_writes_the_same(folder, command, builds):
    flags = "--set", "room.height=3", "--set", "room.height=2.5", "--out", "out.csv"
    first, table = command(*RUN, *flags), (folder / "out.csv").read_bytes()
    second = command(*RUN, *flags)
    assert len(builds) == 1
    assert "Only the last counts" in first.err
    assert (second, (folder / "out.csv").read_bytes()) == (first, table)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("base.toml", "width = 8", "width = 9"),
        ("house.toml", "[variants]", "components.room.width = 9\n[variants]"),
        ("gains.csv", "200", "300"),
        ("town.csv", "36.100", "38.100"),
    ],
)
def test_a_changed_file_is_built_again(folder, command, name, old, new):
    before = heating(command(*RUN))
    edit(folder / name, old, new)
    assert heating(command(*RUN)) != before


@pytest.mark.parametrize(
    "flags",
    [("--set", "room.width=9"), ("--variant", "deep"), ("--step", 1800), ("--method", "backward")],
)
def test_other_settings_are_built_again(folder, command, flags):
    assert heating(command(*RUN)) != heating(command(*RUN, *flags))


def test_design_days_that_appear_beside_the_weather_are_read(folder, command, builds):
    sized = BASE.replace('"IdealLoads"', '"HydronicHeating"')
    (folder / "base.toml").write_text(sized)
    assert command(*RUN) == command(*RUN)
    assert len(builds) == 1
    (folder / "town.ddy").write_text("no design days")
    assert "town.ddy" in command(*RUN).err


def test_a_users_code_and_library_are_not_cached(folder, command, builds, monkeypatch):
    (folder / "own.py").write_text("import rensei\nmodel = rensei.load('house.toml')\n")
    for _ in range(2):
        heating(command("run", "own.py:model", *RUN[2:]))
    monkeypatch.setenv("RENSEI_LIBRARY", str(folder))
    heating(command(*RUN))
    assert len(builds) == 3
    assert not list(folder.glob("cache/program-*"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_weather_from_a_pipe_is_not_cached(folder, command):
    text = (folder / "town.csv").read_text()
    os.mkfifo(pipe := folder / "pipe.csv")
    threading.Thread(target=pipe.write_text, args=[text], daemon=True).start()
    heating(command("run", "house.toml", "--weather", pipe, *RUN[4:]))
    assert not list(folder.glob("cache/program-*"))


def test_a_damaged_entry_is_built_again(folder, command, builds):
    first = command(*RUN)
    (stored,) = folder.glob("cache/program-*")
    content = bytearray(stored.read_bytes())
    content[len(content) // 2] ^= 1
    stored.write_bytes(content)
    assert command(*RUN) == first
    assert len(builds) == 2
