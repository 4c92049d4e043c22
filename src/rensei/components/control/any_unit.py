"""Controllers whose signals take their units from the model."""

from collections.abc import Callable
from dataclasses import replace as changed
from typing import Any, ClassVar, Self

from rensei.network.model.component import Component
from rensei.network.model.parameters import Declaration


class AnyUnit(Component):
    """A component with parameters or signals whose unit the user chooses in another field."""

    units: ClassVar[dict[str, str]] = {}  # for each such number, the field that holds its unit

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        def in_unit(name: str, value: Any, declaration: Declaration) -> Any:
            if field := self.units.get(name.removeprefix(prefix)):
                quantity = changed(declaration.quantity, unit=getattr(self, field))
                declaration = changed(declaration, quantity=quantity)
            return replace(name, value, declaration)

        return super()._substitute(in_unit, prefix)
