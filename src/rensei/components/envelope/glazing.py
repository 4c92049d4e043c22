"""Panes of glass, and the gaps between them."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rensei.components.data import entry
from rensei.components.envelope.fabric.gas_gap import GasName
from rensei.components.envelope.fabric.optics import NormalOptics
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


def _panes(value: Any) -> Any:
    return entry("glazings", value)["panes"] if isinstance(value, str) else value


# Panes from the outside inwards, or the name of a glazing in the library.
Glazing = Annotated[Sequence[Pane], Field(min_length=1, max_length=6), BeforeValidator(_panes)]
