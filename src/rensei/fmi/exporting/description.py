"""Write modelDescription.xml, for either back end."""

import hashlib
import math
import uuid
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from rensei.constants import DAY, KILOWATT_HOUR
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.fmi.exporting.dependencies import Dependencies
from rensei.fmi.exporting.units import unit_definitions
from rensei.fmi.exporting.variables import DERIVATIVES, in_si, listed_variables
from rensei.fmi.names import NOT_IN_XML, checked_name
from rensei.network.units import to_si
from rensei.simulation.run.building import Build
from rensei.simulation.run.span import DEFAULT_DAYS

NOMINAL_TOTAL = KILOWATT_HOUR  # J, as in runtime/c/fmi/fmi.h
_TOLERANCE = 1e-8  # relative, and so 3e-6 K of a temperature near 300 K
_MAX_DEPENDENCIES = 2000  # a longer list is left out, which the standard reads as "all"
_LOG_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError")

# Causality, variability and initial.
_ROLES = {
    Kind.PARAMETER: ("parameter", "fixed", "exact"),
    Kind.FIXED: ("parameter", "fixed", "exact"),
    Kind.INPUT: ("input", "continuous", ""),
    Kind.OUTPUT: ("output", "continuous", "calculated"),
    Kind.TOTAL: ("output", "continuous", "exact"),
    Kind.NODE: ("local", "continuous", "exact"),
    Kind.RATE: ("local", "continuous", "calculated"),
    Kind.POWER: ("local", "continuous", "calculated"),
    Kind.DISCRETE: ("local", "discrete", "calculated"),
}


def model_description(built: Build, name: str, interfaces: Iterable[Element]) -> Element:
    """The description of a model, around a back end's ModelExchange and CoSimulation elements."""
    program = built.program
    variables = listed_variables(program)
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=checked_name(name),
        guid=guid(program),
        description=_text(program.equations.assembly.system.description),
        generationTool="Rensei",
        variableNamingConvention="flat",
        numberOfEventIndicators=str(len(program.equations.events.switches)),
    )
    root.extend(interfaces)
    root.append(unit_definitions(_text(variable.quantity.unit) for variable in variables))
    categories = SubElement(root, "LogCategories")
    categories.extend(Element("Category", name=category) for category in _LOG_CATEGORIES)
    root.append(_default_experiment(built))
    warms_up = program.equations.assembly.has_weather
    SubElement(root, "ModelVariables").extend(
        _scalar_variable(variable, index, warms_up) for index, variable in enumerate(variables, 1)
    )
    root.append(_model_structure(program, variables, warms_up))
    return root


def guid(program: Program) -> str:
    """The program's checksum, which the runtime compares with its own, and a digest of it."""
    checksum = program.code[12:16][::-1]
    return f"{{{uuid.UUID(bytes=checksum + hashlib.sha256(program.code).digest()[:12])}}}"


def _text(text: str) -> str:
    return NOT_IN_XML.sub(" ", text).strip()


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def default_span(built: Build) -> tuple[float, float]:
    """The start and the stop (s) that a host is offered."""
    weather = built.weather
    return (weather.start, weather.end) if weather else (0.0, DEFAULT_DAYS * DAY)


def _default_experiment(built: Build) -> Element:
    (start, stop), step = default_span(built), built.program.equations.assembly.system.step
    times = {"startTime": start, "stopTime": stop, "tolerance": _TOLERANCE, "stepSize": step}
    return Element("DefaultExperiment", {key: _number(value) for key, value in times.items()})


def _scalar_variable(variable: Variable, index: int, warms_up: bool) -> Element:
    causality, variability, initial = _ROLES[variable.kind]
    description = _text(variable.quantity.description)
    if variable.kind == Kind.FIXED:
        description = f"{description} (fixed at export)".lstrip()
    attributes = {
        "name": variable.name,
        "valueReference": str(variable.reference),
        "description": description,
        "causality": causality,
        "variability": variability,
        "initial": "approx" if variable.kind == Kind.NODE and warms_up else initial,
    }
    element = Element("ScalarVariable", {key: text for key, text in attributes.items() if text})
    real = SubElement(element, "Real", _unit(variable) | _values(variable))
    if variable.kind in DERIVATIVES:
        real.set("derivative", str(index - 1))
    return element


def _unit(variable: Variable) -> dict[str, str]:
    unit = _text(variable.quantity.unit)
    attributes = {"unit": to_si(unit).unit} if unit else {}
    if to_si(unit).unit != unit:
        attributes["displayUnit"] = unit
    if unit == "K":  # a model's temperatures are in degC, so this is a difference
        attributes["relativeQuantity"] = "true"
    return attributes


def _values(variable: Variable) -> dict[str, str]:
    quantity, start = variable.quantity, variable.start
    values = {"min": quantity.minimum, "max": quantity.maximum, "start": start}
    if variable.kind == Kind.FIXED:
        values = dict.fromkeys(values, start)
    if variable.kind == Kind.TOTAL and quantity.unit == "J":
        values["nominal"] = NOMINAL_TOTAL
    return {
        key: _number(in_si(variable, value))
        for key, value in values.items()
        if math.isfinite(value)
    }


def _model_structure(program: Program, variables: list[Variable], warms_up: bool) -> Element:
    """The ModelStructure. After a warm-up, every initial unknown may depend on everything."""
    dependencies = Dependencies(program)
    indices = {variable.reference: index for index, variable in enumerate(variables, 1)}

    def unknown(variable: Variable, at_start: bool) -> Element:
        element = Element("Unknown", index=str(indices[variable.reference]))
        if not (at_start and warms_up):
            knowns = dependencies.of(variable, at_start=at_start)
            if len(knowns) <= _MAX_DEPENDENCIES:
                element.set("dependencies", " ".join(str(indices[item]) for item in sorted(knowns)))
        return element

    structure = Element("ModelStructure")
    for tag, kinds in (
        ("Outputs", [Kind.OUTPUT, Kind.TOTAL]),
        ("Derivatives", [*DERIVATIVES]),
        ("InitialUnknowns", [Kind.OUTPUT, *DERIVATIVES, *[Kind.NODE] * warms_up]),
    ):
        if members := [variable for variable in variables if variable.kind in kinds]:
            at_start = tag == "InitialUnknowns"
            SubElement(structure, tag).extend(unknown(member, at_start) for member in members)
    return structure
