"""A step takes no more passes and substeps than its accuracy needs."""

import numpy as np
import pytest
from oracle import model
from scipy.integrate import solve_ivp

import rensei
from rensei.math import sin

DAILY = 2 * np.pi / 86400
HOURS = 3600.0 * np.arange(25)


def aired_room(hours_open):
    """A room that loses heat as the cube of its temperature while a window is open."""

    def build(net):
        air = net.node("air", capacity=4e6, start=20)
        net.link(air, net.boundary("outdoors", 10 * sin(DAILY * net.time)), conductance=50)
        net.diffuse(None, air, -0.02 * (net.time < 3600 * hours_open) * air * air * air)
        net.output("temperature", air, unit="degC")

    def rate(time, air):
        airing = 0.02 * (time < 3600 * hours_open) * air**3
        return (50 * (10 * np.sin(DAILY * time) - air) - airing) / 4e6

    exact = solve_ivp(rate, (0, HOURS[-1]), [20.0], t_eval=HOURS, rtol=1e-10, max_step=600)
    return model(build), exact.y[0]


@pytest.mark.parametrize("hours_open", [0, 6, 24])
def test_a_strong_influence_costs_a_second_pass_only_while_it_acts(hours_open):
    room, expected = aired_room(hours_open)
    results = rensei.run(room, days=1)
    assert results["part.temperature"] == pytest.approx(expected, abs=1e-4)
    assert results.statistics.passes == 6 * (24 + hours_open)


def loop_with_a_film(first_start, **settings):
    """Twelve nodes of water, each renewed in 10 s, which warm a slab through a film."""

    def build(net):
        water = [
            net.node(f"water_{i}", capacity=4186, start=40 if i else first_start) for i in range(12)
        ]
        net.stream(*water, water[0], flow=0.1, fluid=rensei.WATER)
        slab = net.node("slab", capacity=1e6, start=40)
        net.source(slab, 300 * sin(DAILY * net.time))
        net.link(water[5], slab, conductance=10 + 0.01 * slab, gentle="film")
        for index, node in enumerate(water):
            net.output(f"at_{index}", node, unit="degC")

    return model(build, **settings)


@pytest.mark.parametrize(("first_start", "step"), [(40, 600), (90, 600), (90, 120)])
def test_a_loop_beside_films_is_divided_only_while_it_carries_a_front(first_start, step):
    """A tolerance that rules out the undivided pass gives the reference."""
    runs = [
        rensei.run(loop_with_a_film(first_start, step=step, tolerance=it), days=1, every=step)
        for it in (1e-7, 1e-10)
    ]
    for index in range(12):
        ours, reference = (results[f"part.at_{index}"] for results in runs)
        assert ours == pytest.approx(reference, abs=3e-3)
    quick, careful = (results.statistics for results in runs)
    assert quick.divisions < 1.2 * quick.steps < careful.divisions
