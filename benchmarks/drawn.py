"""Buildings that are drawn as plans: ASHRAE 140's cases, sunspaces, and the time to build.

    python benchmarks/drawn.py ashrae140 | sunspaces | sizes

`ashrae140` needs the folder that RENSEI_REFERENCE names, and `sunspaces` runs EnergyPlus.
"""

import gc
import os
import resource
import sys
import tempfile
import time
from functools import partial
from itertools import product
from math import atan, cos, degrees, pi, sin
from multiprocessing import get_context
from pathlib import Path

import ashrae140 as standard

import rensei
from rensei.components import Building, IdealLoads
from rensei.simulation.run.building import build
from rensei.weather import read_weather

CASES = "600", "610", "620", "630", "900", "910", "960"


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def with_loads(building, **set_points):
    model = rensei.System()
    model.add("house", building)
    model.add("hvac", IdealLoads(serves="house", **set_points))
    return model


def standard_case(case):
    """One of the standard's cases, as a model."""
    window = {"width": 3, "height": 2, "sill": 0.2}
    room = {"plan": box(0, 0, 8, 6), "raised": True, "gains": 200, "radiant_share": 0.6}
    rooms = {"room": room}
    south = [window | {"side": "south", "count": 2, "left": 0.5}]
    if case in ("620", "630"):
        plates = {"overhang": 1, "overhang_gap": 0.5, "fins": 1} if case == "630" else {}
        room["windows"] = [window | plates | {"side": side} for side in ("east", "west")]
    elif case == "960":
        rooms["sunspace"] = {
            "plan": box(0, -2, 8, 0),
            "raised": True,
            "occupied": False,
            "walls": "ashrae140-heavy-wall",
            "floor": "ashrae140-heavy-floor",
            "windows": [south[0] | {"sill": 0.5}],
            "sides": {"room": {"construction": "ashrae140-common-wall"}},
        }
    else:
        room["windows"] = south
        room["shading"] = [{"side": "south", "overhang": 1}] * (case in ("610", "910"))
    weight = "heavy" if case in ("900", "910") else "light"
    fabric = {"walls": f"ashrae140-{weight}-wall", "floor": f"ashrae140-{weight}-floor"}
    return with_loads(Building(rooms=rooms, roofs="ashrae140-roof", **fabric))


def loads(model, weather):
    """The yearly heating and cooling, kWh."""
    results = rensei.run(model, weather=weather)
    assert not results.notices, results.notices
    return [results[f"hvac.{name}"][1:].sum() / 1000 for name in ("heating", "cooling")]


def standard_checks(folder):
    """The acceptance limits that involve only these cases."""
    weather, figures = read_weather(folder / standard.WEATHER), {}
    for case in CASES:
        heating, cooling = loads(standard_case(case), weather)
        figures |= {
            (case, "annual_heating"): heating / 1e3,
            (case, "annual_cooling"): cooling / 1e3,
        }
    return standard.checks(figures, folder, "acceptance", cases=CASES)


def print_standard():
    found = standard_checks(Path(os.environ["RENSEI_REFERENCE"], "ashrae140"))
    print(standard.by_case(found, ["annual_heating", "annual_cooling"]), end="")


def sunspace_house(shape, attached, *, door=False):
    """The house of sunspaces.py. With a `door` its front is insulated, and has a glass door."""
    import sunspaces as peer

    keys = "thickness", "conductivity", "density", "specific_heat"
    layers = {
        kind: [dict(zip(keys, peer.MATERIALS[name], strict=True)) for name in names]
        for kind, names in peer.LAYERS.items()
    }
    front = {"to": "sun"} if attached else {"side": "south"}
    house = {"plan": box(0, 0, peer.WIDTH, peer.WIDTH), "raised": True}
    if door:
        house["windows"] = [front | {"width": 3, "height": 2, "sill": 0.1}]
    else:
        house["sides"] = dict.fromkeys(front.values(), {"construction": layers["Mass"]})  # noqa: RUF024
    rooms = {"house": house}
    if attached:
        pitch = degrees(atan((peer.HEIGHT - shape.front) / shape.depth))
        glass = peer.sides(-shape.depth, 0, shape.front, peer.HEIGHT)
        rooms["sun"] = {
            "plan": box(0, -shape.depth, peer.WIDTH, 0),
            "height": shape.front,
            "roof": {"shape": "lean-to", "pitch": pitch} if pitch else None,
            "windows": [{"vertices": peer.glass_in(glass[side][1])} for side in shape.glazed],
            "raised": True,
            "occupied": False,
            "air_changes": 1,
        }
    fabric = {"walls": layers["Wall"], "floor": layers["Floor"], "roofs": layers["Roof"]}
    return with_loads(Building(rooms=rooms, rotation=shape.azimuth - 180, **fabric))


