"""A sunspace before a glass door, here and in EnergyPlus, with the balance of the door's panes.

    python benchmarks/glass_door.py

It needs the folder that RENSEI_REFERENCE names. Both programs read the same input file.
"""

import os
import re
import tempfile
from pathlib import Path

from peers.energyplus import chicago_weather, last_values, run_idf

import rensei

PANES = {"clear": (0.834, 0.075), "a mirror": (0.001, 0.998)}  # transmittance, reflectance
HEATING = "Zone Air System Sensible Heating Energy"
ABSORBED = "Surface Window Total Glazing Layers Absorbed Shortwave Radiation Rate"
RECEIVED = (
    "Surface Inside Face Convection Heat Gain Rate",
    "Surface Inside Face Net Surface Thermal Radiation Heat Gain Rate",
)


def with_door(text, passed, reflected):
    """The input file with other panes in its door, and with the outputs that are needed here."""
    text = re.sub(r"Output:Variable[^;]*;", "", text)
    text = re.sub(r"(doorb?,\s*Window,\s*)dbl", r"\1inner", text)
    optics = f"{passed},{reflected},{reflected}"
    lines = [
        f"WindowMaterial:Glazing,p,SpectralAverage,,0.003048,{optics},{optics},0,0.84,0.84,1;",
        "Construction,inner,p,a,p;",
        "Output:Diagnostics,DisplayAdvancedReportVariables;",
        *(f"Output:Variable,*,{name},RunPeriod;" for name in (HEATING, ABSORBED, *RECEIVED)),
    ]
    return "\n".join([text, *lines, ""])


def by_energyplus(file, weather):
    """In kWh a year: the heating, the sun that the door absorbs, and the heat that it gives off."""
    names, values = last_values(run_idf(file.read_text(), weather, "-x").answer)
    found = {
        (owner, name): float(values[key]) * (8.76 if unit == "W" else 1 / 3.6e6)
        for key, owner, name, unit in re.findall(r"^(\d+),\d+,(\w+),(.+) \[([JW])\]", names, re.M)
    }

    def of_door(*names):
        return sum(found[face, name] for face in ("DOOR", "DOORB") for name in names)

    return found["HOUSE", HEATING], of_door(ABSORBED), -of_door(*RECEIVED)


def main():
    text = Path(os.environ["RENSEI_REFERENCE"], "sunspace", "sunspace.idf").read_text()
    weather = chicago_weather()
    print("| The door's glass | Heating | In EnergyPlus | Absorbed there | Given off there |")
    print("|---|---|---|---|---|")
    for name, optics in PANES.items():
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "in.idf")
            file.write_text(with_door(text, *optics))
            ours = rensei.run(rensei.load(file), weather=weather).rooms["house"].heating
            figures = " | ".join(f"{it:,.0f}" for it in (ours, *by_energyplus(file, weather)))
        print(f"| {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
