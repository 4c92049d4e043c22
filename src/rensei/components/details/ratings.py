"""The steady ratings of a thermal bridge (ISO 10211)."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from rensei.components.details.regions import Flank
from rensei.errors import ModelError

if TYPE_CHECKING:
    from rensei.fields.nodal import NodalForm


class Rating(NamedTuple):
    value: float
    unit: str
    description: str


def rate(form: NodalForm, flanks: list[Flank]) -> dict[str, Rating]:
    """The ratings with 1 K between the ports whose names begin with "inside" and the others.

    linear_transmittance = coupling - sum(u_value * length) of the flanks
    """
    names = form.section.names
    warm = [name for name in names if name.startswith("inside")]
    if not 0 < len(warm) < len(names):
        if flanks:
            raise ModelError(
                "flanks need a surface whose name begins with 'inside', and one whose name does "
                "not. Rename the surfaces."
            )
        return {}
    field = form.steady({name: float(name in warm) for name in names}, blood=0, heat=0)
    coupling = sum(field.heat[name] for name in warm)
    factor = min(field.lowest[name] for name in warm)
    ratings = {
        "coupling": Rating(coupling, "W/(m.K)", "Steady, through all of it"),
        "temperature_factor": Rating(factor, "1", "Of the coldest spot inside"),
    }
    if flanks:
        excess = coupling - sum(flank.conductance(form.section) for flank in flanks)
        ratings["linear_transmittance"] = Rating(excess, "W/(m.K)", "Beyond the flanks")
    return ratings
