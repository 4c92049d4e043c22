"""Solve a network of zones and paths that is written in JSON, with imposed temperatures.

    python benchmarks/airflow.py --solve FILE.json

prints one JSON object from each path's name to its mass flow in kg/s. The schema and conventions
are those of the ContamX reference networks; see docs/airflow.md. A stored answer is ignored.
"""

import argparse
import json
import sys
from pathlib import Path

import rensei
from rensei.components import Ambient, Crack, Fan, Orifice
from rensei.components.constants import GRAVITY

CONTAM_GRAVITY = 9.8055  # m/s2


class Site(rensei.Component):
    pressure: float = rensei.parameter(unit="Pa", above=0)

    def build(self, net):
        net.site("pressure", self.pressure, define=True)


def element_of(path, **place):
    """The path as a component, with the names of its two ports."""
    element = path["element"]
    kind = element["type"]
    # Heights count only through their weight, so this gives them ContamX's gravity.
    place["elevation"] = path["height_m"] * CONTAM_GRAVITY / GRAVITY
    if (path["from"] == "outdoors") != (path["to"] == "outdoors"):  # on both ends, wind cancels
        place["wind_pressure"] = path.get("wind_pressure_Pa", 0.0)
    if kind == "fan":
        curve, density = element["pressure_rise_coefficients"], element["reference_density_kg_m3"]
        return Fan(curve=curve, density=density, **place), ("inlet", "outlet")
    place["laminar"] = element.get("laminar_coefficient_m3")
    if kind == "orifice":
        part = Orifice(area=element["area_m2"], discharge=element["discharge_coefficient"], **place)
    elif kind in ("power_law_mass", "power_law_volume"):
        basis = kind.removeprefix("power_law_")
        part = Crack(coefficient=element["C"], exponent=element["n"], basis=basis, **place)
    else:
        raise rensei.ModelError(
            f"{path['name']} is of the type {kind!r}. Valid choices: orifice, power_law_mass, "
            "power_law_volume, fan."
        )
    return part, ("first", "second")


def system_of(network):
    """Zones and paths are numbered, since their names may be any text."""
    system, outdoors = rensei.System(tolerance=1e-11), network["outdoors"]
    system.add("site", Site(pressure=outdoors["pressure_Pa"]))
    system.add("outdoors", Ambient(temperature=outdoors["temperature_K"] - 273.15))
    places = {"outdoors": "outdoors"}
    used = {path[end] for path in network["paths"] for end in ("from", "to")}
    for index, zone in enumerate(zone for zone in network["zones"] if zone["name"] in used):
        places[zone["name"]] = f"zone_{index}"
        air = Ambient(temperature=zone["temperature_K"] - 273.15, volume=1)  # any will do
        system.add(f"zone_{index}", air)
    for index, path in enumerate(network["paths"]):
        part, ports = element_of(path)
        system.add(f"path_{index}", part)
        for port, end in zip(ports, ("from", "to"), strict=True):
            system.connect(f"path_{index}.{port}", f"{places[path[end]]}.air")
    if "outdoors" not in used:
        system.close("outdoors.air")
    return system


def solve(network):
    """Each path's mass flow (kg/s), from a cold start."""
    results = rensei.run(system_of(network), days=1e-5)
    paths = enumerate(network["paths"])
    return {path["name"]: float(results[f"path_{index}.mass_flow"][0]) for index, path in paths}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--solve", type=Path, required=True, metavar="FILE.json")
    file = parser.parse_args().solve
    try:
        print(json.dumps(solve(json.loads(file.read_text(encoding="utf-8-sig")))))
    except (OSError, ValueError, KeyError, rensei.RenseiError) as error:
        missing = "it has no " * isinstance(error, KeyError)
        print(f"Error: {file}: {missing}{error}", file=sys.stderr)
        sys.exit(2)
