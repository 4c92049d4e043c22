"""Heat and vapour that the body loses through skin, clothing and breath (Yokoyama's eq. 4)."""

from collections.abc import Collection
from typing import NamedTuple

from rensei.components.body.anatomy import AREA, SEGMENTS
from rensei.components.constants import black_body
from rensei.components.psychrometrics import saturation_pressure
from rensei.math import maximum, minimum
from rensei.network.symbolic.expression import Value

CLO = 0.155  # m2.K/W
LEAST_COVERED_LOSS = 0.05
# Emissivity times the share of the surface that faces the room: 4.7 W/(m2.K) at 30 °C, as JOS-3.
_RADIATING = 4.7 / black_body(30.0, 30.0)
_LEWIS = 0.0165  # K/Pa
_PERMEATION = 0.45  # of clothing to vapour, relative to still air that insulates as much
_DIFFUSION = 0.06  # the wettedness of dry skin
_STILL_AIR = 0.13  # m2.K/W, around a body indoors


class Clothing(NamedTuple):
    """A segment's clothing and the air around it."""

    area: Value  # m2, of the skin
    clothing: Value  # m2.K/W
    film: Value  # W/(m2.K), of convection

    @property
    def outer_area(self) -> Value:
        clo = self.clothing / CLO
        return self.area * minimum(1 + 0.2 * clo, 1.05 + 0.1 * clo)

    def radiation(self, surface: Value, radiant: Value) -> Value:
        """The radiative conductance (W/K) from the surface to the room, from both in °C."""
        return _RADIATING * self.outer_area * black_body(surface, radiant)

    def max_evaporation(self, skin: Value, vapour: Value) -> Value:
        """The evaporative loss (W) of fully wet skin (°C) at the air's vapour pressure (Pa)."""
        resistance = self.clothing / _PERMEATION / self.area + 1 / (self.film * self.outer_area)
        return _LEWIS / resistance * (saturation_pressure(skin) - vapour)


def evaporation(sweat: Value, most: Value) -> Value:
    """The evaporative loss (W) by diffusion and sweat. Sweat beyond the maximum drips off."""
    return minimum(_DIFFUSION * most + (1 - _DIFFUSION) * sweat, most)


def convection(speed: Value) -> Value:
    """The convective coefficient, W/(m2.K), at an air speed (m/s)."""
    return maximum(8.6 * maximum(speed, 0.0) ** 0.53, 3.0)


def respiration(metabolism: Value, air: Value, vapour: Value) -> tuple[Value, Value]:
    """The dry and the latent heat (W) that breathing carries off."""
    return 0.0014 * metabolism * (34 - air), 1.73e-5 * metabolism * (5870 - vapour)


def covered_loss(clo: Value, bare: Collection[str]) -> Value:
    """The share of the loss under `clo` that is left for the covered skin. It may be negative."""
    uncovered = sum(SEGMENTS[name].area for name in set(bare)) / AREA
    return 1 - uncovered * (1 + CLO * maximum(clo, 0.0) / _STILL_AIR)


def segment_clothing(clo: Value, bare: Collection[str]) -> dict[str, Value]:
    """Each segment's clothing (m2.K/W), such that the body loses what it would under `clo`."""
    if len(set(bare)) == len(SEGMENTS):
        return dict.fromkeys(SEGMENTS, 0.0)
    whole = CLO * maximum(clo, 0.0)
    # Past some insulation the bare skin alone would lose more than the whole should.
    local = whole / maximum(covered_loss(clo, bare), LEAST_COVERED_LOSS)
    return {name: 0.0 if name in bare else local for name in SEGMENTS}
