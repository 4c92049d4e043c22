"""Read a system structure description, with its systems flattened."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rensei.errors import ModelError
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.units import Scale, Unit
from rensei.fmi.importing.unpacking import Allowance, Unpacked, inner_path, refusal
from rensei.fmi.ssp.structure import (
    DEFAULT,
    FMU_TYPE,
    Binding,
    Connection,
    Connector,
    Structure,
    joined,
)
from rensei.fmi.ssp.values import defined_units, is_true, tag, transformation_of, unit_of, value_of

_DEFINITION, _PACKAGE = "application/x-ssp-definition", "application/x-ssp-package"
_DEEPEST, _MOST_ELEMENTS = 16, 10_000


def read_structure(path: Path) -> Structure:
    """Of an SSP archive, or of a description with its FMUs beside it."""
    structure = Structure(str(path))
    reader = _Reader(structure)
    try:
        if path.suffix.lower() == ".ssd":
            structure.root = reader.read_file(_Place(path.parent, Path(path.name), {}), "", 0)
        else:
            structure.root = reader.read_archive(path, structure.source, "", 0)
    except (KeyError, ValueError, ZeroDivisionError) as error:
        if isinstance(error, ModelError):
            raise
        what = f"the attribute {error} is missing" if isinstance(error, KeyError) else error
        raise refusal(structure.source, f"its description is damaged: {what}.") from None
    if not structure.components:
        raise refusal(structure.source, "it has no components. Add an FMU to it.")
    return structure


class _Place(NamedTuple):
    """A description's file, within the folder that nothing may leave."""

    folder: Path
    file: Path
    units: Mapping[str, Unit]


