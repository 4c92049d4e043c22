"""Glazing that is known only by a catalogue's U-value and solar heat gain coefficient."""

from rensei.math import clip, maximum, minimum, where
from rensei.network.symbolic.expression import Value

_INSIDE, _OUTSIDE = 0.13, 0.04  # m2.K/W, the films that a catalogue's figures include
MOST_U = 5.85  # W/(m2.K), just short of the films alone
SINGLE_ABOVE = 4.5  # W/(m2.K): a window this poor has one pane
_DOUBLE_BELOW = 3.4
_LEAST_REFLECTED = 0.05


def conductance(u_value: Value) -> Value:
    """From face to face, W/(m2.K)."""
    return 1 / (1 / u_value - _INSIDE - _OUTSIDE)


def passed_and_absorbed(u_value: Value, gain: Value) -> tuple[Value, Value]:
    """The shares of the sun at normal incidence that give this solar heat gain coefficient.

    The first is the correlation of EnergyPlus's simple glazing. The second is taken up half on
    each face, and the part of it that flows inwards makes up the rest of the gain.
    """
    single = where(gain < 0.7206, (0.939998 * gain + 0.20332) * gain, 1.30415 * gain - 0.30515)
    double = where(gain > 0.15, (0.085775 * gain + 0.963954) * gain - 0.084958, 0.41040 * gain)
    poorness = clip((u_value - _DOUBLE_BELOW) / (SINGLE_ABOVE - _DOUBLE_BELOW), 0.0, 1.0)
    inwards = (1 - u_value * (_INSIDE - _OUTSIDE)) / 2
    least = (gain - inwards * (1 - _LEAST_REFLECTED)) / (1 - inwards)
    passed = minimum(maximum(double + poorness * (single - double), least), gain)
    return passed, (gain - passed) / inwards
