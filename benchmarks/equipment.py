"""Run the cases CE100 to CE200 and HE100 to HE170 of ASHRAE Standard 140 with `PackagedUnits`.

    python benchmarks/equipment.py [REFERENCE] [--step SECONDS]

REFERENCE is the folder of reference data, by default the one that RENSEI_REFERENCE names. It prints
each figure's difference from the analytical solution. The status is 1 if a tolerance is missed.
"""

import argparse
import csv
import os
from collections.abc import Iterator, Mapping
from math import pi
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import rensei
from rensei import Component, Network, parameter
from rensei.components import Ambient, Humidity, PackagedUnits, Room
from rensei.components.psychrometrics import LATENT_HEAT
from rensei.math import sin

DAY = 86400
Row = Mapping[str, str]
AIR_CONDITIONER = {
    "rating": 8181,
    "rated_cop": 4.161,
    "sensible_share": 0.7774,
    "cycling_loss": 0.229,
}
CURVES = {
    "capacity": [0.43863482, 0.04259180, 0.00015024, 0.00100248, -0.00003314, -0.00046664],
    "input_ratio": [0.77127580, -0.02218018, 0.00074086, 0.01306849, 0.00039124, -0.00082052],
    "supply_range": [13, 23.7],
    "source_range": [27.4, 48.1],
}
COOLING_FLOW, INDOOR_FAN, OUTDOOR_FAN = 0.425, 230.0, 108.0  # m3/s, W and W
FURNACE_FLOW = 0.355  # m3/s
FURNACE_CURVE = [0.0080472574, 0.87564457, 0.29249943, -0.17624156]
TOLERANCES = {  # per cent
    "electricity_kWh": 1,
    "compressor_kWh": 1,
    "indoor_fan_kWh": 1.5,
    "outdoor_fan_kWh": 1.5,
    "coil_total_kWh": 0.5,
    "coil_sensible_kWh": 0.5,
    "coil_latent_kWh": 0.5,
    "cop": 1,
    "humidity_ratio": 1.5,
    "delivered_GJ": 0.5,
    "fuel_GJ": 0.5,
    "fans_kWh": 0.5,
}
# HE160's analytical fan energy takes no credit for the fan's heat, although its fuel does.
WIDER = {("HE160", "fans_kWh"): 2.5}
ZERO = 0.01  # kWh or GJ, that a figure whose analytical value is 0 may have


class Comparison(NamedTuple):
    case: str
    quantity: str
    found: float
    analytical: float

    @property
    def per_cent(self) -> float:
        return 100 * (self.found / self.analytical - 1) if self.analytical else 0.0

    @property
    def passes(self) -> bool:
        tolerance = WIDER.get((self.case, self.quantity), TOLERANCES[self.quantity])
        return abs(self.per_cent) <= tolerance if self.analytical else abs(self.found) < ZERO


class Envelope(Component):
    """Massless faces with fixed films."""

    conductance: float = parameter(unit="W/K")

    def build(self, net: Network) -> None:
        net.link(net.heat_port("inside"), net.heat_port("outside"), conductance=self.conductance)


def box(conductance: float, room: Room, outdoors: Ambient, step: float) -> rensei.System:
    model = rensei.System(step=step)
    model.add("outdoors", outdoors)
    model.add("room", room)
    model.add("envelope", Envelope(conductance=conductance))
    model.connect("envelope.inside", "room.air")
    model.connect("envelope.outside", "outdoors.air")
    return model


