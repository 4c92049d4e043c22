"""A heating plant as four OpenModelica FMUs, against OpenModelica's simulation of the whole.

    python benchmarks/plant.py [--days N] [--folder KEPT] [--other PATH/src]

Plant.mo has a radiator, a tank, a heat pump and a hysteresis, which here heat a `Room`.
RENSEI_OPENMODELICA names OpenModelica's conda environment. What it builds is kept in `--folder`,
and used again. `--other` is the source folder of another Rensei, to be timed too.

Times are CPU times, the least of up to three runs. Rensei's include building the model from the
unpacked FMUs; OpenModelica's are those of its compiled executable. The exit status is 1 unless
every temperature is within 0.01 K, and this Rensei is at least 10 times as fast as the other.
"""

import argparse
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time

import numpy as np

import rensei
from rensei.components import Ambient, Room
from rensei.math import cos

SOURCE = Path(__file__).with_name("Plant.mo").resolve()
PARTS = {"radiator": "Radiator", "tank": "Tank", "pump": "HeatPump", "control": "Hysteresis"}
CONNECTIONS = (
    ("radiator.room", "room.air"),
    ("room.outdoors", "outdoors.air"),
    ("climate.temperature", "outdoors.temperature"),
    ("climate.temperature", "pump.T_source"),
    ("tank.T_top", "radiator.T_in"),
    ("radiator.T_out", "tank.T_return"),
    ("pump.T_out", "tank.T_charge"),
    ("pump.m_flow", "tank.m_charge"),
    ("tank.T_bottom", "pump.T_in"),
    ("tank.T_middle", "control.T"),
    ("control.on", "pump.on"),
)
COMPARED = {"room.temperature": "T_room"} | {
    name: name
    for name in ("radiator.T_out", "tank.T_top", "tank.T_middle", "tank.T_bottom", "pump.T_out")
}
DAY, KELVIN, INTERVAL = 86400, 273.15, 600
ALLOWED_GAP, WANTED_RATIO = 0.01, 10


class Climate(rensei.Component):
    def build(self, net):
        net.output("temperature", 2 - 5 * cos(2 * math.pi * net.time / DAY), unit="degC")


def coupled(fmus):
    """The same system as Plant.Whole, from the paths of the FMUs by the names of their parts."""
    model = rensei.System()
    model.add("climate", Climate())
    model.add("outdoors", Ambient())
    room = Room(coefficients="constant", air_changes=3, furniture=2e6, start_temperature=18)
    model.add("room", room)
    port = {"room": {"temperature": "T_room", "heat_flow": "Q_flow"}}
    for name, path in fmus.items():
        model.add(name, rensei.Fmu(path, ports=port if name == "radiator" else None))
    for pair in CONNECTIONS:
        model.connect(*pair)
    return model


def gaps(results, whole):
    """The largest difference (K) of each temperature from OpenModelica's, over the rows."""
    rows = np.searchsorted(whole["time"], np.asarray(results["time"]) - 1e-6)
    return {
        ours: float(np.abs(results[ours] - (whole[theirs][rows] - KELVIN)).max())
        for ours, theirs in COMPARED.items()
    }


def time_rensei(folder, days):
    """Print the CPU time (s) and the results, as JSON."""
    model = coupled({name: folder / f"Plant_{part}.fmu" for name, part in PARTS.items()})
    rensei.run(model, days=0.01)  # so that no import is timed
    times = []
    while len(times) < 3 and sum(times) < 10:
        began = process_time()
        results = rensei.run(model, days=days, every=INTERVAL)
        times.append(process_time() - began)
    columns = {name: results[name].tolist() for name in ("time", *COMPARED)}
    print(json.dumps([min(times), columns]))


def time_whole(folder, days, tolerance):
    """The CPU time (s) of OpenModelica's executable, which leaves its results in a file."""
    settings = [f"-stopTime={days * DAY}", f"-stepSize={INTERVAL}", f"-tolerance={tolerance}"]
    times = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(["./Plant.Whole", *settings], cwd=folder, check=True, capture_output=True)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def compare(folder, days, other):
    sys.path.append(str(SOURCE.parents[1] / "tests"))
    import openmodelica

    options = {"files": [SOURCE], "optimise": True}
    if missing := [part for part in PARTS.values() if not (folder / f"Plant_{part}.fmu").exists()]:
        openmodelica.export_fmus(folder, [f"Plant.{part}" for part in missing], **options)
    if not (folder / "Plant.Whole").exists():
        openmodelica.simulate(folder, ["Plant.Whole"], **options)
    runs = {}
    for tolerance in 1e-6, 1e-8, 1e-10:
        seconds = time_whole(folder, days, tolerance)
        whole = openmodelica.read_results(folder / "Plant.Whole_res.csv")
        times = INTERVAL * np.arange(days * DAY // INTERVAL + 1)
        rows = np.searchsorted(whole["time"], times - 1e-6)
        columns = {ours: whole[theirs][rows] - KELVIN for ours, theirs in COMPARED.items()}
        runs[f"OpenModelica, {tolerance:g}"] = seconds, columns | {"time": times}
    for label, path in ({"Rensei": None} | ({"The other Rensei": other} if other else {})).items():
        command = [sys.executable, __file__, "--alone", f"--folder={folder}", f"--days={days}"]
        environment = os.environ | ({"PYTHONPATH": path} if path else {})
        runs[label] = json.loads(subprocess.check_output(command, env=environment))
    own, columns = runs["Rensei"]
    print(f"{days} days; gaps are from OpenModelica at a tolerance of {tolerance:g}")
    for label, (seconds, found) in runs.items():
        gap = max(gaps(found, whole).values())
        print(f"{label:20} {seconds:7.3f} s  {seconds / own:6.2f} of Rensei's time  {gap:8.1e} K")
    is_fast = not other or runs["The other Rensei"][0] >= WANTED_RATIO * own
    return int(not (is_fast and max(gaps(columns, whole).values()) <= ALLOWED_GAP))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--other", metavar="PATH/src")
    parser.add_argument("--alone", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.alone:
        return time_rensei(options.folder, options.days)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        return compare(folder, options.days, options.other)


if __name__ == "__main__":
    sys.exit(main())
