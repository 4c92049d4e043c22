"""Write a file's shading surfaces."""

from collections.abc import Iterator

from rensei.building.description import Polygon
from rensei.files.importers.idf.geometry.coordinates import Coordinates, attached_shades
from rensei.files.importers.idf.geometry.zones import APERTURES, SURFACES, Zones
from rensei.files.importers.idf.parsing.fields import TABLES
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.idf.site import has_reflections
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy, tidy_point
from rensei.files.importers.shapes import flat_parts

_SHADES = [kind for kind in TABLES if kind.startswith("Shading:")]


def shades(
    file: InputFile, zones: Zones, coordinates: Coordinates, schedules: Schedules
) -> Iterator[Table]:
    keys, reflectances = Keys(), _reflectances(file)
    for record in file.all(*_SHADES):
        transmittance = schedules.of(record, "transmittance_schedule", 0)
        for part, outline in _outlines(file, record, zones, coordinates).items():
            for vertices in flat_parts(outline) if transmittance != 1 else ():
                yield {
                    "name": keys.of((record, vertices), f"{record.name} {part}", "shade"),
                    "vertices": [*map(tidy_point, vertices)],
                    **({"transmittance": transmittance} if transmittance else {}),
                    **reflectances.get(record, {}),
                }


def _reflectances(file: InputFile) -> dict[Record, Table]:
    found = {}
    for record in file.all("ShadingProperty:Reflectance") if has_reflections(file) else ():
        own = record.share("diffuse_solar_reflectance_of_unglazed_part_of_shading_surface", 0.2)
        if glazed := record.share("fraction_of_shading_surface_that_is_glazed"):
            file.omissions.add(
                "sun that glazed shades mirror", "left out", record.text("shading_surface")
            )
        shade = file.linked(record, "shading_surface", _SHADES)
        found[shade] = {"reflectance": tidy(own * (1 - glazed))}
    return found


def _outlines(
    file: InputFile, record: Record, zones: Zones, coordinates: Coordinates
) -> dict[str, Polygon]:
    if record.kind == "Shading:Zone:Detailed":
        base = file.linked(record, "base_surface", SURFACES)
        [(zone, _), *_] = zones.named_by(base, "zone" if base.text("zone") else "space")
        return {"": coordinates.polygon(record, zone.record)}
    if record.kind.startswith(("Shading:Site", "Shading:Building")):
        return {"": coordinates.polygon(record, None)}
    if not (found := zones.openings.get(file.linked(record, "window_or_door", APERTURES))):
        return {}
    return attached_shades(record, found[0].vertices, found[1].vertices)
