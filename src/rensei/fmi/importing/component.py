"""An FMU as a component."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr

from rensei.errors import unknown
from rensei.fmi.importing.coupling_choice import Coupling, couple
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.ports import (
    HeatPort,
    PortBuilder,
    Stream,
    bound_names,
    own_ports,
    own_streams,
)
from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.units import unit_named, unit_problem
from rensei.fmi.importing.variables import FLOATS, Variable
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, ParameterError
from rensei.network.model.ports import Input
from rensei.network.model.values.formula_fields import computed
from rensei.network.model.values.references import Computed
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.formula import FormulaError
from rensei.text.toml import dotted

_TOTAL = "Total of "  # how Rensei describes an output's integral
_MAX_LOCALS = 20  # local variables that are shown as outputs, if an FMU has no outputs


class Fmu(Component):
    """Any FMI 2.0 FMU, or an FMI 3.0 one for Co-Simulation. Loading it runs its code.

    Its parameters, inputs and outputs go by their own names, in °C and SI. Give parameters, and
    values for inputs that stay unconnected, as further keywords or in `parameters`. `units` states
    those that the FMU does not, and `outputs` adds any of its other variables.
    """

    file: Package
    parameters: dict[str, Any] = {}
    units: dict[str, str] = {}
    outputs: list[str] = []
    ports: dict[str, HeatPort] | None = None  # by default, those of an FMU that Rensei wrote
    streams: list[Stream] | None = None
    prefix: str | None = None  # left out of names; by default, that of Rensei's only component
    coupling: Coupling = "automatic"
    coupling_step: float | None = None  # s, if it is to be fixed
    coupling_tolerance: float = 1e-4  # of each signal's range; a temperature's counts as 10 K

    _variables: dict[str, Variable] = PrivateAttr()  # by the names that the model uses

    def __init__(self, /, file: str | Path | Package, **values: Any) -> None:
        own = {key: value for key, value in values.items() if key in type(self).model_fields}
        rest = {key: value for key, value in values.items() if key not in own}
        for key in "parameters", "units":
            if isinstance(given := own.get(key, {}), Mapping):
                own[key] = dotted(given) | dotted(rest if key == "parameters" else {})
        own["file"] = file if isinstance(file, Package) else Package(Path(file))
        super().__init__(**own)
        if not 1e-10 <= self.coupling_tolerance <= 0.1:
            problem = f"is {self.coupling_tolerance:g}, but must be from 1e-10 to 0.1."
            raise ParameterError("Fmu", f".coupling_tolerance {problem}")
        if self.coupling_step is not None and not 0 < self.coupling_step < math.inf:
            problem = f"is {self.coupling_step:g}, but must be above 0 s."
            raise ParameterError("Fmu", f".coupling_step {problem}")
        self._variables = self._named()
        for name in self.outputs:
            self._find(name, "variable", lambda item: item.is_number)
        self.__dict__["parameters"] = {
            name: self._checked(name, value) for name, value in self.parameters.items()
        }

    def _checked(self, name: str, value: Any) -> Any:
        """A value for a parameter, an input or a start, as a number or a text."""
        variable = self._find(name, "parameter or input", _is_settable)
        if isinstance(value, Expression) or (variable.type == "String" and isinstance(value, str)):
            return value
        number = variable.items.get(value, value) if isinstance(value, str) else value
        quantity, is_whole = variable.quantity, variable.type not in FLOATS
        if isinstance(number, str | Computed) and not is_whole:
            try:
                formula = computed(number, is_signal=variable.causality == "input")
            except FormulaError as error:
                problem = f".{name} is {value!r}, but must be {quantity.range()}. {error}"
                raise ParameterError("Fmu", problem) from None
            if formula is not None and (formula.is_live or quantity.allows(formula)):
                return formula
        if variable.is_number and isinstance(number, int | float) and math.isfinite(number):
            fits = quantity.allows(number) or math.isclose(number, variable.start, rel_tol=1e-12)
            fits &= variable.type != "Boolean" or number in (0, 1)
            if fits and not (is_whole and number % 1):
                return int(number) if is_whole and variable.causality != "input" else float(number)
        wanted = {"Boolean": "true or false", "String": "a text"}.get(variable.type) or (
            " or ".join(variable.items) or "a whole number, " * is_whole + quantity.range()
        )
        if quantity.minimum == quantity.maximum:
            wanted = f"{variable.start:g}, which was fixed when the FMU was exported"
        raise ParameterError("Fmu", f".{name} is {value!r}, but must be {wanted}.")

    def _entries(self) -> Iterator[tuple[str, Value | None, Declaration]]:
        bound = bound_names(*self._bindings())
        for name, variable in self._variables.items():
            is_listed = variable.causality in ("parameter", "input") or name in self.parameters
            if is_listed and variable.is_number and name not in bound:
                is_signal = variable.causality == "input"
                default = (
                    variable.start if is_signal or variable.type in FLOATS else int(variable.start)
                )
                value = self.parameters.get(name, default)
                yield name, value, Declaration(variable.quantity, signal=is_signal)

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        values = {name: symbol(replace, prefix + name, *rest) for name, *rest in self._entries()}
        return self.model_copy(update={"parameters": self.parameters | values})

    def _own_values(self) -> Iterable[object]:
        return self.parameters.values()

    def _changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with some of its settings, or of the FMU's own parameters, changed."""
        changed = {name: getattr(self, name) for name in self.model_fields_set}
        for key, value in values.items():
            table, _, name = key.partition(".")
            if key in type(self).model_fields:
                changed[key] = value
            elif table in ("parameters", "units") and key not in self._variables:
                changed[table] = {**changed[table], name: value}
            else:
                changed["parameters"] = {**changed["parameters"], key: value}
        return type(self)(**changed)

    def _shown(self) -> list[str]:
        """The names of its outputs. Running totals are left out, since results compute them."""
        numbers = {name: item for name, item in self._variables.items() if item.is_number}
        names = [name for name, item in numbers.items() if item.causality == "output"]
        if not (names or self.outputs or self.file.is_own):
            states = {state.name for state in self.file.states if state}
            local = [name for name, item in numbers.items() if item.causality == "local"]
            names = sorted(local, key=lambda name: name not in states)[:_MAX_LOCALS]
        totals = set(self._totals().values())
        return list(dict.fromkeys([*(name for name in names if name not in totals), *self.outputs]))

    def _totals(self) -> dict[str, str]:
        """For each output that has one, its running total."""
        names = {item.name: name for name, item in self._variables.items() if self.file.is_own}
        return {
            names[output]: name
            for name, item in self._variables.items()
            if (output := item.description.removeprefix(_TOTAL)) in names
            and item.description.startswith(_TOTAL)
        }

    def build(self, net: Network) -> None:
        variables, shown = self._variables, self._shown()
        given = {name: ForwardReference() for name in shown}
        builder = PortBuilder(net, variables, given)
        ports, streams = self._bindings()
        for name, port in ports.items():
            builder.heat_port(name, port)
        for stream in streams:
            builder.stream(stream)
        values = {variables[name]: item for name, item in (self.parameters | builder.taken).items()}
        texts = {item: value for item, value in values.items() if isinstance(value, str)}
        numbers = [item for item in values if item.is_number]
        inputs = {item: values[item] for item in numbers if item.causality == "input"}
        parameters = {item: values[item] for item in numbers if item not in inputs}
        totals = {name: total for name, total in self._totals().items() if total not in given}
        setup = Setup(
            self.file,
            net.path,
            list(parameters),
            list(inputs),
            [variables[name] for name in given],
            texts,
            {variables[name]: variables[total] for name, total in totals.items()},
            self.coupling_tolerance,
            self._unit_notices(net.path),
        )
        read = list(parameters.values()), list(inputs.values())
        outputs = couple(net, setup, self.coupling, self.coupling_step, *read)
        for reference, value in zip(given.values(), outputs, strict=True):
            reference.target = value
        for name in shown:
            if name not in net._terminals:  # `outputs` may name an input, which stays an input
                self._show(net, name, name, given[name], totals.get(name))

    def _show(self, net: Network, name: str, label: str, value: Value, total: str | None) -> None:
        """Declare an output as `label`, and its running total if that was a column."""
        variable = self._variables[name]
        output = net.output(label, value, unit=variable.unit, description=variable.description)
        if total and variable.unit != "W" and total != f"{name}_amount":
            net.tally(label.removesuffix(name) + total, output, unit=self._variables[total].unit)

    def _named(self) -> dict[str, Variable]:
        """The variables by the names that the model uses, in the units that the user stated."""
        found, prefix = self.file.variables, self.prefix
        if prefix is None and self.file.is_own:
            words = {name.partition(".")[:2] for name in found if found[name].causality == "output"}
            prefix = "".join(*words) if len(words) == 1 and min(words)[1] else ""
        short = {name: name.removeprefix(prefix or "") for name in found}
        self._variables = {
            (new if new not in found else name): found[name] for name, new in short.items()
        }
        for name, unit in self.units.items():
            variable = self._find(name, "variable", lambda item: item.is_number)
            if problem := unit_problem(unit, self.file.units):
                raise ParameterError("Fmu", f".units.{name}: {problem}")
            stated = unit_named(unit, self.file.units)
            self._variables[name] = variable.in_unit(stated, is_difference=False)
        return self._variables

    def _find(self, name: str, kind: str, fits: Callable[[Variable], bool]) -> Variable:
        if name not in self._variables or not fits(self._variables[name]):
            valid = [name for name, item in self._variables.items() if fits(item)]
            raise ParameterError("Fmu", str(unknown("", kind, name, valid)))
        return self._variables[name]

    def _bindings(self) -> tuple[Mapping[str, HeatPort], list[Stream]]:
        """Its heat ports and streams: as given, or else those of an FMU that Rensei wrote."""
        own = self._variables if self.file.is_own else {}
        return (
            own_ports(own) if self.ports is None else self.ports,
            own_streams(own) if self.streams is None else self.streams,
        )

    def _unit_notices(self, owner: str) -> tuple[str, ...]:
        signals = (
            item for item in self._variables.values() if item.causality in ("input", "output")
        )
        units = {item.stated.name for item in signals if item.stated.powers is None}
        strange = sorted(units - {""} - self.file.units.keys() - {*self.units.values()})
        return tuple(
            f"{owner} ({self.file.source}) uses the unit {unit!r} but does not define it. Its "
            "values are passed on as they are."
            for unit in strange
        )


def symbol(replace: Callable[..., Any], name: str, value: Any, declaration: Any) -> Any:
    """Apply `replace` to a value. If that gives an input, it gets the variable's whole quantity."""
    made = replace(name, value, declaration)
    if isinstance(made, Input) and made is not value:
        made.quantity = declaration.quantity
    return made


def _is_settable(variable: Variable) -> bool:
    is_given = variable.causality in ("parameter", "input") or variable.can_start
    is_text = variable.type == "String" and len(variable.starts) == 1
    return (
        is_given and variable.causality != "structuralParameter" and (variable.is_number or is_text)
    )
