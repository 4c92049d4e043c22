"""The Twin Houses of IEA EBC Annex 58, as described and after a calibration.

    python benchmarks/twin_houses.py [--calibrate] [--report FILE.html]

The measurements are not shipped. RENSEI_REFERENCE names the folder that holds `twin-houses`.
"""

import argparse
import math
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import rensei
from rensei import analysis
from rensei.components import (
    Ambient,
    Door,
    FixedFlow,
    IdealLoads,
    Layer,
    Outdoors,
    Room,
    Wall,
    Window,
)
from rensei.weather import read_weather

DAY = 86400
RECORDS = "n2_exp1", "o5_exp1", "n2_exp2"
ROOMS = "living", "corridor", "bathroom", "bedroom1", "kitchen", "entrance", "bedroom2"
HEATED = [room for room in ROOMS if room != "corridor"]
VOLUMES = {  # m3
    "n2": (86.4, 12.1, 15.4, 27.6, 18.6, 14.7, 26.8),
    "o5": (82.4, 13.7, 17.3, 27.9, 18.6, 14.6, 27.9),
}
N50 = {"n2": (2.2,) * 4 + (1.62,) * 3, "o5": (1.64,) * 7}  # 1/h
BRIDGES = {  # W/K
    "outdoors": (2.76, 0, 0.62, 1.53, 1.26, 0.47, 1.58),
    "attic": (2.60, 1.18, 0.81, 1.45, 1.34, 1.32, 1.52),
    "cellar": (2.75, 1.18, 0.81, 1.60, 1.49, 1.32, 1.67),
}
AZIMUTHS = {"north": 0, "east": 90, "south": 180, "west": 270}
INSULANTS = "ins_pu", "ins_mw", "ins_eps", "insul_underceil", "insulation", "composite", "pur_damm"
# These pass 0.543 of the sun at normal incidence, and absorb 0.107 and 0.085.
PANES = [
    {"thickness": 0.004, "gap": 0.016, "gas": "argon"}
    | {"transmittance": 0.837, "outer_reflectance": 0.075, "inner_reflectance": 0.075},
    {"thickness": 0.004, "outer_emissivity": 0.04}
    | {"transmittance": 0.636, "outer_reflectance": 0.264, "inner_reflectance": 0.22},
]
# The model's own values: each as described, and the bounds for its calibration.
VALUES = {
    "bridges": (0.0, 0.0, 2.0),  # a factor on the listed thermal bridges
    "insulation": (1.0, 0.7, 1.5),  # on the insulants' conductivity
    "leakage": (1.0, 0.3, 3.0),  # on the infiltration
    "air_capacity": (1.0, 1.0, 10.0),  # on the air's heat capacity
    "radiant_share": (0.3, 0.05, 0.7),  # of the heaters
    "discharge": (0.6, 0.2, 1.0),  # the coefficient of the open doorways
}


class Bridge(rensei.Component):
    """A thermal bridge from a room's air to what lies beyond."""

    conductance: float = rensei.parameter(0.0, unit="W/K", at_least=0)

    def build(self, net):
        net.link(net.heat_port("inside"), net.heat_port("outside"), conductance=self.conductance)


def folder():
    return Path(os.environ["RENSEI_REFERENCE"]) / "twin-houses"


def house(name):
    """The ground floor of "n2" or "o5", between the measured attic and cellar."""
    model = rensei.System(description=f"Twin House {name.upper()}", warm_up=7)
    for value, (number, _, _) in VALUES.items():
        model.add_value(value, number, at_least=0)
    model.add("outdoors", Outdoors(ground_reflectance=0.23, rain=False))
    for place in "attic", "cellar", "supply":
        model.add(place, Ambient())
        model.expose(f"{place}_temperature", f"{place}.temperature")
    add_rooms(model, name)
    add_surfaces(model, name)
    add_air_flows(model)
    add_holds(model)
    return model


def add_rooms(model, name):
    for index, (room, volume, n50) in enumerate(zip(ROOMS, VOLUMES[name], N50[name], strict=True)):
        model.add(
            room,
            Room(
                volume=volume,
                air_changes=model.formula(f"leakage * {n50 / 20}"),
                furniture=model.formula(f"(air_capacity - 1) * {1120 * volume}"),
                radiant_share=model.formula("radiant_share"),
                start_temperature=25,
            ),
        )
        model.connect(f"{room}.outdoors", "outdoors.air")
        for place, conductances in BRIDGES.items():
            bridge = f"{room}_to_{place}"
            model.add(bridge, Bridge(conductance=model.formula(f"bridges * {conductances[index]}")))
            model.connect(f"{bridge}.inside", f"{room}.air")
            model.connect(f"{bridge}.outside", f"{place}.air")


