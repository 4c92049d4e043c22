"""Run OpenModelica with the Modelica Standard Library.

RENSEI_OPENMODELICA names a conda environment with the packages omcompiler and omsl. Without it,
each function here skips the test that calls it.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

LIBRARIES = "ModelicaServices 4.0.0/package.mo", "Complex 4.0.0.mo", "Modelica 3.2.3/package.mo"


def prefix():
    folder = os.environ.get("RENSEI_OPENMODELICA")
    if not folder or not Path(folder, "bin", "omc").exists():
        pytest.skip("needs OpenModelica: set RENSEI_OPENMODELICA to its conda environment")
    return Path(folder).resolve()


def quoted(text):
    """A Modelica string."""
    return json.dumps(str(text), ensure_ascii=False)


def run_script(folder, script, *, files=(), optimise=False):
    """Run a .mos script in `folder`, after loading the standard library and `files`.

    Returns what it printed. Unless `optimise`, a model compiles quickly and runs slowly.
    """
    root = prefix()
    paths = [*(root / "lib" / "omlibrary" / name for name in LIBRARIES), *files]
    lines = [
        f"if not loadFile({quoted(path)}, uses=false) then "
        "print(getErrorString()); exit(1); end if;"
        for path in paths
    ]
    lines.append(f'setCFlags(getCFlags() + " {"-O2" if optimise else "-O0"}");')
    Path(folder, "script.mos").write_text(
        "\n".join(["echo(false);", *lines, "echo(true);", script, ""]), encoding="utf-8"
    )
    done = subprocess.run(
        ["micromamba", "run", "--prefix", root, "omc", "script.mos"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def simulate(folder, models, *, files=(), before="", stop=86400, interval=600, **options):
    """Simulate the named models, and return the results of each, by its name.

    `before` is script that runs first. `optimise` is as for `run_script`, and any other option is
    one of OpenModelica's `simulate`, such as `tolerance=1e-6` or `variableFilter="room.*"`.
    """
    optimise = options.pop("optimise", False)
    options = {
        "stopTime": stop,
        "numberOfIntervals": round(stop / interval),
        "tolerance": 1e-8,
        "outputFormat": "csv",
        **options,
    }
    arguments = ", ".join(f"{name}={json.dumps(value)}" for name, value in options.items())
    calls = [f"simulate({model}, {arguments}); getErrorString();" for model in models]
    printed = run_script(folder, "\n".join([before, *calls]), files=files, optimise=optimise)
    assert printed.count("The simulation finished successfully") == len(models), printed
    return {model: read_results(Path(folder, f"{model}_res.csv")) for model in models}


def read_results(path):
    """The columns of a CSV result file, by name. Of the rows at one time, the last is kept."""
    with Path(path).open(encoding="utf-8") as file:
        names = file.readline().strip().strip(",").strip('"').split('","')
        rows = np.loadtxt(file, delimiter=",", usecols=range(len(names)), ndmin=2)
    last = np.append(np.diff(rows[:, 0]) > 0, True)
    return dict(zip(names, rows[last].T, strict=True))


def export_fmus(folder, models, *, files=(), before="", kind="me", optimise=False):
    """Export the named models as FMI 2.0 FMUs, and return the path of each, by its name.

    `kind` is "me", "cs" or "me_cs".
    """
    stems = {model: model.replace(".", "_") for model in models}
    calls = [
        f'buildModelFMU({model}, version="2.0", fmuType="{kind}", fileNamePrefix="{stem}", '
        'platforms={"static"}); getErrorString();'
        for model, stem in stems.items()
    ]
    printed = run_script(folder, "\n".join([before, *calls]), files=files, optimise=optimise)
    paths = {model: Path(folder, f"{stem}.fmu") for model, stem in stems.items()}
    assert all(path.exists() for path in paths.values()), printed
    return paths
