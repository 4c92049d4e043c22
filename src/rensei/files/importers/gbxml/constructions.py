"""Write the opaque constructions that the surfaces name, and their materials."""

from collections.abc import Iterator
from typing import NamedTuple

from rensei.components.constants import INSIDE_RESISTANCE, OUTSIDE_RESISTANCE
from rensei.components.data import entries
from rensei.files.importers.gbxml import units
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import ROUGHNESS, Table, tidy

_FILMS = INSIDE_RESISTANCE + OUTSIDE_RESISTANCE  # m2.K/W
_LEAST_RESISTANCE = 0.001  # m2.K/W, of a construction whose U-value is that of its films or more
_DIFFERENT = 0.2  # of a U-value


class _Layer(NamedTuple):
    material: Element
    resistance: float  # m2.K/W
    thickness: float  # m
    density: float  # kg/m3
    specific_heat: float  # J/(kg.K)

    @property
    def mass(self) -> float:
        """In kg/m2, or 0 if it stores no heat."""
        return self.thickness * self.density * bool(self.specific_heat)


class Constructions:
    """The constructions and materials asked for so far."""

    def __init__(self, file: InputFile) -> None:
        self.entries: Table = {}
        self.materials: Table = {}
        self.with_soil: set[str] = set()  # whose outer layers stand for the ground, as in DOE-2
        self._file = file
        self._keys, self._material_keys = Keys(entries("constructions")), Keys(entries("materials"))
        self._known: dict[Element, str | None] = {}

    def of(self, user: Element) -> str | None:
        """The key of a surface's or a door's construction, if it has one with thermal data."""
        construction = self._file.optional(user, "constructionIdRef", "Construction")
        if construction and construction not in self._known:
            self._known[construction] = self._add(construction)
        return self._known[construction] if construction else None

    def by_u_value(self, element: Element) -> str | None:
        """A construction that has only the U-value which this element states."""
        if not (u_value := element.amount("U-value", units.U_VALUE)):
            return None
        self._file.omissions.add("constructions with only a U-value", "given no mass", element.name)
        key = self._keys.of(element, element.name, "construction")
        if 1 / u_value - _FILMS > _LEAST_RESISTANCE:
            self.entries[key] = {"u_value": tidy(u_value)} | _finishes(element, None, None)
        else:
            self.entries[key] = {"resistance": _LEAST_RESISTANCE} | _finishes(element, None, None)
        return key

    def _add(self, construction: Element) -> str | None:
        links = construction.all("LayerId")  # from the outside inwards
        groups = (self._file.linked(link, "layerIdRef", "Layer") for link in links)
        if not (layers := [layer for group in groups for layer in self._layers(group)]):
            return self.by_u_value(construction)
        self._compare(construction, sum(layer.resistance for layer in layers))
        key = self._keys.of(construction, construction.name, "construction")
        self.entries[key] = {
            "layers": [self._table(layer) for layer in reversed(layers)],
            **_finishes(construction, layers[0].material, layers[-1].material),
        }
        if len(layers) > 2 and not layers[0].mass and "soil" in layers[1].material.name.lower():
            self.with_soil.add(key)
        return key

    def _layers(self, group: Element) -> Iterator[_Layer]:
        """A Layer's materials lie behind each other, or side by side if they share its area."""
        beside: list[tuple[float, _Layer]] = []
        for link in group.all("MaterialId"):
            material = self._file.linked(link, "materialIdRef", "Material")
            if (layer := self._layer(material)) is None:
                self._file.omissions.add("layers with no thermal data", "left out", material.name)
                continue
            percent = link.attribute("percentOfLayer", "100").number(0, 100) or 100
            beside.append((percent / 100, layer))
            if sum(share for share, _ in beside) > 0.995:
                yield _in_parallel(beside)
                beside = []
        if beside:
            yield _in_parallel(beside)

    def _layer(self, material: Element) -> _Layer | None:
        thickness = self._file.length(material, "Thickness") or 0.0
        conductivity = material.amount("Conductivity", units.CONDUCTIVITY)
        resistance = thickness / conductivity if conductivity else 0.0
        if not (resistance := resistance or material.amount("R-value", units.RESISTANCE) or 0.0):
            return None
        density = material.amount("Density", units.DENSITY) or 0.0
        specific_heat = material.amount("SpecificHeat", units.SPECIFIC_HEAT) or 0.0
        return _Layer(material, resistance, thickness, density, specific_heat)

    def _table(self, layer: _Layer) -> Table:
        slab = {
            "thickness": layer.thickness,
            "conductivity": layer.thickness / layer.resistance,
            "density": layer.density,
            "specific_heat": layer.specific_heat,
        }
        numbers = slab if layer.mass else {"resistance": layer.resistance}
        key = self._material_keys.of(layer, layer.material.name, "material")
        self.materials[key] = {name: tidy(number) for name, number in numbers.items()}
        return {"material": key}

    def _compare(self, construction: Element, resistance: float) -> None:
        """Tools state a U-value with the films or without them."""
        stated = construction.amount("U-value", units.U_VALUE)
        low, high = 1 / (resistance + _FILMS), 1 / resistance
        if stated and not low * (1 - _DIFFERENT) < stated < high * (1 + _DIFFERENT):
            self._file.omissions.add(
                "U-values that differ from their layers'",
                "the layers count",
                f"{construction.name} with {low:.2f} for {stated:.2f} W/(m2.K)",
            )


def _in_parallel(parts: list[tuple[float, _Layer]]) -> _Layer:
    """One layer with the conductance and the capacity of these, by their shares of the area."""
    main = max(parts, key=lambda part: part[0])[1]
    if len(parts) == 1:
        return main
    whole = sum(share for share, _ in parts)
    resistance = whole / sum(share / layer.resistance for share, layer in parts)
    if not (mass := sum(share * layer.mass for share, layer in parts)):
        return main._replace(resistance=resistance)
    capacity = sum(share * layer.mass * layer.specific_heat for share, layer in parts)
    thickness = max(layer.thickness for _, layer in parts)
    return _Layer(main.material, resistance, thickness, mass / whole / thickness, capacity / mass)


def _finishes(construction: Element, outer: Element | None, inner: Element | None) -> Table:
    """What the construction states of its two faces, or else what the materials there do."""
    table: Table = {}
    for side, prefix, material in ("inside", "Int", inner), ("outside", "Ext", outer):
        for element in filter(None, (material, construction)):
            solar = element.share("Absorptance", f"{prefix}Solar")
            long_waves = element.share("Absorptance", f"{prefix}IR")
            if solar is None and element is construction:  # Revit gives the sun's the type ExtIR
                solar = element.share("Absorptance", f"{prefix}IR", f"{prefix}Total")
                long_waves = None
            if solar is not None:
                table[f"{side}_absorptance"] = tidy(solar)
            if emissivity := element.share("Emittance", f"{prefix}IR") or long_waves:
                table[f"{side}_emissivity"] = tidy(emissivity)
    for element in filter(None, (outer, construction)):
        for roughness in element.all("Roughness"):
            table["roughness"] = roughness.choice("value", ROUGHNESS, "MediumRough")
    return table
