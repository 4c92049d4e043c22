"""Compare single windows with EnergyPlus, from the same input file.

    python benchmarks/windows.py [NAME ...] [--keep FOLDER]

Each window is in a light, well insulated room of its own, which is kept between 20 and 24 °C. The
run lasts from 1 February to 30 June in Chicago. `--keep` stores EnergyPlus's output for later runs.
"""

import argparse
import hashlib
import re
import tempfile
from pathlib import Path

import numpy as np
from peers.energyplus import last_values, payload
from peers.measuring import run_command

import rensei

WEATHER = payload() / "WeatherData/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
FIRST_DAY, DAYS = 31, 150
COMMON = """
Version,25.2; Timestep,12; SimulationControl,No,No,No,No,Yes;
Building,B,0,Country,0.04,0.4,FullInteriorAndExterior,25,6;
GlobalGeometryRules,UpperLeftCorner,Counterclockwise,Relative;
ShadowCalculation,PolygonClipping,Periodic,1;
Material,board,Rough,0.03,0.5,1200,1000,0.9,0.6,0.6; Material:NoMass,foam,Rough,10,0.9,0.6,0.6;
Construction,wall,foam,board; HVACTemplate:Thermostat,T,,20,,24;
Schedule:Compact,afternoon,,Through: 12/31,For: AllDays,Until: 12:00,0,Until: 24:00,1;
WindowMaterial:Glazing,clear,SpectralAverage,,0.006,0.775,0.071,0.071,0.88,0.08,0.08,0,0.84,0.84,0.9;
WindowMaterial:Glazing,dirty,SpectralAverage,,0.006,0.775,0.071,0.071,0.88,0.08,0.08,0,0.84,0.84,0.9,
  0.7;
WindowMaterial:Glazing,low-e,SpectralAverage,,0.006,0.45,0.36,0.36,0.71,0.21,0.21,0,0.84,0.047,1;
WindowMaterial:Glazing,mirror,SpectralAverage,,0.006,0.24,0.16,0.32,0.3,0.16,0.29,0,0.84,0.6,0.9;
WindowMaterial:Glazing,selective,Spectral,selective,0.006,,,,,,,0,0.84,0.04,1;
WindowMaterial:Glazing,green,Spectral,green,0.006,,,,,,,0,0.84,0.84,1;
MaterialProperty:GlazingSpectralData,selective,0.3,0,0.05,0.06,0.4,0.7,0.07,0.06,0.65,0.78,0.06,0.05,
  0.9,0.15,0.45,0.6,1.3,0.02,0.6,0.9,2.5,0.01,0.7,0.95;
MaterialProperty:GlazingSpectralData,green,0.3,0,0.05,0.05,0.4,0.8,0.08,0.08,0.55,0.82,0.08,0.08,
  1,0.3,0.05,0.05,2.5,0.55,0.06,0.06;
WindowMaterial:Gas,air,Air,0.0127; WindowMaterial:Gas,xenon,Xenon,0.008;
WindowMaterial:Gas,half,Air,0.02; WindowMaterial:Gas,wide,Air,0.04;
WindowMaterial:GasMixture,mixture,0.012,2,Krypton,0.6,Air,0.4;
WindowMaterial:SimpleGlazingSystem,u1.2,1.2,0.4; WindowMaterial:SimpleGlazingSystem,u2,2.04,0.38;
WindowMaterial:SimpleGlazingSystem,u3.2,3.24,0.6; WindowMaterial:SimpleGlazingSystem,u4.3,4.26,0.55;
WindowMaterial:SimpleGlazingSystem,u6.5,6.5,0.25;
WindowProperty:FrameAndDivider,metal,0.0572,0.0254,0.0254,56.4,1.64,0.9,0.9,0.9;
WindowProperty:FrameAndDivider,wood,0.08,0,0,3.5,1.4,0.5,0.5,0.9,DividedLite,0.03,2,3,0.02,0.02,5,1.3,
  0.5,0.5,0.9;
WindowMaterial:Shade,shade,0.1,0.5,0.1,0.5,0.9,0,0.005,0.1,0.05,0.5,0.5,0.5,0.5,0;
WindowMaterial:Shade,foil,0.05,0.8,0.05,0.8,0.3,0.05,0.001,0.1,0.05,0,0,0,0,0;
WindowMaterial:Screen,screen,ModelAsDiffuse,0.2,0.2,0.9,221,0.002,0.0008,0.025;
WindowMaterial:Blind,slats,Horizontal,0.025,0.01875,0.001,45,0.9,0,0.7,0.7,0,0.7,0.7,0,0.7,0.7,0,0.7,
  0.7,0,0.9,0.9,0.05,0.5,0.5,0,0;
WindowMaterial:Blind,louvres,Vertical,0.08,0.07,0.001,50,0.9,0.1,0.5,0.5,0.1,0.5,0.5,0.1,0.5,0.5,0.1,
  0.5,0.5,0,0.9,0.9,0.06,0.5,0.5,0.5,0.5;
WindowMaterial:Blind,thin,Horizontal,0.016,0.012,0.0003,45,160,0,0.7,0.7,0,0.7,0.7,0,0.7,0.7,0,0.7,
  0.7,0,0.9,0.9,0.05,0.5,0.5,0,0;
"""
DOUBLE = "clear,air,clear"


