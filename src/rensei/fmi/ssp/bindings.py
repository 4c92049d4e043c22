"""Find the values that an SSP's parameter bindings give to its variables and connectors."""

from collections.abc import Mapping
from typing import Any

from rensei.fmi.importing.units import Scale, Unit
from rensei.fmi.importing.unpacking import refusal
from rensei.fmi.ssp.structure import Address, Structure, listed


class Bindings:
    """The binding that takes precedence for each name. It notes which of them are applied."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._ranks = {binding.name: rank for rank, binding in enumerate(structure.bindings)}
        self._applied: set[str] = set()

    def rank(self, address: Address) -> int | None:
        """The precedence of the binding for an address, or None if it has none."""
        return self._ranks.get(self._structure.hierarchical_name(address))

    def given(self, address: Address) -> Any:
        """The value for an address as its parameter set has it, or None."""
        rank = self.rank(address)
        return None if rank is None else self._structure.bindings[rank].value

    def value(
        self, address: Address, unit: Unit, items: Mapping[str, int], *, is_difference: bool
    ) -> Any:
        """The bound value, converted to `unit` and transformed. `items` are the target's."""
        structure, name = self._structure, self._structure.hierarchical_name(address)
        self._applied.add(name)
        binding = structure.bindings[self._ranks[name]]
        value, step = binding.value, binding.transformation
        if not isinstance(step, Scale):
            number = (binding.items or items).get(value, value)  # for an integer mapping
            value = step.get(value, step.get(number, value))
        elif not isinstance(value, bool | str):
            scale = structure.conversion(name, binding.unit, unit, is_difference=is_difference)
            if scale is None:
                problem = f"{name} is given in {binding.unit.name}, but takes {unit.name}."
                raise refusal(structure.source, problem)
            if is_difference and binding.unit.to_si.offset != unit.to_si.offset:
                structure.notice(
                    f"{name} is taken for a difference, so {value:g} {binding.unit.name} becomes "
                    f"{scale.of(value):g} {unit.name}. If it is not one, give it in {unit.name}."
                )
            value = step.of(scale.of(value))
        return items.get(value, value)

    def pass_over(self, address: Address) -> None:
        """Note that a connection rightly overrides the binding for this address."""
        self._applied.add(self._structure.hierarchical_name(address))

    def report(self) -> None:
        """Give a notice of the values that nothing has taken."""
        if unused := [name for name in self._ranks if name not in self._applied]:
            self._structure.notice(
                f"the values bound to {listed(unused)} are ignored, since no variable of that "
                "name can be set. Check the names, and the bindings' prefixes."
            )
