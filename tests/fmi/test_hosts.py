"""The binaries and the sources, in a plain C host."""

import os
import re
import shutil
import struct
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from fmi.masters import HOUR, Fmu

import rensei
from rensei.runtime.library import BINARIES, this_platform

HOST = Path(__file__).with_name("host.c")
AWKWARD = "a b%20c 100% é 温室"

pytestmark = pytest.mark.skipif(this_platform() != "linux64", reason="needs x86-64 Linux")


def tool(name):
    return shutil.which(name) or pytest.skip(f"needs {name}")


def output_of(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def binary(fmu, folder="linux64"):
    (path,) = (fmu.folder / "binaries" / folder).iterdir()
    return path


def simulate(command, fmu, library=None, resources=None, hours=24, cycles=0, **options):
    """The host's table of temperatures, and all that it printed."""
    text = output_of(
        *command,
        library or binary(fmu),
        resources or (fmu.folder / "resources").as_uri(),
        *(fmu.description.guid, hours, cycles, *fmu.references(fmu.temperatures)),
        **{"env": {}} | options,
    )
    return np.loadtxt(text.replace(",", ".").splitlines()), text


def in_python(fmu, hours=24):
    return np.transpose(list(fmu.started().run([HOUR] * hours, fmu.temperatures).values()))


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    path = tmp_path_factory.mktemp("host") / "host"
    output_of(tool("gcc"), f"-I{BINARIES}", HOST, "-o", path, "-ldl")
    return path


@pytest.fixture(scope="module")
def house(library_fmu):
    return library_fmu("passive-house")


def test_runs_in_an_empty_environment_and_writes_nothing(host, house, tmp_path):
    before = sorted(house.folder.rglob("*"))
    table, _ = simulate([host], house, cwd=tmp_path)
    assert np.array_equal(table, in_python(house))
    assert sorted(house.folder.rglob("*")) == before
    assert not list(tmp_path.iterdir())


def test_needs_only_libc_and_libm(house):
    dynamic = output_of(tool("readelf"), "--wide", "--dynamic", "--dyn-syms", binary(house))
    assert set(re.findall(r"NEEDED.*\[(.*)\]", dynamic)) == {"libc.so.6", "libm.so.6"}
    imported = set(re.findall(r" UND (\w+)", dynamic))
    assert "fread" in imported
    assert not imported & {"fwrite", "fprintf", "printf", "puts", "exit", "abort", "getenv"}
    assert max(int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", dynamic)) <= 17


def test_is_clean_under_valgrind(host, own_fmu, default_year):
    fmu = own_fmu(rensei.load("passive-house", {"warm_up": 0.1}), weather=default_year)
    checks = "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=all"
    table, _ = simulate([tool("valgrind"), *checks, host], fmu, hours=12)
    assert table == pytest.approx(in_python(fmu, 12), abs=1e-9)


def test_two_thousand_instances_leave_no_memory_behind(host, library_fmu):
    _, text = simulate([host], library_fmu("greenhouse"), cycles=2000)
    assert "# grown by 0 bytes" in text


def test_a_decimal_comma_changes_no_result(host, house, tmp_path):
    if not Path("/usr/share/i18n/locales/de_DE").exists():
        pytest.skip("needs the sources of locales")
    output_of(tool("localedef"), "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE")
    table, text = simulate([host], house, env={"LOCPATH": str(tmp_path), "LC_ALL": "de_DE"})
    assert re.match(r"\d+,\d+ ", text)
    assert np.array_equal(table, in_python(house))


def test_windows_agrees_with_linux(house, tmp_path, record_property):
    wine, program = tool("wine"), tmp_path / "host.exe"
    pytest.importorskip("ziglang")
    compiler = sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-O2", "-s"
    output_of(*compiler, f"-I{BINARIES}", HOST, "-o", program)
    resources = shutil.copytree(house.folder / "resources", tmp_path / AWKWARD)
    environment = os.environ | {
        "WINEPREFIX": str(tmp_path / "wine"),
        "WINEDLLOVERRIDES": "mscoree,mshtml=",
        "WINEDEBUG": "-all",
        "LC_ALL": "C.UTF-8",
    }
    try:
        table, text = simulate(
            [wine, program],
            house,
            f"Z:{binary(house, 'win64')}".replace("/", "\\"),
            resources.as_uri().replace("file://", "file:///Z:"),
            hours=720,
            env=environment,
        )
    finally:
        subprocess.run([tool("wineserver"), "--kill"], env=environment)  # of this prefix only
        shutil.rmtree(tmp_path / "wine", ignore_errors=True)
    record_property("kelvin", gap := np.abs(table - in_python(house, 720)).max())
    assert gap < 1e-9
    assert "The step is -0.5 s" in text


def test_the_macos_binary_holds_both_processors(house):
    code = binary(house, "darwin64").read_bytes()
    assert struct.unpack_from(">II", code) == (0xCAFEBABE, 2)
    slices = [struct.unpack_from(">5I", code, 8 + 20 * index) for index in range(2)]
    assert {processor for processor, *_ in slices} == {0x01000007, 0x0100000C}
    for processor, _, offset, size, _ in slices:
        assert struct.unpack_from("<II", code, offset) == (0xFEEDFACF, processor)
        assert b"_fmi2DoStep" in code[offset : offset + size]


@pytest.mark.parametrize(("platform", "machine"), [(None, 62), ("linux-arm64", 183)])
def test_the_platform_picks_the_linux_binary(platform, machine, own_fmu):
    code = binary(own_fmu(rensei.load("wall"), platform=platform)).read_bytes()
    assert struct.unpack_from("<H", code, 18) == (machine,)


def test_an_arm_machine_exports_for_itself(own_fmu, monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    assert binary(own_fmu(rensei.load("wall"))).read_bytes()[18] == 183


class TestSources:
    @pytest.fixture
    def compile_sources(self, tmp_path):
        """With the standard's own headers; FMPy's ignore the prefix."""
        toolbox = find_spec("fmu_manipulation_toolbox") or pytest.skip("needs fmutool's headers")
        headers = Path(toolbox.origin).parent / "resources" / "fmi"

        def compile_sources(fmu, *options):
            (listed,) = fmu.description.buildConfigurations[0].sourceFileSets
            files = [fmu.folder / "sources" / name for name in listed.sourceFiles]
            flags = "-std=c99", "-pedantic", "-Wall", "-Werror", "-fPIC", f"-I{headers}"
            output_of(tool("gcc"), *flags, *files, *options, "-o", tmp_path / "built")
            return tmp_path / "built"

        return compile_sources

    def test_build_a_library_that_gives_the_same(self, compile_sources, host, library_fmu):
        fmu = library_fmu("linear-house")
        built = compile_sources(fmu, "-shared", "-DFMI2_OVERRIDE_FUNCTION_PREFIX", "-lm")
        assert simulate([host], fmu, built)[0] == pytest.approx(in_python(fmu), abs=1e-9)

    def test_share_no_name_with_another_fmu(self, compile_sources, tmp_path):
        fmu = Fmu.of(rensei.load("wall"), tmp_path / "wall.fmu", name="north wall")
        built = compile_sources(fmu, "-r", "-nostdlib")
        names = output_of(tool("nm"), "--extern-only", "--defined-only", built).split()[2::3]
        assert "north_wall_fmi2DoStep" in names
        assert [name for name in names if not name.startswith("north_wall_")] == []