class _Reader:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._source = structure, structure.source
        self._allowance: Allowance | None = None
        self._packages: dict[Path, Package] = {}
        self._paths: set[str] = set()

    def read_archive(self, path: Path, source: str, within: str, depth: int) -> Element:
        files = Unpacked(path, source, "SSP", self._allowance)
        self._allowance = files.allowance
        try:
            if not (files.folder / DEFAULT).is_file():
                raise refusal(source, f"it is not an SSP: it has no {DEFAULT}.")
            return self.read_file(_Place(files.folder, Path(DEFAULT), {}), within, depth)
        finally:
            files.remove()

    def read_file(self, place: _Place, within: str, depth: int) -> Element:
        root = self._parse(place.folder / place.file)
        if (system := root.find("{*}System")) is None:
            raise refusal(self._source, f"{place.file} describes no System.")
        if root.get("version", "1").partition(".")[0] not in ("1", "2"):
            raise refusal(self._source, f"its SSP version is {root.get('version')}. Use 1.0.")
        self._system(system, place._replace(units=defined_units(root)), within, depth)
        return root

    def _system(self, system: Element, place: _Place, path: str, depth: int) -> None:
        if depth > _DEEPEST:
            raise refusal(self._source, f"its systems nest more than {_DEEPEST} deep.")
        self._connectors(system, place, path)
        for element in system.iterfind("{*}Elements/*"):
            inner = joined(path, element.attrib["name"])
            if inner in self._paths or len(self._paths) > _MOST_ELEMENTS:
                problem = f"it names {inner!r} twice, or has over {_MOST_ELEMENTS:,} elements."
                raise refusal(self._source, problem)
            self._paths.add(inner)
            if tag(element) == "System":
                self._system(element, place, inner, depth + 1)
                continue
            self._connectors(element, place, inner)
            if tag(element) == "Component":
                self._component(element, place, inner, depth)
            else:
                dictionary = f"dictionary {element.attrib['dictionary']}"
                entries = [name for owner, name in self._structure.connectors if owner == inner]
                self._structure.shared |= {(inner, name): (dictionary, name) for name in entries}
            self._structure.bindings += self._bindings(element, place, inner)
        for item in system.iterfind("{*}Connections/{*}Connection"):
            first, second = (
                (
                    joined(path, name) if (name := item.get(f"{end}Element")) else path,
                    item.attrib[f"{end}Connector"],
                )
                for end in ("start", "end")
            )
            converts = not is_true(item.get("suppressUnitConversion"))
            connection = Connection(path, first, second, transformation_of(item), converts)
            self._structure.connections.append(connection)
        self._structure.bindings += self._bindings(system, place, path)

    def _connectors(self, element: Element, place: _Place, path: str) -> None:
        for item in element.iterfind("{*}Connectors/{*}Connector"):
            unit = next((child.attrib["unit"] for child in item if child.get("unit")), "")
            self._structure.connectors[path, item.attrib["name"]] = Connector(
                item.get("kind", ""), unit_of(unit, place.units), item.get("description", "")
            )

    def _component(self, element: Element, place: _Place, path: str, depth: int) -> None:
        file, kind = self._locate(element.attrib["source"], place), element.get("type", FMU_TYPE)
        source, full = f"{file.as_posix()} in {self._source}", place.folder / file
        if kind == _DEFINITION or file.suffix == ".ssd":
            self.read_file(place._replace(file=file), path, depth + 1)
        elif kind == _PACKAGE or file.suffix == ".ssp":
            self.read_archive(full, source, path, depth + 1)
        elif kind != FMU_TYPE:
            raise refusal(self._source, f"{path} is of the type {kind!r}, but must be an FMU.")
        else:
            if full not in self._packages:
                self._packages[full] = Package(full, source, self._allowance)
            implementation = element.get("implementation", "any")
            self._structure.components[path] = self._packages[full], implementation

    def _bindings(self, element: Element, place: _Place, path: str) -> Iterator[Binding]:
        for binding in element.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            values = self._content(binding, "{*}ParameterValues/{*}ParameterSet", place, path)
            if values is None:
                continue
            entries: list[Element] = []
            if (mapping := binding.find("{*}ParameterMapping")) is not None:
                content = self._content(mapping, "{*}ParameterMapping", place, path)
                entries = [] if content is None else content.findall("{*}MappingEntry")
            units = {**place.units, **defined_units(values)}
            for parameter in values.iterfind("{*}Parameters/{*}Parameter"):
                name = binding.get("prefix", "") + parameter.attrib["name"]
                given = next((item for item in parameter if "value" in item.attrib), None)
                if given is None:
                    continue
                value, unit = value_of(given), unit_of(given.get("unit", ""), units)
                targets = [entry for entry in entries if entry.attrib["source"] == name]
                for entry in targets:
                    kept = Unit() if is_true(entry.get("suppressUnitConversion")) else unit
                    target = joined(path, entry.attrib["target"])
                    yield Binding(target, value, kept, transformation_of(entry))
                if not targets:
                    yield Binding(joined(path, name), value, unit, Scale())

    def _content(self, element: Element, inline: str, place: _Place, path: str) -> Element | None:
        if not (source := element.get("source")):
            return element.find(inline)
        if element.get("sourceBase") == "component" and path in self._structure.components:
            place = _Place(self._structure.components[path][0].folder, Path(DEFAULT), {})
        return self._parse(place.folder / self._locate(source, place))

    def _locate(self, source: str, place: _Place) -> Path:
        """Only what is inside is opened. Nothing is fetched."""
        address = urlsplit(source)
        if address.scheme or address.netloc:
            raise refusal(self._source, f"it refers to {source!r}, outside it. Pack that into it.")
        for name in unquote(address.path), source:
            file = place.file.parent / inner_path(name, self._source)
            if (place.folder / file).is_file():
                return file
        raise refusal(self._source, f"it refers to {source!r}, which it does not hold.")

    def _parse(self, path: Path) -> Element:
        try:
            return ElementTree.parse(path).getroot()
        except (ElementTree.ParseError, LookupError) as error:
            raise refusal(self._source, f"{path.name} is not valid XML ({error}).") from None
        except OSError as error:
            raise refusal(self._source, f"it cannot be read ({error.strerror}).") from None
