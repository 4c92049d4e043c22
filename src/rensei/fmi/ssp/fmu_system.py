"""A system that consists of FMUs alone, and gives their variables names of its own."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from pydantic import PrivateAttr

from rensei.errors import ModelError, unknown
from rensei.fmi.importing.component import Fmu, symbol
from rensei.fmi.importing.package import Package
from rensei.fmi.ssp.transform import Transform
from rensei.network.external.blocks import Experiment
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, ParameterError
from rensei.network.model.system import System
from rensei.network.symbolic.expression import ForwardReference, Value
from rensei.network.units import Quantity

_OPTIONS = ("coupling", "coupling_step", "coupling_tolerance")  # of each FMU


class Endpoint(NamedTuple):
    """A variable of one FMU, and the transform of a value that goes to it or comes from it."""

    component: str
    variable: str
    transform: Transform = Transform()


@dataclass(frozen=True)
class SystemVariable:
    """A parameter or an input of the system, and the FMUs' variables that it sets."""

    value: Any
    declaration: Declaration
    targets: tuple[Endpoint, ...]


@dataclass(frozen=True)
class SystemSpec:
    """The FMUs of a system, with their connections and the system's variables and outputs."""

    fmus: dict[str, Fmu]
    experiment: Experiment
    variables: dict[str, SystemVariable] = field(default_factory=dict)
    connections: dict[tuple[str, str], Endpoint] = field(
        default_factory=dict
    )  # each input's source
    outputs: dict[str, tuple[Endpoint, Quantity | None]] = field(default_factory=dict)
    inherited: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # settings, by FMU
    # The outputs that follow from one of `variables` alone, or from "" if they are constant.
    passed: dict[str, tuple[str, Transform, Quantity]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def _has_name(fmu: Fmu, name: str) -> bool:
    return name in fmu._variables or name.partition(".")[0] in Fmu.model_fields


class FmuSystem(System):
    """The model that an SSP, or one FMU by itself, is loaded as."""

    _spec: SystemSpec = PrivateAttr()

    @classmethod
    def of(cls, spec: SystemSpec, **settings: Any) -> Self:
        system = cls(**settings)
        system._spec = spec
        return system

    @property
    def experiment(self) -> Experiment:
        return self._spec.experiment

    def _entries(self) -> Iterator[tuple[str, Value | None, Declaration]]:
        yield from super()._entries()
        for name, exposed in self._spec.variables.items():
            yield name, exposed.value, exposed.declaration

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        variables, changed = dict(self._spec.variables), self.model_copy()
        for name, old in variables.items():
            value = symbol(replace, prefix + name, old.value, old.declaration)
            variables[name] = dataclasses.replace(old, value=value)
        changed._spec = dataclasses.replace(self._spec, variables=variables)
        return changed

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with new values, for the system's variables or for an FMU's as `fmu.variable`."""
        own = {key: value for key, value in values.items() if key in type(self).model_fields}
        changed = super().with_values(own)
        fmus, variables = dict(self._spec.fmus), dict(self._spec.variables)
        aliases = {exposed.declaration.quantity.alias: name for name, exposed in variables.items()}
        for key in (key for key in values if key not in own):
            name = key if key in variables else aliases.get(key, key)
            component, _, rest = name.partition(".")
            try:
                if name in variables:
                    component = next((end.component for end in variables[name].targets), "")
                    value = self._checked(name, values[key])
                    variables[name] = replace(variables[name], value=value)
                    continue
                if name in _OPTIONS or (component not in fmus and len(fmus) == 1):
                    changes = dict.fromkeys(fmus, name)
                elif component in fmus and name in fmus[component]._variables:
                    changes = {component: name}
                elif component in fmus and _has_name(fmus[component], rest):
                    changes = {component: rest}
                else:
                    known = [*variables, *_OPTIONS]
                    raise ModelError(str(unknown("The model", "parameter", key, known)))
                for component, name in changes.items():
                    fmus[component] = fmus[component].with_values({name: values[key]})
            except ParameterError as error:
                problem = error.problem.removeprefix(f".{component}")
                raise ParameterError(component, problem) from None
        changed._spec = replace(self._spec, fmus=fmus, variables=variables)
        return changed

    def build(self, net: Network) -> None:
        spec = self._spec
        values: dict[str, dict[str, Any]] = {
            name: {item: getattr(self, item) for item in spec.inherited.get(name, ())}
            for name in spec.fmus
        }
        for exposed in spec.variables.values():
            for component, variable, transform in exposed.targets:
                values[component][variable] = transform(exposed.value)
        references = {target: ForwardReference() for target in spec.connections}
        for (component, variable), reference in references.items():
            values[component][variable] = reference
        parts = {}
        for name, fmu in spec.fmus.items():
            given = fmu.model_copy(update={"parameters": fmu.parameters | values[name]})
            parts[name] = net.add(name, given, shown=False)
        for target, (component, variable, transform) in spec.connections.items():
            references[target].target = transform(parts[component][variable])
        totals = {name: fmu._totals() for name, fmu in spec.fmus.items()}
        for label, ((component, name, transform), quantity) in spec.outputs.items():
            value, fmu = transform(parts[component][name]), spec.fmus[component]
            if quantity:
                net.output(label, value, unit=quantity.unit, description=quantity.description)
            else:
                total = totals[component].get(name)
                fmu._show(net, name, label, value, None if total in fmu.outputs else total)
        for label, (name, transform, quantity) in spec.passed.items():
            value = transform(spec.variables[name].value if name else 0.0)
            net.output(label, value, unit=quantity.unit, description=quantity.description)
        for text in spec.notices:
            net.notice(text)
        super().build(net)

    def _checked(self, name: str, value: Any) -> Any:
        """Validate a value against every FMU variable that it sets."""
        checked, is_number = value, isinstance(value, int | float)
        if not (self._spec.variables[name].targets or (is_number and math.isfinite(value))):
            raise ParameterError("", f".{name} is {value!r}, but must be a number.")
        for component, variable, transform in self._spec.variables[name].targets:
            fmu = self._spec.fmus[component]
            found = fmu._checked(variable, transform(value) if is_number else value)
            checked = float(value) if transform.steps and is_number else found
        return checked


def plain_fmu(package: Package, **settings: Any) -> Fmu:
    """An FMU as a component whose variables keep their full names, and which has no ports."""
    return Fmu(package, ports={}, streams=[], prefix="", **settings)
