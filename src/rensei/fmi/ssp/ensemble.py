"""A system that is made of FMUs alone, and has names of its own for their variables."""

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


class End(NamedTuple):
    """A variable of a member, and what happens to a value on its way there or from there."""

    member: str
    variable: str
    transform: Transform = Transform()


@dataclass(frozen=True)
class Slot:
    """A parameter or an input of the whole."""

    value: Any
    declaration: Declaration
    targets: tuple[End, ...]


@dataclass(frozen=True)
class Layout:
    members: dict[str, Fmu]
    experiment: Experiment
    slots: dict[str, Slot] = field(default_factory=dict)
    links: dict[tuple[str, str], End] = field(default_factory=dict)  # each input's source
    columns: dict[str, tuple[End, Quantity | None]] = field(default_factory=dict)
    followers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # settings, by member


def _is_its(fmu: Fmu, name: str) -> bool:
    return name in fmu._variables or name.partition(".")[0] in Fmu.model_fields


class Ensemble(System):
    """What an SSP, or one FMU by itself, is loaded as."""

    _layout: Layout = PrivateAttr()

    @classmethod
    def of(cls, layout: Layout, **settings: Any) -> Self:
        ensemble = cls(**settings)
        ensemble._layout = layout
        return ensemble

    @property
    def experiment(self) -> Experiment:
        return self._layout.experiment

    def _entries(self) -> Iterator[tuple[str, Value | None, Declaration]]:
        yield from super()._entries()
        for name, slot in self._layout.slots.items():
            yield name, slot.value, slot.declaration

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        slots = {
            name: Slot(
                symbol(replace, prefix + name, slot.value, slot.declaration),
                slot.declaration,
                slot.targets,
            )
            for name, slot in self._layout.slots.items()
        }
        return self.model_copy()._with(slots=slots)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Beside its parameters and inputs, a name may be a member's and then any of that one's."""
        own = {key: value for key, value in values.items() if key in type(self).model_fields}
        changed = super().with_values(own)
        members, slots = dict(self._layout.members), dict(self._layout.slots)
        aliases = {slot.declaration.quantity.alias: name for name, slot in slots.items()}
        for key in (key for key in values if key not in own):
            name = key if key in slots else aliases.get(key, key)
            member, _, rest = name.partition(".")
            try:
                if name in slots:
                    member = slots[name].targets[0].member
                    slots[name] = replace(slots[name], value=self._checked(name, values[key]))
                    continue
                if name in _OPTIONS or (member not in members and len(members) == 1):
                    changes = dict.fromkeys(members, name)
                elif member in members and name in members[member]._variables:
                    changes = {member: name}
                elif member in members and _is_its(members[member], rest):
                    changes = {member: rest}
                else:
                    raise ModelError(
                        str(unknown("The model", "parameter", key, [*slots, *_OPTIONS]))
                    )
                for member, name in changes.items():
                    members[member] = members[member].with_values({name: values[key]})
            except ParameterError as error:
                problem = error.problem.removeprefix(f".{member}")
                raise ParameterError(member, problem) from None
        changed._layout = replace(self._layout, members=members, slots=slots)
        return changed

    def build(self, net: Network) -> None:
        layout = self._layout
        values: dict[str, dict[str, Any]] = {
            name: {item: getattr(self, item) for item in layout.followers.get(name, ())}
            for name in layout.members
        }
        for slot in layout.slots.values():
            for member, variable, transform in slot.targets:
                values[member][variable] = transform(slot.value)
        wires = {target: ForwardReference() for target in layout.links}
        for (member, variable), wire in wires.items():
            values[member][variable] = wire
        parts = {
            name: net.add(
                name,
                fmu.model_copy(update={"parameters": fmu.parameters | values[name]}),
                shown=False,
            )
            for name, fmu in layout.members.items()
        }
        for target, (member, variable, transform) in layout.links.items():
            wires[target].target = transform(parts[member][variable])
        totals = {name: fmu._totals() for name, fmu in layout.members.items()}
        for label, ((member, name, transform), quantity) in layout.columns.items():
            value, fmu = transform(parts[member][name]), layout.members[member]
            if quantity:
                net.output(label, value, unit=quantity.unit, description=quantity.description)
            else:
                total = totals[member].get(name)
                fmu._show(net, name, label, value, None if total in fmu.outputs else total)
        super().build(net)

    def _with(self, **changes: Any) -> Self:
        self._layout = replace(self._layout, **changes)
        return self

    def _checked(self, name: str, value: Any) -> Any:
        """Every FMU that it goes to must accept it."""
        checked = value
        for member, variable, transform in self._layout.slots[name].targets:
            is_number = isinstance(value, int | float)
            fmu = self._layout.members[member]
            found = fmu._checked(variable, transform(value) if is_number else value)
            checked = float(value) if transform.steps and is_number else found
        return checked


def member_of(package: Package, **settings: Any) -> Fmu:
    """With its variables under their full names, and none bound to a port."""
    return Fmu(package, ports={}, streams=[], prefix="", **settings)
