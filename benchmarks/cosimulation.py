"""Error against run time for the FMUs of `linear-house`, under Rensei, libcosim and FMPy.

    python benchmarks/cosimulation.py [--days N] [--chart docs/images/cosimulation.png]

All three run the same SSP under the same hourly inputs. The error is the largest of any
temperature at any hour, against the dense matrix exponential of the unsplit house. The time is
CPU time, from opening the archive to the last row. The exit status is 1 unless Rensei's error at
10-minute steps is at least 1,000 times smaller than that of each peer.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from time import process_time
from xml.etree import ElementTree
from zipfile import ZipFile

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave
from scipy.linalg import expm

import rensei

HOUR, DAY, KELVIN = 3600.0, 86400.0, 273.15
STEPS = (3600, 600, 60, 10)  # s
COMPARED_STEP, WANTED_RATIO = 600, 1000


def input_series(days):
    time = HOUR * np.arange(24 * days + 1)
    return {
        "time": time,
        "outdoor": 5 - 6 * np.cos(2 * np.pi * (time - 3 * HOUR) / DAY),
        "sun": np.maximum(0, -600 * np.cos(2 * np.pi * time / DAY)),
        "heating": 2000.0 * ((time % DAY < 8 * HOUR) | (time % DAY > 18 * HOUR)),
    }


def exact(inputs):
    """The temperatures (°C) by plain scipy, with the massless nodes eliminated."""
    model = rensei.load("linear-house")
    equation, units = rensei.state_equation(model), rensei.run(model, days=1).units
    names = [*equation.prescribed, *equation.sources]
    given = zip(names, [*equation.x0, *equation.g], strict=True)
    drive = np.transpose([inputs.get(name, value + 0 * inputs["time"]) for name, value in given])
    mass, matrix = equation.M.toarray(), equation.C.toarray()
    forcing = np.hstack([equation.C0.toarray(), equation.R.toarray()])
    stores = np.diag(mass) != 0
    count, width = stores.sum(), len(names)
    rest = np.hstack([matrix[~stores][:, stores], forcing[~stores]])
    nodes = np.zeros((stores.size, count + width))  # from the stores and the drive
    nodes[stores, :count] = np.eye(count)
    nodes[~stores] = -np.linalg.solve(matrix[~stores][:, ~stores], rest)
    rates = matrix @ nodes + np.hstack([np.zeros((stores.size, count)), forcing])
    whole = np.zeros((count + 2 * width,) * 2)
    whole[:count, : count + width] = np.linalg.solve(mass[stores][:, stores], rates[stores])
    whole[count : count + width, count + width :] = np.eye(width)
    transition, states = expm(whole * HOUR)[:count], [equation.x[stores]]
    for first, slope in zip(drive, np.diff(drive, axis=0) / HOUR, strict=False):
        states.append(transition @ np.concatenate([states[-1], first, slope]))
    passed = np.hstack([equation.D0.toarray(), equation.S.toarray()])
    outputs = equation.D @ nodes @ np.hstack([states, drive]).T + passed @ drive.T
    pairs = zip(equation.outputs, outputs, strict=True)
    return {name: values[1:] for name, values in pairs if units[name] == "degC"}


def in_rensei(path, step, inputs, names, **settings):
    results = rensei.run(rensei.load(path, {"step": step, **settings}), inputs=inputs)
    return {name: results[name][1:] for name in names}


def held_inputs(inputs, step):
    """Each step's means, in SI: the best that a master can do that holds its inputs."""
    middles = np.arange(step / 2, inputs["time"][-1], step)
    return {
        name: (np.interp(middles, inputs["time"], values) + KELVIN * (name == "outdoor")).tolist()
        for name, values in inputs.items()
        if name != "time"
    }


def in_libcosim(path, step, inputs, names):
    from libcosimpy.CosimEnums import CosimVariableCausality, CosimVariableType
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimManipulator import CosimManipulator
    from libcosimpy.CosimObserver import CosimObserver

    log_output_level(CosimLogLevel.WARNING)
    execution = CosimExecution.from_ssp_file(str(path), step_size=round(step * 1e9))
    observer, setter = CosimObserver.create_last_value(), CosimManipulator.create_override()
    execution.add_observer(observer)
    execution.add_manipulator(setter)
    held, targets, sources = held_inputs(inputs, step), [], {}
    for slave in range(execution.num_slaves()):
        for variable in execution.slave_variables(slave):
            name = variable.name.decode()
            if name in held and variable.type == CosimVariableType.REAL.value:
                targets.append((slave, variable.reference, held[name]))
                execution.real_initial_value(slave, variable.reference, held[name][0])
            if name in names and variable.causality == CosimVariableCausality.OUTPUT.value:
                sources[name] = slave, [variable.reference]
    found = defaultdict(list)
    for count in range(len(held["sun"])):
        for slave, reference, values in targets:
            setter.slave_real_values(slave, [reference], [values[count]])
        execution.step(1)
        if (count + 1) * step % HOUR == 0:
            for name, source in sources.items():
                found[name].append(observer.last_real_values(*source)[0] - KELVIN)
    return found


