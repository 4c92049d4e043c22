"""Load an SSP, or one FMU by itself, as a model."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from rensei.fmi.importing.component import Fmu
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.units import Scale, Unit, model_unit, scale_of, unit_problem
from rensei.fmi.importing.unpacking import refusal
from rensei.fmi.ssp.annotation import read_annotation
from rensei.fmi.ssp.fmu_system import Endpoint, FmuSystem, SystemSpec, SystemVariable, plain_fmu
from rensei.fmi.ssp.reading import read_structure
from rensei.fmi.ssp.routing import Route, Router
from rensei.fmi.ssp.structure import Address, Binding, Structure, joined
from rensei.fmi.ssp.transform import Transform, after
from rensei.network.external.blocks import Experiment
from rensei.network.model.parameters import Declaration, ParameterError
from rensei.network.model.system import SETTINGS
from rensei.network.units import Quantity

_COUPLINGS = {"ModelExchange": "model-exchange", "CoSimulation": "co-simulation"}


def load_ssp(path: Path) -> FmuSystem:
    structure = read_structure(path)
    try:
        return _Loader(structure).system()
    except ParameterError as error:
        raise refusal(structure.source, str(error)) from None


class _Loader:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._annotation = read_annotation(structure.root, structure.source)
        self._bindings = {binding.name: binding for binding in structure.bindings}
        self._fmus = {path: self._fmu(path) for path in structure.components}
        self._router = Router(structure, self._fmus)
        self._names = {path: path.replace(".", "_") for path in self._fmus}
        if len(set(self._names.values())) < len(self._names):
            raise refusal(structure.source, "two of its components differ only by . and _.")
        self._own_fmus = [
            path
            for path in self._annotation.components
            if path in self._fmus and self._fmus[path].file.is_own
        ]
        inherited = {self._names[path]: ("step", "tolerance") for path in self._own_fmus}
        self._spec = SystemSpec({}, self._experiment(), inherited=inherited)

    def system(self) -> FmuSystem:
        spec, connectors = self._spec, self._structure.connectors
        for path, fmu in self._fmus.items():
            for name, value, declaration in list(fmu._entries()):
                if (path, name) in self._router.feeds:
                    self._connect((path, name), value, declaration)
                elif not (path in self._own_fmus and name in SETTINGS):
                    self._add_unconnected((path, name), value, declaration)
        for target in self._router.feeds:
            if (variable := self._router.variable(target)) and not variable.is_number:
                self._connect_text(target)
        for name, path in self._annotation.outputs.items():
            if path in self._own_fmus and name in self._fmus[path]._shown():
                spec.outputs[name] = Endpoint(self._names[path], name), None
        for (path, name), connector in connectors.items():
            if not path and (path, name) in self._router.feeds:
                self._system_output(name, connector.description)
        for path, fmu in self._fmus.items():
            for name in [] if path in self._own_fmus else fmu._shown():
                source = Endpoint(self._names[path], name)
                spec.outputs.setdefault(joined(path, name), (source, None))
        spec.fmus.update({self._names[path]: fmu for path, fmu in self._fmus.items()})
        root = self._structure.root
        description = root.get("description") or root.get("name", "")
        return FmuSystem.of(spec, description=description, **self._annotation.settings)

    def _fmu(self, path: str) -> Fmu:
        """One component with its bound values. A variable without a unit takes its connector's."""
        package, implementation = self._structure.components[path]
        units = {
            name: _unit_or_label(connector.unit.name, package.units)
            for (owner, name), connector in self._structure.connectors.items()
            if owner == path and connector.unit.name and name in package.variables
            if package.variables[name].is_number and not package.variables[name].stated.name
        }
        fmu = plain_fmu(package, units=units, coupling=_COUPLINGS.get(implementation, "automatic"))
        values = {}
        for name, variable in fmu._variables.items():
            if binding := self._bindings.get(joined(path, name)):
                value = self._value_of(
                    binding, variable.stated, is_difference=variable.is_difference
                )
                values[name] = variable.scale.of(value) if isinstance(value, float) else value
        try:
            return fmu.with_values({"parameters": values})
        except ParameterError as error:
            raise error.at(path) from None

    def _value_of(self, binding: Binding, unit: Unit, *, is_difference: bool = False) -> Any:
        """A binding's value, converted to `unit` and transformed."""
        value, step = binding.value, binding.transformation
        if not isinstance(step, Scale):
            return step.get(value, value)
        if isinstance(value, bool | str):
            return value
        if (scale := scale_of(binding.unit, unit, is_difference=is_difference)) is None:
            problem = f"{binding.name} is given in {binding.unit.name}, but takes {unit.name}."
            raise refusal(self._structure.source, problem)
        return step.of(scale.of(value))

    def _add_unconnected(self, address: Address, value: Any, declaration: Declaration) -> None:
        """Make a system variable of a parameter or an input that nothing is connected to."""
        (path, name), variables = address, self._spec.variables
        end = Endpoint(self._names[path], name)
        if path not in self._own_fmus or (name in variables and variables[name].value != value):
            name = joined(path, name)
        others = variables[name].targets if name in variables else ()
        variables[name] = SystemVariable(value, declaration, (*others, end))

    def _connect(self, target: Address, default: Any, declaration: Declaration) -> None:
        """Connect a variable to its source: another FMU's output, or a system variable."""
        route, variable = self._router.route(target), self._fmus[target[0]]._variables[target[1]]
        component, transform = self._names[target[0]], route.transform.then(variable.scale)
        if origin := self._router.variable(route.origin):
            if not (declaration.signal and origin.is_number):
                raise refusal(
                    self._structure.source,
                    f"{joined(*route.origin)} cannot feed {joined(*target)}: only a number can be "
                    "passed between FMUs, and only to an input. Bind a value to it.",
                )
            self._spec.connections[component, target[1]] = self._source(route.origin, transform)
            return
        name, variables = joined(*route.origin), self._spec.variables
        unit, scale = model_unit(route.origin_unit, is_difference=variable.is_difference)
        end = Endpoint(component, target[1], after(scale.inverse(), transform))
        if name in variables:
            variables[name] = replace(variables[name], targets=(*variables[name].targets, end))
            return
        connector = self._structure.connectors.get(route.origin)
        quantity = Quantity(unit, connector.description if connector else "")
        is_signal = declaration.signal and not (connector and connector.kind == "parameter")
        declared = Declaration(replace(quantity, stepwise=variable.is_stepwise), is_signal)
        value = self._start_value(route, scale, end.transform, default)
        variables[name] = SystemVariable(variable.items.get(value, value), declared, (end,))

    def _start_value(self, route: Route, scale: Scale, transform: Transform, default: Any) -> Any:
        """The value bound to a system's connector, or else the one that keeps the FMU's default."""
        if binding := self._bindings.get(joined(*route.origin)):
            value = self._value_of(binding, route.origin_unit)
            return value if isinstance(value, str) else scale.of(value)
        if (
            len(transform.steps) == 1
            and isinstance(step := transform.steps[0], Scale)
            and step.factor
        ):
            return step.inverse().of(default)
        return default

    def _connect_text(self, target: Address) -> None:
        source = self._router.route(target).origin
        if self._router.variable(source):
            problem = f"{joined(*source)} feeds {joined(*target)}, but texts cannot be exchanged."
            raise refusal(self._structure.source, problem)
        if binding := self._bindings.get(joined(*source)):
            values = {f"parameters.{target[1]}": binding.value}
            self._fmus[target[0]] = self._fmus[target[0]].with_values(values)

    def _system_output(self, name: str, description: str) -> None:
        route = self._router.route(("", name))
        if (origin := self._router.variable(route.origin)) and origin.is_number:
            unit, scale = model_unit(route.unit, is_difference=origin.is_difference)
            end = self._source(route.origin, route.transform.then(scale))
            self._spec.outputs[name] = end, Quantity(unit, description)

    def _source(self, origin: Address, transform: Transform) -> Endpoint:
        """The endpoint for an FMU's output. `transform` applies to the value in the FMU's unit."""
        (path, name), fmu = origin, self._fmus[origin[0]]
        if name not in fmu._shown():
            self._fmus[path] = fmu.with_values({"outputs": [*fmu.outputs, name]})
        transform = after(fmu._variables[name].scale.inverse(), transform)
        return Endpoint(self._names[path], name, transform)

    def _experiment(self) -> Experiment:
        """The default experiment. What the description leaves out is taken from the FMUs."""
        found = self._structure.root.find("{*}DefaultExperiment")
        stated = Element("") if found is None else found
        own = [fmu.file.experiment for fmu in self._fmus.values()]
        algorithm = stated.find(".//{*}FixedStepAlgorithm")
        stops = [item.stop for item in own if item.stop]
        steps = [item.step for item in own if item.step]
        return Experiment(
            self._time(stated, "startTime") or 0.0,
            self._time(stated, "stopTime") or max(stops, default=None),
            self._time(algorithm, "baseStepSize") or min(steps, default=None),
            self._annotation.warms_up,
        )

    def _time(self, element: Element | None, name: str) -> float | None:
        if element is None or (text := element.get(name)) is None:
            return None
        try:
            return time if math.isfinite(time := float(text)) else None
        except ValueError:
            raise refusal(self._structure.source, f"its {name} {text!r} is no number.") from None


