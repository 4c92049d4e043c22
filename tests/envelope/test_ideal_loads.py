import numpy as np
import pytest
from envelope.scenes import settled, system

import rensei
from rensei.components import IdealLoads, Schedule

CAPACITY, LOSS, HOUR = 3.6e6, 100, 3600  # J/K and W/K: a time constant of 10 hours


class Rooms(rensei.Component):
    """Lumps in a chain, each losing heat to a temperature of its own."""

    outside: list[float]
    between: float = 0.0

    def build(self, net):
        nodes = [net.node(f"air_{index}", capacity=CAPACITY) for index in range(len(self.outside))]
        for index, (node, outside) in enumerate(zip(nodes, self.outside, strict=True), start=1):
            net.link(node, net.boundary(f"outside_{index}", outside), conductance=LOSS)
            if index > 1:
                net.link(node, nodes[index - 2], conductance=self.between)
            net.heat_port(f"air_{index}", node)
            net.output(f"temperature_{index}", node, unit="degC")


def held(outside, between=0.0, **values):
    count = len(outside)
    parts = {
        "rooms": Rooms(outside=outside, between=between),
        "hvac": IdealLoads(rooms=count, **values),
    }
    ports = ["room"] if count == 1 else [f"room_{index + 1}" for index in range(count)]
    return system(
        parts, *((f"hvac.{port}", f"rooms.air_{index + 1}") for index, port in enumerate(ports))
    )


@pytest.mark.parametrize(
    ("outside", "values", "expected"),
    [
        (0, {}, (20, 2000, 0)),
        (23, {}, (23, 0, 0)),
        (35, {}, (27, 0, 800)),
        (35, {"cooling_set_point": 20}, (20, 0, 1500)),
        (0, {"heating_capacity": 1200}, (12, 1200, 0)),
        (35, {"cooling_capacity": 1000, "cooling_on": 0.5}, (30, 0, 500)),
        (0, {"heating_on": 0}, (0, 0, 0)),
    ],
)
def test_set_points_and_limits(outside, values, expected):
    found = settled(held([outside], **values))
    assert [
        found[name] for name in ("rooms.temperature_1", "hvac.heating", "hvac.cooling")
    ] == pytest.approx(expected, abs=1e-6)


def test_setback_and_recovery_at_full_power():
    model = held([0], heating_capacity=4000)
    model.add("plan", Schedule(values=[(0, 16), (8, 20)], unit="degC"))
    model.connect("plan.value", "hvac.heating_set_point")
    results = rensei.run(model, days=1, every=600)
    hours = results["time"] / HOUR
    falling, rising = 20 * np.exp(-hours / 10), 40 - 24 * np.exp((8 - hours) / 10)
    expected = np.where(hours <= 8, np.maximum(falling, 16), np.minimum(rising, 20))
    assert results["rooms.temperature_1"] == pytest.approx(expected, abs=1e-6)
    assert results["hvac.heating"].max() == pytest.approx(4000)
    off, full = 10 * np.log(20 / 16), 10 * np.log(24 / 20)  # hours
    energy = 1600 * (8 - off) + 4000 * full + 2000 * (16 - full)
    assert results["hvac.heating"][1:].sum() / 6 == pytest.approx(energy, rel=1e-3)


def test_a_ramp_is_followed_within_each_step():
    model = held([0])
    model.add("plan", Schedule(values=[(0, 20), (4, 24), (20, 24)], ramps=True, unit="degC"))
    model.connect("plan.value", "hvac.heating_set_point")
    results = rensei.run(model.with_values({"step": HOUR}), days=1 / 6)
    assert results["rooms.temperature_1"] == pytest.approx([20, 21, 22, 23, 24])
    assert results["hvac.heating"][1:] == pytest.approx(1000 + LOSS * np.arange(20.5, 24))


@pytest.mark.parametrize("between", [30, 3000])
def test_many_rooms_that_lean_on_each_other(between):
    """Against rooms that are solved one by one, again and again."""
    outside = np.random.default_rng(5).uniform(-20, 65, 60)
    neighbours = np.r_[1, np.full(58, 2), 1]
    own, temperatures = LOSS + between * neighbours, np.full(60, 20.0)
    for _ in range(3000):
        gain = LOSS * outside + between * np.convolve(temperatures, [1, 0, 1], "same")
        heat = np.clip(own * np.clip(gain / own, 20, 27) - gain, -2000, 2500)
        temperatures = (gain + heat) / own
    model = held(list(outside), between, heating_capacity=2500, cooling_capacity=2000)
    results = rensei.run(model, days=12, every=24 * HOUR)
    found = [results[f"rooms.temperature_{index + 1}"][-1] for index in range(60)]
    assert found == pytest.approx(temperatures, abs=1e-5)
    totals = heat.clip(0).sum(), -heat.clip(None, 0).sum()
    assert (results["hvac.heating"][-1], results["hvac.cooling"][-1]) == pytest.approx(
        totals, rel=1e-5
    )
    assert results.statistics.passes < 1.1 * results.statistics.steps


def test_crossed_set_points_are_refused():
    with pytest.raises(rensei.RenseiError, match="heated to 28 and cooled to 27"):
        rensei.run(held([0], heating_set_point=28), days=1)


def test_the_parts_of_a_row_can_be_set():
    values = {
        "rooms": 2,
        "hvac.heating_set_point": 18,
        "room.raised": False,
        "ground.mean_temperature": 5,
    }
    found = settled(rensei.load("row", values), temperature=0)
    assert (found["room_2.temperature"], found["ground.temperature"]) == pytest.approx((18, 5))
