"""rensei catalogue"""

import re
import zipfile

import fmpy
import pytest

from rensei.files.library import library


def test_it_writes_fmus_and_their_wrappers(command, tmp_path):
    (tmp_path / "my tank.toml").write_text('format = 1\ntype = "Storage"\ntanks = 1\n')
    assert command("catalogue", "duct-fan", "my tank.toml", "--imported", "{}_fmu").status == 0
    folder = tmp_path / "fmus"
    assert {path.name for path in folder.iterdir()} == {"duct_fan.fmu", "my_tank.fmu", "Rensei.mo"}
    text = (folder / "Rensei.mo").read_text(encoding="utf-8")
    assert re.findall(r"^  model (\w+)", text, re.MULTILINE) == ["DuctFan", "MyTank"]
    for path in folder.glob("*.fmu"):
        assert (
            f" {fmpy.read_model_description(path).modelExchange.modelIdentifier}_fmu fmu(" in text
        )


def test_by_default_the_package_needs_no_import(command, tmp_path):
    """A user's model that is called as a library model gets no example that would not fit it."""
    (tmp_path / "wall.toml").write_text('format = 1\ntype = "Gain"\n')
    assert command("catalogue", "wall.toml", "room", "heater", "-o", "out").status == 0
    text = (tmp_path / "out" / "Rensei.mo").read_text(encoding="utf-8")
    examples = text[text.index("package Examples") : text.index("end Examples")]
    assert re.findall(r"model (\w+) ", examples) == [
        "ControlledRoom",
        "WallAlone",
        "RoomAlone",
        "HeaterAlone",
    ]
    assert "_me_FMU" not in text
    with zipfile.ZipFile(tmp_path / "out" / "room.fmu") as fmu:
        program = tmp_path / "out" / "Resources" / "Programs" / "room" / "program.bin"
        assert program.read_bytes() == fmu.read("resources/program.bin")


def test_a_python_component_is_refused_before_anything_is_written(command, tmp_path):
    (tmp_path / "own.py").write_text(
        "import rensei\n"
        "class Own(rensei.Component):\n"
        "    def build(self, net):\n"
        "        net.output('y', net.call(lambda: 1.0), unit='1')\n"
    )
    result = command("catalogue", "gain", "own.py:Own", "-o", "out")
    assert result.status == 2
    assert "Rensei.mo cannot hold" in result.err
    assert not (tmp_path / "out").exists()


def test_by_default_it_takes_the_whole_library(command, monkeypatch):
    taken = []
    monkeypatch.setattr(
        "rensei.fmi.modelica.catalogue.write_catalogue", lambda *given: taken.extend(given[0])
    )
    assert command("catalogue").status == 0
    assert {"wall", "greenhouse", "storage", "room", "duct-fan"} < set(taken)
    assert all("/" in name for name in set(library()) - set(taken))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["gain", "--imported", "{} x"], "cannot name the imported models"),
        (["gain", "-o", "Gain.toml"], "Cannot make the folder"),
        (["gain", "Gain.toml"], "would be one file"),
        (["係数.toml", "--quoted"], "Modelica cannot spell 係数."),
        (["gian"], "Did you mean 'gain'?"),
    ],
)
def test_a_mistake_writes_nothing(arguments, words, command, tmp_path):
    for name in "Gain.toml", "係数.toml":
        (tmp_path / name).write_text('format = 1\ntype = "Gain"\n')
    result = command("catalogue", *arguments)
    assert result.status == 2
    assert words in result.err
    assert {path.suffix for path in tmp_path.iterdir()} == {".toml"}