def _unit_or_label(unit: str, defined: Mapping[str, Unit]) -> str:
    """A connector's unit, or a label in braces if Rensei does not know it."""
    return "{" + re.sub("[{}]", "_", unit) + "}" if unit_problem(unit, defined) else unit


def load_fmu(path: Path) -> FmuSystem:
    """Load one FMU as a model.

    The variables of another tool's FMU are prefixed with the file's name. Those of an FMU that
    Rensei exported keep the names that they had in the model.
    """
    package, name = Package(path), path.stem.replace("-", "_").replace(".", "_") or "fmu"
    fmu, own = plain_fmu(package), package.is_own
    spec = SystemSpec({name: fmu}, package.experiment, inherited={name: SETTINGS} if own else {})
    for variable, value, declaration in fmu._entries():
        if not (own and variable in SETTINGS):
            quantity = replace(declaration.quantity, alias=joined(name * own, variable))
            exposed = SystemVariable(
                value, replace(declaration, quantity=quantity), (Endpoint(name, variable),)
            )
            spec.variables[joined(name * (not own), variable)] = exposed
    for output in fmu._shown():
        spec.outputs[joined(name * (not own), output)] = Endpoint(name, output), None
    settings = {item: package.variables[item].start for item in SETTINGS if own}
    description = package.description.description or package.description.modelName or ""
    return FmuSystem.of(spec, description=" ".join(description.split()), **settings)
