"""Read a system structure description, with its systems flattened."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rensei.errors import ModelError
from rensei.fmi.exporting.units import BASES
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.units import Scale, Unit, unit_named
from rensei.fmi.importing.unpacking import UnpackBudget, Unpacked, inner_path, refusal
from rensei.fmi.importing.variables import FLOATS
from rensei.fmi.ssp.structure import (
    DEFAULT,
    FMU_TYPE,
    Binding,
    Connection,
    Connector,
    Structure,
    Transformation,
    joined,
)

_DEFINITION, _PACKAGE = "application/x-ssp-definition", "application/x-ssp-package"
_MAX_DEPTH, _MAX_ELEMENTS = 16, 10_000


def read_structure(path: Path) -> Structure:
    """Read an SSP archive, or an .ssd file with its FMUs beside it."""
    structure = Structure(str(path))
    reader = _Reader(structure)
    try:
        if path.suffix.lower() == ".ssd":
            structure.root = reader.read_file(_Base(path.parent, Path(path.name), {}), "", 0)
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


class _Base(NamedTuple):
    """The description that is being read: references resolve against it, within `folder`."""

    folder: Path
    file: Path
    units: Mapping[str, Unit]


class _Reader:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._source = structure, structure.source
        self._budget: UnpackBudget | None = None
        self._packages: dict[Path, Package] = {}
        self._paths: set[str] = set()

    def read_archive(self, path: Path, source: str, within: str, depth: int) -> Element:
        files = Unpacked(path, source, "SSP", self._budget)
        self._budget = files.budget
        try:
            if not (files.folder / DEFAULT).is_file():
                raise refusal(source, f"it is not an SSP: it has no {DEFAULT}.")
            return self.read_file(_Base(files.folder, Path(DEFAULT), {}), within, depth)
        finally:
            files.remove()

    def read_file(self, base: _Base, within: str, depth: int) -> Element:
        root = self._parse(base.folder / base.file)
        if (system := root.find("{*}System")) is None:
            raise refusal(self._source, f"{base.file} describes no System.")
        if root.get("version", "1").partition(".")[0] not in ("1", "2"):
            raise refusal(self._source, f"its SSP version is {root.get('version')}. Use 1.0.")
        self._system(system, base._replace(units=defined_units(root)), within, depth)
        return root

    def _system(self, system: Element, base: _Base, path: str, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise refusal(self._source, f"its systems nest more than {_MAX_DEPTH} deep.")
        self._connectors(system, base, path)
        for element in system.iterfind("{*}Elements/*"):
            inner = joined(path, element.attrib["name"])
            if inner in self._paths or len(self._paths) > _MAX_ELEMENTS:
                problem = f"it names {inner!r} twice, or has over {_MAX_ELEMENTS:,} elements."
                raise refusal(self._source, problem)
            self._paths.add(inner)
            if tag(element) == "System":
                self._system(element, base, inner, depth + 1)
                continue
            self._connectors(element, base, inner)
            if tag(element) == "Component":
                self._component(element, base, inner, depth)
            else:
                dictionary = f"dictionary {element.attrib['dictionary']}"
                entries = [name for owner, name in self._structure.connectors if owner == inner]
                self._structure.shared |= {(inner, name): (dictionary, name) for name in entries}
            self._structure.bindings += self._bindings(element, base, inner)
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
        self._structure.bindings += self._bindings(system, base, path)

    def _connectors(self, element: Element, base: _Base, path: str) -> None:
        for item in element.iterfind("{*}Connectors/{*}Connector"):
            unit = next((child.attrib["unit"] for child in item if child.get("unit")), "")
            self._structure.connectors[path, item.attrib["name"]] = Connector(
                item.get("kind", ""), unit_of(unit, base.units), item.get("description", "")
            )

    def _component(self, element: Element, base: _Base, path: str, depth: int) -> None:
        file, kind = self._locate(element.attrib["source"], base), element.get("type", FMU_TYPE)
        source, full = f"{file.as_posix()} in {self._source}", base.folder / file
        if kind == _DEFINITION or file.suffix == ".ssd":
            self.read_file(base._replace(file=file), path, depth + 1)
        elif kind == _PACKAGE or file.suffix == ".ssp":
            self.read_archive(full, source, path, depth + 1)
        elif kind != FMU_TYPE:
            raise refusal(self._source, f"{path} is of the type {kind!r}, but must be an FMU.")
        else:
            if full not in self._packages:
                self._packages[full] = Package(full, source, self._budget)
            implementation = element.get("implementation", "any")
            self._structure.components[path] = self._packages[full], implementation

    def _bindings(self, element: Element, base: _Base, path: str) -> Iterator[Binding]:
        for binding in element.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            values = self._content(binding, "{*}ParameterValues/{*}ParameterSet", base, path)
            if values is None:
                continue
            entries: list[Element] = []
            if (mapping := binding.find("{*}ParameterMapping")) is not None:
                content = self._content(mapping, "{*}ParameterMapping", base, path)
                entries = [] if content is None else content.findall("{*}MappingEntry")
            units = {**base.units, **defined_units(values)}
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

    def _content(self, element: Element, inline: str, base: _Base, path: str) -> Element | None:
        if not (source := element.get("source")):
            return element.find(inline)
        if element.get("sourceBase") == "component" and path in self._structure.components:
            base = _Base(self._structure.components[path][0].folder, Path(DEFAULT), {})
        return self._parse(base.folder / self._locate(source, base))

    def _locate(self, source: str, base: _Base) -> Path:
        """The file that a reference names. It must be inside the folder; nothing is fetched."""
        address = urlsplit(source)
        if address.scheme or address.netloc:
            raise refusal(self._source, f"it refers to {source!r}, outside it. Pack that into it.")
        for name in unquote(address.path), source:
            file = base.file.parent / inner_path(name, self._source)
            if (base.folder / file).is_file():
                return file
        raise refusal(self._source, f"it refers to {source!r}, which it does not hold.")

    def _parse(self, path: Path) -> Element:
        try:
            return ElementTree.parse(path).getroot()
        except (ElementTree.ParseError, LookupError) as error:
            raise refusal(self._source, f"{path.name} is not valid XML ({error}).") from None
        except OSError as error:
            raise refusal(self._source, f"it cannot be read ({error.strerror}).") from None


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


def transformation_of(element: Element) -> Transformation:
    for child in element:
        if (kind := tag(child)) == "LinearTransformation":
            return Scale(float(child.get("factor", 1)), float(child.get("offset", 0)))
        if kind.endswith("MappingTransformation"):
            read: Any = {"B": is_true, "I": int}.get(kind[0], str)
            return {read(item.attrib["source"]): read(item.attrib["target"]) for item in child}
    return Scale()
