"""A run that is restored from a checkpoint goes on to the bit, as if it had not been stopped."""

from hypothesis import given, settings
from hypothesis import strategies as st
from properties.houses import houses

import rensei

# An interval (s), which may end on the grid of steps or between two, and the signals set before it.
ADVANCES = st.tuples(
    st.sampled_from([600, 3600, 6 * 3600]) | st.floats(1, 20_000),
    st.fixed_dictionaries(
        {},
        optional={
            "gains": st.none() | st.floats(0, 1500),
            "plan.value": st.none() | st.floats(15, 24),
        },
    ),
)


def follow(simulation, advances):
    """Everything that a controller sees after each advance."""
    return [(simulation.advance(*advance), simulation.time) for advance in advances]


@settings(max_examples=25)
@given(
    house=houses(),
    day=st.integers(0, 350),
    before=st.lists(ADVANCES, max_size=4),
    after=st.lists(ADVANCES, min_size=1, max_size=4),
    detour=st.lists(ADVANCES, max_size=3),
)
def test_a_restored_run_goes_on_to_the_bit(
    house, day, before, after, detour, weather, tmp_path_factory
):
    def started():
        return rensei.Simulation(house.system(), weather=weather, start=day * 86400)

    unbroken = started()
    follow(unbroken, before)
    expected = follow(unbroken, after), unbroken.key_figures()

    saved, file = started(), tmp_path_factory.mktemp("checkpoint") / "house.state"
    follow(saved, before)
    snapshot, copy = saved.snapshot(), saved.copy()
    saved.save(file)
    assert (follow(saved, after), saved.key_figures()) == expected, "saving disturbed the run"
    assert (follow(copy, after), copy.key_figures()) == expected, "the copy"

    for simulation, state in (saved, snapshot), (unbroken, file):
        follow(simulation, detour)
        simulation.restore(state)
        assert (follow(simulation, after), simulation.key_figures()) == expected, type(state)
