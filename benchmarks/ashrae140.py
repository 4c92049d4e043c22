"""Run the 27 thermal-fabric cases of ASHRAE Standard 140, and print them beside their limits.

    python benchmarks/ashrae140.py [REFERENCE] [--chart FILE.png]

REFERENCE is the folder of reference data, by default the one that RENSEI_REFERENCE names. The
status is 1 if an acceptance limit is missed.
"""

import argparse
import csv
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import rensei
from rensei.components import Outdoors, Wall
from rensei.files.library import library
from rensei.text import replacing
from rensei.weather import Weather, read_weather

Array = NDArray[np.float64]
Figures = dict[tuple[str, str], float]  # by case and quantity

WEATHER = "725650TYCST.epw"
CASES = [name.removeprefix("ashrae140/") for name in library() if name.startswith("ashrae140/")]
FLOATING = {case: "room" for case in CASES if case.endswith("FF")} | {"960": "sunspace"}
SAMPLES = 6  # of a temperature in each hour, for its mean
GLASS = 12.0  # m2, in each case
FACING = {
    "horizontal": (0, 0),
    "north": (90, 0),
    "east": (90, 90),
    "south": (90, 180),
    "west": (90, 270),
}


class Check(NamedTuple):
    case: str  # or the difference of two, such as "610-600"
    quantity: str
    unit: str
    value: float
    lower: float
    upper: float
    decimals: int  # to which the range is published

    @property
    def met(self) -> bool:
        return self.lower <= self.value <= self.upper


def simulate(case: str, weather: Weather, **values: object) -> dict[str, Array]:
    """Hourly means of a case's loads (W), admitted sun (W) and floating temperature (°C)."""
    samples = SAMPLES if case in FLOATING else 1
    model = rensei.load(f"ashrae140/{case}", values)
    results = rensei.run(model, weather=weather, every=3600 / samples)
    powers = {"heating": "hvac.heating", "cooling": "hvac.cooling", "sun": "room.sun"}
    series = {
        name: results[column][1:] for name, column in powers.items() if column in results.columns
    }
    if case in FLOATING:
        instants = results[f"{FLOATING[case]}.temperature"]
        series["temperature"] = (instants[:-1] + instants[1:]) / 2
    return {name: values.reshape(-1, samples).mean(axis=1) for name, values in series.items()}


def summarise(hours: dict[str, Array]) -> dict[str, float]:
    """The standard's figures for a year of hourly means."""
    figures = {}
    for load in {"heating", "cooling"} & set(hours):
        figures |= {
            f"annual_{load}": hours[load].sum() / 1e6,
            f"peak_{load}": hours[load].max() / 1e3,
        }
    if "temperature" in hours:
        for name, pick in ("min", np.min), ("max", np.max), ("mean", np.mean):
            figures[f"temperature_{name}"] = pick(hours["temperature"])
    return figures


def all_figures(hours: dict[str, dict[str, Array]], weather: Weather) -> Figures:
    """Every figure that has a range, given the hours of all the cases."""
    figures = {
        (case, name): value for case in hours for name, value in summarise(hours[case]).items()
    }
    for case in "600", "610", "660", "670":
        figures[case, "transmitted_solar_south"] = hours[case]["sun"].sum() / 1e3 / GLASS
    for case in "620", "630":
        west = simulate(case, weather, **{"room.window_1.shutter": 1, "step": 3600})["sun"]
        figures[case, "transmitted_solar_west"] = west.sum() / 1e3 / (GLASS / 2)
    return figures | {("600", name): value for name, value in _sky_figures(weather).items()}


def _sky_figures(weather: Weather) -> dict[str, float]:
    """The sun on a black square metre that faces each way, and the sky's temperature."""
    model = rensei.System(warm_up=0)
    model.add("outdoors", Outdoors())
    for name, (tilt, azimuth) in FACING.items():
        model.add(name, Wall(area=1, tilt=tilt, azimuth=azimuth, outside_absorptance=1))
        model.connect(f"{name}.outside", "outdoors.air")
        model.close(f"{name}.inside")
    results = rensei.run(model, weather=weather)
    sun = {
        f"incident_solar_{name}": results[f"{name}.outside_absorbed"][1:].sum() / 1e3
        for name in FACING
    }
    return sun | {"sky_temperature_mean": results["outdoors.sky_temperature"][1:].mean()}


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def checks(
    figures: Figures, folder: Path, kind: str, cases: Sequence[str] | None = None
) -> list[Check]:
    """The figures beside the ranges of one kind, "acceptance" or "example_range"."""
    found = []
    for row in rows(folder / "reference.csv"):
        if row["kind"] == kind and (cases is None or {*row["case"].split("-")} <= {*cases}):
            first, *less = (figures[case, row["quantity"]] for case in row["case"].split("-"))
            bounds = float(row["lower"]), float(row["upper"]), len(row["lower"].partition(".")[2])
            found.append(
                Check(row["case"], row["quantity"], row["unit"], first - sum(less), *bounds)
            )
    return found


def hourly_errors(hours: dict[str, dict[str, Array]], folder: Path) -> dict[str, float]:
    """The RMS difference (K) from the hourly mean temperatures of EnergyPlus."""
    theirs = np.loadtxt(folder / "energyplus_hourly.csv", delimiter=",", skiprows=1)[:, 4:].T
    return {
        case: float(np.sqrt(np.mean((hours[case]["temperature"] - column) ** 2)))
        for case, column in zip(("600FF", "900FF", "960"), theirs, strict=True)
    }


