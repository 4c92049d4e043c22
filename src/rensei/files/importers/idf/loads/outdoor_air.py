"""The outdoor air that zones need, for a system that a user attaches. Ideal loads supply none."""

from collections.abc import Iterator

from rensei.constants import HOUR
from rensei.files.importers.idf.geometry.zones import Zone, Zones
from rensei.files.importers.idf.loads.gains import Gains, scheduled
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

_NEED = "DesignSpecification:OutdoorAir"
# The key of a use, the field and its default, for each way to state a flow.
_AMOUNTS = {
    "flow/person": ("per_person", "outdoor_air_flow_per_person", 0.00944),
    "flow/area": ("per_area", "outdoor_air_flow_per_zone_floor_area", 0),
    "flow/zone": ("flow", "outdoor_air_flow_per_zone", 0),
    "airchanges/hour": ("air_changes", "outdoor_air_flow_air_changes_per_hour", 0),
}


def outdoor_air(
    file: InputFile, zones: Zones, schedules: Schedules, gains: Gains
) -> Iterator[tuple[Zone, Table]]:
    """Each zone whose sizing names a need, with the table `outdoor_air` of its use."""
    for sizing in file.all("Sizing:Zone"):
        name = sizing.text("design_specification_outdoor_air_object")
        for zone, _ in zones.named_by(sizing) if name else ():
            if need := file.find(name, [_NEED]):
                table = _amounts(need, zone, None, gains)
                table |= scheduled(schedules, need, "outdoor_air_schedule") if table else {}
            else:
                table = _of_spaces(file, file.find(name, [f"{_NEED}:SpaceList"]), zone, gains)
            if table:
                yield zone, table


def _sizes(zone: Zone, space: Record | None, gains: Gains) -> dict[str, float]:
    area = zone.space_area(space) if space else zone.floor_area
    volume = zone.volume * (area / zone.floor_area if area else 1)
    people = gains.people_in(zone, space)
    return {"per_person": people, "per_area": area, "flow": 1.0, "air_changes": volume / HOUR}


def _amounts(need: Record, zone: Zone, space: Record | None, gains: Gains) -> Table:
    """The amounts that count. Of a maximum, that is the greatest with all people present."""
    method, sizes = (
        need.text("outdoor_air_method").lower() or "flow/person",
        _sizes(zone, space, gains),
    )
    amounts = {
        key: tidy(amount)
        for name, (key, field, usual) in _AMOUNTS.items()
        if (method == name or method not in _AMOUNTS)
        and (amount := need.number(field, usual, least=0)) * sizes[key]
    }
    if method == "maximum" and amounts:
        key = max(amounts, key=lambda key: amounts[key] * sizes[key])
        return {key: amounts[key]}
    return amounts


def _of_spaces(file: InputFile, needs: Record | None, zone: Zone, gains: Gains) -> Table:
    """The spaces' needs as one flow, and one for each person."""
    flow = of_people = 0.0
    for space_name, name in needs.groups(2, "space") if needs else ():
        space, need = file.find(space_name, ["Space"]), file.find(name, [_NEED])
        if space in zone.spaces and need:
            sizes = _sizes(zone, space, gains)
            flows = {key: x * sizes[key] for key, x in _amounts(need, zone, space, gains).items()}
            of_people += flows.pop("per_person", 0.0)
            flow += sum(flows.values())
    table = {"flow": flow, "per_person": of_people and of_people / gains.people_in(zone, None)}
    return {key: tidy(amount) for key, amount in table.items() if amount}
