"""Read a system structure description, with its systems flattened."""

import math
import posixpath
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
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
    Address,
    Binding,
    Connection,
    Connector,
    Structure,
    Transformation,
    joined,
    listed,
)

_DEFINITION, _PACKAGE = "application/x-ssp-definition", "application/x-ssp-package"
_TYPES = {".ssd": _DEFINITION, ".ssp": _PACKAGE}
_VALUES, _MAPPING = "application/x-ssp-parameter-set", "application/x-ssp-parameter-mapping"
_SIGNALS = "application/x-ssp-signal-dictionary"
_MAX_DEPTH, _MAX_ELEMENTS = 16, 10_000


def read_structure(path: Path) -> Structure:
    """Read an SSP archive, or an .ssd file with its FMUs beside it."""
    structure = Structure(str(path))
    try:
        with ExitStack() as cleanup:
            reader = _Reader(structure, cleanup)
            if path.suffix.lower() == ".ssd":
                document = reader.description(path.parent, Path(path.name))
            else:
                document = reader.description(reader.unpack(path, structure.source), Path(DEFAULT))
            structure.root = document.root
            reader.system(reader.top_system(document), document, "", 0, {})
    except (KeyError, ValueError, ZeroDivisionError) as error:
        if isinstance(error, ModelError):
            raise
        what = f"the attribute {error} is missing" if isinstance(error, KeyError) else error
        raise refusal(structure.source, f"its description is damaged: {what}.") from None
    if not structure.components:
        raise refusal(structure.source, "it has no components. Add an FMU to it.")
    return structure


class _Document(NamedTuple):
    """An XML file or inline content. References resolve against `file`, within `folder`."""

    folder: Path
    file: Path
    root: Element
    units: Mapping[str, Unit]
    enumerations: Mapping[str, Mapping[str, int]]


_Dictionaries = Mapping[str, str]  # the signal dictionaries in scope, each with a unique label