def case(layers, *, azimuth=180, frame="", shaded="", control=""):
    return azimuth, layers, frame, shaded, control


def inside(device, kind, control="AlwaysOn,,,No", layers=DOUBLE, **keys):
    return case(layers, shaded=f"Interior{kind}:{layers},{device}", control=control, **keys)


def outside(device, kind, control="AlwaysOn,,,No", **keys):
    return case(DOUBLE, shaded=f"Exterior{kind}:{device},{DOUBLE}", control=control, **keys)


CASES = {
    "simple, U 1.2": case("u1.2"),
    "simple, U 2.0": case("u2", azimuth=270),
    "simple, U 3.2": case("u3.2", azimuth=0),
    "simple, U 4.3": case("u4.3"),
    "simple, U 6.5": case("u6.5"),
    "single": case("clear"),
    "double": case(DOUBLE),
    "dirty": case("dirty,air,dirty"),
    "reflective": case("mirror,air,clear"),
    "low-e, xenon": case("low-e,xenon,clear"),
    "spectral, mixed gas": case("selective,mixture,green"),
    "metal frame": case(DOUBLE, frame="metal"),
    "dividers": case(DOUBLE, frame="wood"),
    "shade inside": inside("shade", "Shade"),
    "shade outside": outside("shade", "Shade"),
    "foil at night": inside("foil", "Shade", "OnNightIfLowOutdoorTempAndOffDay,,10,No", "clear"),
    "shade by room": outside("shade", "Shade", "OnIfHighZoneAirTemperature,,23,No"),
    "screen by schedule": outside("screen", "Screen", "OnIfScheduleAllows,afternoon,,Yes"),
    "slats inside": inside("slats", "Blind"),
    "slats inside, by sun": inside("slats", "Blind", "OnIfHighSolarOnWindow,,200,No", "clear"),
    "slats outside, by sun": outside("slats", "Blind", "OnIfHighSolarOnWindow,,200,No"),
    "upright slats": inside("louvres", "Blind", azimuth=250),
    "slats between": case(
        "clear,wide,clear",
        shaded="BetweenGlassBlind:clear,half,thin,half,clear",
        control="AlwaysOn,,,No",
    ),
}
# Each with EnergyPlus's variable. All but the temperature are summed to kWh.
VARIABLES = {
    "sun": "Surface Window Transmitted Solar Radiation Rate",
    "heating": "Zone Air System Sensible Heating Rate",
    "cooling": "Zone Air System Sensible Cooling Rate",
    "face": "Surface Inside Face Temperature",
}
SIDES = {
    "front": ("Wall", "0,0,3, 0,0,0, 4,0,0, 4,0,3"),
    "back": ("Wall", "4,4,3, 4,4,0, 0,4,0, 0,4,3"),
    "right": ("Wall", "4,0,3, 4,0,0, 4,4,0, 4,4,3"),
    "left": ("Wall", "0,4,3, 0,4,0, 0,0,0, 0,0,3"),
    "roof": ("Roof", "0,4,3, 0,0,3, 4,0,3, 4,4,3"),
    "floor": ("Floor", "4,4,0, 4,0,0, 0,0,0, 0,4,0"),
}