def rows(reference: Path, name: str) -> list[Row]:
    with (reference / "hvac" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def catalogue_table(reference: Path) -> list[list[float]]:
    """The unit's map as a `table`, with the outdoor fan in its COP."""
    names = "outdoor_C", "wet_bulb_C", "gross_total_W", "compressor_W"
    points = {tuple(float(row[name]) for name in names) for row in rows(reference, "cooling_map")}
    return [[*at, total, total / (power + OUTDOOR_FAN)] for *at, total, power in sorted(points)]


def cooling_case(case: Row, performance: Mapping[str, object], step: float) -> dict[str, float]:
    """February's figures, after January has settled the room."""
    sensible, latent, set_point, outdoors = map(float, list(case.values())[1:])
    room = Room(volume=129.6, air_changes=0, gains=sensible, start_temperature=set_point)
    model = box(1.713, room, Ambient(temperature=outdoors), step)
    model.add("vapour", Humidity(start=0.01, source=latent / LATENT_HEAT))
    model.connect("vapour.room", "room.air")
    unit = PackagedUnits(
        serves="room",
        cooling=performance,
        furnace={"rating": 0},
        outdoor_air=False,
        flow=COOLING_FLOW,
        fan_pressure=INDOOR_FAN / COOLING_FLOW,
        fan_efficiency=1,
        heating_set_point=0,
        cooling_set_point=set_point,
    )
    model.add("unit", unit)
    results = rensei.run(model, days=59, every=DAY)

    def kwh(name: str) -> float:
        return float(results[f"unit.{name}"][-28:].sum()) * 24 / 1000

    indoor, outside = kwh("fan_power"), kwh("compressor_power")
    outdoor_fan = indoor * OUTDOOR_FAN / INDOOR_FAN  # both fans cycle with the compressor
    return {
        "electricity_kWh": indoor + outside,
        "compressor_kWh": outside - outdoor_fan,
        "indoor_fan_kWh": indoor,
        "outdoor_fan_kWh": outdoor_fan,
        "coil_total_kWh": kwh("cooling"),
        "coil_sensible_kWh": kwh("cooling") - kwh("latent_cooling"),
        "coil_latent_kWh": kwh("latent_cooling"),
        "cop": (kwh("cooling") - indoor) / (indoor + outside),
        "humidity_ratio": float(results["vapour.humidity_ratio"][-28:].mean()),
    }


def furnace_case(case: Row, step: float) -> dict[str, float]:
    """The figures of January to March."""
    mean, swing = float(case["outdoor_mean_C"]), float(case["outdoor_amplitude_K"])
    outdoors = Ambient(temperature=mean + swing * sin(2 * pi * Network.time / DAY))
    model = box(200, Room(volume=129.6, air_changes=0), outdoors, step)
    mode = case["circulating_fan_mode"]
    unit = PackagedUnits(
        serves="room",
        furnace={
            "rating": 10000,
            "efficiency": float(case["efficiency"]),
            "part_load": FURNACE_CURVE,
            "draft_fan": float(case["draft_fan_W"]),
        },
        cooling={"rating": 0},
        outdoor_air=False,
        fan_mode="continuous" if mode == "continuous" else "cycling",
        flow=FURNACE_FLOW,
        fan_pressure=float(case["circulating_fan_W"]) / FURNACE_FLOW,
        fan_efficiency=1,
        heating_set_point=20,
    )
    model.add("unit", unit)
    results = rensei.run(model, days=90, every=DAY)
    heat, fuel, fans = (
        float(results[f"unit.{name}"][1:].sum()) * DAY
        for name in ("heating", "fuel_power", "fan_power")
    )
    delivered = heat + fans * (mode == "cycling")  # as HE160's analytical value counts it
    return {"delivered_GJ": delivered / 1e9, "fuel_GJ": fuel / 1e9, "fans_kWh": fans / 3.6e6}


def compare_cooling(
    reference: Path, step: float = 600, *, from_table: bool = False
) -> Iterator[Comparison]:
    """Against the mean of the three analytical solutions."""
    performance: dict[str, object] = {**AIR_CONDITIONER, "curves": CURVES}
    if from_table:
        performance = {**AIR_CONDITIONER, "table": catalogue_table(reference)}
    solutions = {(row["case"], row["quantity"]): row for row in rows(reference, "cooling_results")}
    for case in rows(reference, "cooling_cases"):
        for quantity, found in cooling_case(case, performance, step).items():
            row = solutions[case["case"], quantity]
            analytical = fmean(float(row[name]) for name in ("tud", "htal1", "htal2"))
            yield Comparison(case["case"], quantity, found, analytical)


def compare_furnace(reference: Path, step: float = 600) -> Iterator[Comparison]:
    solutions = {(row["case"], row["quantity"]): row for row in rows(reference, "furnace_results")}
    for case in rows(reference, "furnace_cases"):
        for quantity, found in furnace_case(case, step).items():
            if row := solutions.get((case["case"], quantity)):
                yield Comparison(case["case"], quantity, found, float(row["analytical"]))


def print_table(title: str, comparisons: list[Comparison]) -> None:
    quantities = list(dict.fromkeys(item.quantity for item in comparisons))
    cells = {
        (item.case, item.quantity): f"{item.found:.4g} ({item.per_cent:+.2f} %)"
        + " MISSED" * (not item.passes)
        for item in comparisons
    }
    print(f"\n{title}\n\n| Case | {' | '.join(quantities)} |\n|{'---|' * (len(quantities) + 1)}")
    for case in dict.fromkeys(item.case for item in comparisons):
        print(f"| {case} | {' | '.join(cells.get((case, name), '') for name in quantities)} |")
    worst = (
        max(abs(it.per_cent) for it in comparisons if it.quantity == name) for name in quantities
    )
    print(f"| Worst | {' | '.join(f'{value:.2f} %' for value in worst)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", nargs="?", type=Path, default=os.getenv("RENSEI_REFERENCE"))
    parser.add_argument("--step", type=float, default=600)
    options = parser.parse_args()
    if options.reference is None:
        parser.error("give the folder of reference data, or set RENSEI_REFERENCE")
    given = options.reference, options.step
    tables = {
        "Cooling, from curves": list(compare_cooling(*given)),
        "Cooling, from the catalogue's table": list(compare_cooling(*given, from_table=True)),
        "Furnace": list(compare_furnace(*given)),
    }
    for title, comparisons in tables.items():
        print_table(title, comparisons)
    raise SystemExit(not all(item.passes for table in tables.values() for item in table))


if __name__ == "__main__":
    main()