def add_surfaces(model, name):
    constructions = {
        construction: [layer(model, row) for row in rows.itertuples()]
        for construction, rows in pd.read_csv(folder() / "constructions.csv").groupby(
            "construction"
        )
    }
    shutters = {}
    for row in pd.read_csv(folder() / f"surfaces_{name}.csv").itertuples():
        if row.construction == "door_open":
            continue
        if row.kind == "window":
            part = window(row)
            group = "south" if row.faces == "south" else row.room
            shutters.setdefault(group, []).append(f"{row.id}.shutter")
        else:
            part = wall(row, constructions[row.construction])
        model.add(row.id, part)
        model.connect(f"{row.id}.inside", f"{row.room}.air")
        model.connect(f"{row.id}.outside", f"{row.beyond}.air")
    model.expose("south_blinds", *shutters["south"])
    model.expose("north_blinds", *shutters["kitchen"], *shutters["bedroom2"])


def layer(model, row):
    conductivity = row.conductivity_W_mK
    if row.material in INSULANTS:
        conductivity = model.formula(f"insulation * {conductivity}")
    return Layer(
        thickness=row.thickness_m,
        conductivity=conductivity,
        density=row.density_kg_m3,
        specific_heat=row.specific_heat_J_kgK,
    )


def wall(row, layers):
    keys = {"area": row.area_m2, "layers": layers, "start_temperature": 25}
    if row.kind == "outer":
        keys |= {"azimuth": AZIMUTHS[row.faces], "outside_absorptance": 0.23}
    elif row.kind == "partition":
        keys["outside_absorptance"] = 0.17
    else:
        keys["tilt"] = 180 if row.kind == "floor" else 0
    return Wall(**keys, **({} if row.kind == "floor" else {"inside_absorptance": 0.17}))


def window(row):
    """A square of the row's area. The loss at the glass's edge is counted with the frame's."""
    side = math.sqrt(row.area_m2)
    return Window(
        panes=PANES,
        width=side,
        height=side,
        azimuth=AZIMUTHS[row.faces],
        frame_share=row.frame_share,
        frame_u_value=1.0 + 0.05 * row.glass_edge_m / (row.frame_share * row.area_m2),
        shading={"overhang": 0.15, "fins": 0.15, "overhang_gap": 0.1, "fin_gap": 0.1},
    )


def add_air_flows(model):
    """Supply air enters the living room, and leaves in halves from two rooms off the corridor."""
    for source, target in ("supply", "living"), ("bathroom", "supply"), ("bedroom1", "supply"):
        model.add(duct := f"{source}_into_{target}", FixedFlow())
        model.connect(f"{duct}.inlet", f"{source}.air")
        model.connect(f"{duct}.outlet", f"{target}.air")
    model.expose("air_flow", "supply_into_living.flow")
    model.expose("half_air_flow", "bathroom_into_supply.flow", "bedroom1_into_supply.flow")
    for room in "living", "bathroom", "bedroom1":
        doorway = Door(width=0.945, height=2.0, discharge=model.formula("discharge"))
        model.add(f"{room}_door", doorway)
        model.connect(f"{room}_door.first", f"{room}.air")
        model.connect(f"{room}_door.second", "corridor.air")


def add_holds(model):
    """The measured heat is always given. While `held`, ideal loads make up the difference."""
    switches = []
    for room in HEATED:
        model.add(hold := f"{room}_hold", IdealLoads())
        model.connect(f"{hold}.room", f"{room}.air")
        model.expose(f"{room}_heat", f"{room}.gains")
        model.expose(f"{room}_set_point", f"{hold}.heating_set_point", f"{hold}.cooling_set_point")
        switches += [f"{hold}.heating_on", f"{hold}.cooling_on"]
    model.expose("held", *switches)


def read(record):
    """A record's inputs and readings by the model's names, and its weather."""
    table = pd.read_csv(folder() / f"{record}.csv")
    times = table["time"]
    if record.endswith("exp1"):
        air = "living_AT_h125cm corridor_AT bath_AT child_AT kitchen_AT doorway_AT bedroom_AT"
        bedroom, duct, supply = "bedroom", "HeatInputKitchen", "vent_SUA_corr_AT"
        held = (times < 20_800_000) | times.between(22_119_000, 22_637_400)
        blinds = {"south_blinds": 1.0 if record == "n2_exp1" else 1.0 * held, "north_blinds": 0.0}
    else:
        air = "living_h110cm_AT corridor_AT bath_h110_AT child_h110_AT kitchen_AT doorway_AT"
        air += " parents_AT"
        bedroom, duct = "parents_room", "Kitchen_heat_exchange_with_ductwork"
        supply = "living_SUA_AT"
        held = ~(times.between(9_187_000, 9_735_200) | times.between(10_198_800, 11_494_800))
        blinds = {"south_blinds": 0.0, "north_blinds": 1.0}
    mass_flow = table["vent_SUA_VFR"] / 3600 * 1.12  # at the site's density
    data = {
        "time": times,
        "held": 1.0 * held,
        "air_flow": mass_flow,
        "half_air_flow": mass_flow / 2,
    }
    data |= blinds | {"supply_temperature": table[supply], "cellar_temperature": table["cellar_AT"]}
    data["attic_temperature"] = table.filter(like="attic").mean(axis=1)
    heaters = "living_room", "bath_room", "children_room", "kitchen", "doorway", bedroom
    for room, heater in zip(HEATED, heaters, strict=True):
        data[f"{room}_heat"] = table[f"heat_elP_{heater}"] + (room == "kitchen") * table[duct]
    for room, column in zip(ROOMS, air.split(), strict=True):
        data[f"{room}.temperature"] = table[column].mask(held)
        if room in HEATED:
            data[f"{room}_set_point"] = table[column]
    return pd.DataFrame(data), weather_of(table), table.filter(like="heat_elP").sum(axis=1)


