"""What a sunspace saves, as a room without vertices here and with traced sun in EnergyPlus.

Each stands against the 8 m side of one house, behind which is a wall of plain concrete.
No glass lies between them, since EnergyPlus loses part of the sun that enters such glass.
"""

import re
from typing import NamedTuple

import numpy as np
from peers.energyplus import last_values, payload, run_idf

import rensei
from rensei.building import polygons
from rensei.components import IdealLoads, Outdoors, Room, Wall, Window

WIDTH, HEIGHT = 8.0, 2.7  # m, of the house
MARGIN = 0.05  # m of wall around glass
MATERIALS = {  # thickness, conductivity, density, specific heat
    "brick": (0.1, 0.77, 1750, 1000),
    "polystyrene": (0.1, 0.035, 25, 1450),
    "concrete": (0.15, 1.65, 2200, 1000),
}
LAYERS = {"Wall": ["brick", "polystyrene", "brick"], "Roof": ["concrete", "polystyrene"]}
LAYERS |= {"Floor": LAYERS["Roof"], "Mass": ["concrete"]}


class Shape(NamedTuple):
    depth: float  # m
    front: float  # m, the height of its front
    glazed: tuple[str, ...]
    azimuth: float
    climate: str


SHAPES = {
    "lean-to": Shape(3, 2.1, ("front", "roof"), 180, "Chicago"),
    "level glass roof": Shape(2, HEIGHT, ("front", "roof"), 225, "Golden"),
    "steep glass": Shape(2, 0.6, ("roof",), 180, "Sterling"),
    "glass all round": Shape(4, 2.0, ("front", "roof", "left", "right"), 120, "Chicago"),
    "opaque roof": Shape(1.5, 2.4, ("front",), 180, "Golden"),
}


def sides(near, far, near_height, far_height):
    """Those of a room between two lines of y. Each starts at its upper left corner."""
    x, y, v, z, w = WIDTH, near, far, near_height, far_height
    return {
        "front": ("Wall", [(0, y, z), (0, y, 0), (x, y, 0), (x, y, z)]),
        "back": ("Wall", [(x, v, w), (x, v, 0), (0, v, 0), (0, v, w)]),
        "right": ("Wall", [(x, y, z), (x, y, 0), (x, v, 0), (x, v, w)]),
        "left": ("Wall", [(0, v, w), (0, v, 0), (0, y, 0), (0, y, z)]),
        "roof": ("Roof", [(0, v, w), (0, y, z), (x, y, z), (x, v, w)]),
        "floor": ("Floor", [(x, v, 0), (x, y, 0), (0, y, 0), (0, v, 0)]),
    }


def glass_in(corners):
    """The largest rectangle on a side's lower edge, less the margin."""
    first, low_left, low_right, last = np.array(corners, float)
    up = min(first - low_left, last - low_right, key=np.linalg.norm)
    along = low_right - low_left
    rise, run = (MARGIN * edge / np.linalg.norm(edge) for edge in (up, along))
    start, up, along = low_left + rise + run, up - 2 * rise, along - 2 * run
    return [tuple(corner) for corner in (start + up, start, start + along, start + along + up)]


def faces(shape, attached):
    """Each with its name, room, kind, corners, glass, and the face that is its other side."""
    for name, (kind, corners) in sides(0, WIDTH, HEIGHT, HEIGHT).items():
        other = "sun_back" if attached and name == "front" else None
        yield f"house_{name}", "house", "Mass" if name == "front" else kind, corners, None, other
    if attached:
        for name, (kind, corners) in sides(-shape.depth, 0, shape.front, HEIGHT).items():
            if name == "back":
                yield "sun_back", "sun", "Mass", corners, None, "house_front"
            else:
                glass = glass_in(corners) if name in shape.glazed else None
                yield f"sun_{name}", "sun", kind, corners, glass, None


def rooms(shape, attached):
    """Each with its volume and its air changes."""
    yield "house", WIDTH * WIDTH * HEIGHT, 0.5
    if attached:
        yield "sun", WIDTH * shape.depth * (shape.front + HEIGHT) / 2, 1.0


def weather(shape):
    return next((payload() / "WeatherData").glob(f"*{shape.climate}*.epw"))


