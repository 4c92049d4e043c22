"""An FMU's file: unpacked, with its description read. None of its code has run yet."""

import math
import re
import tempfile
from pathlib import Path
from typing import Any, Self
from xml.etree import ElementTree

from rensei.fmi.archive import write_archive
from rensei.fmi.exporting.units import BASES
from rensei.fmi.importing.units import Scale, Unit
from rensei.fmi.importing.unpacking import UnpackBudget, Unpacked, refusal
from rensei.fmi.importing.variables import Variable, elements
from rensei.network.external.blocks import Experiment
from rensei.network.model.system import SETTINGS

DESCRIPTION = "modelDescription.xml"
MAX_VARIABLES = 1_000_000


class Package:
    """The unpacked files and the model description. Messages call the FMU `source`.

    `exchange` and `cosimulation` describe its two interfaces, and are None if it lacks one.
    `is_own` says whether Rensei wrote it.
    """

    def __init__(self, path: Path, source: str = "", budget: UnpackBudget | None = None) -> None:
        self.source = source or str(path)
        self._files = Unpacked(path, self.source, "FMU", budget)
        self.folder = self._files.folder
        try:
            self._read()
        except BaseException:
            self._files.remove()
            raise

    def __repr__(self) -> str:
        return f"<FMU {self.source}>"

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds all the files."""
        paths = (path for path in sorted(self.folder.rglob("*")) if path.is_file())
        files = {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}
        return _from_files, (self.source, files)

    def library(self, interface: Any) -> Path:
        """Where the binary of an interface for this machine would be."""
        import fmpy

        platform = fmpy.platform if self.version == 2 else fmpy.platform_tuple
        name = interface.modelIdentifier + fmpy.sharedLibraryExtension
        return Path(self.folder, "binaries", platform, name)

    def runs(self, interface: Any) -> bool:
        """Whether the FMU has this interface, with a binary for this machine."""
        return interface is not None and self.library(interface).is_file()

    def _read(self) -> None:
        if not (self.folder / DESCRIPTION).is_file():
            raise refusal(self.source, f"it is not an FMU: it has no {DESCRIPTION}.")
        try:
            root = ElementTree.parse(self.folder / DESCRIPTION).getroot()
            problem = self._interpret(root)
        except Exception as error:  # FMPy raises errors of any type for a bad file
            problem = f"its {DESCRIPTION} is damaged ({type(error).__name__}: {error})."
        if problem:
            raise refusal(self.source, problem)

    def _interpret(self, root: ElementTree.Element) -> str | None:
        """Read the description, and return its fault, if any.

        The schema is not enforced, since many tools break it.
        """
        from fmpy import read_model_description

        version = root.get("fmiVersion", "")
        if not re.match(r"2\.0$|3\.", version):
            return f"its FMI version is {version!r}. Export it as FMI 2.0, or as 3.0 Co-Simulation."
        self.version = int(version[0])
        self.description = description = read_model_description(self.folder, validate=False)
        names = {item.name for item in description.modelVariables}
        self.is_own = description.generationTool == "Rensei" and names >= {*SETTINGS}
        self.exchange: Any = description.modelExchange if self.version == 2 else None
        self.cosimulation = description.coSimulation
        if not (interfaces := [item for item in (self.exchange, self.cosimulation) if item]):
            return "it has neither Co-Simulation nor FMI 2.0 Model Exchange. Export it with one."
        for interface in interfaces:
            if not re.fullmatch(r"\w[\w. -]*", interface.modelIdentifier or ""):
                return f"its modelIdentifier {interface.modelIdentifier!r} cannot name a library."
        found = [item for item in description.modelVariables if item.alias is None]
        if sum(math.prod(item.shape or ()) for item in found) > MAX_VARIABLES:
            return f"it has more than {MAX_VARIABLES:,} values."

        self.units = {unit.name: _unit(unit) for unit in description.unitDefinitions}
        relative = _relative(root)
        self.variables: dict[str, Variable] = {}
        members: dict[Any, list[str]] = {}
        for item in found:
            is_relative = item.name in relative or getattr(
                item.declaredType, "relativeQuantity", False
            )
            own = list(elements(item, self.units, is_relative=is_relative, is_own=self.is_own))
            self.variables |= {variable.name: variable for variable in own}
            members[item] = [variable.name for variable in own]
        self.dependencies = {  # for each output that declares them, the variables it follows
            name: {known for item in unknown.dependencies for known in members.get(item, ())}
            for unknown in description.outputs
            if unknown.dependencies is not None
            for name in members.get(unknown.variable, ())
        }
        states = (unknown.variable.derivative for unknown in description.derivatives)
        self.states = [self.variables.get(state.name) if state else None for state in states]
        times = (
            _time(getattr(description.defaultExperiment, name, None))
            for name in ("startTime", "stopTime", "stepSize")
        )
        start, stop, step = times
        self.experiment = Experiment(start or 0.0, stop, step if step and step > 0 else None)
        return None


def _time(text: str | None) -> float | None:
    return float(text) if text and math.isfinite(float(text)) else None


def _unit(unit: Any) -> Unit:
    """One of FMPy's unit definitions. An empty definition leaves the unit's meaning unknown."""
    base = unit.baseUnit
    powers = tuple(getattr(base, name, 0) for name in BASES)
    if base is None or not base.factor or not (any(powers) or base.factor != 1):
        return Unit(unit.name)
    return Unit(unit.name, powers, Scale(base.factor, base.offset))


def _relative(root: ElementTree.Element) -> set[str | None]:
    """The variables with `relativeQuantity`, an attribute that FMPy does not read."""
    return {
        variable.get("name")
        for variable in root.iterfind("ModelVariables/*")
        if any(item.get("relativeQuantity") in ("true", "1") for item in variable.iter())
    }


def _from_files(source: str, files: dict[str, bytes]) -> Package:
    with tempfile.TemporaryDirectory() as folder:
        write_archive(path := Path(folder, "copy.fmu"), files)
        return Package(path, source)
