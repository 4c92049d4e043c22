"""EnergyPlus input for rooms of ASHRAE 140's case 900, side by side from west to east.

One room is the case itself, and more are Rensei's `row`. The only output is the two annual loads.
The site is that of the weather file.
"""

from collections.abc import Iterator
from datetime import date, timedelta

WIDTH, DEPTH, HEIGHT = 8.0, 6.0, 2.7  # m
LOADS = "Zone Air System Sensible Heating Energy", "Zone Air System Sensible Cooling Energy"

# Texture, thickness (m), conductivity (W/(m.K)), density (kg/m3), specific heat (J/(kg.K)).
_LAYERS = {
    "siding": ("Rough", 0.009, 0.14, 530, 900),
    "foam": ("Rough", 0.0615, 0.04, 10, 1400),
    "block": ("Smooth", 0.1, 0.51, 1400, 1000),
    "thick_block": ("Smooth", 0.2, 0.51, 1400, 1000),
    "slab": ("Smooth", 0.08, 1.13, 1400, 1000),
    "deck": ("Rough", 0.019, 0.14, 530, 900),
    "quilt": ("Rough", 0.1118, 0.04, 12, 840),
    "plasterboard": ("Smooth", 0.01, 0.16, 950, 840),
}
_FINISH = 0.9, 0.6, 0.6  # long-wave, solar and visible absorptance
_PANE = 0.834, 0.075, 0.075  # transmittance, and the reflectance of each face
_CONSTRUCTIONS = {  # from the outside inwards
    "wall": ("siding", "foam", "block"),
    "party": ("thick_block",),
    "floor": ("floor_insulation", "slab"),
    "roof": ("deck", "quilt", "plasterboard"),
    "glazing": ("pane", "gap", "pane"),
}
_EXPOSED = "Outdoors", "", "SunExposed", "WindExposed"
_SHELTERED = "Outdoors", "", "NoSun", "NoWind"

Entry = tuple[object, ...]  # an object's class and its fields
Point = tuple[float, float]  # m east and north


def idf(rooms: int, step: int, days: int = 365, sun_days: int = 20) -> str:
    """The text of an input file. The step (s) is whole minutes, and divides an hour.

    One path of the sun serves for `sun_days`. EnergyPlus's default of 20 is a little faster than 1.
    """
    entries = [*_settings(step, days, sun_days), *_fabric(), *_controls()]
    for room in range(rooms):
        entries += [*_shell(room, rooms), *_services(f"room{room}")]
    return "".join(",".join(map(str, entry)) + ";\n" for entry in entries)


def _settings(step: int, days: int, sun_days: int) -> Iterator[Entry]:
    last = date(2001, 1, 1) + timedelta(days - 1)
    yield "Building", "row", 0, "Country", "", "", "FullInteriorAndExterior"
    yield "Timestep", 3600 // step
    yield "RunPeriod", "run", 1, 1, "", last.month, last.day
    yield "ShadowCalculation", "PolygonClipping", "Periodic", sun_days
    yield "GlobalGeometryRules", "LowerLeftCorner", "Counterclockwise", "World"
    yield "OutputControl:Files", "No", "No", "Yes", *["No"] * 29  # the third is eplusout.eso
    for name in LOADS:
        yield "Output:Variable", "*", name, "RunPeriod"


def _fabric() -> Iterator[Entry]:
    for name, properties in _LAYERS.items():
        yield "Material", name, *properties, *_FINISH
    yield "Material:NoMass", "floor_insulation", "Rough", 1.007 / 0.04, *_FINISH
    optics = *_PANE, *_PANE, 0, 0.84, 0.84  # solar, visible and long-wave
    yield "WindowMaterial:Glazing", "pane", "SpectralAverage", "", 0.003048, *optics, 1.0
    yield "WindowMaterial:Gas", "gap", "Air", 0.012
    for name, layers in _CONSTRUCTIONS.items():
        yield "Construction", name, *layers


def _controls() -> Iterator[Entry]:
    for name, value in {"always": 1, "heat_to": 20, "cool_to": 27, "dual_control": 4}.items():
        yield "Schedule:Constant", name, "", value
    yield "ThermostatSetpoint:DualSetpoint", "band", "heat_to", "cool_to"


def _shell(room: int, rooms: int) -> Iterator[Entry]:
    zone, west, east = f"room{room}", room * WIDTH, (room + 1) * WIDTH
    plan = [(west, 0.0), (east, 0.0), (east, DEPTH), (west, DEPTH)]
    neighbours = {"east": f"room{room + 1}_west"} if room + 1 < rooms else {}
    neighbours |= {"west": f"room{room - 1}_east"} if room else {}

    def surface(name: str, kind: str, layers: str, beyond: Entry, corners: Entry) -> Entry:
        fields = f"{zone}_{name}", kind, layers, zone, "", *beyond, "", 4, *corners
        return "BuildingSurface:Detailed", *fields

    yield "Zone", zone
    yield surface("floor", "Floor", "floor", _SHELTERED, _level(plan[::-1], 0))
    yield surface("roof", "Roof", "roof", _EXPOSED, _level(plan, HEIGHT))
    for index, side in enumerate(("south", "east", "north", "west")):
        corners = _upright(plan[index], plan[(index + 1) % 4], 0, HEIGHT)
        if side in neighbours:
            beyond = "Surface", neighbours[side], "NoSun", "NoWind"
            yield surface(side, "Wall", "party", beyond, corners)
        else:
            yield surface(side, "Wall", "wall", _EXPOSED, corners)
    for index, left in enumerate((west + 0.5, west + 4.5)):
        corners = _upright((left, 0), (left + 3, 0), 0.2, 2.2)
        fields = f"{zone}_window{index}", "Window", "glazing", f"{zone}_south", "", "", "", 1, 4
        yield "FenestrationSurface:Detailed", *fields, *corners


def _level(plan: list[Point], height: float) -> Entry:
    return tuple(value for point in plan for value in (*point, height))


def _upright(left: Point, right: Point, bottom: float, top: float) -> Entry:
    """As seen from outside."""
    return *_level([left, right], bottom), *_level([right, left], top)


def _services(zone: str) -> Iterator[Entry]:
    """200 W of gains, 0.5 air changes an hour, and ideal loads."""
    gains, leak, control, plant, equipment, supply, air, extract = (
        f"{zone}_{name}"
        for name in ("gains", "leak", "control", "plant", "equipment", "supply", "air", "extract")
    )
    ideal = "ZoneHVAC:IdealLoadsAirSystem"
    yield "OtherEquipment", gains, "None", zone, "always", "EquipmentLevel", 200, "", "", 0, 0.6
    yield "ZoneInfiltration:DesignFlowRate", leak, zone, "always", "Flow/Zone", 0.018
    thermostat = "dual_control", "ThermostatSetpoint:DualSetpoint", "band"
    yield "ZoneControl:Thermostat", control, zone, *thermostat
    yield ideal, plant, "", supply, *[""] * 14, "None"  # no dehumidifying
    yield "ZoneHVAC:EquipmentList", equipment, "SequentialLoad", ideal, plant, 1, 1
    yield "ZoneHVAC:EquipmentConnections", zone, equipment, supply, "", air, extract