def by_rensei(shape, attached, beam="traced"):
    """The yearly heating, kWh."""
    model = rensei.System()
    model.add("outdoors", Outdoors())
    for name, volume, changes in rooms(shape, attached):
        model.add(name, Room(volume=volume, air_changes=changes, beam_distribution=beam))
        model.connect(f"{name}.outdoors", "outdoors.air")
    model.add("hvac", IdealLoads(heating_set_point=20, cooling_set_point=27))
    model.connect("hvac.room", "house.air")
    for name, room, kind, corners, glass, other in faces(shape, attached):
        if other == "house_front":
            continue
        tilt, azimuth = polygons.direction(corners)
        place = {"tilt": tilt, "azimuth": azimuth + shape.azimuth - 180}
        place["elevation"] = max(np.mean(corners, axis=0)[2], 0.1)
        keys = "thickness", "conductivity", "density", "specific_heat"
        layers = [dict(zip(keys, MATERIALS[item], strict=True)) for item in LAYERS[kind]]
        area = polygons.area(corners) - (polygons.area(glass) if glass else 0)
        parts = {name: Wall(layers=layers, area=area, sheltered=kind == "Floor", **place)}
        if glass:
            height, width = np.linalg.norm(np.diff(glass[:3], axis=0), axis=1)
            parts[f"{name}_glass"] = Window(width=width, height=height, sill=glass[1][2], **place)
        for part, component in parts.items():
            model.add(part, component)
            model.connect(f"{part}.inside", f"{room}.air")
            model.connect(f"{part}.outside", "sun.air" if other else "outdoors.air")
    results = rensei.run(model, weather=weather(shape))
    return results["hvac.heating"][1:].sum() / 1000


def idf(shape, attached):
    def listed(corners):
        return ",".join(f"{part:.4f}" for corner in corners for part in corner)

    yield "Version,25.2; Timestep,6; SimulationControl,No,No,No,No,Yes;"
    yield f"Building,B,{shape.azimuth - 180},Country,0.04,0.4,FullInteriorAndExterior,25,6;"
    yield "RunPeriod,R,1,1,,12,31,,Monday,No,No,No,Yes,Yes;"
    yield "GlobalGeometryRules,UpperLeftCorner,Counterclockwise,Relative;"
    yield "ShadowCalculation,PolygonClipping,Periodic,5;"
    for name, values in MATERIALS.items():
        yield f"Material,{name},Rough,{','.join(map(str, values))},0.9,0.6,0.6;"
    for kind, layers in LAYERS.items():
        yield f"Construction,{kind},{','.join(layers[::-1])};"
    yield "WindowMaterial:Glazing,pane,SpectralAverage,,0.003048,0.834,0.075,0.075,"
    yield "0.834,0.075,0.075,0,0.84,0.84,1;"
    yield "WindowMaterial:Gas,gap,Air,0.012; Construction,double,pane,gap,pane;"
    yield "Schedule:Constant,on,,1; HVACTemplate:Thermostat,T,,20,,27;"
    yield "HVACTemplate:Zone:IdealLoadsAirSystem,house,T,,,,,,NoLimit,,,NoLimit,,,,,None,,,None;"
    for name, volume, changes in rooms(shape, attached):
        yield f"Zone,{name},0,0,0,0,1,1,,{volume};"
        yield f"ZoneInfiltration:DesignFlowRate,{name},{name},on,AirChanges/Hour,,,,{changes};"
    for name, room, kind, corners, glass, other in faces(shape, attached):
        beyond = f"Surface,{other}" if other else "Outdoors,"
        exposure = "NoSun,NoWind" if other or kind == "Floor" else "SunExposed,WindExposed"
        shown = kind.replace("Mass", "Wall")
        yield f"BuildingSurface:Detailed,{name},{shown},{kind},{room},,{beyond},{exposure},,4,"
        yield f"{listed(corners)};"
        if glass:
            yield f"FenestrationSurface:Detailed,{name}_glass,Window,double,{name},,,,1,4,"
            yield f"{listed(glass)};"
    yield "Output:Variable,house,Zone Air System Sensible Heating Energy,RunPeriod;"


def by_energyplus(shape, attached):
    """The yearly heating, kWh."""
    text = "".join(idf(shape, attached)).replace(";", ";\n")
    names, values = last_values(run_idf(text, weather(shape), "-x").answer)
    (key,) = re.findall(r"^(\d+),.*Heating Energy", names, re.M)
    return float(values[key]) / 3.6e6


def main():
    print("| Sunspace | Facing | Weather | Heating saved | EnergyPlus | Beam on the floor |")
    print("|---|---|---|---|---|---|")
    for name, shape in SHAPES.items():
        bare = by_rensei(shape, False)
        savings = (
            bare - by_rensei(shape, True),
            by_energyplus(shape, False) - by_energyplus(shape, True),
            bare - by_rensei(shape, True, "floor"),
        )
        figures = " | ".join(f"{saving:,.0f}" for saving in savings)
        print(f"| {name} | {shape.azimuth}° | {shape.climate} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
