"""Compare case 600's windows with EnergyPlus's, and time what the figures of a run cost.

    python benchmarks/heat_balance.py [REFERENCE] [--time MODEL ...]

The status is 1 if the windows' gain or loss is more than 10 % from that of EnergyPlus.
"""

import argparse
from pathlib import Path
from time import process_time

from ashrae140 import WEATHER, arguments
from ashrae140_peer import energyplus, peer_input

import rensei
from rensei.coupling.flatten.meters import Metering
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build

TOLERANCE = 0.1
_WINDOWS = "window_gain", "window_loss"
_REPEATS = 15


def windows(folder: Path) -> dict[str, tuple[float, float]]:
    """The year's gain and loss (kWh) in Rensei and in EnergyPlus."""
    ours = rensei.run(rensei.load("ashrae140/600"), weather=folder / WEATHER).heat_balance
    theirs = energyplus(peer_input("600", folder, *_WINDOWS), folder / WEATHER)
    return {name: (getattr(ours, name), 1000 * theirs[name]) for name in _WINDOWS}


def least_times(name: str, days: float) -> list[float]:
    """The least CPU time (s) of a compiled run with no meters, and with all. They take turns."""
    builds = [build(rensei.load(name), metering=it) for it in (Metering.NONE, Metering.ALL)]
    times: list[list[float]] = [[], []]
    for _ in range(_REPEATS):
        for built, own in zip(builds, times, strict=True):
            began = process_time()
            run_build(built, days=days)
            own.append(process_time() - began)
    return [min(own) for own in times]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--time", nargs="+", default=[], metavar="MODEL", help="time 60 days")
    given = arguments(parser)
    for name in given.time:
        bare, metered = least_times(name, 60)
        print(f"{name}: {bare:.3f} s with no meters, {metered / bare - 1:+.1%} with all")
    if given.time:
        return 0
    pairs = windows(given.folder)
    for name, (ours, theirs) in pairs.items():
        print(f"{name}: {ours:,.0f} kWh, EnergyPlus {theirs:,.0f} ({ours / theirs - 1:+.1%})")
    return any(abs(ours / theirs - 1) > TOLERANCE for ours, theirs in pairs.values())


if __name__ == "__main__":
    raise SystemExit(main())
