"""Write a model as an SSP 1.0 archive."""

import re
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError, RenseiWarning
from rensei.fmi.archive import write_archive, xml_bytes
from rensei.fmi.exporting import native
from rensei.fmi.exporting.description import default_span
from rensei.fmi.exporting.units import exponents
from rensei.fmi.exporting.variables import in_si, listed_variables
from rensei.fmi.names import NOT_IN_XML, checked_name, model_identifier
from rensei.fmi.ssp.annotation import TYPE, Annotation
from rensei.fmi.ssp.splitting import FmuPart, SplitModel
from rensei.fmi.ssp.structure import DEFAULT, FMU_TYPE, joined
from rensei.network.model.system import SETTINGS
from rensei.network.units import to_si
from rensei.simulation.run.building import Build

_STANDARD = "http://ssp-standard.org/SSP1/SystemStructure"
_NAMESPACES = {
    "xmlns:ssd": f"{_STANDARD}Description",
    "xmlns:ssc": f"{_STANDARD}Common",
    "xmlns:ssv": f"{_STANDARD}ParameterValues",
    "xmlns:ssm": f"{_STANDARD}ParameterMapping",
    "xmlns:oms": "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd",
    "xmlns:osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",  # libcosim's step
}
_CONNECTORS = {Kind.INPUT: "input", Kind.OUTPUT: "output", Kind.PARAMETER: "parameter"}
_OMSIMULATOR_NAME = re.compile("[A-Za-z][A-Za-z0-9_]*")
_OMSIMULATOR_STEP = 60.0  # s at most; its master holds the inputs through each step


def write_ssp(
    built: Build, path: str | Path, name: str | None, platform: str | None, whole_circuits: bool
) -> None:
    """Write an SSP with one FMU for each top-level component, or group of inseparable ones."""
    if owners := native.external_block_owners(built.program):
        raise ModelError(
            f"An SSP cannot hold {owners}, which Python or an imported FMU runs. Export the model "
            "as one FMU, with `--backend python`."
        )
    span = default_span(built)
    split = SplitModel(built.program.equations.assembly, span[0], whole_circuits)
    names = _unique({part: checked_name(part.name) for part in split.parts})
    files, elements, binding = {}, Element("ssd:Elements"), _ParameterBinding()
    with tempfile.TemporaryDirectory() as folder:
        for part, label in names.items():
            source = f"resources/{model_identifier(label)}.fmu"
            with split.program(part) as program:
                contents = native.contents(Build(program, built.weather, ()), label, platform)
                elements.append(_component(label, source, program, binding))
            write_archive(Path(folder, "part.fmu"), contents)
            files[source] = Path(folder, "part.fmu").read_bytes()
    system = Element("ssd:System", name=model_identifier(checked_name(name or "model")))
    system.extend([binding.element(), elements])
    root = _description(built, system, split, names, span)
    write_archive(path, {DEFAULT: xml_bytes(root), **files})
    for notice in _notices(built, split, names):
        warnings.warn(notice, RenseiWarning, stacklevel=3)


def _unique(names: dict[FmuPart, str]) -> dict[FmuPart, str]:
    """Make the names unique as file names, also on a file system that ignores case."""
    taken: set[str] = set()
    for part in names:
        while model_identifier(names[part]).lower() in taken:
            names[part] += f"_{len(taken)}"
        taken.add(model_identifier(names[part]).lower())
    return names


class _ParameterBinding:
    """The system's parameter set, under the model's names, and its mapping to the FMUs.

    A parameter that several FMUs need thus has one value. Bindings on the components would also
    fail in OMSimulator, which takes `wall.area` in the component `wall` for a variable `area`.
    """

    def __init__(self) -> None:
        self._parameters: dict[str, Element] = {}
        self._mapping = Element("ssm:ParameterMapping", version="1.0")

    def add(self, component: str, name: str, value: float, units: dict[str, str]) -> None:
        self._parameters[name] = Element("ssv:Parameter", name=name)
        SubElement(self._parameters[name], "ssv:Real", units, value=repr(value))
        SubElement(self._mapping, "ssm:MappingEntry", source=name, target=joined(component, name))

    def element(self) -> Element:
        bindings = Element("ssd:ParameterBindings")
        binding = SubElement(bindings, "ssd:ParameterBinding")
        inline = SubElement(binding, "ssd:ParameterValues")
        values = SubElement(inline, "ssv:ParameterSet", version="1.0", name="parameters")
        SubElement(values, "ssv:Parameters").extend(self._parameters.values())
        values.append(_units("ssv:Units", values.iter("ssv:Real")))
        SubElement(binding, "ssd:ParameterMapping").append(self._mapping)
        return bindings


