"""What a detail costs in a building, and what condensing it changes.

The library's balcony joins a box-shaped room for ten days of the default year.
"""

import tomllib
from time import process_time

import rensei
from rensei.components import BoxRoom, Outdoors
from rensei.files.library import library
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build
from rensei.weather import read_weather

DAYS = 10
COMPARED = ("room.temperature", "balcony.detail.inside_lowest_temperature")
NEAR_THE_BRIDGE = [  # surfaces that give the first 0.2 m faces of their own
    {"name": "inside", "path": [(0, -0.2), (0, 0), (-0.2, 0)]},
    {"name": "inside", "path": [(0, 0.4), (0, 0.2), (-0.2, 0.2)]},
    {"name": "outside", "path": [(0.25, 0), (0.45, 0)]},
    {"name": "outside", "path": [(0.25, 0.2), (0.45, 0.2)]},
]


def simulate(values, weather):
    """The number of nodes, the CPU seconds to build and to run, and the results."""
    house = rensei.System(warm_up=0)
    house.add("room", BoxRoom(raised=True, gains=2000))
    house.add("outdoors", Outdoors())
    house.connect("room.outdoors", "outdoors.air")
    if values is not None:
        house.add("balcony", rensei.load("detail", values))
        house.connect("balcony.detail.inside", "room.air")
        house.connect("balcony.detail.outside", "outdoors.air")
    began = process_time()
    built = build(house, weather)
    building, times = process_time() - began, []
    while sum(times) < 1:
        began = process_time()
        results = run_build(built, days=DAYS)
        times.append(process_time() - began)
    return len(built.program.equations.nodes), building, min(times), results


def main():
    weather = read_weather()
    surfaces = tomllib.loads(library()["detail"].read_text(encoding="utf-8"))["surfaces"]
    variants = {
        "full, control volumes": {"condensed": False},
        "condensed, control volumes": {},
        "condensed, finite elements": {"discretisation": "finite-elements"},
        "condensed, boundary elements": {"discretisation": "boundary-elements"},
        "condensed, four more surfaces": {"surfaces": [*surfaces, *NEAR_THE_BRIDGE]},
    }
    own, _, alone, _ = simulate(None, weather)
    runs = {name: simulate(values, weather) for name, values in variants.items()}
    full = runs["full, control volumes"][-1]
    print(f"The room alone: {own} nodes, {1e6 * alone / DAYS / 144:.1f} us a step")
    print("variant | nodes | build, s | run / room alone | air, K | coldest spot, K")
    for name, (nodes, building, running, results) in runs.items():
        gaps = (f"{abs(results[column] - full[column]).max():.2f}" for column in COMPARED)
        print(name, nodes - own, f"{building:.1f}", f"{running / alone:.1f}", *gaps, sep=" | ")


if __name__ == "__main__":
    main()