def objects(names, days):
    last = np.datetime64("2001-01-01") + FIRST_DAY + days - 1
    yield f"{COMMON} RunPeriod,R,2,1,,{last.item().month},{last.item().day},,,No,No,No,No,No;"
    for number, name in enumerate(names):
        azimuth, layers, frame, shaded, control = CASES[name]
        room = f"r{number}"
        yield f"Zone,{room},{azimuth - 180},{500 * number},0,0; Construction,{room},{layers};"
        yield f"HVACTemplate:Zone:IdealLoadsAirSystem,{room},T,"
        yield ",,,,,NoLimit,,,NoLimit,,,,,None,,,None;"
        for side, (kind, corners) in SIDES.items():
            beyond = "Outdoors,,SunExposed,WindExposed"
            beyond = beyond if side == "front" else "Adiabatic,,NoSun,NoWind"
            yield f"BuildingSurface:Detailed,{room}_{side},{kind},wall,{room},,{beyond},,4,"
            yield f"{corners};"
        yield f"FenestrationSurface:Detailed,{room}_glass,Window,{room},{room}_front,,,{frame},1,4,"
        yield "1,0,2.4, 1,0,0.9, 3,0,0.9, 3,0,2.4;"
        if shaded:
            kind, layers = shaded.split(":")
            yield f"Construction,{room}_shaded,{layers};"
            yield f"WindowShadingControl,{room},{room},1,{kind},{room}_shaded,{control},No,,,,,,,"
            yield f"{room}_glass;"
        for variable in VARIABLES.values():
            key = f"{room}_glass" if variable.startswith("Surface") else room
            yield f"Output:Variable,{key},{variable},RunPeriod;"


def by_energyplus(text, folder, days):
    """The figures of each room."""
    kept = folder / f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.eso"
    if not kept.exists():
        program = next(payload().glob("energyplus-*"))
        run_command(program, "-x", "-w", WEATHER, "in.idf", folder=folder)
        (folder / "eplusout.eso").rename(kept)
    names, values = last_values(kept.read_text())
    figures = {}
    for quantity, variable in VARIABLES.items():
        for key, room in re.findall(rf"^(\d+),\d+,(R\d+)\w*,{variable}", names, re.M):
            scale = 1 if quantity == "face" else 24 * days / 1000
            figures.setdefault(room.lower(), {})[quantity] = float(values[key]) * scale
    return figures


def by_rensei(path, days):
    model = rensei.load(path, {"building.record": ["*.inside_surface_temperature"]})
    results = rensei.run(model, weather=WEATHER, start=FIRST_DAY * 86400, days=days)
    return {
        name: {key: getattr(room, key) for key in ("sun", "heating", "cooling")}
        | {"face": results[f"building.{name}.glass.inside_surface_temperature"].mean()}
        for name, room in results.rooms.items()
    }


def compare(names, folder, days=DAYS):
    """For each case, Rensei's figures and EnergyPlus's."""
    text = "".join(objects(names, days)).replace(";", ";\n")
    (folder / "in.idf").write_text(text, "ascii")
    theirs, ours = by_energyplus(text, folder, days), by_rensei(folder / "in.idf", days)
    return {name: (ours[f"r{n}"], theirs[f"r{n}"]) for n, name in enumerate(names)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default all windows")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        found = compare(given.names or [*CASES], given.keep or Path(scratch))
    print(
        "| Window | Sun, kWh | Heating, kWh | Cooling, kWh | Glass, °C |\n|---" + "|---:" * 4 + "|"
    )
    for name, (ours, theirs) in found.items():
        cells = [f"{ours[key]:.1f} / {theirs[key]:.1f}" for key in VARIABLES]
        if CASES[name][3].startswith("Interior"):
            cells[-1] = ""  # EnergyPlus then reports the blind's temperature
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
