"""A value that is not finite is traced to the component that made it."""

import pytest
from oracle import joined

import rensei
from rensei.components import Room
from rensei.math import floor


def test_an_infinite_source_is_not_blamed_on_the_node_that_it_spoils():
    class Faulty(rensei.Component):
        def build(self, net):
            air = net.heat_port("room")
            net.source(air, 1e-9 / floor((25 - air) / 4) * air * air)

    system = joined("faulty.room room.air", room=Room(air_changes=0, gains=100), faulty=Faulty())
    with pytest.raises(rensei.RenseiError, match=r"^faulty: divide\(1e-09, 0\) is infinite"):
        rensei.run(system, days=1)