def weather_of(table):
    columns = {
        "time": "^time",
        "temperature": "^Ambient",
        "relative_humidity": "(?i)^relative",
        "global": "global_horizontal",
        "diffuse": "diffuse_horizontal",
        "infrared": "Longwave_radiation_horizontal|longwave_downward",
        "wind_speed": "(?i)wind_speed",
        "wind_direction": "(?i)wind_direction",
    }
    rows = pd.DataFrame({k: table.filter(regex=it).iloc[:, 0] for k, it in columns.items()})
    rows = rows.set_index("time")
    rows = rows.reindex(range(rows.index[0], rows.index[-1] + 1, 600)).interpolate()
    rows["relative_humidity"] = rows["relative_humidity"].clip(upper=100)
    with tempfile.TemporaryDirectory() as scratch:
        rows.to_csv(path := Path(scratch) / "Holzkirchen.csv")
        return read_weather(path, latitude=47.87, longitude=11.73, time_zone=1, elevation=690)


def compare(record, values=None, days=None):
    """The RMS error where the heat is given (K), and the ratio of heating where it is held."""
    data, weather, electricity = read(record)
    readings = [f"{room}.temperature" for room in ROOMS]
    model = house(record[:2]).with_values(values or {})
    results = rensei.run(
        model,
        weather=weather,
        inputs=data.drop(columns=readings),
        start=data["time"][0],
        days=days,
        every=600,
    )
    rows = data["time"] <= results["time"][-1]
    data, electricity, times = data[rows], electricity[rows], data["time"][rows]

    def simulated(name):
        return np.interp(times, results["time"], results[name])

    errors = np.array([simulated(name) - data[name] for name in readings])
    added = sum(simulated(f"{it}_hold.heating") - simulated(f"{it}_hold.cooling") for it in HEATED)
    counts = (data["held"] == 1) & (times > times[0] + 3 * DAY)
    return math.sqrt(np.nanmean(errors**2)), 1 + added[counts].sum() / electricity[counts].sum()


def calibrate(**options):
    """Fit the first half of N2's first experiment, and hold out the second."""
    data, weather, _ = read("n2_exp1")
    return analysis.fit(
        house("n2"),
        data,
        bounds={name: (low, high) for name, (_, low, high) in VALUES.items()},
        hold_out=np.ptp(data["time"]) / DAY / 2,
        weather=weather,
        interpolation="ramps",
        keep_outliers=True,
        **options,
    )


def overall(scores):
    """The RMS error over all rooms, which have the same number of readings."""
    return math.sqrt(np.mean([score.rmse**2 for score in scores.values()]))


def print_records(title, values=None):
    print(f"\n{title}\n\n| Record | RMS error, K | Heating ratio |\n|---|---|---|")
    for record in RECORDS:
        print("| `{}` | {:.2f} | {:.2f} |".format(record, *compare(record, values)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--calibrate", action="store_true")
    parser.add_argument("--report", metavar="FILE.html")
    arguments = parser.parse_args()
    if not (arguments.calibrate or arguments.report):
        print_records("As described")
        print_records("With the thermal bridges too", {"bridges": 1})
        return
    began, used = time.perf_counter(), time.process_time()
    fit = calibrate()
    print(f"{time.perf_counter() - began:.0f} s, {time.process_time() - used:.0f} s of CPU")
    for name, estimate in fit.parameters.items():
        print(f"{name} = {estimate.value:.3g} ± {estimate.std:.2g}")
    print(f"Fitted {overall(fit.scores):.2f} K, held out {overall(fit.held_out.scores):.2f} K")
    print_records("Calibrated", {name: item.value for name, item in fit.parameters.items()})
    if arguments.report:
        rensei.report_fit(fit, arguments.report, title="Twin House N2")


if __name__ == "__main__":
    main()
