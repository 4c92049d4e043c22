"""A file from a later Rensei is refused, with the remedy."""

import json
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest

import rensei
from rensei.components.data import DATA_FILES, entries
from rensei.fmi.slave import Slave
from rensei.fmi.slave_state import FmuState

STORED = Path(__file__).parent / "stored"
NEWER = r"is in format 2, but .* up to format 1\. Upgrade Rensei"


def newer(file, folder):
    text = file.read_text(encoding="utf-8")
    text = text.replace("format = 1", "format = 2").replace('format="1"', 'format="2"')
    (folder / file.name).write_text(text, encoding="utf-8")
    return folder / file.name


def test_a_model(tmp_path):
    with pytest.raises(rensei.ModelError, match=f"model-1.toml {NEWER}"):
        rensei.load(newer(STORED / "model-1.toml", tmp_path))


@pytest.mark.parametrize("kind", DATA_FILES)
def test_library_data(kind, tmp_path, monkeypatch):
    newer(STORED / "library-1" / f"{kind}.toml", tmp_path)
    monkeypatch.setenv("RENSEI_LIBRARY", str(tmp_path))
    with pytest.raises(rensei.ModelError, match=f"{kind}.toml {NEWER}"):
        entries(kind)


def test_a_serialized_state_of_an_fmu_that_calls_python():
    with pytest.raises(rensei.ModelError, match=f"The saved state {NEWER}"):
        FmuState.read(b"RENSEI FMU\r\n\x02" + bytes(9), None)


def test_a_system_description(tmp_path):
    rensei.export(rensei.load(STORED / "model-1.toml"), tmp_path / "new.ssp")
    shutil.unpack_archive(tmp_path / "new.ssp", tmp_path, "zip")
    with pytest.raises(rensei.ModelError, match=f"system-1.ssd {NEWER}"):
        rensei.load(newer(STORED / "system-1.ssd", tmp_path))


@pytest.mark.parametrize(
    ("changes", "words"), [({"format": 2}, NEWER), ({"rensei": "9.9"}, "Install Rensei 9.9")]
)
def test_an_fmu_that_calls_python(changes, words, tmp_path):
    rensei.export(rensei.load("two-node"), tmp_path / "model.fmu", backend="python")
    with ZipFile(tmp_path / "model.fmu") as archive:
        manifest = json.loads(archive.read("resources/model.json"))
        program = archive.read("resources/program.bin")
    (tmp_path / "model.json").write_text(json.dumps(manifest | changes))
    (tmp_path / "program.bin").write_bytes(program[:8] + b"\xff" + program[9:])  # its format
    with pytest.raises(rensei.ModelError, match=words):
        Slave(instance_name="model", resources=str(tmp_path))
