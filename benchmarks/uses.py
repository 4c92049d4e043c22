"""Schedules, gains and outdoor air against EnergyPlus, through a year in Chicago.

Each case is a room that is held at a scheduled temperature, with one object in it.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from peers.energyplus import payload

import rensei
from rensei.components import Calendar, IdealLoads, Mixing, Outdoors, Room, Schedule, Use

WEATHER = payload() / "WeatherData" / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
CALENDAR = Calendar(
    first_day="sunday",
    holidays=[
        "last monday in may",
        {"date": "11-11", "observed": True},
        {"date": "12-24", "days": 9},
    ],
    summer_time=["2nd sunday in march", "1st sunday in november"],
)
SCHEDULE = Schedule(
    values=[(0, 0.1), (7.5, 1), (23, 0.4)],
    weekend=[(0, 0.2), (9, 0.5)],
    holiday=0.05,
    exceptions=[{"dates": ["07-01", "12-31"], "days": ["weekday"], "values": [(0, 0.3), (6, 0.8)]}],
)
HELD = Schedule(values=[22, 21, 20, 23, 24, 27, 26, 25, 24, 22, 21, 20], period="year", unit="degC")
HEAD = """
Version, 25.2; Timestep, 6; Building, B, 0, Suburbs; GlobalGeometryRules, UpperLeftCorner,
  CounterClockWise, World;
RunPeriod, Year, 1, 1, , 12, 31, , Sunday, No, No, Yes, No, No;
RunPeriodControl:SpecialDays, A, Last Monday in May, 1, Holiday;
RunPeriodControl:SpecialDays, B, 11/11, 1, Holiday;
RunPeriodControl:SpecialDays, C, 12/24, 9, Holiday;
RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;
Schedule:Compact, S, ,
  Through: 6/30, For: Weekdays, Until: 7:30, 0.1, Until: 23:00, 1, Until: 24:00, 0.4,
    For: Weekends, Until: 9:00, 0.2, Until: 24:00, 0.5, For: AllOtherDays, Until: 24:00, 0.05,
  Through: 12/31, For: Weekdays, Until: 6:00, 0.3, Until: 24:00, 0.8,
    For: Weekends, Until: 9:00, 0.2, Until: 24:00, 0.5, For: AllOtherDays, Until: 24:00, 0.05;
Output:Variable, S, Schedule Value, Hourly;
"""
ROOM = """
Zone, {0}, 0, 0, 0, 0, 1, 1, 3, 300, 100;
BuildingSurface:Detailed, {0}_floor, Floor, C, {0}, , Adiabatic, , NoSun, NoWind, , 4,
  0, 0, 6, 0, 10, 6, 10, 10, 6, 10, 0, 6;
ZoneControl:Thermostat, {0}_t, {0}, Three, ThermostatSetpoint:SingleHeatingOrCooling, {1};
ZoneHVAC:EquipmentConnections, {0}, {0}_list, {0}_in, , {0}_air, {0}_out;
ZoneHVAC:EquipmentList, {0}_list, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, {0}_loads, 1, 1;
ZoneHVAC:IdealLoadsAirSystem, {0}_loads, , {0}_in;
"""
INFILTRATION = "infiltration_heat", "Zone Infiltration Sensible Heat"
VENTILATION = "ventilation_heat", "Zone Ventilation Sensible Heat"
# By name: the use, the object, and the names of the result in Rensei and in EnergyPlus.
CASES: dict[str, tuple[dict[str, Any], str, tuple[str, str]]] = {
    "people": (
        {"people": {"count": 10, "activity": 130}},
        "People, {0}_x, {0}, S, People, 10, , , 0.3, , Activity;",
        ("people", "Zone People Sensible Heating Energy"),
    ),
    "air_changes": (
        {"infiltration": {"air_changes": 0.5}},
        "ZoneInfiltration:DesignFlowRate, {0}_x, {0}, S, AirChanges/Hour, , , , 0.5;",
        INFILTRATION,
    ),
    "all_four_terms": (
        {
            "infiltration": {"flow": 0.04, "constant_term": 0.3, "temperature_term": 0.03}
            | {"wind_term": 0.2, "wind_squared_term": 0.02}
        },
        "ZoneInfiltration:DesignFlowRate, {0}_x, {0}, S, , 0.04, , , , 0.3, 0.03, 0.2, 0.02;",
        INFILTRATION,
    ),
    "leakage_area": (
        {
            "infiltration": {
                "leakage_area": 0.05,
                "stack_coefficient": 3e-4,
                "wind_coefficient": 2e-4,
            }
        },
        "ZoneInfiltration:EffectiveLeakageArea, {0}_x, {0}, S, 500, 3e-4, 2e-4;",
        INFILTRATION,
    ),
    "flow_coefficient": (
        {
            "infiltration": {"flow_coefficient": 0.05, "shelter": 0.7}
            | {"stack_coefficient": 0.08, "wind_coefficient": 0.15}
        },
        "ZoneInfiltration:FlowCoefficient, {0}_x, {0}, S, 0.05, 0.08, 0.67, 0.15, 0.7;",
        INFILTRATION,
    ),
    "limits": (
        {
            "ventilation": {"flow": 0.2, "min_indoor": 22.5, "min_difference": 2}
            | {"min_outdoor": 8, "max_wind": 4}
        },
        "ZoneVentilation:DesignFlowRate, {0}_x, {0}, S, , 0.2, , , , Natural, 0, 1, 1, 0, 0, 0, "
        "22.5, , 100, , 2, , 8, , 100, , 4;",
        VENTILATION,
    ),
    "open_area": (
        {"ventilation": {"open_area": 0.5, "azimuth": 250, "height_difference": 0.6}},
        "ZoneVentilation:WindandStackOpenArea, {0}_x, {0}, 0.5, S, Autocalculate, 250, 0.6;",
        VENTILATION,
    ),
    "fans": (
        {
            "ventilation": {
                "flow": 0.1,
                "fan": "balanced",
                "fan_pressure": 300,
                "fan_efficiency": 0.6,
            }
        },
        "ZoneVentilation:DesignFlowRate, {0}_x, {0}, S, , 0.1, , , , Balanced, 300, 0.6;",
        ("fans", "Zone Ventilation Fan Electricity Energy"),
    ),
    "mixing": (
        {},
        "ZoneMixing, {0}_x, {0}, S, , 0.1, , , , cellar;",
        ("heat", "Zone Mixing Sensible Heat"),
    ),
}


def energyplus(text: str) -> dict[str, np.ndarray]:
    """The hourly outputs of an IDF, by key and name."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.idf").write_text(text, "ascii")
        command = next(payload().glob("energyplus-*")), "-w", WEATHER, "in.idf"
        if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode:
            raise RuntimeError(Path(folder, "eplusout.err").read_text("latin-1"))
        head, _, data = Path(folder, "eplusout.eso").read_text("latin-1").partition("End of Data D")
    rows = [line.split(",") for line in data.splitlines()]
    names = [line.split(",") for line in head.splitlines() if line.endswith("!Hourly")]
    return {
        f"{key.lower()} {name.partition(' [')[0]}": np.array(
            [float(row[1]) for row in rows if row[0] == number]
        )
        for number, _, key, name in names
    }


