"""A space's infiltration, and the outdoor air that it needs."""

from dataclasses import replace

from rensei.constants import HOUR
from rensei.files.importers.gbxml import units
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.product import Table, tidy

_CLASSES = {"Loose": 1.0, "Average": 0.5, "Tight": 0.25}  # 1/h, our own choice
_LEAST_TESTED = 1.0  # 1/h; a BlowerDoorValue up to this is taken as the mean infiltration
_TESTED_OVER_MEAN = 20.0  # the air changes at 50 Pa over their mean (Sherman 1987)
_JUST_UNDER = 0.999  # Revit repeats the sum by people and area as a flow, which then gives way
_NEEDS = {
    "per_person": ("OAFlowPerPerson", units.FLOW),
    "per_area": ("OAFlowPerArea", units.FLOW_PER_AREA),
    "flow": ("OAFlowPerSpace", units.FLOW),
    "air_changes": ("AirChangesPerHour", None),
}


def with_parameters(space: Element) -> Element:
    """The space, with its AnalysisParameters as the plain elements that older Revits wrote."""
    plain = [
        replace(item, tag=item.name, text=item.text_of("ParameterValue"), children=[])
        for item in space.all("AnalysisParameter")
    ]
    return replace(space, children=[*space.children, *plain])


def infiltration(file: InputFile, space: Element) -> Table | None:
    if (per_area := space.amount("InfiltrationFlowPerArea", units.FLOW_PER_AREA)) is not None:
        return {"per_outer_wall_area": tidy(per_area)}
    for flow in space.all("InfiltrationFlow"):
        test = flow.first("BlowerDoorValue")
        if test and test.get("unit") in ("ACH", "AirChangesPerHour"):
            is_tested = (rate := test.number(least=0)) > _LEAST_TESTED
            treatment = "divided by 20" if is_tested else "taken as the mean air changes"
            file.omissions.add("blower door values", treatment, space.name)
            return {"air_changes": tidy(rate / _TESTED_OVER_MEAN if is_tested else rate)}
        if test:
            file.omissions.add("leakage areas", "left out", space.name)
        if flow.get("type"):
            treatment = "taken as 1, 0.5 or 0.25 air changes an hour"
            file.omissions.add("classes of airtightness", treatment, space.name)
            return {"air_changes": flow.choice("type", _CLASSES)}
    changes = space.amount("AirChangesPerHour")
    return {"air_changes": tidy(changes)} if changes and not _states_need(space) else None


def outdoor_air(
    file: InputFile, space: Element, zone: Element | None, sizes: dict[str, float]
) -> Table | None:
    """The largest need: by people and area together, as a flow, or in air changes.

    `sizes` has the space's `people`, `area` and `volume`, and its `share` of its zone's area.
    """
    if (source := space if _states_need(space) else zone) is None:
        return None
    amounts = {}
    for key, (tag, known) in _NEEDS.items():
        tag = "OAFlowPerZone" if source is zone and key == "flow" else tag
        if (stated := source.first(tag)) and not stated.is_number():
            file.omissions.add("outdoor air that is no number", "left out", source.name)
        elif amount := source.amount(tag, known):
            amounts[key] = amount * (sizes["share"] if tag == "OAFlowPerZone" else 1)
    factors = {"per_person": sizes["people"], "per_area": sizes["area"], "flow": _JUST_UNDER}
    factors["air_changes"] = sizes["volume"] / HOUR
    options = [
        {key: amounts[key] for key in keys if amounts.get(key, 0) * factors[key]}
        for keys in (("per_person", "per_area"), ("flow",), ("air_changes",))
    ]
    largest = max(options, key=lambda option: sum(it * factors[key] for key, it in option.items()))
    return {key: tidy(amount) for key, amount in largest.items()} or None


def _states_need(space: Element) -> bool:
    return any(child.tag.startswith("OAFlow") for child in space.children)
