"""The wall's FMU in a C host, against a numpy wall in pythonfmu."""

import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path

import fmpy
import numpy as np
from scipy.signal import cont2discrete

import rensei
from peers.matrices import state_space
from peers.measuring import BenchmarkError, Sample, Settings, Side, in_turn, run_command
from peers.report import Difference, Line

STEP = 600.0  # s
STEPS = 52560  # a year
_HERE = Path(__file__).parent
_INPUTS = "wall.inside.temperature", "wall.outside.temperature"
_OUTPUTS = "wall.inside.heat_flow", "wall.outside.heat_flow"


def wall_step(settings: Settings) -> Iterator[Line]:
    """One C host sets two temperatures, steps 10 minutes and gets two heat flows, for a year;
    loading and initialization are not timed. The numpy wall has the same nodes, and a step is one
    product with a matrix made beforehand. Rensei's FMU also keeps the totals of its powers."""
    with tempfile.TemporaryDirectory() as scratch:
        theirs, ours = in_turn(*hosted_walls(Path(scratch), STEPS), repeats=settings.repeats)
    difference = heat_difference(ours.answer, theirs.answer)
    yield Line(
        "A wall FMU's step from a C host", "numpy in pythonfmu", theirs, ours, 10, difference
    )


def heat_difference(ours: np.ndarray, theirs: np.ndarray) -> Difference:
    return Difference(np.abs(ours - theirs).max(), 1e-3, "W")


def hosted_walls(folder: Path, count: int) -> tuple[Side, Side]:
    """The numpy wall and Rensei's. Their times are of one step, and their answers heat flows."""
    compiler = ["cc"] if shutil.which("cc") else [sys.executable, "-m", "ziglang", "cc"]
    headers, source = files("fmpy") / "c-code", _HERE / "step_host.c"
    run_command(*compiler, "-O2", f"-I{headers}", source, "-o", "host", "-ldl", folder=folder)
    angle = 2 * np.pi * STEP * np.arange(count) / 86400
    inside, outside = 294 + 2 * np.sin(angle), 283 - 5 * np.cos(angle) - 10 * np.cos(angle / 365)
    np.column_stack([inside, outside]).tofile(folder / "inputs.bin")

    rensei.export(rensei.load("wall"), folder / "native.fmu")
    names = "inside", "outside", "inside_heat", "outside_heat"
    return (
        _hosted(_numpy_wall(folder), names, count, _with_python()),
        _hosted(folder / "native.fmu", _INPUTS + _OUTPUTS, count, dict(os.environ)),
    )


def _numpy_wall(folder: Path) -> Path:
    wall = state_space(rensei.load("wall"))
    columns = [list(wall.inputs).index(name) for name in _INPUTS]
    rows = [wall.outputs.index(name) for name in _OUTPUTS]
    parts = wall.A, wall.B[:, columns], wall.C[rows], wall.D[rows][:, columns]
    a, b, c, d, _ = cont2discrete(parts, STEP)
    np.savez(folder / "wall.npz", matrix=np.block([[a, b], [c @ a, c @ b + d]]), start=wall.start)
    script = shutil.copy(_HERE / "numpy_wall.py", folder)
    run_command(sys.executable, "-m", "pythonfmu", "build", "-f", script, "wall.npz", folder=folder)
    return folder / "NumpyWall.fmu"


def _with_python() -> dict[str, str]:
    """The environment in which a plain C program can load pythonfmu's binary."""
    library = Path(*sysconfig.get_config_vars("LIBDIR", "INSTSONAME"))
    if ".so" not in library.suffixes or not library.is_file():
        raise BenchmarkError("pythonfmu in a C host needs a Python with a shared libpython.")
    paths = {"PYTHONHOME": sys.base_prefix, "PYTHONPATH": sysconfig.get_path("platlib")}
    return os.environ | paths | {"LD_PRELOAD": str(library)}


def _hosted(fmu: Path, names: Sequence[str], count: int, env: dict[str, str]) -> Side:
    folder, unpacked = fmu.parent, Path(fmpy.extract(fmu, fmu.with_suffix("")))
    description = fmpy.read_model_description(fmu, validate=False)
    references = {item.name: item.valueReference for item in description.modelVariables}
    (binary,) = unpacked.glob("binaries/linux64/*.so")
    command = folder / "host", binary, (unpacked / "resources").as_uri(), description.guid

    def side() -> Sample:
        wanted = (references[name] for name in names)
        sample = run_command(*command, STEP, count, *wanted, folder=folder, env=env)
        wall, cpu = (float(seconds) / count for seconds in sample.answer.split()[-2:])
        return Sample(wall, cpu, sample.memory, np.fromfile(folder / "outputs.bin").reshape(-1, 2))

    return side
