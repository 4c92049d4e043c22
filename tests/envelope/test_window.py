import numpy as np
import pytest
from envelope.scenes import SIGMA, exposed, settled, sun, system
from numpy.testing import assert_allclose

import rensei
from rensei.components import Ambient, Outdoors, Pane, Window
from rensei.components.envelope.fabric.optics import NormalOptics, stack_optics

ANGLES = [0, 20, 40, 50, 60, 70, 80]
# ASHRAE Standard 140-2020: transmitted, then absorbed in each pane; by angle, then diffuse.
TABLES = {
    "clear-single": [
        [0.834, 0.831, 0.818, 0.797, 0.749, 0.637, 0.389, 0.753],
        [0.091, 0.094, 0.100, 0.104, 0.108, 0.110, 0.105, 0.101],
    ],
    "clear-double": [
        [0.703, 0.699, 0.678, 0.646, 0.577, 0.438, 0.208, 0.601],
        [0.096, 0.099, 0.106, 0.112, 0.119, 0.127, 0.130, 0.110],
        [0.072, 0.074, 0.077, 0.078, 0.077, 0.070, 0.050, 0.073],
    ],
    "low-e-argon": [
        [0.394, 0.391, 0.373, 0.353, 0.310, 0.228, 0.108, 0.329],
        [0.195, 0.204, 0.211, 0.215, 0.230, 0.247, 0.213, 0.215],
        [0.031, 0.031, 0.032, 0.033, 0.032, 0.029, 0.021, 0.031],
    ],
}


def window(**values):
    return Window(width=1, height=1, **values)


def u_value(part, inside=20, outside=0):
    sides = {"window.inside.temperature": inside, "window.outside.temperature": outside}
    return rensei.steady_state(part, inputs=sides)["window.inside_heat"][0] / (outside - inside)


def solar_gain(part, angle=0):
    """The share of a beam that ends up inside, between the window's own films."""
    convection = part.outside_film - 0.84 * 4 * SIGMA * 283.15**3
    outdoors = Outdoors(coefficients="constant", convection=convection, ground_reflectance=0)
    parts = {"outdoors": outdoors, "window": part, "room": Ambient()}
    model = system(parts, ("window.outside", "outdoors.air"), ("window.inside", "room.air"))
    found = settled(model, **sun(180, angle + 1e-6, 500))
    return (found["window.sun"] + found["window.inside_heat"]) / (500 * np.cos(np.radians(angle)))


@pytest.mark.parametrize("name", TABLES)
def test_optics_by_angle(name):
    """The tables come from spectra, and these from one band, which matters most for a coating."""
    optics = stack_optics(tuple(pane.bands() for pane in window(panes=name).panes))
    found = [
        [*(share.beam.at(cosine) for cosine in np.cos(np.radians(ANGLES))), share.diffuse]
        for share in (optics.transmitted, *optics.absorbed)
    ]
    assert_allclose(found, TABLES[name], atol=0.013 if "low-e" in name else 0.01)


@pytest.mark.parametrize("seed", range(10))
def test_any_stack_against_bouncing_light(seed):
    random = np.random.default_rng(seed)
    sheets = []
    for _ in range(random.integers(1, 5)):
        passed, outer, inner = random.uniform([0.1, 0.04, 0.04], [0.7, 0.12, 0.3])
        coated = random.random() < 0.5
        sheets.append(NormalOptics(passed, outer, inner if coated else outer, coated))
    passed, outer, inner = np.array(sheets)[:, :3].T
    inwards, outwards = np.zeros((2, len(sheets) + 1))  # in each space, outermost first
    for _ in range(100):
        inwards = np.r_[1, passed * inwards[:-1] + inner * outwards[1:]]
        outwards = np.r_[outer * inwards[:-1] + passed * outwards[1:], 0]
    absorbed = (1 - passed - outer) * inwards[:-1] + (1 - passed - inner) * outwards[1:]
    optics = stack_optics(tuple((sheet,) for sheet in sheets))
    shares = np.array([share.beam.values for share in (optics.transmitted, *optics.absorbed)])
    assert_allclose(shares[:, -1], [inwards[-1], *absorbed], atol=1e-9)
    assert shares.min() >= -1e-12
    assert shares.sum(axis=0).max() <= 1


@pytest.mark.parametrize(
    ("name", "films", "u", "gains"),
    [
        ("clear-double", (4.5, 17.8), 2.10, (0.769, 0.651)),
        ("low-e-argon", (4.5, 17.8), 1.19, (0.440, 0.361)),
        ("clear-single", (7.8, 16.0), 5.16, (0.864, 0.785)),
    ],
)
def test_the_glazings_of_standard_140(name, films, u, gains):
    part = window(panes=name, inside_film=films[0], outside_film=films[1])
    assert u_value(part, 20, -18) == pytest.approx(u, rel=0.03)
    found = [solar_gain(window(panes=name), angle) for angle in (0, 60)]
    assert found == pytest.approx(gains, abs=0.015)


def gap_conductance(gas, gap, tilt=90, warm=17.5, cold=2.5):
    """By convection alone, between mirrors of no thickness."""
    mirror = {"thickness": 1e-9, "inner_emissivity": 1e-9}
    panes = [Pane(gas=gas, gap=gap, **mirror), Pane(**mirror)]
    return u_value(window(panes=panes, tilt=tilt, inside_film=1e7, outside_film=1e7), warm, cold)


