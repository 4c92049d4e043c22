"""Read a gbXML file as one building with ideal loads.

`syntax` parses the file into `elements`. `surfaces` and `enclosure` find the geometry and mend it.
The other modules each write one part of the model file.
"""

from collections.abc import Iterator
from pathlib import Path

from rensei.components.data import entries
from rensei.files.importers.gbxml.elements import InputFile
from rensei.files.importers.gbxml.enclosure import enclose
from rensei.files.importers.gbxml.rooms import Rooms
from rensei.files.importers.gbxml.schedules import Schedules
from rensei.files.importers.gbxml.surfaces import Surface, read_surfaces
from rensei.files.importers.gbxml.syntax import parse
from rensei.files.importers.gbxml.uses import Uses
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Imported, Table, building_document, tidy, tidy_point
from rensei.files.importers.shapes import flat_parts

_HVAC = ("AirLoop", "HydronicLoop", "AirSystem", "ZoneHVACEquipment")


def read(path: Path) -> Imported:
    file = parse(path)
    if not file.spaces:
        raise file.root.error("it has no Space, so it holds no building. Export it with its rooms.")
    surfaces = read_surfaces(file)
    rooms, schedules = Rooms(file, enclose(file, surfaces)), Schedules(file)
    uses = _add_uses(file, rooms, schedules)
    building = _site(file)
    if shades := list(_shades(surfaces, schedules)):
        building["shades"] = shades
    building["rooms"] = {rooms.keys[space]: table for space, table in rooms.tables.items()}
    if systems := [tag for tag in _HVAC if file.root.all(tag)]:
        file.omissions.add("HVAC systems", "replaced by ideal loads", ", ".join(systems))
    own_entries = {
        "materials": rooms.constructions.materials,
        "constructions": rooms.constructions.entries,
        "glazings": rooms.glazings.entries,
        "schedules": schedules.entries,
        "uses": uses,
    }
    name = file.root.text_of("Campus", "Building", "Name") or "A building"
    is_conditioned = any(key.endswith("set_point") for use in uses.values() for key in use)
    description = f"{name}, from {path.name}"
    document = building_document(description, building, own_entries, ideal_loads=is_conditioned)
    return Imported(path, document, file.omissions)


def _add_uses(file: InputFile, rooms: Rooms, schedules: Schedules) -> Table:
    """Give each room its use, and return the uses. Like ones are written once."""
    reader, keys = Uses(file, schedules, rooms.sizes), Keys(entries("uses"))
    uses: Table = {}
    for space, table in rooms.tables.items():
        if use := reader.of(space):
            table["use"] = keys.of(repr(use), rooms.keys[space], "use")
            uses[table["use"]] = use
        if not use.keys() & {"people", "heating_set_point", "cooling_set_point"}:
            table["occupied"] = False
        if "infiltration" not in use and not rooms.has_outer_face(space):
            table["air_changes"] = 0
        elif "infiltration" not in use:
            file.omissions.add("missing infiltration", "0.5 air changes an hour", space.name)
        table |= {key: table.pop(key) for key in ("internal_mass", "faces") if key in table}
    return uses


def _site(file: InputFile) -> Table:
    site: Table = {}
    if azimuth := file.root.first("Campus", "Location", "CADModelAzimuth"):
        site["rotation"] = tidy(azimuth.number())
    if file.root.text_of("Campus", "DaylightSavings") in ("true", "1"):
        file.omissions.add("summer time", "left out, since the file has no dates for it")
    return site


def _shades(surfaces: list[Surface], schedules: Schedules) -> Iterator[Table]:
    keys = Keys()
    for surface in surfaces:
        if surface.beyond == "shade":
            element = surface.element
            transmittance = schedules.of(element, "scheduleShadeIdRef")
            for part in flat_parts(surface.vertices) if transmittance != 1 else ():
                yield {
                    "name": keys.of(part, element.name, "shade"),
                    "vertices": [*map(tidy_point, part)],
                } | ({"transmittance": transmittance} if transmittance else {})
