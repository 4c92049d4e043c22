"""What `--json` printed in a released Rensei, it still prints, with the same meaning."""

import json
import re
import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "stored"
COMMANDS = {
    "run": ["hut", "--days", "2", "--set", "lamp.command=1"],
    "show": ["hut"],
    "list": [],
    "sweep": ["hut", "--days", "2", "--grid", "wall.area=-1,10", "--figure", "wall.inside_heat"],
    "size": ["building-1.toml"],
    "compare": ["building-1.toml", "--days", "2"],
}
NUMBER = int | float | None  # None is one that is not finite
# Wording, defaults, ranges and the solver's choices, which keep only their type.
FREE = re.compile(
    r"\.(description|notices|error|models|intermediary_variables)\b|^show.*\.(value|min|max|fixed)$"
)


def assert_kept(old, new, place):
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old:
            assert_kept(old[key], new[key], f"{place}.{key}")
    elif FREE.search(place):
        assert isinstance(new, NUMBER if isinstance(old, NUMBER) else type(old)), place
    elif isinstance(old, list) and all(isinstance(item, dict | float) for item in old):
        for first, second in zip(old, new, strict=True):
            assert_kept(first, second, place)
    elif isinstance(old, list):
        assert [item for item in old if item not in new] == [], place
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=0.03, abs=0.05), place
    else:
        assert new == old, place


def printed(command, name):
    return json.loads(command(name, *COMMANDS[name], "--json").out)


@pytest.fixture
def library_as_it_ran(tmp_path, monkeypatch):
    """The stored library without the wall's `inside_film`, which the release ignored in a room."""
    folder = shutil.copytree(STORED / "library-1", tmp_path / "library-1")
    shutil.copy(STORED / "building-1.toml", tmp_path)
    wall = folder / "bale.toml"
    wall.write_text(wall.read_text().replace("inside_film = 8\n", ""))
    monkeypatch.setenv("RENSEI_LIBRARY", str(folder))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_stored_key_is_printed_with_its_meaning(name, command, library_as_it_ran):
    stored = json.loads((STORED / "printed-1" / f"{name}.json").read_text())
    assert_kept(stored, printed(command, name), name)


def test_shown_values_are_in_the_units_of_the_model_file(command, stored_library):
    shown = printed(command, "show")
    assert shown["inputs"]["outdoor"]["value"] == -5
    assert shown["parameters"]["wall.area"]["value"] == 20


@pytest.mark.parametrize("changed", [{}, {"total": 3.6e6}, {"total": None}, {"total": "1"}])
def test_a_lost_key_or_another_unit_is_noticed(changed):
    with pytest.raises(AssertionError):
        assert_kept({"heat": {"total": 1.0}}, {"heat": changed}, "run")
