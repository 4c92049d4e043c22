"""Read an EnergyPlus model, in IDF or epJSON, as one building with ideal loads.

`parsing` reads the file's objects, and `geometry` finds its zones. `envelope`, `loads`, `schedules`
and `site` each write one part of the model file, and `left_out` lists the rest.
"""

from collections import defaultdict
from pathlib import Path

from rensei.errors import ModelError
from rensei.files.importers.idf import site
from rensei.files.importers.idf.envelope.rooms import Rooms
from rensei.files.importers.idf.geometry.coordinates import Coordinates
from rensei.files.importers.idf.geometry.shades import shades
from rensei.files.importers.idf.geometry.zones import Zone, Zones
from rensei.files.importers.idf.left_out import note_unread
from rensei.files.importers.idf.loads.air_flows import AirFlows
from rensei.files.importers.idf.loads.airflow_network import AirflowNetwork, is_simulated
from rensei.files.importers.idf.loads.gains import Gains
from rensei.files.importers.idf.loads.outdoor_air import outdoor_air
from rensei.files.importers.idf.loads.servers import servers
from rensei.files.importers.idf.loads.thermostats import set_points
from rensei.files.importers.idf.parsing.fields import NEWEST
from rensei.files.importers.idf.parsing.objects import InputFile
from rensei.files.importers.idf.parsing.syntax import parse
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Imported, Table, building_document, tidy


def read(path: Path) -> Imported:
    file = parse(path)
    if not file.all("Zone"):
        raise ModelError(
            f"{path} has no Zone, so it holds no building. Give a whole EnergyPlus model."
        )
    if file.version > NEWEST:
        file.omissions.add("a newer version", f"read as version {NEWEST[0]}.{NEWEST[1]}")
    calendar = site.calendar(file)
    schedules = Schedules(file, site.special_days(calendar))
    coordinates = Coordinates(file)
    zones = Zones(file, coordinates)
    rooms = Rooms(file, zones, schedules)
    uses = _add_uses(file, zones, rooms, schedules)
    building = {
        "rotation": tidy(coordinates.rotation),
        **site.settings(file),
        **rooms.ground.common,
        "calendar": calendar,
    }
    if found := list(shades(file, zones, coordinates, schedules)):
        building["shades"] = found
    if enclosures := rooms.enclosures():
        building["enclosures"] = enclosures
    building["rooms"] = {rooms.keys[zone]: table for zone, table in rooms.tables.items()}
    network = AirflowNetwork(file, zones, schedules, rooms.keys)
    if is_simulated(file):
        network.add_paths(coordinates.rotation)
    note_unread(file, schedules.used)
    entries = {
        "materials": rooms.constructions.materials,
        "constructions": rooms.constructions.entries,
        "glazings": rooms.glazings.entries,
        "blinds": rooms.glazings.blinds,
        "schedules": schedules.named_in([building, uses, rooms.glazings.blinds]),
        "uses": uses,
    }
    description = f"{file.first('Building').name or 'A building'}, from {path.name}"
    has_thermostat = any(key.endswith("set_point") for use in uses.values() for key in use)
    document = building_document(description, building, entries, ideal_loads=has_thermostat)
    if network.components:
        document["components"] |= network.components
        document["connections"] = network.connections
    return Imported(path, document, file.omissions)


def _add_uses(file: InputFile, zones: Zones, rooms: Rooms, schedules: Schedules) -> Table:
    """Give each room its use and its mixing, and return the uses. Like ones are written once."""
    gains = Gains(file, zones, schedules)
    flows = AirFlows(file, zones, schedules, gains)
    own: dict[Zone, Table] = defaultdict(dict)
    for zone, table in set_points(file, zones, schedules):
        own[zone] = dict(table)
    has_flows = not is_simulated(file)
    parts = [*gains.parts, *servers(file, zones, schedules)]
    for zone, key, part in (*parts, *(flows.outdoor() if has_flows else ())):
        own[zone].setdefault(key, []).append(part)
    for zone, table in outdoor_air(file, zones, schedules, gains):
        own[zone]["outdoor_air"] = table
    for mixing in flows.mixing() if has_flows else ():
        rooms.add_mixing(*mixing)
    uses: Table = {}
    for zone, table in rooms.tables.items():
        use = {
            key: value[0] if isinstance(value, list) and len(value) == 1 else value
            for key, value in own[zone].items()
        }
        if use:
            table["use"] = next((key for key in uses if uses[key] == use), rooms.keys[zone])
            uses[table["use"]] = use
        if not use.keys() & {"people", "heating_set_point", "cooling_set_point"}:
            table["occupied"] = False
        table["faces"] = table.pop("faces")  # the longest key comes last
    return uses
