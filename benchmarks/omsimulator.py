"""Run a model's SSP in OMSimulator with a changed parameter, and compare it with Rensei.

    python benchmarks/omsimulator.py [MODEL] [--set NAME=VALUE] [--days N] [--step S] [--limit K]
        [--cut-circuits]

The model is exported with whole water circuits. The parameter is then changed in the system
description alone, so the results agree only if OMSimulator binds it. Both runs start cold. A
temperature's error is its largest at any hour. The exit status is 1 if any error is above the
limit, or if the change itself moves --output by less than ten times the limit.

OMSimulator comes with OpenModelica. It must be on the PATH, or be named with --program.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.dom import minidom
from zipfile import ZipFile

import numpy as np
import pandas as pd

import rensei

HOUR, DAY, KELVIN = 3600.0, 86400.0, 273.15
DESCRIPTION = "SystemStructure.ssd"


def parameter(document, name):
    """The element that holds a parameter's value."""
    found = {it.getAttribute("name"): it for it in document.getElementsByTagName("ssv:Parameter")}
    if name not in found:
        sys.exit(f"The SSP has no parameter {name}. It has {', '.join(found)}.")
    return found[name].getElementsByTagName("ssv:Real")[0]


def value_in_si(model, name, path):
    """A parameter's value as an SSP of the model states it."""
    rensei.export(model, path)
    with ZipFile(path) as archive:
        return parameter(minidom.parseString(archive.read(DESCRIPTION)), name).getAttribute("value")


def edited(source, target, name, value, step, stop):
    """Copy an SSP with another value, master step and stop time. Returns the outputs' columns."""
    with ZipFile(source) as old, ZipFile(target, "w") as new:
        document = minidom.parseString(old.read(DESCRIPTION))
        find = document.getElementsByTagName
        parameter(document, name).setAttribute("value", value)
        find("oms:FixedStepMaster")[0].setAttribute("stepSize", repr(step))
        find("ssd:DefaultExperiment")[0].setAttribute("stopTime", repr(stop))
        for entry in old.namelist():
            new.writestr(entry, document.toxml() if entry == DESCRIPTION else old.read(entry))
    system = find("ssd:System")[0].getAttribute("name")
    owners = {it.getAttribute("name"): it.getAttribute("component") for it in find("rensei:Output")}
    return {output: f"{system}.{system}.{owner}.{output}" for output, owner in owners.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("model", nargs="?", default="linear-house")
    parser.add_argument("--set", default="wall.area=60")
    parser.add_argument("--days", type=float, default=1)
    parser.add_argument("--step", type=float, default=60)
    parser.add_argument("--output", default="room.temperature")
    parser.add_argument("--limit", type=float, default=0.01)
    parser.add_argument("--cut-circuits", action="store_true", help="one FMU for each component")
    parser.add_argument("--program", default="OMSimulator")
    parser.add_argument("--option", action="append", default=[], help="passed to OMSimulator")
    options = parser.parse_args()
    if not (program := shutil.which(options.program)):
        sys.exit(f"{options.program} is not found. Name OMSimulator with --program.")
    name, _, text = options.set.partition("=")
    model = rensei.load(options.model, {"warm_up": 0, "step": options.step})
    changed = model.with_values({name: float(text)})
    with tempfile.TemporaryDirectory() as folder:
        first, second = Path(folder, "exported.ssp"), Path(folder, "changed.ssp")
        value = value_in_si(changed, name, second)
        rensei.export(model, first, whole_circuits=not options.cut_circuits)
        columns = edited(first, second, name, value, options.step, options.days * DAY)
        command = [Path(program).absolute(), "--resultFile=out.csv", *options.option, second.name]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        print((done.stdout + done.stderr)[-2000:])
        if done.returncode or "error:" in done.stdout + done.stderr:
            sys.exit("OMSimulator failed.")
        theirs = pd.read_csv(Path(folder, "out.csv"), skipinitialspace=True)
    theirs = theirs.drop_duplicates("time", keep="last")
    before, ours = (rensei.run(item, days=options.days, every=HOUR) for item in (model, changed))
    errors, effects = {}, {}
    for output in (output for output in columns if ours.units.get(output) == "degC"):
        found = np.interp(ours["time"], theirs["time"], theirs[columns[output]]) - KELVIN
        errors[output] = np.abs(found - ours[output]).max()
        effects[output] = np.abs(before[output] - ours[output]).max()
    for output in sorted(errors, key=errors.get, reverse=True):
        print(f"{output:40} {errors[output]:.2g} K")
    error, effect = errors[options.output], effects[options.output]
    print(f"{options.output} is off by {error:.2g} K. {options.set} moves it by {effect:.2g} K.")
    return int(not max(errors.values()) <= options.limit < effect / 10)


if __name__ == "__main__":
    sys.exit(main())
