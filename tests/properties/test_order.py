"""The order in which a model is written down changes its results only by rounding."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from properties.houses import houses

import rensei


@st.composite
def reordered(draw, house):
    """The same house with its components, its connections and their two ends shuffled."""
    connections = [tuple(draw(st.permutations(ends))) for ends in house.connections]
    return replace(
        house,
        components=draw(st.permutations(house.components)),
        connections=draw(st.permutations(connections)),
    )


@settings(max_examples=25)
@given(house=houses(), day=st.integers(0, 360), data=st.data())
def test_components_connections_and_their_ends_may_come_in_any_order(house, day, data, weather):
    first, second = (
        rensei.run(each.system(), weather=weather, inputs={"gains": 300}, start=day * 86400, days=1)
        for each in (house, data.draw(reordered(house)))
    )
    assert first.units == second.units
    for name in first.columns:
        scale = max(abs(first[name]).max(), 1)
        assert second[name] == pytest.approx(first[name], rel=0, abs=1e-9 * scale), name
