"""Air that hardly moves: shut dampers, closed ports and faint draughts."""

import pytest
from oracle import joined

import rensei
from rensei.components import Ambient, Damper, Door, Fan, Gas, Humidity, Orifice, Room


class Envelope(rensei.Component):
    def build(self, net):
        net.link(net.heat_port("inside"), net.heat_port("outside"), conductance=40)


def test_a_fan_against_a_shut_damper_stores_no_blast_of_heat():
    system = joined(
        "out.air fan.inlet",
        "fan.outlet damper.inlet",
        "damper.outlet room.air",
        "room.air vent.first",
        "vent.second out.air",
        out=Ambient(),
        fan=Fan(),
        damper=Damper(leakage=0),
        room=Room(volume=10, air_changes=0),
        vent=Orifice(),
    )
    inputs = {"time": [0, 86400, 87000], "position": [0, 1, 1]}
    system.expose("position", "damper.position")
    results = rensei.run(system, inputs=inputs, hold=True, every=60)
    assert results["fan.power"][100] == pytest.approx(10)
    assert results["room.temperature"].max() < 20.5
    assert results.balance.error < 1e-9


@pytest.mark.parametrize(("used", "closed"), [("first", "second"), ("second", "first")])
def test_nothing_is_exchanged_through_a_closed_port(used, closed):
    system = joined(f"door.{used} out.air", door=Door(), out=Ambient(temperature=0))
    system.close(f"door.{closed}")
    assert rensei.run(system, days=0.1)["door.exchange"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("area", "volume", "outside"), [(0.5, 50, 10), (0.03, 50, 25)])
def test_the_steady_state_of_a_draught_that_only_condensation_drives(area, volume, outside):
    system = joined(
        "out.air low.first",
        "low.second room.air",
        "room.air high.first",
        "high.second out.air",
        "damp.room room.air",
        "envelope.inside room.air",
        "envelope.outside out.air",
        "gas.room room.air",
        gas=Gas(source=5e-6),
        envelope=Envelope(),
        out=Ambient(temperature=outside),
        room=Room(volume=volume, air_changes=0),
        low=Orifice(area=area, elevation=0),
        high=Orifice(area=area, elevation=8),
        damp=Humidity(source=1e-5),
    )
    results = rensei.steady_state(system)
    carried = abs(results["low.mass_flow"][0]) * (results["gas.concentration"][0] - 400)
    assert carried == pytest.approx(5 * 101325 / 287.055 / 293.15, rel=1e-3)
