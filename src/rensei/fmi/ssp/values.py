"""The units, values and transformations in an SSP's XML."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from rensei.fmi.exporting.units import BASES
from rensei.fmi.importing.units import Scale, Unit, unit_named
from rensei.fmi.importing.variables import FLOATS
from rensei.fmi.ssp.structure import (
    Step,
)


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def is_true(text: str | None) -> bool:
    return text in ("true", "1")


def unit_of(name: str, defined: Mapping[str, Unit]) -> Unit:
    return unit_named(name, defined) if name else Unit()


def defined_units(root: Element) -> dict[str, Unit]:
    units = {}
    for unit in root.iterfind("{*}Units/{*}Unit"):
        if (base := unit.find("{*}BaseUnit")) is not None and base.attrib:
            powers = tuple(int(base.get(name, 0)) for name in BASES)
            scale = Scale(float(base.get("factor", 1)) or 1.0, float(base.get("offset", 0)))
            units[unit.attrib["name"]] = Unit(unit.attrib["name"], powers, scale)
    return units


def value_of(element: Element) -> Any:
    text, kind = element.attrib["value"], tag(element)
    if kind == "Boolean":
        return is_true(text)
    return float(text) if kind in FLOATS else int(text) if "Int" in kind else text


def transformation_of(element: Element) -> Step:
    for child in element:
        if (kind := tag(child)) == "LinearTransformation":
            return Scale(float(child.get("factor", 1)), float(child.get("offset", 0)))
        if kind.endswith("MappingTransformation"):
            read: Any = {"B": is_true, "I": int}.get(kind[0], str)
            return {read(item.attrib["source"]): read(item.attrib["target"]) for item in child}
    return Scale()
