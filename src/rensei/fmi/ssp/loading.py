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
from rensei.fmi.importing.units import Scale, Unit, model_unit, unit_problem
from rensei.fmi.importing.unpacking import refusal
from rensei.fmi.importing.variables import Variable
from rensei.fmi.ssp.annotation import read_annotation
from rensei.fmi.ssp.bindings import Bindings
from rensei.fmi.ssp.fmu_system import Endpoint, FmuSystem, SystemSpec, SystemVariable, plain_fmu
from rensei.fmi.ssp.reading import read_structure
from rensei.fmi.ssp.routing import Route, Router
from rensei.fmi.ssp.structure import Address, Structure, joined, listed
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
        self._bindings = Bindings(structure)
        self._fmus = {path: self._fmu(path) for path in structure.components}
        self._router = Router(structure, self._fmus)
        self._names: dict[str, str] = {}  # of the FMUs in the model, where a name has no dot
        for path in self._fmus:
            self._bind(path)
            name = path.replace(".", "_")
            while name != path and (name in self._fmus or name in self._names.values()):
                name += "_"
            self._names[path] = name
        # For each connector that is a variable of the model: its unit, and the scale from that.
        self._origins: dict[Address, tuple[Unit, Scale]] = {}
        self._own_fmus = [
            path
            for path in self._annotation.components
            if path in self._fmus and self._fmus[path].file.is_own
        ]
        inherited = {self._names[path]: ("step", "tolerance") for path in self._own_fmus}
        self._spec = SystemSpec(
            {}, self._experiment(), inherited=inherited, notices=structure.notices
        )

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
            is_output = connector.kind in ("output", "calculatedParameter")
            if not path and (is_output or (path, name) in self._router.feeds):
                self._system_output(name, connector.description)
        for (path, name), connector in connectors.items():
            if not path and connector.kind in ("input", "parameter"):
                self._check_used(name)
        for path, fmu in self._fmus.items():
            for name in [] if path in self._own_fmus else fmu._shown():
                source = Endpoint(self._names[path], name)
                spec.outputs.setdefault(joined(path, name), (source, None))
        spec.fmus.update({self._names[path]: fmu for path, fmu in self._fmus.items()})
        root = self._structure.root
        description = root.get("description") or root.get("name", "")
        self._bindings.report()
        return FmuSystem.of(spec, description=description, **self._settings())

    def _settings(self) -> dict[str, Any]:
        """The exported model's settings, unless a binding has changed them in its FMUs."""
        settings = dict(self._annotation.settings)
        for path in self._own_fmus:
            fmu = self._fmus[path]
            for name in self._spec.inherited[self._names[path]]:
                if (value := fmu.parameters.get(name)) not in (None, fmu._variables[name].start):
                    settings[name] = value
        return settings

    def _fmu(self, path: str) -> Fmu:
        """One component. A variable without a unit takes its connector's."""
        package, implementation = self._structure.components[path]
        units, misfits = {}, []
        for (owner, name), connector in self._structure.connectors.items():
            if owner != path:
                continue
            variable = package.variables.get(name)
            if not variable or variable.causality not in (connector.kind, "local"):
                misfits.append(name)
            if variable and variable.is_number and connector.unit.name and not variable.stated.name:
                units[name] = _unit_or_label(connector.unit.name, package.units)
        if misfits:
            self._structure.notice(
                f"{path} has connectors whose name or kind its FMU does not have: "
                f"{listed(misfits)}. The FMU's own variables count."
            )
        return plain_fmu(package, units=units, coupling=_COUPLINGS.get(implementation, "automatic"))

    def _bind(self, path: str) -> None:
        """Give an FMU its bound values."""
        values = {}
        for name, variable in self._fmus[path]._variables.items():
            if _can_be_bound(variable) and self._bindings.rank((path, name)) is not None:
                unit, items = self._router.variable_unit((path, name)), variable.items
                value = self._bindings.value(
                    (path, name), unit, items, is_difference=variable.is_difference
                )
                values[name] = variable.scale.of(value) if isinstance(value, float) else value
        try:
            self._fmus[path] = self._fmus[path].with_values({"parameters": values})
        except ParameterError as error:
            raise error.at(path) from None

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
            self._spec.connections[component, target[1]] = self._source(route, transform)
            return
        name, transform = self._system_variable(route, transform, variable, default)
        exposed, end = self._spec.variables[name], Endpoint(component, target[1], transform)
        declared = replace(
            exposed.declaration, signal=exposed.declaration.signal and declaration.signal
        )
        self._spec.variables[name] = SystemVariable(
            exposed.value, declared, (*exposed.targets, end)
        )

    def _system_variable(
        self, route: Route, transform: Transform, target: Variable | None, default: Any
    ) -> tuple[str, Transform]:
        """Make a variable of the connector at which a route begins, unless that is done.

        Returns its name, and `transform` preceded by the step from the model's unit.
        """
        name, variables = joined(*route.origin), self._spec.variables
        is_difference = bool(target and target.is_difference)
        unit, scale = model_unit(route.origin_unit, is_difference=is_difference)
        first_unit, scale = self._origins.setdefault(route.origin, (route.origin_unit, scale))
        if first_unit != route.origin_unit:
            self._structure.notice(
                f"{name} has no unit, and feeds both {first_unit.name or 'a plain number'} and "
                f"{route.origin_unit.name or 'a plain number'}. Each takes its value unconverted. "
                "Give it a unit."
            )
        transform = after(scale.inverse(), transform)
        if (value := self._bound_value(route, target)) is not None:
            value = value if isinstance(value, str) else scale.of(value)
        elif target:
            value = transform.source_of(default)
        if name not in variables:
            connector = self._structure.connectors.get(route.origin)
            quantity = Quantity(unit, connector.description if connector else "")
            is_signal = not (connector and connector.kind == "parameter")
            is_stepwise = bool(target and target.is_stepwise)
            declared = Declaration(replace(quantity, stepwise=is_stepwise), is_signal)
            variables[name] = SystemVariable(0.0 if value is None else value, declared, ())
        elif self._bindings.rank(route.origin) is None and value not in (
            None,
            variables[name].value,
        ):
            self._structure.notice(
                f"{name} has no value, and what it feeds have different ones. It takes "
                f"{variables[name].value}, and not {value}. Bind a value to it."
            )
        return name, transform

    def _bound_value(self, route: Route, target: Variable | None) -> Any:
        """The value at a route's origin that the first binding along it asks for, or None.

        A connection overrides the bindings further on. That is worth a notice if they come from
        higher in the hierarchy.
        """
        ranks = {
            stop.address: (rank, stop)
            for stop in route.stops
            if (rank := self._bindings.rank(stop.address)) is not None
        }
        if not ranks or self._router.variable(address := next(iter(ranks))):
            return None
        first_rank, stop = ranks.pop(address)
        for other, (rank, _) in ranks.items():
            self._bindings.pass_over(other)
            if rank > first_rank:
                self._structure.notice(
                    f"the value bound to {joined(*other)} has no effect, since {joined(*address)} "
                    "feeds it. Bind that instead."
                )
        items = self._router.items(address) or (target.items if target else {})
        is_difference = bool(target and target.is_difference)
        value = self._bindings.value(address, stop.unit, items, is_difference=is_difference)
        if isinstance(value, str) and not (target and not target.is_number):
            problem = f"{joined(*address)} is bound to {value!r}, but must be a number or an item."
            raise refusal(self._structure.source, problem)
        return value if isinstance(value, str) else stop.transform.source_of(value)

    def _connect_text(self, target: Address) -> None:
        route = self._router.route(target)
        if self._router.variable(route.origin):
            ends = f"{joined(*route.origin)} feeds {joined(*target)}"
            raise refusal(self._structure.source, f"{ends}, but texts cannot be exchanged.")
        if (value := self._bound_value(route, self._router.variable(target))) is not None:
            values = {f"parameters.{target[1]}": value}
            self._fmus[target[0]] = self._fmus[target[0]].with_values(values)

    def _system_output(self, name: str, description: str) -> None:
        """Show one of the outermost system's outputs or calculated parameters."""
        route = self._router.route(("", name))
        origin = self._router.variable(route.origin)
        unit, scale = model_unit(route.unit, is_difference=bool(origin and origin.is_difference))
        transform, quantity = route.transform.then(scale), Quantity(unit, description)
        connector = self._structure.connectors.get(route.origin)
        is_given = connector and not route.origin[0] and connector.kind in ("input", "parameter")
        bound = [self._bindings.given(stop.address) for stop in route.stops]
        if origin and origin.is_number:
            self._spec.outputs[name] = self._source(route, transform), quantity
        elif origin or (
            any(isinstance(item, str) for item in bound) and not self._router.items(route.origin)
        ):
            self._structure.notice(f"the output {name} is left out, since it is not a number.")
        elif route.origin == ("", name) and bound[0] is not None:
            value = transform(self._bound_value(route, None))
            self._spec.passed[name] = "", Transform((Scale(0.0, value),)), quantity
        elif is_given or any(item is not None for item in bound):
            variable, transform = self._system_variable(route, transform, None, None)
            self._spec.passed[name] = variable, transform, quantity
        else:
            self._structure.notice(f"the output {name} is left out, since nothing feeds it.")

    def _check_used(self, name: str) -> None:
        """Give a notice if a value is bound to a connector of the system that leads nowhere."""
        is_read = any(feed.source == ("", name) for feed in self._router.feeds.values())
        if not is_read and self._bindings.rank(("", name)) is not None:
            self._bindings.pass_over(("", name))
            self._structure.notice(f"{name} has no effect, since it is connected to nothing.")

    def _source(self, route: Route, transform: Transform) -> Endpoint:
        """The endpoint for an FMU's output. `transform` applies to the value in the FMU's unit."""
        (path, name), fmu = route.origin, self._fmus[route.origin[0]]
        for stop in route.stops[1:]:  # a value that is bound there is only a start value
            self._bindings.pass_over(stop.address)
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
        start, stop = self._time(stated, "startTime") or 0.0, self._time(stated, "stopTime")
        if stop is not None and stop <= start:
            self._structure.notice(
                f"its default experiment stops at {stop:g} s, which is not after its start at "
                f"{start:g} s. That stop time is ignored."
            )
            stop = None
        stops = [item.stop for item in own if item.stop and item.stop > start]
        steps = [item.step for item in own if item.step]
        return Experiment(
            start,
            max(stops, default=None) if stop is None else stop,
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


def _can_be_bound(variable: Variable) -> bool:
    """Whether FMI lets a variable be set before initialization."""
    is_given = variable.causality in ("parameter", "input") or variable.can_start
    is_text = variable.type == "String"
    return (
        is_given and variable.causality != "structuralParameter" and (variable.is_number or is_text)
    )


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
