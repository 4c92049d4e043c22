"""On-off control and the heating curve."""

import numpy as np
import pytest

import rensei
from rensei import WATER, ModelError
from rensei.components import HeatingCurve, Hysteresis, Radiator, Thermostat
from rensei.network.model.system import as_system


@pytest.mark.parametrize(
    ("switch", "measured", "rising"),
    [
        (Hysteresis(on_at=21, off_at=19, unit="Pa"), "measured", True),
        (Hysteresis(on_at=19, off_at=21), "measured", False),
        (Thermostat(band=2, action="cooling"), "temperature", True),
        (Thermostat(band=2), "temperature", False),
    ],
)
def test_a_switch_remembers_the_last_threshold_that_was_passed(switch, measured, rising):
    values = np.random.default_rng(0).normal(20, 1.2, 300)
    inputs = {"time": 600 * np.arange(300), f"it.{measured}": values}
    results = rensei.run(as_system(switch, "it"), inputs=inputs, hold=True, every=600)
    state, expected = False, []
    for value in values[:-1]:
        if abs(value - 20) > 1:
            state = (value > 20) == rising
        expected.append(state)
    assert list(results["it.on"][1:]) == expected


def supply(outdoor, **values):
    inputs = {"heating_curve.outdoor": outdoor}
    return rensei.steady_state(HeatingCurve(**values), inputs=inputs)["heating_curve.supply"][0]


@pytest.mark.parametrize("outdoor", [-10, 0, 12])
def test_on_the_curve_a_radiator_meets_the_load(outdoor):
    inputs = {
        "radiator.inlet.mass_flow": 1500 / (10 * WATER.specific_heat),
        "radiator.inlet.entering_temperature": supply(
            outdoor, design_supply=75, design_return=65, highest=90
        ),
    }
    heat = rensei.steady_state(Radiator(segments=50), inputs=inputs)["radiator.heat"][0]
    assert heat == pytest.approx(1500 * (20 - outdoor) / 30, rel=3e-3)


def test_the_curve_shifts_within_its_limits():
    assert [supply(t, shift=3, lowest=25, highest=55) for t in (-30, -10, 30)] == [55, 53, 25]


def test_a_design_point_out_of_order_is_refused():
    with pytest.raises(ModelError, match="design_supply is 35, but must be above design_return"):
        supply(0, design_supply=35)
