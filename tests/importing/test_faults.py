"""Files that are damaged or hostile, and FMUs that fail."""

import gc
import subprocess
import sys
import tempfile
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pytest
from importing import kit
from importing.kit import HELD, ME, PLAIN, ssp, unzipped, zipped

import rensei

BINARY = "binaries/linux64/models.so"


@pytest.fixture(autouse=True)
def no_folder_is_left(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("temporary")))
    yield
    if any(folder.iterdir()):
        gc.unfreeze()  # the command leaves its model for the end of the process
        gc.collect()
    assert list(folder.iterdir()) == []


def refused(command, path, *words, arguments=()):
    result = command("run", path, *arguments)
    assert result.status == 2
    assert [word for word in (path.name, *words) if word not in result.err] == [], result.err


def test_files_that_are_no_fmus(written, command, tmp_path):
    sound, path = written("lag"), tmp_path / "bad.fmu"
    files, text = unzipped(sound), unzipped(sound)["modelDescription.xml"]
    refused(command, path, "at load time", "cannot be read")
    for content in b"", b"model PI end PI;", sound.read_bytes()[:-100]:
        path.write_bytes(content)
        refused(command, path, "at load time", "not an FMU")
    path.write_bytes(sound.read_bytes().replace(b"ELF", b"ELG"))
    refused(command, path, "cannot be unpacked", "CRC")
    refused(command, zipped(path, {"readme.txt": "x"}), "no modelDescription.xml")
    refused(command, zipped(tmp_path / "bad.ssp", files), "no SystemStructure.ssd")
    for damaged, words in (
        (text[:300], "is damaged"),
        (text.replace(b"valueReference='4'", b"valueReference='x'"), "is damaged"),
        (text.replace(b"'2.0'", b"'1.0'"), "FMI version is '1.0'"),
        (text.replace(ME.encode(), b""), "neither Co-Simulation"),
        (text.replace(b"'models'", b"'../../models'"), "cannot name a library"),
    ):
        refused(command, zipped(path, files | {"modelDescription.xml": damaged}), words)


@pytest.mark.parametrize(
    "name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "C:/out.txt", None]
)
def test_a_path_that_climbs_out(written, command, tmp_path, name):
    files = unzipped(written("lag")) | {name or str(tmp_path / "out.txt"): "x"}
    refused(command, bad := zipped(tmp_path / "bad.fmu", files), "climbs out")
    refused(command, ssp(tmp_path / "bad.ssp", {"part": bad}), "part.fmu", "climbs out")
    assert not (tmp_path / "out.txt").exists()


def test_an_archive_that_unpacks_past_the_limit(written, command, tmp_path, monkeypatch):
    with ZipFile(path := written("lag"), "a", ZIP_DEFLATED) as archive:
        archive.writestr("resources/zeros", bytes(2**20))
    content = path.read_bytes()
    stated = (2**20).to_bytes(4, "little")
    (bomb := tmp_path / "bomb.fmu").write_bytes(
        content.replace(stated, (2**31).to_bytes(4, "little"))
    )
    refused(command, bomb, "2,048 MiB, past the limit of")
    monkeypatch.setenv("RENSEI_UNPACK_MIB", "2")
    assert command("show", path).status == 0
    refused(command, ssp(tmp_path / "two.ssp", {"a": path, "b": path}), "past the limit of 2 MiB")


def test_binaries_that_are_missing_or_cannot_be_loaded(written, command, tmp_path):
    files, path = unzipped(written("lag")), tmp_path / "bad.fmu"
    library = files.pop(BINARY)
    zipped(path, files | {"binaries/win64/models.dll": library})
    refused(command, path, "at time 0 s", BINARY, "binaries for win64")
    shown = command("show", path)
    assert (shown.status, "bad.tau" in shown.out, BINARY in shown.err) == (0, True, True)
    refused(command, zipped(path, files | {BINARY: b"text"}), "at time 0 s", "cannot be loaded")
    refused(command, zipped(path, files | {BINARY: library[:5000]}), "at time 0 s", "is cut off")
    needy = library.replace(b"libm.so.6", b"libq.so.9")
    refused(command, zipped(path, files | {BINARY: needy}), "at time 0 s", "libq.so.9")
    (tmp_path / "empty.c").write_text("int nothing;")
    empty = kit.compiled(tmp_path, tmp_path / "empty.c")
    refused(command, zipped(path, files | {BINARY: empty}), "undefined symbol: fmi2")
    wrong = files["modelDescription.xml"].replace(b"guid='", b"guid='x' version='")
    files |= {BINARY: library, "modelDescription.xml": wrong}
    refused(command, zipped(path, files), "could not be instantiated", "wrong GUID at 100%")


@pytest.mark.parametrize(
    ("interface", "fault", "words"),
    [
        (PLAIN, "discard", "discarded the step, in fmi2DoStep. It said: too hard at 100%"),
        (HELD, "discard", "discarded the step"),
        (PLAIN, "error", "fmi2DoStep failed with an error. It said: the pump is broken"),
        (HELD, "fatal", "fatal error"),
        (ME, "error", "the pump is broken"),
        (PLAIN, "nan", "its output y is NaN"),
        (HELD, "nan", "its output y is NaN"),
        (ME, "nan", "its output y is NaN"),
    ],
)
@pytest.mark.parametrize("is_coupled", [False, True])
def test_a_failure_names_the_fmu_and_the_time_and_keeps_the_results(
    written, command, tmp_path, interface, fault, words, is_coupled
):
    path = written("lag", interface, fault=fault, fault_time=9000, tau=3000, u=1)
    if is_coupled:
        path = ssp(tmp_path / "pair.ssp", {"lag": path, "gain": written("gain")}, "lag.y gain.u")
    result = command("run", path, "--days", 1, "--out", "out.csv")
    assert result.status == 2
    assert words in result.err
    place, _, rest = result.err.partition("Error: ")[2].partition(", at time ")
    assert place.startswith("lag (")
    assert "lag.fmu" in place
    assert 9000 <= float(rest.split()[0]) <= 9600
    kept = pd.read_csv(tmp_path / "out.csv")
    assert kept["time"].tolist() == [0, 3600, 7200]
    assert kept["lag.y"].tolist() == pytest.approx([0, 0.69881, 0.90928], abs=1e-5)


def test_a_warning_and_an_undefined_unit_are_only_noted(written):
    path = written(
        "lag", PLAIN, fault="warn", fault_time=1200, tau=3000, variables={"u": ("U", 0, "bushel")}
    )
    notices = " ".join(rensei.run(rensei.load(path, {"step": 600}), days=1).notices)
    assert notices.count("warned at time 600 s: it is getting hot") == 1
    assert "unit 'bushel' but does not define it" in notices


def test_the_command_leaves_nothing_behind_when_it_fails(written, monkeypatch):
    monkeypatch.setenv("TMPDIR", tempfile.tempdir)
    program = "from rensei.cli import main; main()"
    path = written("lag", PLAIN, fault="fatal", fault_time=4000, tau=3000)
    ended = subprocess.run(
        [sys.executable, "-c", program, "run", path], capture_output=True, text=True
    )
    assert (ended.returncode, "Traceback" in ended.stderr) == (2, False)
    assert "all is lost" in ended.stderr
