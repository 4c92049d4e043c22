"""Time a year of family-house, and check its balances and its step.

    python benchmarks/family_house.py [--weather FILE] [--steps] [--plot FILE]

With --steps it also runs the year in steps of one minute, which takes about ten times as long.
"""

import argparse
import sys
import time
from pathlib import Path

import rensei
from rensei.components import Humidity
from rensei.constants import DAY

STEP_LIMIT, BALANCE_LIMIT = 0.01, 1e-6
WEEKS = {"winter": 14, "summer": 195}  # their first days
PANELS = {
    "Air, °C": [
        f"house.{name}.temperature"
        for name in ("outdoors", "living", "bedroom", "bathroom", "hall")
    ],
    "Water, °C": [
        f"heating.{name}temperature"
        for name in ("supply_", "return_", "hot_water.", "hot_water.mean_")
    ],
    "W": [
        "heating.heating",
        "heating.hot_water.charge",
        "heating.heat_pump.power",
        "pv.generation",
    ],
}


def energies(results: rensei.Results) -> dict[str, float]:
    """The year's figures in kWh."""
    totals = ("heating.heating", "heating.hot_water.heat", "meter.imported", "meter.exported")
    return {**results.end_uses["electricity"]} | {it: results.figures[it].total for it in totals}


def plot_weeks(weather: Path | None, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(3, 2, figsize=(16, 10), sharex="col", layout="constrained")
    for panels, (season, first) in zip(axes.T, WEEKS.items(), strict=True):
        model = rensei.load("family-house")
        results = rensei.run(model, weather=weather, start=first * DAY, days=7, every=600)
        panels[0].set_title(season)
        for panel, (label, names) in zip(panels, PANELS.items(), strict=True):
            for name in names:
                panel.plot(results["time"] / DAY, results[name], label=name, linewidth=1)
            panel.set_ylabel(label)
            panel.legend(fontsize="x-small", loc="upper right")
    figure.savefig(path, dpi=90)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weather", type=Path)
    parser.add_argument("--steps", action="store_true")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()

    started = time.process_time()
    results = rensei.run(rensei.load("family-house"), weather=options.weather)
    print(f"Loaded, built and ran in {time.process_time() - started:.1f} s of CPU")
    print(f"Unmet hours: {results.unmet_hours['heating']:.1f} in rooms, ", end="")
    print(f"{results['heating.hot_water.unmet_hours'][-1]:.1f} at the taps")
    moist = rensei.load("family-house")  # its air carries vapour only if a component asks for it
    assert isinstance(moist, rensei.System)
    moist.add("humidity", Humidity())
    moist.connect("humidity.room", "house.bathroom.air")
    water = rensei.run(moist, weather=options.weather).water_balance
    assert water
    errors = {"Energy": results.balance.error, "Water": water.error}
    print(*(f"{name} closes to {error:.0e}" for name, error in errors.items()), sep="\n")
    passes = max(errors.values()) < BALANCE_LIMIT

    finer = {}
    if options.steps:
        model = rensei.load("family-house", {"step": 60})
        finer = energies(rensei.run(model, weather=options.weather))
    for name, energy in energies(results).items():
        change = energy / finer[name] - 1 if finer else 0.0
        passes &= abs(change) < STEP_LIMIT
        print(f"{name:<26}{energy:>8.0f} kWh", f"{change:+.2%} against 1 min" if finer else "")
    if options.plot:
        plot_weeks(options.weather, options.plot)
    return passes


if __name__ == "__main__":
    sys.exit(not main())
