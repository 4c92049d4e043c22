import numpy as np
import pytest

import rensei
from rensei.components import Layer, Wall
from rensei.components.data import entries

DAILY = 2 * np.pi / 86400


def closed_form(wall):
    """The heat into the room for a unit daily wave outside, and for one inside (ISO 13786)."""
    matrix = np.array([[1, 1 / wall.inside_film], [0, 1]], dtype=complex)
    for layer in wall.layers:
        wave = np.sqrt(
            1j * DAILY * layer.density * layer.specific_heat / layer.conductivity + 1e-30
        )
        cosh, sinh = np.cosh(wave * layer.thickness), np.sinh(wave * layer.thickness)
        matrix = matrix @ [
            [cosh, sinh / (layer.conductivity * wave)],
            [layer.conductivity * wave * sinh, cosh],
        ]
    matrix = matrix @ [[1, 1 / wall.outside_film], [0, 1]]
    return wall.area * np.array([1, -matrix[1, 1]]) / matrix[0, 1]


def daily_response(wall):
    equation = rensei.state_equation(wall)
    nodes = np.linalg.solve((1j * DAILY * equation.M - equation.C).toarray(), equation.C0.toarray())
    heat = (equation.D @ nodes + equation.D0.toarray())[
        equation.outputs.index("wall.inside.heat_flow")
    ]
    return heat[
        [equation.prescribed.index(f"wall.{side}.temperature") for side in ("outside", "inside")]
    ]


def walls():
    solid = [name for name, item in entries("constructions").items() if "cavity" not in str(item)]
    yield from (Wall(layers=name) for name in solid)
    random = np.random.default_rng(3)
    for _ in range(150):
        materials = random.choice(list(entries("materials")), random.integers(1, 5))
        yield Wall(
            layers=[
                Layer(material=name, thickness=random.uniform(0.005, 0.25)) for name in materials
            ]
        )


def test_default_cells_give_the_daily_response(record_property):
    ratios = np.array([daily_response(wall) / closed_form(wall) for wall in walls()])
    amplitude, minutes = (
        np.abs(np.abs(ratios) - 1).max(),
        np.abs(np.angle(ratios)).max() / DAILY / 60,
    )
    record_property("worst", (amplitude, minutes))
    assert amplitude < 0.01
    assert minutes < 10


def test_a_run_reaches_the_closed_form_wave():
    wall = Wall(layers="insulated-concrete-wall")
    times = np.arange(0, 12 * 86400 + 1, 300)
    inputs = {"time": times, "wall.outside.temperature": 20 + 10 * np.cos(DAILY * times)}
    results = rensei.run(wall, inputs=inputs, every=300)
    heat, middles = results["wall.inside_heat"][-288:], times[-288:] - 150
    wave = 2 * np.mean(heat * np.exp(-1j * DAILY * middles)) / (10 * closed_form(wall)[0])
    assert abs(wave) == pytest.approx(1, abs=0.01)
    assert abs(np.angle(wave)) / DAILY < 600


@pytest.mark.parametrize(("side", "share"), [("inside", 1 - 0.13 / 0.67), ("outside", 0.04 / 0.67)])
def test_sun_on_either_face(side, share):
    layer = Layer(thickness=0.5, conductivity=1, density=1000, specific_heat=1000)
    wall = Wall(layers=[layer], inside_film=1 / 0.13, area=2)
    results = rensei.steady_state(wall, inputs={f"wall.{side}_sun": 500})
    assert results["wall.inside_heat"][0] == pytest.approx(share * 0.6 * 500 * 2)


@pytest.mark.parametrize(("emissivity", "resistance"), [(0.9, 0.18), (0.05, 0.6)])
def test_cavity_radiation(emissivity, resistance):
    """ISO 6946 gives 0.18 m2.K/W for 25 mm of air; a foil leaves little but convection."""
    skin = {"material": "steel", "thickness": 0.001}
    cavity = {"cavity": 0.025, "inner_emissivity": emissivity}
    wall = Wall(layers=[skin, cavity, skin], area=1, inside_film=1e6, outside_film=1e6)
    results = rensei.steady_state(
        wall, inputs={"wall.inside.temperature": 15, "wall.outside.temperature": 5}
    )
    assert 10 / results["wall.outside_heat"][0] == pytest.approx(resistance, rel=0.08)
