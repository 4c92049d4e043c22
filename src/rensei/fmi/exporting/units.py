"""Unit definitions for a model description."""

import re
from collections import Counter
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from rensei.network.units import to_si

BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_SYMBOLS: dict[str, dict[str, int]] = {symbol: {symbol: 1} for symbol in BASES} | {
    "1": {},
    "Hz": {"s": -1},
    "N": {"kg": 1, "m": 1, "s": -2},
    "Pa": {"kg": 1, "m": -1, "s": -2},
    "J": {"kg": 1, "m": 2, "s": -2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "V": {"kg": 1, "m": 2, "s": -3, "A": -1},
}


def exponents(unit: str) -> dict[str, int] | None:
    """The powers of the SI base units in "W/(m2.K)" or the like; None if it has other symbols."""
    powers: Counter[str] = Counter()
    for place, group in enumerate(unit.split("/")):
        for factor in group.removeprefix("(").removesuffix(")").split("."):
            match = re.fullmatch(r"(1|[A-Za-z]+)([+-]?[0-9]{1,2})?", factor)
            if not match or match[1] not in _SYMBOLS:
                return None
            for base, power in _SYMBOLS[match[1]].items():
                powers[base] += power * int(match[2] or 1) * (-1 if place else 1)
    return {base: powers[base] for base in BASES if powers[base]}


def unit_definitions(units: Iterable[str]) -> Element:
    """The SI unit of each of a model's units, which is its display unit where they differ."""
    definitions = Element("UnitDefinitions")
    elements: dict[str, Element] = {}
    for unit in sorted(set(units) - {""}):
        name, factor, offset = to_si(unit)
        if name not in elements:
            elements[name] = SubElement(definitions, "Unit", name=name)
            if (powers := exponents(name)) is not None:
                SubElement(elements[name], "BaseUnit", {key: str(n) for key, n in powers.items()})
        if name != unit:
            scale = {"factor": repr(1 / factor), "offset": repr(0.0 - offset / factor)}
            SubElement(elements[name], "DisplayUnit", {"name": unit} | scale)
    return definitions