def table(headings: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    """As Markdown."""
    cells = [headings, ["---"] * len(headings), *lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells) + "\n"


def by_case(found: list[Check], quantities: Sequence[str]) -> str:
    """A row for each case and a column for each quantity, with any miss in bold."""
    units = {check.quantity: check.unit for check in found}
    cells = {(check.case, check.quantity): _cell(check) for check in found}
    cases = dict.fromkeys(case for case, quantity in cells if quantity in quantities)
    return table(
        ["Case", *(f"{_words(name).capitalize()}, {units[name]}" for name in quantities)],
        ([case, *(cells.get((case, name), "") for name in quantities)] for case in cases),
    )


def _words(quantity: str) -> str:
    return quantity.replace("_", " ")


def _cell(check: Check) -> str:
    value, lower, upper = (f"{item:.{check.decimals}f}" for item in check[3:6])
    return f"{value if check.met else f'**{value}**'} ({lower} to {upper})"


def report(limits: list[Check], ranges: list[Check], errors: dict[str, float]) -> str:
    """The tables, as Markdown."""
    loads = ["annual_heating", "annual_cooling", "peak_heating", "peak_cooling"]
    temperatures = ["temperature_min", "temperature_max", "temperature_mean"]
    sky = [check for check in ranges if check.quantity not in loads + temperatures]
    misses = [check for check in limits + ranges if not check.met]
    parts = [
        f"### Acceptance limits: {sum(check.met for check in limits)} of {len(limits)}\n",
        by_case(limits, loads[:2]),
        f"### Example ranges: {sum(check.met for check in ranges)} of {len(ranges)}\n",
        by_case(ranges, loads),
        by_case(ranges, temperatures),
        table(
            ["Case", "Quantity", "Unit", "Rensei"],
            ([c.case, _words(c.quantity), c.unit, _cell(c)] for c in sky),
        ),
        f"### Misses: {len(misses)}\n",
        table(
            ["Case", "Quantity", "Unit", "Rensei", "Outside by"],
            (
                [
                    c.case,
                    _words(c.quantity),
                    c.unit,
                    _cell(c),
                    f"{c.value - np.clip(c.value, c.lower, c.upper):+.2g}",
                ]
                for c in misses
            ),
        ),
        "### Hourly mean air temperature against EnergyPlus\n",
        table(["Case", "RMS difference, K"], ([case, f"{errors[case]:.2f}"] for case in errors)),
    ]
    return "\n".join(parts)


def draw(figures: Figures, folder: Path, path: Path) -> None:
    """Annual and peak loads, and floating temperatures, beside the six example programs."""
    from matplotlib.figure import Figure

    examples = rows(folder / "reference_programs.csv")
    programs = list(examples[0])[3:]
    panels = [
        ["annual_heating"] * 3,
        ["annual_cooling"] * 3,
        ["peak_heating"] * 3,
        ["peak_cooling"] * 3,
        ["temperature_min", "temperature_mean", "temperature_max"],
    ]
    figure = Figure(figsize=(11, 11), layout="constrained")
    for quantity, axes in figure.subplot_mosaic(panels).items():
        shown = [row for row in examples if row["quantity"] == quantity]
        places = np.arange(len(shown))
        for shift, program, mark in zip(np.linspace(-0.3, 0.3, 6), programs, "osv^Dp", strict=True):
            values = [float(row[program] or "nan") for row in shown]
            axes.plot(places + shift, values, mark, markersize=3.5, label=program)
        ours = [figures[row["case"], quantity] for row in shown]
        axes.hlines(ours, places - 0.42, places + 0.42, "black", linewidth=1.2, label="Rensei")
        axes.set_xticks(places, [row["case"] for row in shown], fontsize=8)
        axes.set(
            ylabel=f"{_words(quantity).capitalize()}, {shown[0]['unit']}",
            xlim=(-0.6, len(shown) - 0.4),
        )
        axes.grid(axis="y", color="0.9")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=7, frameon=False
    )
    with replacing(path) as partial:
        figure.savefig(partial, format=path.suffix[1:] or "png", dpi=90)


def arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """The command line, with `folder` as the place of the standard's data."""
    parser.add_argument("reference", nargs="?", default=os.environ.get("RENSEI_REFERENCE"))
    given = parser.parse_args()
    places = [Path(given.reference, part) for part in ("ashrae140", "")] if given.reference else []
    given.folder = next((place for place in places if (place / WEATHER).is_file()), None)
    if not given.folder:
        parser.error(f"name the folder that holds ashrae140/{WEATHER}, or set RENSEI_REFERENCE.")
    return given


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--chart", type=Path, help="draw the results into this file")
    given = arguments(parser)
    weather = read_weather(given.folder / WEATHER)
    hours = {case: simulate(case, weather) for case in CASES}
    figures = all_figures(hours, weather)
    limits, ranges = (
        checks(figures, given.folder, kind) for kind in ("acceptance", "example_range")
    )
    print(report(limits, ranges, hourly_errors(hours, given.folder)), end="")
    if given.chart:
        draw(figures, given.folder, given.chart)
    return int(not all(check.met for check in limits))


if __name__ == "__main__":
    raise SystemExit(main())
