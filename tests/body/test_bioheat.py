"""The occupant's tissue, and what it gives to its room."""

import numpy as np
import pytest
from oracle import joined, model
from scipy.special import i0

import rensei
from rensei.components import Ambient, BoxRoom, Humidity, Occupant, Room
from rensei.components.body.anatomy import MUSCLE
from rensei.components.body.rings import rings_of


def seated(temperature=24, humidity=0.5, **values):
    air = Ambient(temperature=temperature, relative_humidity=humidity)
    return joined("person.room room.air", person=Occupant(**values), room=air)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_bioheat_in_rings_converges_on_the_closed_form(dimensions, record_property):
    """Perfused muscle of 40 mm radius, with blood at 37 °C and its surface at 30 °C."""
    radius, perfusion, heat = 0.04, 2000.0, 700.0  # m, W/(m3.K), W/m3

    def error(count):
        volume = radius / dimensions
        rings = rings_of(1.0, dimensions, [MUSCLE] * 2, [0.3 * volume, 0.7 * volume], [count] * 2)

        def build(net):
            blood, last, behind = net.boundary("blood", 37.0), None, 0.0
            for number, ring in enumerate(rings):
                node = net.node(f"ring_{number}", capacity=ring.capacity)
                net.link(node, blood, conductance=perfusion * ring.capacity / MUSCLE.heat_capacity)
                net.source(node, heat * ring.capacity / MUSCLE.heat_capacity)
                net.output(f"t{number}", node, unit="degC")
                if last is not None:
                    net.link(last, node, conductance=1 / (behind + ring.inwards))
                last, behind = node, ring.outwards
            net.link(last, net.boundary("surface", 30.0), conductance=1 / behind)

        results = rensei.steady_state(model(build))
        shares = np.cumsum([0, *(ring.capacity for ring in rings)]) / volume / MUSCLE.heat_capacity
        edges = radius * np.sqrt(perfusion / MUSCLE.conductivity) * shares ** (1 / dimensions)
        shape = i0 if dimensions == 2 else lambda x: np.sinh(x) / x
        deep = 37 + heat / perfusion
        expected = deep + (30 - deep) * shape((edges[1:] + edges[:-1]) / 2) / shape(edges[-1])
        return np.abs([results[f"part.t{n}"][0] for n in range(2 * count)] - expected).max()

    errors = [error(count) for count in (2, 8, 16)]
    record_property("K", errors)
    assert errors[2] < 0.01
    assert errors[1] / errors[2] == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("temperature", [16, 34])
def test_bioheat_hardly_depends_on_rings_or_step(temperature, record_property):
    coarse = rensei.run(seated(temperature), days=0.25)
    fine = rensei.run(seated(temperature, resolution=4).with_values({"step": 30}), days=0.25)
    gaps = [
        np.abs(coarse[f"person.{name}_temperature"] - fine[f"person.{name}_temperature"]).max()
        for name in ("core", "skin")
    ]
    record_property("K", gaps)
    assert max(gaps) < 0.2


@pytest.mark.parametrize("seed", range(8))
def test_bioheat_of_any_body_settles_with_its_metabolism_given_off(seed):
    random = np.random.default_rng(seed)
    height, activity = random.uniform(1.2, 2), random.uniform(0.8, 2.5)
    mass = random.uniform(17, 35) * height**2
    values = {"fat": random.uniform(0.05, 0.45), "clothing": random.uniform(0.3, 1.2)}
    system = seated(random.uniform(12, 30), height=height, mass=mass, activity=activity, **values)
    results = rensei.run(system.with_values({"step": random.choice([600, 3600])}), days=2)
    made, dry, latent = (
        results[f"person.{name}"][-24:].mean() for name in ("metabolism", "heat", "latent_heat")
    )
    assert dry + latent == pytest.approx(made, rel=1e-3)
    assert made > 0.999 * activity * 58.15 * 0.202 * mass**0.425 * height**0.725
    assert 35.5 < results["person.core_temperature"][-1] < 38.5
    assert results.balance.error < 1e-9
    assert not results.statistics.unconverged
    assert not results.statistics.fallbacks


def test_bioheat_and_vapour_of_all_reach_a_shut_room():
    system = joined(
        "person.room room.air",
        "humidity.room room.air",
        person=Occupant(count=3),
        room=Room(air_changes=0, volume=500, furniture=5e6),
        humidity=Humidity(),
    )
    results = rensei.run(system, days=0.25)
    mass = 500 * 101325 / 287.055 / 293.15
    heat = 3600 * np.cumsum(results["person.heat"][1:])
    assert (results["room.temperature"][1:] - 20) * (5e6 + 1006 * mass) == pytest.approx(heat)
    water = mass * (results["humidity.humidity_ratio"] - 0.007)
    assert water == pytest.approx(results["person.vapour_total"])
    assert 3 * 70 < results["person.heat"][-1] < 3 * 130
    assert 3 * 0.025 < water[-1] / 6 < 3 * 0.06  # kg an hour


def boxed(**parts):
    links = ["room.outdoors outside.air", *(f"{name}.room room.air" for name in parts)]
    room = BoxRoom(raised=True, furniture=1e12)
    return joined(*links, room=room, outside=Ambient(temperature=-10), **parts)


def test_bioheat_radiates_to_the_faces_and_nobody_gives_nothing():
    empty, nobody, crowd = (
        rensei.run(boxed(**parts), days=1)
        for parts in ({}, {"person": Occupant(count=0)}, {"person": Occupant(count=10)})
    )
    faces = empty["room.radiant_temperature"]
    assert nobody["room.radiant_temperature"] == pytest.approx(faces, abs=0.01)
    assert crowd["room.radiant_temperature"][-1] > faces[-1] + 0.5  # though the air stays at 20 °C
    among_warm_faces = rensei.run(seated(20, 0.06), days=1)["person.skin_temperature"][-1]
    assert nobody["person.skin_temperature"][-1] < among_warm_faces


def test_bioheat_feels_a_radiant_excess_about_as_warm_air():
    def skin(system):
        return rensei.run(system, days=0.2)["person.skin_temperature"][-1]

    warmer = skin(seated(16, radiant_excess=5))
    assert skin(seated(18)) < warmer < skin(seated(20))


def test_bioheat_under_the_same_clo_is_the_same_with_bare_head_and_hands():
    covered, bare = (
        rensei.run(seated(22, clothing=1, bare=parts), days=0.01, every=60)
        for parts in ([], ["head", "hands"])
    )
    assert bare["person.heat"][0] == pytest.approx(covered["person.heat"][0], rel=0.05)
    assert bare["person.hands_skin_temperature"][-1] < covered["person.hands_skin_temperature"][-1]


def test_bioheat_refuses_a_negative_signal():
    with pytest.raises(rensei.RenseiError, match="person: clothing is -1, but must be at least 0"):
        rensei.run(seated(clothing=-1))