class _Reader:
    def __init__(self, structure: Structure, cleanup: ExitStack) -> None:
        self._structure, self._source, self._cleanup = structure, structure.source, cleanup
        self._budget: UnpackBudget | None = None
        self._packages: dict[Path, Package] = {}
        self._paths: set[str] = set()
        self._insides: dict[str, tuple[Path, Path]] = {}  # what sourceBase="component" stands for

    def unpack(self, path: Path, source: str) -> Path:
        files = Unpacked(path, source, "SSP", self._budget)
        self._budget = files.budget
        self._cleanup.callback(lambda: files.remove())  # keeps `files` alive until then
        if not (files.folder / DEFAULT).is_file():
            raise refusal(source, f"it is not an SSP: it has no {DEFAULT}.")
        return files.folder

    def description(self, folder: Path, file: Path) -> _Document:
        root = self._parse(folder / file)
        if root.get("version", "1").partition(".")[0] not in ("1", "2"):
            raise refusal(self._source, f"its SSP version is {root.get('version')}. Use 1.0.")
        return self._with_definitions(_Document(folder, file, root, {}, {}), root)

    def top_system(self, document: _Document, identifier: str = "") -> Element:
        """The outermost system of a description, or the one that has this id."""
        for system in document.root.iterfind(".//{*}System" if identifier else "{*}System"):
            if not identifier or system.get("id") == identifier:
                return system
        which = f" with the id {identifier!r}" * bool(identifier)
        raise refusal(self._source, f"{document.file} describes no System{which}.")

    def system(
        self, system: Element, base: _Document, path: str, depth: int, outer: _Dictionaries
    ) -> None:
        if depth > _MAX_DEPTH:
            raise refusal(self._source, f"its systems nest more than {_MAX_DEPTH} deep.")
        self._connectors(system, base, path)
        dictionaries = {**outer, **self._dictionaries(system, base, path)}
        paths: dict[str, str] = {}
        for element in system.iterfind("{*}Elements/*"):
            if (name := element.attrib["name"]) in paths or not name:
                raise refusal(self._source, f"it names {joined(path, name)!r} twice. Rename one.")
            inner = paths[name] = self._new_path(path, name)
            if tag(element) == "System":
                self.system(element, base, inner, depth + 1, dictionaries)
                continue
            addresses = self._connectors(element, base, inner)
            if tag(element) == "Component":
                self._component(element, base, inner, depth + 1, dictionaries)
            else:
                self._refer(element.attrib["dictionary"], addresses, dictionaries)
            self._structure.bindings += self._bindings(element, base, inner)
        for item in system.iterfind("{*}Connections/{*}Connection"):
            first, second = (
                (
                    paths.get(name, joined(path, name))
                    if (name := item.get(f"{end}Element", ""))
                    else path,
                    item.attrib[f"{end}Connector"],
                )
                for end in ("start", "end")
            )
            converts = not is_true(item.get("suppressUnitConversion"))
            connection = Connection(path, first, second, self._transformation(item), converts)
            self._structure.connections.append(connection)
        self._structure.bindings += self._bindings(system, base, path)

    def _new_path(self, system: str, name: str) -> str:
        """A unique path. An element "b.c" may stand beside a system "b" with an element "c"."""
        if len(self._paths) > _MAX_ELEMENTS:
            raise refusal(self._source, f"it has over {_MAX_ELEMENTS:,} elements.")
        path = joined(system, name)
        while path in self._paths:
            path += "_2"
        self._paths.add(path)
        if path != (hierarchical := self._structure.hierarchical_name((system, name))):
            self._structure.punned[path] = hierarchical
        return path

    def _connectors(self, element: Element, base: _Document, path: str) -> list[Address]:
        found = {
            (path, item.attrib["name"]): connector_of(item, base)
            for item in element.iterfind("{*}Connectors/{*}Connector")
        }
        self._structure.connectors |= found
        return list(found)

    def _dictionaries(self, system: Element, base: _Document, path: str) -> _Dictionaries:
        """Read a system's signal dictionaries. Their entries become connectors."""
        labels = {}
        for item in system.iterfind("{*}SignalDictionaries/{*}SignalDictionary"):
            label = labels[item.attrib["name"]] = f"dictionary {joined(path, item.attrib['name'])}"
            if content := self._content(item, "SignalDictionary", _SIGNALS, base, path):
                for entry in content.root.iterfind("{*}DictionaryEntry"):
                    address = label, entry.attrib["name"]
                    self._structure.connectors[address] = connector_of(entry, content)
        return labels

    def _refer(self, name: str, addresses: list[Address], dictionaries: _Dictionaries) -> None:
        """Make the connectors of a reference stand for the entries of its dictionary."""
        if name not in dictionaries:
            self._structure.notice(
                f"no enclosing system defines the signal dictionary {name!r}. All such references "
                "to it share their signals."
            )
        for address in addresses:
            entry = dictionaries.get(name, f"undefined dictionary {name}"), address[1]
            if name in dictionaries and entry not in self._structure.connectors:
                self._structure.notice(
                    f"the signal dictionary {name!r} has no entry {address[1]!r}. Add it there."
                )
            self._structure.shared[address] = entry

    def _component(
        self, element: Element, base: _Document, path: str, depth: int, dictionaries: _Dictionaries
    ) -> None:
        if not (reference := element.get("source")):
            raise refusal(self._source, f"the 'source' is missing from {path}. Give it an FMU.")
        address = urlsplit(reference)
        is_same_document = reference.startswith("#")
        file = base.file if is_same_document else self._locate(reference, base.folder, base.file)
        kind = element.get("type", FMU_TYPE).partition(";")[0].strip().lower()
        kind = _DEFINITION if is_same_document else _TYPES.get(file.suffix.lower(), kind)
        source, full = f"{file.as_posix()} in {self._source}", base.folder / file
        fragment = unquote(address.fragment) if "#" not in file.name else ""
        if kind == FMU_TYPE:
            if full not in self._packages:
                self._packages[full] = Package(full, source, self._budget)
            implementation = element.get("implementation", "any")
            self._structure.components[path] = self._packages[full], implementation
            self._insides[path] = self._packages[full].folder, Path(DEFAULT)
            return
        if kind == _DEFINITION:
            inner = base if is_same_document else self.description(base.folder, file)
            system = self.top_system(inner, fragment)
        elif kind == _PACKAGE:
            folder, variant = self.unpack(full, source), inner_path(fragment or DEFAULT, source)
            if not (folder / variant).is_file():
                held = ", ".join(sorted(item.name for item in folder.glob("*.ssd")))
                raise refusal(source, f"it has no variant {fragment!r}. Choose one of {held}.")
            inner = self.description(folder, Path(variant))
            system = self.top_system(inner)
        else:
            raise refusal(self._source, f"{path} is of the type {kind!r}, but must be an FMU.")
        self.system(system, inner, path, depth, dictionaries)
        self._insides[path] = inner.folder, inner.file

    def _bindings(self, element: Element, base: _Document, path: str) -> Iterator[Binding]:
        for binding in element.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            if not (values := self._content(binding, "ParameterSet", _VALUES, base, path)):
                continue
            parameters = values.root.findall("{*}Parameters/{*}Parameter")
            self._check_unique("a parameter set", (item.attrib["name"] for item in parameters))
            mapping = self._mapping(binding, base, path)
            for parameter in parameters:
                name = binding.get("prefix", "") + parameter.attrib["name"]
                unmapped = [Element("MappingEntry", target=name)]
                entries = unmapped if mapping is None else mapping.pop(name, [])
                given = next((item for item in parameter if "value" in item.attrib), None)
                for entry in entries:
                    target = self._structure.hierarchical_name((path, entry.attrib["target"]))
                    if given is None:
                        self._structure.notice(f"the binding of {target} has no value.")
                        continue
                    converts = not is_true(entry.get("suppressUnitConversion"))
                    unit = unit_of(given.get("unit", "") if converts else "", values.units)
                    items = values.enumerations.get(given.get("name", ""), {})
                    yield Binding(target, value_of(given), unit, self._transformation(entry), items)
            if mapping:
                self._structure.notice(
                    f"a mapping takes {listed(mapping)}, which its parameter set does not hold."
                )

    def _mapping(
        self, binding: Element, base: _Document, path: str
    ) -> dict[str, list[Element]] | None:
        """A binding's mapping entries by their sources, or None if it has no mapping."""
        if (element := binding.find("{*}ParameterMapping")) is None:
            return None
        content = self._content(element, "ParameterMapping", _MAPPING, base, path)
        entries = content.root.findall("{*}MappingEntry") if content else []
        self._check_unique("a mapping", (entry.attrib["target"] for entry in entries))
        by_source: dict[str, list[Element]] = {}
        for entry in entries:
            by_source.setdefault(entry.attrib["source"], []).append(entry)
        return by_source

    def _transformation(self, element: Element) -> Transformation:
        for child in element:
            if (kind := tag(child)) == "LinearTransformation":
                return Scale(float(child.get("factor", 1)), float(child.get("offset", 0)))
            if kind.endswith("MappingTransformation"):
                read: Any = {"B": is_true, "I": int}.get(kind[0], str)
                pairs = [(item.attrib["source"], item.attrib["target"]) for item in child]
                self._check_unique("a transformation", (source for source, _ in pairs))
                return {read(source): read(target) for source, target in pairs}
        return Scale()

    def _check_unique(self, place: str, names: Iterable[str]) -> None:
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            self._structure.notice(f"{place} has {listed(repeated)} twice. Only the last counts.")

    def _content(
        self, element: Element, root: str, kind: str, base: _Document, path: str
    ) -> _Document | None:
        """The XML of the MIME type `kind` that an element holds or refers to."""
        what = f"a {tag(element)} of {path or 'the system'}"
        if (stated := element.get("type", kind)).partition(";")[0].strip().lower() != kind:
            self._structure.notice(f"{what} is not applied: Rensei reads {kind}, not {stated}.")
            return None
        if not (source := element.get("source")):
            if (found := element.find(f".//{{*}}{root}")) is None:
                self._structure.notice(f"{what} is not applied: it has no source and no {root}.")
                return None
            return self._with_definitions(base, found)
        folder, file = base.folder, base.file
        if element.get("sourceBase") == "component":
            folder, file = self._insides.get(path, (folder, file))
        found = self._parse(folder / self._locate(source, folder, file))
        if tag(found) != root:
            raise refusal(self._source, f"{source} must hold a {root}, but holds a {tag(found)}.")
        return self._with_definitions(base, found)

    def _with_definitions(self, base: _Document, root: Element) -> _Document:
        """The document for `root`, whose own units and enumerations go before those of `base`."""
        units = defined_units(root)
        for name, unit in units.items():
            known = unit_named(name, units)
            is_close = all(
                math.isclose(*pair, rel_tol=1e-4)
                for pair in zip(known.to_si, unit.to_si, strict=True)
            )
            if known.powers != unit.powers or not is_close:
                self._structure.notice(
                    f"it gives the unit {name!r} an unusual definition. Rensei takes the usual "
                    "one. Rename the unit to have its definition used."
                )
        enumerations = {
            found.attrib["name"]: {
                item.attrib["name"]: int(item.attrib["value"]) for item in found.iterfind("{*}Item")
            }
            for found in root.iterfind("{*}Enumerations/{*}Enumeration")
        }
        return base._replace(
            root=root,
            units={**base.units, **units},
            enumerations={**base.enumerations, **enumerations},
        )

    def _locate(self, source: str, folder: Path, base: Path) -> Path:
        """The file that a reference names. It must be inside the folder; nothing is fetched."""
        address = urlsplit(source)
        if address.scheme or address.netloc:
            raise refusal(self._source, f"it refers to {source!r}, outside it. Pack that into it.")
        for name in unquote(address.path), source:
            resolved = posixpath.join(base.parent.as_posix(), name.replace("\\", "/"))
            file = Path(inner_path(posixpath.normpath(resolved), self._source))
            if (folder / file).is_file():
                return file
        raise refusal(self._source, f"it refers to {source!r}, which it does not hold.")

    def _parse(self, path: Path) -> Element:
        try:
            return ElementTree.parse(path).getroot()
        except (ElementTree.ParseError, LookupError) as error:
            raise refusal(self._source, f"{path.name} is not valid XML ({error}).") from None
        except OSError as error:
            raise refusal(self._source, f"it cannot be read ({error.strerror}).") from None


def connector_of(element: Element, document: _Document) -> Connector:
    """A connector, or an entry of a signal dictionary."""
    unit = next((child.attrib["unit"] for child in element if child.get("unit")), "")
    enumeration = next((it.get("name", "") for it in element.iterfind("{*}Enumeration")), "")
    return Connector(
        element.get("kind", ""),
        unit_of(unit, document.units),
        element.get("description", ""),
        document.enumerations.get(enumeration, {}),
    )


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def is_true(text: str | None) -> bool:
    return (text or "").strip() in ("true", "1")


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
