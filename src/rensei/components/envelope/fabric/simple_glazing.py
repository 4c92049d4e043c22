"""Glazing that is known only by a catalogue's U-value and solar heat gain coefficient."""

from rensei.components.constants import INSIDE_RESISTANCE, OUTSIDE_RESISTANCE
from rensei.math import clip, maximum, minimum, where
from rensei.network.symbolic.expression import Value

MAX_U_VALUE = 20.0  # W/(m2.K)
_MAX_FLAT = 5.85  # W/(m2.K), just below the U-value of a flat sheet's surface films alone
SINGLE_ABOVE = 4.5  # W/(m2.K): a window this poor has one pane
_DOUBLE_BELOW = 3.4
_MIN_REFLECTANCE = 0.05


def enlargement(u_value: Value) -> Value:
    """The surface that exchanges heat, over the area of the opening.

    No flat sheet exceeds the U-value of its films. Skylights and metal frames are rated higher
    because their curbs, domes and profiles have more surface than the opening that they fill.
    """
    return maximum(u_value / _MAX_FLAT, 1.0)


def conductance(u_value: Value) -> Value:
    """The conductance from face to face, W/(m2.K): the U-value without its surface films."""
    return enlargement(u_value) / (
        1 / minimum(u_value, _MAX_FLAT) - INSIDE_RESISTANCE - OUTSIDE_RESISTANCE
    )


def single_weight(u_value: Value) -> Value:
    """1 for a U-value that means one pane, and 0 for one that means more."""
    return clip((u_value - _DOUBLE_BELOW) / (SINGLE_ABOVE - _DOUBLE_BELOW), 0.0, 1.0)


def transmittance(u_value: Value, gain: Value) -> Value:
    """At normal incidence, by the correlation of EnergyPlus's simple glazing."""
    single = where(gain < 0.7206, (0.939998 * gain + 0.20332) * gain, 1.30415 * gain - 0.30515)
    double = where(gain > 0.15, (0.085775 * gain + 0.963954) * gain - 0.084958, 0.41040 * gain)
    return double + single_weight(u_value) * (single - double)


def solar_fractions(u_value: Value, gain: Value) -> tuple[Value, Value]:
    """The normal transmittance and absorptance that give this solar heat gain coefficient.

    Half of the absorbed sun goes to each face, and the part that flows inwards makes up what the
    transmittance leaves of the gain.
    """
    inwards = (1 - minimum(u_value, _MAX_FLAT) * (INSIDE_RESISTANCE - OUTSIDE_RESISTANCE)) / 2
    least = (gain - inwards * (1 - _MIN_REFLECTANCE)) / (1 - inwards)
    transmitted = minimum(maximum(transmittance(u_value, gain), least), gain)
    return transmitted, (gain - transmitted) / inwards