def in_fmpy(path, step, inputs, names):
    """The usual loop: each FMU in turn takes the latest outputs, holds them, and steps."""
    with tempfile.TemporaryDirectory() as folder, ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("SystemStructure.ssd"))
        held, members, latest = held_inputs(inputs, step), [], {}
        for component in root.iterfind(".//{*}Component[@source]"):
            file = archive.extract(component.get("source"), folder)
            files = fmpy.extract(file, Path(folder, component.get("name")))
            model = fmpy.read_model_description(files, validate=False)
            identifier = model.coSimulation.modelIdentifier
            fmu = FMU2Slave(guid=model.guid, modelIdentifier=identifier, unzipDirectory=files)
            fmu.instantiate()
            fmu.setupExperiment()
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            taken, given = (
                {
                    item.name: item.valueReference
                    for item in model.modelVariables
                    if item.causality == kind
                }
                for kind in ("input", "output")
            )
            latest |= zip(given, fmu.getReal(list(given.values())), strict=True)
            members.append((fmu, taken, list(taken.values()), given, list(given.values())))
        found = defaultdict(list)
        for count in range(len(held["sun"])):
            latest |= {name: values[count] for name, values in held.items()}
            for fmu, taken, inwards, given, outwards in members:  # joined signals share a name
                fmu.setReal(inwards, [latest[name] for name in taken])
                fmu.doStep(count * step, step)
                latest |= zip(given, fmu.getReal(outwards), strict=True)
            if (count + 1) * step % HOUR == 0:
                for name in names:
                    found[name].append(latest[name] - KELVIN)
        for fmu, *_ in members:
            fmu.freeInstance()
    return found


MASTERS = {
    "Rensei, automatic (linear)": (in_rensei, STEPS[:3]),
    "Rensei, forced to iterated": (partial(in_rensei, coupling="iterated"), STEPS[:2]),
    "Rensei, forced to ordered": (partial(in_rensei, coupling="ordered"), STEPS[:3]),
    "libcosim": (in_libcosim, STEPS),
    "FMPy loop": (in_fmpy, STEPS),
}


def measure(days):
    """For each master and step, the CPU time (s) and the error (K)."""
    inputs = input_series(days)
    expected, figures = exact(inputs), defaultdict(dict)
    with tempfile.TemporaryDirectory() as folder:
        rensei.export(rensei.load("linear-house"), path := Path(folder, "house.ssp"))
        for label, (run, steps) in MASTERS.items():
            run(path, HOUR, {name: values[:2] for name, values in inputs.items()}, expected)
            for step in steps:
                began = process_time()
                found = run(path, step, inputs, expected)
                seconds = process_time() - began
                error = max(np.abs(found[name] - expected[name]).max() for name in expected)
                figures[label][step] = seconds, error
                print(f"{label:28} {step:5} s steps  {seconds:6.2f} s  {error:8.1e} K", flush=True)
    return figures


def draw(figures, days, path):
    import matplotlib.pyplot as plt

    figure, panel = plt.subplots(figsize=(8, 5), layout="constrained")
    for label, points in figures.items():
        style = "o-" if label.startswith("Rensei") else "s--"
        (line,) = panel.loglog(*zip(*points.values(), strict=True), style, label=label)
        for step, point in points.items():
            shift = {"libcosim": (2, -13), "FMPy loop": (-22, -13)}.get(label, (4, 5))
            options = {"textcoords": "offset points", "color": line.get_color(), "fontsize": 8}
            panel.annotate(f"{step} s", point, shift, **options)
    panel.set(xlabel=f"CPU time for {days} days, s", ylabel="Largest error of a temperature, K")
    panel.set_title("The ten FMUs of linear-house, at several steps")
    panel.margins(0.08)
    panel.grid(alpha=0.3)
    panel.legend(loc="lower right", bbox_to_anchor=(1, 0.15), frameon=False)
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--chart", metavar="FILE.png")
    options = parser.parse_args()
    figures = measure(options.days)
    if options.chart:
        draw(figures, options.days, options.chart)
    errors = {label: points[COMPARED_STEP][1] for label, points in figures.items()}
    best_peer = min(error for label, error in errors.items() if not label.startswith("Rensei"))
    ratios = [best_peer / error for error in errors.values()]
    print(
        f"At {COMPARED_STEP} s the better peer's error is {ratios[0]:.2g} times Rensei's,", end=" "
    )
    print(f"and {ratios[1]:.2g} times that of its iterated Co-Simulation.")
    return int(not ratios[0] >= WANTED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