def saving(shape, *, door=False):
    """The yearly heating that a sunspace saves, kWh."""
    import sunspaces as peer

    weather = read_weather(peer.weather(shape))
    bare, attached = (loads(sunspace_house(shape, it, door=door), weather)[0] for it in (0, 1))
    return bare - attached


def print_sunspaces():
    import sunspaces as peer

    print(
        "| Sunspace | Facing | Weather | Heating saved, kWh | EnergyPlus |\n|---|---|---|---|---|"
    )
    for name, shape in peer.SHAPES.items():
        theirs = peer.by_energyplus(shape, False) - peer.by_energyplus(shape, True)
        figures = f"{saving(shape):,.0f} | {theirs:,.0f}"
        print(f"| {name} | {shape.azimuth}° | {shape.climate} | {figures} |", flush=True)
    print(f"\nThe lean-to with a glass door saves {saving(peer.SHAPES['lean-to'], door=True):.0f}.")


def star(corners, spacing):
    """One concave room, with a window in one wall of every `spacing`."""
    angles = (2 * pi * index / corners for index in range(corners))
    plan = [[(8 + 2 * (i % 2)) * f(angle) for f in (cos, sin)] for i, angle in enumerate(angles)]
    windows = [{"side": side, "share": 0.3} for side in range(1, corners + 1, spacing)]
    return with_loads(Building(rooms={"star": {"plan": plan, "windows": windows}}))


def block():
    """Ten storeys of thirty offices in an L, no two columns alike, with two neighbours."""
    edges = [round(4 * index + 0.02 * index**2, 2) for index in range(11)]
    plans = [box(edges[i], 6 * row, edges[i + 1], 6 * row + 6) for i in range(10) for row in (0, 1)]
    plans += [
        box(edges[i], 12 + edges[row], edges[i + 1], 12 + edges[row + 1])
        for i, row in product((0, 1), range(5))
    ]
    rooms = {
        f"room_{storey}_{number}": {
            "plan": plan,
            "storey": storey,
            "use": "office",
            "windows": [{"share": 0.3, "reveal": 0.15}] * (number != 4),
        }
        for storey in range(1, 11)
        for number, plan in enumerate(plans, 1)
    }
    neighbours = [{"plan": box(x, -30, x + 15, -15), "height": 20} for x in (-5, 25)]
    return with_loads(Building(rooms=rooms, neighbours=neighbours))


SIZES = {
    "`family-house-ideal`": partial(rensei.load, "family-house-ideal"),
    "`family-house`": partial(rensei.load, "family-house"),
    "A concave room of 80 corners and 8 windows": partial(star, 80, 10),
    "The same with 80 windows": partial(star, 80, 1),
    "300 rooms with shadows": block,
}


def build_times(name):
    """The processor's time (s) for a first build and for a later one, and the peak memory (MB)."""
    weather, times = read_weather(), []
    build(rensei.load("building"), weather)  # so that the imports are done
    with tempfile.TemporaryDirectory() as cache:
        os.environ["RENSEI_CACHE"] = cache
        for _ in range(2):
            start = time.process_time()
            build(SIZES[name](), weather)
            times.append(time.process_time() - start)
            gc.collect()
    return *times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def print_sizes():
    print("| Building | First build, s | Later, s | Peak memory, MB |\n|---|---|---|---|")
    for name in SIZES:
        with get_context("spawn").Pool(1) as pool:
            figures = pool.apply(build_times, [name])
        print("| {} | {:.1f} | {:.1f} | {:.0f} |".format(name, *figures), flush=True)


if __name__ == "__main__":
    tables = {"ashrae140": print_standard, "sunspaces": print_sunspaces, "sizes": print_sizes}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        raise SystemExit(__doc__)
    tables[sys.argv[1]]()
