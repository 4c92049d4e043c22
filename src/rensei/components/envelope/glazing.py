"""Panes of glass, and the gaps between them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rensei.components.data import EntryWithForms, shared
from rensei.components.envelope.fabric.gas_gap import GasName
from rensei.components.envelope.fabric.optics import NormalOptics
from rensei.components.envelope.fabric.simple_glazing import MAX_U_VALUE
from rensei.errors import unknown
from rensei.math import fixed, maximum
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.choices import peek

GLASS_CONDUCTIVITY = 1.0  # W/(m.K)
GLASS_STORAGE = 2470 * 750.0  # J/(m3.K)


class Pane(Parameters):
    """A pane, 3 mm clear glass by default. Its solar figures are for normal incidence."""

    thickness: float = parameter(0.003048, unit="m", above=0, at_most=0.2, plausible=(None, 0.08))
    transmittance: float = parameter(0.834, unit="1", above=0, at_most=1)
    outer_reflectance: float = parameter(0.075, unit="1", above=0, at_most=1)
    inner_reflectance: float = parameter(0.075, unit="1", above=0, at_most=1)
    outer_emissivity: float = parameter(0.84, unit="1", above=0, at_most=1)
    inner_emissivity: float = parameter(0.84, unit="1", above=0, at_most=1)
    gap: float = parameter(
        0.012,
        unit="m",
        above=0,
        description="To the next pane inwards",
        plausible=(None, 1.5),
        applies="only to a pane that has another on its inner side",
    )
    gas: GasName = "air"

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        whole = peek(self.transmittance + maximum(self.outer_reflectance, self.inner_reflectance))
        if whole > 1:
            raise ValueError(
                f"transmittance and reflectance add up to {whole:g}. Keep that within 1."
            )
        return self

    def normal_optics(self) -> NormalOptics:
        """Its optical properties, which this fixes. High or unequal reflectances mean a coating."""
        passed, outer, inner = map(
            fixed, (self.transmittance, self.outer_reflectance, self.inner_reflectance)
        )
        return NormalOptics(passed, outer, inner, coated=outer != inner or outer > 0.12)


class Rating(Parameters):
    """A whole glazing by a catalogue's two figures. It stands in place of all panes."""

    u_value: float = parameter(unit="W/(m2.K)", above=0, at_most=MAX_U_VALUE, plausible=(0.3, 12))
    solar_heat_gain: float = parameter(unit="1", at_least=0, at_most=1)


def _pane(value: Any) -> Any:
    if isinstance(value, Mapping):
        return (Rating if value.keys() & Rating.model_fields.keys() else Pane)(**value)
    if isinstance(value, Pane | Rating):
        return value
    raise ValueError(f"{value!r} is no pane. Write it as {{thickness = 0.004}}.")


def _panes_of(table: Mapping[str, Any]) -> Any:
    for key in table.keys() - GlazingEntry.model_fields.keys():
        if key in Pane.model_fields:
            raise ValueError("it is one pane. Put it in a list, in square brackets.")
        raise unknown("a glazing", "key", key, GlazingEntry.model_fields)
    GlazingEntry.check_form(table)
    return table.get("panes", [table])


def _made_panes(table: dict[str, Any]) -> list[Any]:
    return [_pane(pane) for pane in _panes_of(table)]


def _panes(value: Any) -> Any:
    if isinstance(value, str):
        return shared("glazings", value, _made_panes)
    return _panes_of(value) if isinstance(value, Mapping) else value


def _check_rating(panes: Sequence[Pane | Rating]) -> Sequence[Pane | Rating]:
    if len(panes) > 1 and any(isinstance(pane, Rating) for pane in panes):
        raise ValueError("u_value and solar_heat_gain are those of a whole glazing, not a pane's.")
    return panes


# Panes from the outside inwards, a table as `GlazingEntry` has it, or a glazing's name.
Glazing = Annotated[
    Sequence[Annotated[Pane | Rating, BeforeValidator(_pane)]],
    Field(min_length=1, max_length=6),
    AfterValidator(_check_rating),
    BeforeValidator(_panes),
]


class GlazingEntry(EntryWithForms):
    """A model file's own glazing: its panes, or a catalogue's two figures."""

    forms = ("panes",), ("u_value", "solar_heat_gain")

    panes: Glazing | None = None
    u_value: float | None = parameter(
        None, unit="W/(m2.K)", above=0, at_most=MAX_U_VALUE, plausible=(0.3, 12)
    )
    solar_heat_gain: float | None = parameter(None, unit="1", at_least=0, at_most=1)
