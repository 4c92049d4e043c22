"""A parameter whose arithmetic is done during the build acts like one that stays free."""

import copy
import pickle
from math import pi

import pytest

import rensei
from rensei import math


def result(formula):
    """The value of `formula(component, net)`."""

    class Part(rensei.Component):
        two: float = rensei.parameter(2.0, unit="1")
        zero: float = rensei.parameter(0.0, unit="1")

        def build(self, net):
            net.output("value", formula(self, net), unit="1")

    return rensei.run(Part(), days=1 / 24)["part.value"][-1]


def test_a_component_can_copy_itself_while_it_builds():
    assert result(lambda part, _: copy.copy(part.two)) == 2
    assert result(lambda part, _: part.model_copy(deep=True).two) == 2
    assert result(lambda part, _: pickle.loads(pickle.dumps(3 * part.two))) == 6


def test_zero_has_no_sign():
    assert result(lambda part, _: math.arctan2(-part.zero, -1)) == pi


def test_a_parameter_in_the_place_of_a_point_is_shown_by_its_value():
    with pytest.raises(rensei.ModelError, match="<parameter value 2> is used as a point"):
        result(lambda part, net: net.source(part.two, 1.0))


@pytest.mark.parametrize("other", [None, "3"])
def test_a_function_refuses_what_is_no_number(other):
    with pytest.raises(rensei.ModelError, match="is used in an expression but is not a number"):
        result(lambda part, _: math.where(part.two > 0, 1.0, other))