def _units(tag: str, reals: Iterable[Element]) -> Element:
    """The definitions of the units that these elements use."""
    units = Element(tag)
    for unit in sorted({item.get("unit", "") for item in reals} - {""}):
        powers = {base: str(power) for base, power in (exponents(unit) or {}).items()}
        SubElement(SubElement(units, "ssc:Unit", name=unit), "ssc:BaseUnit", powers)
    return units


def _component(name: str, source: str, program: Program, binding: _ParameterBinding) -> Element:
    component = Element("ssd:Component", name=name, source=source)
    component.set("type", FMU_TYPE)
    connectors = SubElement(component, "ssd:Connectors")
    for variable in listed_variables(program):
        if variable.kind not in _CONNECTORS:
            continue
        unit = NOT_IN_XML.sub(" ", to_si(variable.quantity.unit).unit).strip()
        units = {"unit": unit} if unit else {}
        connector = SubElement(connectors, "ssd:Connector", name=variable.name)
        connector.set("kind", _CONNECTORS[variable.kind])
        SubElement(connector, "ssc:Real", units)
        if variable.kind == Kind.PARAMETER:
            binding.add(name, variable.name, in_si(variable, variable.start), units)
    return component


def _description(
    built: Build,
    system: Element,
    split: SplitModel,
    names: dict[FmuPart, str],
    span: tuple[float, float],
) -> Element:
    """The .ssd's root. No connection leads to the system's connectors: libcosim refuses those."""
    whole, name = built.program.equations.assembly, system.attrib["name"]
    root = Element("ssd:SystemStructureDescription", _NAMESPACES, version="1.0", name=name)
    root.set("description", NOT_IN_XML.sub(" ", whole.system.description))
    root.set("generationTool", "Rensei")
    root.append(system)
    pairs = dict.fromkeys(
        (names[split.source(value)], split.signals[value].name, names[part])
        for part in split.parts
        for value in part.inputs
    )
    connections = SubElement(system, "ssd:Connections") if pairs else system
    for source, signal, target in pairs:
        start = {"startElement": source, "startConnector": signal}
        SubElement(connections, "ssd:Connection", start, endElement=target, endConnector=signal)

    root.append(_units("ssd:Units", system.iter("ssc:Real")))
    times = {"startTime": repr(float(span[0])), "stopTime": repr(float(span[1]))}
    algorithm = Element("osp:Algorithm")
    SubElement(algorithm, "osp:FixedStepAlgorithm", baseStepSize=repr(whole.system.step))
    experiment = SubElement(root, "ssd:DefaultExperiment", times)
    _annotate(experiment, {"com.opensimulationplatform": algorithm})
    annotation = Annotation(
        {key: getattr(whole.system, key) for key in (*SETTINGS, "method")},
        whole.has_weather,
        list(names.values()),
        {output.name: names[part] for output, part in split.model_outputs.items()},
    )
    master = _omsimulator_master(min(whole.system.step, _OMSIMULATOR_STEP))
    # OMSimulator looks only at the first annotation.
    _annotate(system, {"org.openmodelica": master, TYPE: annotation.element()})
    return root


def _omsimulator_master(step: float) -> Element:
    """The annotation without which OMSimulator does not know how to run a system."""
    annotations = Element("oms:Annotations")
    SubElement(
        SubElement(annotations, "oms:SimulationInformation"),
        "oms:FixedStepMaster",
        description="oms-ma",
        stepSize=repr(step),
        absoluteTolerance="1e-6",
        relativeTolerance="1e-6",
    )
    return annotations


def _annotate(element: Element, contents: dict[str, Element]) -> None:
    annotations = SubElement(element, "ssd:Annotations")
    for kind, content in contents.items():
        SubElement(annotations, "ssc:Annotation", type=kind).append(content)


def _notices(built: Build, split: SplitModel, names: dict[FmuPart, str]) -> list[str]:
    whole = built.program.equations.assembly
    found = [
        f"{', '.join(part.components)} cannot be parted, since {' and '.join(part.reasons)}. "
        f"They are the one FMU {name}."
        for part, name in names.items()
        if len(part.components) > 1
    ]
    if split.cut_circuits:
        found.append(
            f"Water flows between the FMUs of {', '.join(split.cut_circuits)}. A master that holds "
            "its inputs, as OMSimulator does, gains or loses heat there. For such a master, export "
            "with --whole-circuits."
        )
    if odd := [name for name in names.values() if not _OMSIMULATOR_NAME.fullmatch(name)]:
        found.append(
            f"OMSimulator refuses the component name {', '.join(map(repr, odd))}. To run the SSP "
            "there, use only ASCII letters, digits and _, and begin with a letter."
        )
    if whole.has_weather and whole.system.warm_up:
        found.append(
            f"Rensei warms the SSP up for {whole.system.warm_up:g} days, as it does the model. "
            "Other tools start it cold, so begin their runs that much earlier."
        )
    return [*built.notices, *found]
