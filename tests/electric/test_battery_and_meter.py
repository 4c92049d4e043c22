"""The battery and the meter, against hand calculations, and the end uses that they read."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rensei
from rensei import Component, System, signal
from rensei.components import Ambient, Battery, ElectricityMeter, Heater, Schedule


class Panel(Component):
    output: float = signal(0.0, unit="W")

    def build(self, net):
        net.end_use(-self.output, carrier="electricity", use="pv")


def house(batteries, sun=3000.0, load=500.0, **settings):
    """A constant load, and generation from 08:00 to 16:00."""
    system = System(**settings)
    system.add("meter", ElectricityMeter())
    for number, battery in enumerate(batteries, start=1):
        system.add(f"battery_{number}", battery)
    system.add("sun", Schedule(values=[[0, 0], [8, sun], [16, 0]], unit="W"))
    system.add("panel", Panel())
    system.add("room", Ambient())
    system.add("heater", Heater(power=load))
    system.add("stove", Heater(power=800, carrier="gas"))
    system.connect("sun.value", "panel.output")
    for name in "heater", "stove":
        system.connect(f"{name}.room", "room.air")
    return system


def totals(system):
    results = rensei.run(system, days=1)
    return {name: figures.total for name, figures in results.figures.items()}, results


def test_the_meter_alone():
    found, results = totals(house([]))
    expected = {"consumption": 12, "generation": 24, "imported": 8, "exported": 20}
    for name, energy in (expected | {"self_consumption": 4}).items():
        assert found[f"meter.{name}"] == pytest.approx(energy)
    assert results.end_uses["gas"] == {"heating": pytest.approx(19.2)}


@pytest.mark.parametrize("step", [60, 3600])
def test_a_battery_fills_and_empties_whatever_the_step(step):
    found, _ = totals(house([Battery(capacity=3.6, efficiency=0.81)], step=step))
    assert found["battery_1.charging"] == pytest.approx(3.6 / 0.9)
    assert found["battery_1.discharging"] == pytest.approx(3.6 * 0.9)
    assert found["meter.imported"] == pytest.approx(8 - 3.24)
    assert found["meter.exported"] == pytest.approx(20 - 4)


def test_two_batteries_act_in_turn():
    found, _ = totals(house([Battery(capacity=50, rated_power=1000), Battery(capacity=50)]))
    assert [found[f"battery_{n}.charging"] for n in (1, 2)] == pytest.approx([8, 12])
    assert found["meter.exported"] == pytest.approx(0, abs=1e-9)


def test_a_second_battery_takes_over_from_a_full_or_an_empty_one():
    found, _ = totals(house([Battery(capacity=1, efficiency=1), Battery(capacity=2, efficiency=1)]))
    assert [found[f"battery_{n}.discharging"] for n in (1, 2)] == pytest.approx([1, 2])
    assert found["meter.imported"] == pytest.approx(5)


@settings(max_examples=15)
@given(st.floats(0.1, 30), st.floats(0.3, 1), st.floats(0, 1), st.floats(0, 9000))
def test_energy_is_kept_and_the_charge_stays_within_bounds(capacity, efficiency, start, sun):
    battery = Battery(capacity=capacity, efficiency=efficiency, start_charge=start)
    found, results = totals(house([battery], sun=sun))
    charge, way = results["battery_1.charge"], efficiency**0.5
    into, out = found["battery_1.charging"], found["battery_1.discharging"]
    assert -1e-8 < charge.min() <= charge.max() < 1 + 1e-8
    assert into * way - out / way == pytest.approx(capacity * (charge[-1] - start), abs=1e-6)
    grid = found["meter.imported"] - found["meter.exported"]
    assert grid == pytest.approx(12 - 0.008 * sun + into - out, abs=1e-6)


def test_key_figures_follow_the_end_uses():
    simulation = rensei.Simulation(house([Battery(capacity=3.6, efficiency=0.81)]))
    simulation.advance(86400)
    figures = simulation.key_figures()
    assert figures.energy == pytest.approx(12 + 19.2 - 24 + 4 - 3.24)
    assert figures.peak_gas == pytest.approx(0.8)