# At 10 °C: density, viscosity, conductivity and specific heat, as EN 673 uses them.
GASES = {
    "air": (1.232, 1.761e-5, 0.02496, 1008),
    "argon": (1.699, 2.164e-5, 0.01684, 519),
    "krypton": (3.56, 2.34e-5, 0.009, 245),
}


def rayleigh(gas, gap):
    density, viscosity, conductivity, specific_heat = GASES[gas]
    return 9.81 * gap**3 * 15 * density**2 * specific_heat / (283 * viscosity * conductivity)


@pytest.mark.parametrize("gas", GASES)
@pytest.mark.parametrize("gap", [0.006, 0.012, 0.02])
def test_an_upright_gap(gas, gap):
    """Against ISO 15099 with these properties, and loosely against EN 673's correlation."""
    number = rayleigh(gas, gap)
    found = gap_conductance(gas, gap) * gap / GASES[gas][2]
    laws = (
        1 + 1.7596678e-10 * number**2.2984755,
        0.028154 * number**0.4134,
        0.0673838 * np.cbrt(number),
    )
    assert found == pytest.approx(laws[np.searchsorted([1e4, 5e4], number)], rel=0.02)
    assert found == pytest.approx(max(0.035 * number**0.38, 1), rel=0.15)


def test_a_level_gap_stirs_only_when_it_is_warmer_below():
    conduction, number = GASES["air"][2] / 0.02, rayleigh("air", 0.02)
    hollands = 1 + 1.44 * (1 - 1708 / number) + (number / 5830) ** (1 / 3) - 1
    assert gap_conductance("air", 0.02, 0) == pytest.approx(hollands * conduction, rel=0.02)
    assert gap_conductance("air", 0.02, 0, 2.5, 17.5) == pytest.approx(conduction, rel=0.01)
    assert gap_conductance("air", 0.02, 180) == pytest.approx(conduction, rel=0.01)


@pytest.mark.parametrize("gap", [0.014, 0.02, 0.05])
@pytest.mark.parametrize("tilt", [60, 70, 85])
def test_a_steep_gap_follows_iso_15099(gap, tilt):
    """ElSherbiny's correlation at 60 degrees, for an aspect ratio of 80, and linear up to 90."""
    number, conduction = rayleigh("air", gap), GASES["air"][2] / gap
    g = 0.5 / (1 + (number / 3160) ** 20.6) ** 0.1
    sixty = max(
        (1 + (0.0936 * number**0.314 / (1 + g)) ** 7) ** (1 / 7),
        (0.104 + 0.175 / 80) * number**0.283,
    )
    expected = np.interp(tilt, [60, 90], [sixty * conduction, gap_conductance("air", gap)])
    assert gap_conductance("air", gap, tilt) == pytest.approx(expected, rel=0.02)
    # With the heat flowing inwards, a gap at 120 degrees is the same gap.
    inverted = gap_conductance("air", gap, 180 - tilt, 2.5, 17.5)
    assert inverted == pytest.approx(gap_conductance("air", gap, tilt))


@pytest.mark.parametrize("u", [0.6, 2.8, 4, 5.8])
@pytest.mark.parametrize("gain", [0, 0.1, 0.5, 0.87])
def test_a_catalogue_window_gives_back_its_figures(u, gain):
    part = window(u_value=u, solar_heat_gain=gain, inside_film=1 / 0.13)
    assert u_value(part) == pytest.approx(u)
    assert solar_gain(part) == pytest.approx(gain, abs=1e-6)


def test_a_catalogue_window_is_like_its_panes():
    panes = window()
    like = window(u_value=u_value(panes), solar_heat_gain=solar_gain(panes))
    assert solar_gain(like, 60) == pytest.approx(solar_gain(panes, 60), abs=0.01)
    light = [settled(exposed(part), **sun(180, 30))["part.sun"] for part in (like, panes)]
    assert light[0] == pytest.approx(light[1], rel=0.03)


def test_a_frame_is_in_parallel_and_a_shutter_in_series():
    glass = {"u_value": 1.0, "solar_heat_gain": 0.6, "inside_film": 1 / 0.13}
    assert u_value(window(frame_share=0.3, frame_u_value=2, count=2, **glass)) == pytest.approx(2.6)
    for closed in 0, 1:
        part = window(shutter_resistance=0.5, shutter=closed, **glass)
        assert u_value(part) == pytest.approx(1 / (1 + 0.5 * closed), rel=1e-4)
    # Of the sun on a closed shutter, only what its paint takes up and conducts inwards is gained.
    assert solar_gain(part) == pytest.approx(0.6 * 0.04 / 1.5, rel=1e-4)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"u_value": 1}, "both u_value and solar_heat_gain"),
        ({"u_value": 27, "solar_heat_gain": 0.8}, "u_value is 27, but must be"),
        ({"panes": [{"transmittance": 0.95}]}, "add up to 1.025"),
        ({"panes": "clear-dubble"}, "clear-double"),
        ({"shading": {"overhang": -1}}, "overhang is -1"),
    ],
)
def test_a_wrong_window_is_refused(values, message):
    with pytest.raises(rensei.ModelError, match=message):
        Window(**values)