def _idf() -> Iterator[str]:
    yield HEAD
    yield "Material:NoMass, M, Rough, 1; Construction, C, M; Schedule:Constant, Activity, , 130;"
    yield "Schedule:Constant, Three, , 3; Schedule:Constant, Cellar, , 15; Schedule:Compact, Held,"
    ends = 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31
    for month, (end, (_, value)) in enumerate(zip(ends, HELD.values, strict=True), 1):
        yield f", Through: {month}/{end}, For: AllDays, Until: 24:00, {value}"
    yield "; ThermostatSetpoint:SingleHeatingOrCooling, Warm, Held;"
    yield "ThermostatSetpoint:SingleHeatingOrCooling, Cool, Cellar;" + ROOM.format("cellar", "Cool")
    for name, (_, text, (_, variable)) in CASES.items():
        yield ROOM.format(name, "Warm") + text.format(name)
        for ending in [""] if "Energy" in variable else [" Gain Energy", " Loss Energy"]:
            yield f"Output:Variable, {name}, {variable}{ending}, Hourly;"


def _model() -> rensei.System:
    model = rensei.System(warm_up=1)
    for name, part in {
        "calendar": CALENDAR,
        "held": HELD,
        "outdoors": Outdoors(terrain="suburbs"),
    }.items():
        model.add(name, part)
    model.add("cellar", rensei.components.Ambient(temperature=15))
    for name, (use, _, _) in CASES.items():
        model.add(f"{name}_room", Room(volume=300, air_changes=0))
        model.add(f"{name}_loads", IdealLoads())
        model.connect(f"{name}_loads.room", f"{name}_room.air")
        for kind in "heating", "cooling":
            model.connect("held.value", f"{name}_loads.{kind}_set_point")
        if use:
            entries = {kind: entry | {"schedule": SCHEDULE} for kind, entry in use.items()}
            model.add(name, Use(**entries, elevation=6))
            model.connect(f"{name}.outdoors", "outdoors.air")
        else:
            model.add(name, Mixing(flow=0.1, schedule=SCHEDULE))
            model.connect(f"{name}.source", "cellar.air")
        model.connect(f"{name}.room", f"{name}_room.air")
    return model


def main() -> None:
    theirs = energyplus("\n".join(_idf()))
    ours = rensei.run(_model(), weather=WEATHER, every=3600)
    print(f"{'Case':18}{'EnergyPlus kWh':>16}{'Rensei kWh':>12}{'Difference':>12}")
    for name, (_, _, (output, variable)) in CASES.items():
        sign = {
            key: -1 if "Loss" in key else 1
            for key in theirs
            if key.startswith(f"{name} {variable}")
        }
        expected = sum(sign[key] * theirs[key].sum() for key in sign) / 3.6e6
        if output == "fans":
            found = ours.end_uses["electricity"]["fans"]
        else:
            found = ours[f"{name}.{output}"][1:].sum() / 1000
        print(f"{name:18}{expected:16.0f}{found:12.0f}{found / expected - 1:12.1%}")


if __name__ == "__main__":
    main()
