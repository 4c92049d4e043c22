"""What frost on its outdoor coil costs an air-source heat pump."""

from rensei.components.constants import SEA_LEVEL
from rensei.components.psychrometrics import humidity_ratio, saturation_pressure
from rensei.math import clip, maximum
from rensei.network.model.fluids import HUMIDITY
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Value

_TEST_AIR, _TEST_HUMIDITY = 2.0, 0.84  # °C and relative: the frosting test of EN 14511
_FROST_FROM, _FROST_FULLY = 7.0, 5.0  # °C of the air
_GREATEST_LOSS = 0.6


def frost_loss(air: Port, at_test: Value) -> Value:
    """The share of the heat that is lost, given that in the test at 2 °C.

    It is in proportion to the vapour that the air holds beyond saturation at the coil. Air that
    states no humidity has the test's relative humidity.
    """
    vapour = air.read(HUMIDITY.name, _ratio(air, _TEST_HUMIDITY))
    in_test = _excess(_TEST_AIR, _ratio(_TEST_AIR, _TEST_HUMIDITY))
    freezes = clip((_FROST_FROM - air) / (_FROST_FROM - _FROST_FULLY), 0.0, 1.0)
    return clip(at_test * freezes * _excess(air, vapour) / in_test, 0.0, _GREATEST_LOSS)


def _excess(air: Value, vapour: Value) -> Value:
    coil = 0.82 * air - 8.589  # °C, as in DOE-2.1E and EnergyPlus
    return maximum(vapour - _ratio(coil, 1.0), 0.0)


def _ratio(temperature: Value, relative: float) -> Value:
    return humidity_ratio(relative * saturation_pressure(clip(temperature, -80, 50)), SEA_LEVEL)
