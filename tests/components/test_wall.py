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


@pytest.mark.parametrize("film", [0.5, 1e4])
def test_the_cells_suit_any_films(film):
    for wall in list(walls())[:40]:
        wall = wall.with_values({"inside_film": film, "outside_film": film})
        ratios = daily_response(wall) / closed_form(wall)
        assert np.abs(ratios) == pytest.approx(1, abs=0.01)
        assert np.abs(np.angle(ratios)).max() / DAILY < 600


@pytest.mark.parametrize("thickness", [2, 40])
def test_deep_soil_takes_the_daily_wave_with_few_nodes(thickness):
    wall = Wall(layers=[Layer(material="clay-soil", thickness=thickness)], inside_film=100)
    ratio = (daily_response(wall) / closed_form(wall))[1]
    assert abs(ratio - 1) < 0.01
    assert rensei.state_equation(wall).M.shape[0] < 80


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


def iso_6946(thickness, emissivity, tilt, difference):
    """The resistance of a closed air layer at 10 °C, by the formulas of the standard's annex."""
    convection = {
        90: max(1.25, 0.73 * difference ** (1 / 3)),
        180: max(0.12, 0.09 * difference**0.187) * thickness**-0.44,
    }[tilt]
    radiation = 4 * 5.67e-8 * 283.15**3 / (1 / emissivity + 1 / 0.9 - 1)
    return 1 / (max(convection, 0.025 / thickness) + radiation)


@pytest.mark.parametrize(("emissivity", "within"), [(0.9, 0.05), (0.05, 0.12)])
@pytest.mark.parametrize(
    ("thickness", "tilt", "difference"),
    [(0.005, 90, 5), (0.025, 90, 5), (0.025, 90, 10), (0.05, 90, 15), (0.025, 180, 5)],
)
def test_cavity_resistance(thickness, tilt, difference, emissivity, within):
    """A foil leaves little but convection, on which ISO 15099 and ISO 6946 differ somewhat."""
    skin = {"material": "steel", "thickness": 0.001}
    cavity = {"cavity": thickness, "inner_emissivity": emissivity}
    wall = Wall(layers=[skin, cavity, skin], area=1, tilt=tilt, inside_film=1e6, outside_film=1e6)
    sides = {
        "wall.inside.temperature": 10 + difference / 2,
        "wall.outside.temperature": 10 - difference / 2,
    }
    heat = rensei.steady_state(wall, inputs=sides)["wall.outside_heat"][0]
    assert difference / heat == pytest.approx(
        iso_6946(thickness, emissivity, tilt, difference), rel=within
    )
