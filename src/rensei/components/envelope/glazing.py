"""Panes of glass, and the gaps between them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from rensei.components.data import EntryWithForms, shared
from rensei.components.envelope.fabric.gas_gap import Gas, GasName
from rensei.components.envelope.fabric.optics import WAVELENGTHS, NormalOptics
from rensei.components.envelope.fabric.simple_glazing import MAX_U_VALUE
from rensei.errors import unknown
from rensei.math import fixed, maximum
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.choices import peek

GLASS_STORAGE = 2470 * 750.0  # J/(m3.K)
MAX_PLAIN_REFLECTANCE = 0.12  # above this, glass is taken as coated
_LEAST = 1e-4  # of a transmittance or a reflectance in one band

RatedBy = Literal["en", "nfrc"]  # the standards whose conditions a catalogue's figures are for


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
    gas: Gas = "air"
    conductivity: float = parameter(1.0, unit="W/(m.K)", above=0, plausible=(0.01, 5))
    coated: bool | None = None  # with equal reflectances; left out, it is if they are high
    # Rows of a wavelength (um), the transmittance, and the outer and the inner reflectance.
    spectrum: Sequence[tuple[float, float, float, float]] = ()

    @field_validator("gas", mode="before")
    @classmethod
    def _check_gas(cls, gas: Any) -> Any:
        for name in gas if isinstance(gas, Mapping) else [gas]:
            if name not in get_args(GasName):
                raise unknown("Rensei", "gas", name, get_args(GasName))
        if isinstance(gas, Mapping):
            is_valid = all(isinstance(share, int | float) and share >= 0 for share in gas.values())
            if not (is_valid and abs(sum(gas.values()) - 1) < 1e-3):
                raise ValueError(f"its shares are {[*gas.values()]}. Make them add up to 1.")
        return gas

    @model_validator(mode="after")
    def _check_spectrum(self) -> Self:
        for key in "transmittance", "outer_reflectance", "inner_reflectance":
            if self.spectrum and key in self.model_fields_set:
                raise ValueError(f"it has a spectrum and a {key}. Leave out one of them.")
        for wavelength, passed, *reflected in self.spectrum:
            is_share = all(0 <= part <= 1 + _LEAST - passed for part in reflected) and passed >= 0
            if not (is_share and 0.1 <= wavelength <= 100):
                raise ValueError(
                    f"its spectrum has the row {[wavelength, passed, *reflected]}. Give a "
                    "wavelength in um, and a transmittance and reflectances that stay within 1."
                )
        return self

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        whole = peek(self.transmittance + maximum(self.outer_reflectance, self.inner_reflectance))
        if whole > 1:
            raise ValueError(
                f"transmittance and reflectance add up to {whole:g}. Keep that within 1."
            )
        return self

    def bands(self) -> tuple[NormalOptics, ...]:
        """Its optical properties, which this fixes: in one solar band, or by its spectrum."""
        if self.spectrum:
            wavelengths, *columns = np.transpose(sorted(self.spectrum))
            found = np.transpose([np.interp(WAVELENGTHS, wavelengths, it) for it in columns])
            rows = np.maximum(found * (1 - 2 * _LEAST), _LEAST).tolist()
        else:
            figures = self.transmittance, self.outer_reflectance, self.inner_reflectance
            rows = [[*map(fixed, figures)]]
        return tuple(
            NormalOptics(passed, outer, inner, outer != inner or self._is_coated(outer))
            for passed, outer, inner in rows
        )

    def _is_coated(self, reflectance: float) -> bool:
        return reflectance > MAX_PLAIN_REFLECTANCE if self.coated is None else self.coated


class Rating(Parameters):
    """A whole glazing by a catalogue's two figures. It stands in place of all panes."""

    u_value: float = parameter(unit="W/(m2.K)", above=0, at_most=MAX_U_VALUE, plausible=(0.3, 12))
    solar_heat_gain: float = parameter(unit="1", at_least=0, at_most=1)
    rated_by: RatedBy = "en"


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
    rated_by: RatedBy = "en"

    @classmethod
    def check_form(cls, keys: Collection[str]) -> None:
        super().check_form(keys)
        if "panes" in keys and "rated_by" in keys:
            raise ValueError("it has panes and rated_by, which is for a u_value. Leave that out.")

    @classmethod
    def replaced_by(cls, keys: Collection[str]) -> set[str]:
        replaced = super().replaced_by(keys)
        return replaced | {"rated_by"} if "u_value" in replaced else replaced
