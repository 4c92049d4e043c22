"""How accurate are the sun tables? docs/sun.md has the results.

    python benchmarks/sun.py rays [--suns 3000] [--scenes 6]
    python benchmarks/sun.py energyplus

`rays` compares a running program with a plain ray caster. `energyplus` compares the sunlit shares
and the sky's on the reference building ep-solar-shading, and needs RENSEI_REFERENCE.
"""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from peers.energyplus import payload, shipped_weather
from peers.measuring import run_command

import rensei
from rensei.building import polygons
from rensei.components.building.sunlight import sun_views
from rensei.reports.building_picture import buildings_of

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from building import rays, sun_scenes

LIMIT = 0.02
POINTS = 1500  # on each surface; with fewer, the rays' own error comes near the limit
DATES = (3, 21), (6, 21), (12, 21)
OUTPUTS = (
    "Site Solar Azimuth Angle",
    "Site Solar Altitude Angle",
    "Surface Outside Face Sunlit Fraction",
    "Debug Surface Solar Shading Model DifShdgRatioIsoSky",
)


def summary(label, errors):
    """One line on the errors of several surfaces, each for the suns in front of it."""
    within = [np.mean(np.abs(each) <= LIMIT) for each in errors]
    pooled = np.abs(np.concatenate(errors))
    print(
        f"{label:28} {len(errors):3} surfaces, within {LIMIT}: {np.mean(pooled <= LIMIT):7.2%} of "
        f"all, {min(within):7.2%} on the worst. Mean {pooled.mean():.4f}, most {pooled.max():.3f}"
    )


def against_rays(arguments):
    scenes = [sun_scenes.random_scene(seed) for seed in range(arguments.scenes)]
    for label, group, count in ("L-shaped house", [sun_scenes.l_house()], 1), ("random", scenes, 4):
        suns = rays.sky(arguments.suns // count)
        found = [rays.errors(sun_scenes.geometry(keys), suns, POINTS, signal=1.0) for keys in group]
        for kind, errors in zip(("sunlit", "landing"), zip(*found, strict=True), strict=True):
            summary(f"{label}, {kind}", [each for scene in errors for each in scene.values()])


def energyplus_outputs(file):
    """EnergyPlus's outputs at each step of three days, with shadows computed at every step."""
    text = re.sub(r"(?im)^(RunPeriod|ShadowCalculation|Output:\w+),[^;]*;", "", file.read_text())
    text += "ShadowCalculation, PolygonClipping, Timestep;\n"
    text += "".join(f"RunPeriod, Day {m}, {m}, {d}, , {m}, {d}, , , No, No;\n" for m, d in DATES)
    text += "".join(f"Output:Variable, *, {name}, Timestep;\n" for name in OUTPUTS)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "in.idf").write_text(text + "OutputControl:Files, Yes;\n")
        program = next(payload().glob("energyplus-*"))
        run_command(program, "-w", shipped_weather(), "in.idf", folder=Path(scratch))
        table = pd.read_csv(Path(scratch, "eplusout.csv"), index_col=0)
    table.columns = [name.partition(" [")[0] for name in table.columns]
    return table[table[f"Environment:{OUTPUTS[1]}"] > 0.5]


def against_energyplus(_):
    folder = Path(os.environ["RENSEI_REFERENCE"], "buildings/idf/ep-solar-shading")
    table = energyplus_outputs(folder / "ideal.idf")
    azimuth, height = (np.radians(table[f"Environment:{name}"].to_numpy()) for name in OUTPUTS[:2])
    suns = np.c_[np.cos(height) * np.sin(azimuth), np.cos(height) * np.cos(azimuth), np.sin(height)]
    ((geometry, rotation),) = buildings_of(rensei.load(folder / "ideal.idf"))[0].values()
    sunlit, views = rays.looked_up(geometry, suns, rotation)[0], sun_views(geometry, rotation)
    errors, of_sky = [], []
    for room in geometry.rooms:
        for face in (it for it in room.faces if it.beyond == "outdoors"):
            if not (in_front := suns @ polygons.normal(face.vertices) > 0).any():
                continue
            for part in face, *face.apertures:
                key, name = (room.name, part.name), part.name.upper().replace("_", ":")
                errors.append((sunlit[key] - table[f"{name}:{OUTPUTS[2]}"].to_numpy())[in_front])
                of_sky.append(abs(views[key].sky - table[f"{name}:{OUTPUTS[3]}"].iloc[0]))
    summary("EnergyPlus, sunlit", errors)
    print(f"The sky's share differs by {np.mean(of_sky):.4f}, and at most by {max(of_sky):.3f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    commands = {"rays": against_rays, "energyplus": against_energyplus}
    parser.add_argument("command", choices=commands)
    parser.add_argument("--suns", type=int, default=3000)
    parser.add_argument("--scenes", type=int, default=6)
    parsed = parser.parse_args()
    commands[parsed.command](parsed)
