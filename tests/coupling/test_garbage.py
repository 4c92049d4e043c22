"""Builds pause the garbage collector, and must not leak for that."""

import gc
import weakref

import pytest

from rensei.coupling.garbage import uncollected


class Cycle:
    def __init__(self, size):
        self.members = [[self] for _ in range(size)]


def test_the_garbage_of_large_builds_does_not_pile_up():
    references = []
    for _ in range(2 + len(gc.get_objects()) // 400_000):
        with uncollected():
            cycle = Cycle(110_000)
        references.append(weakref.ref(cycle))
        del cycle
    assert references[0]() is None


@pytest.mark.parametrize("switch", [gc.disable, gc.enable])
def test_the_collector_is_left_as_it_was(switch):
    switch()
    try:
        with pytest.raises(ZeroDivisionError), uncollected():
            _ = 1 / gc.isenabled()
        assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()
