import numpy as np
import pytest
from envelope.scenes import SIGMA, settled, still, sun, system, towards
from scipy.optimize import brentq

import rensei
from rensei.components import Ambient, Outdoors, Room, Wall, Window
from rensei.components.envelope.fabric.optics import stack_optics

SIZE = np.array([8, 6, 2.7])
# In the order of the traced box's sides: low and high x, y and z.
SIDES = {
    "west": {"area": 16.2, "azimuth": 270},
    "east": {"area": 16.2, "azimuth": 90},
    "south": {"area": 9.6, "azimuth": 180},
    "north": {"area": 21.6, "azimuth": 0},
    "floor": {"area": 48, "tilt": 180},
    "roof": {"area": 48, "tilt": 0},
}
SKIN = [{"material": "steel", "thickness": 0.001}]


def box(glass=None, **finish):
    """The room of case 600, with sun on its windows alone."""
    parts = {
        name: Wall(layers=SKIN, sheltered=True, **values, **finish)
        for name, values in SIDES.items()
    }
    parts["glass"] = glass or Window(width=3, height=2, count=2, sill=0.2)
    model = system(
        parts | {"outdoors": Outdoors(ground_reflectance=0), "room": Room(volume=SIZE.prod())}
    )
    model.connect("room.outdoors", "outdoors.air")
    for name in parts:
        model.connect(f"{name}.inside", "room.air")
        model.connect(f"{name}.outside", "outdoors.air")
    return model


def shares(**weather):
    """Of the admitted sun, on each of the sides."""
    found = settled(box(), **weather)
    return np.array([found[f"{name}.inside_absorbed"] for name in SIDES]) / found["room.sun"]


def traced(direction=None, count=40_000):
    """The same by rays, for a beam or else for diffuse light."""
    random, rays = np.random.default_rng(0), np.arange(count)

    def scattered(axis, sign):
        vectors = random.normal(size=(count, 3))
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        vectors[rays, axis] += sign
        return vectors

    places = random.uniform([0.5, 0, 0.2], [3.5, 0, 2.2], (count, 3))
    places[::2, 0] += 4
    ways = scattered(1, 1) if direction is None else np.tile(-direction, (count, 1)) + 1e-12
    power, absorbed = np.full(count, 1 / count), np.zeros(6)
    for _ in range(10):
        runs = (np.where(ways > 0, SIZE, 0) - places) / ways
        axis = runs.argmin(axis=1)
        high = ways[rays, axis] > 0
        places += ways * runs[rays, axis, None]
        side = 2 * axis + high
        glass = (side == 2) & (abs(places[:, 0] % 4 - 2) < 1.5) & (abs(places[:, 2] - 1.2) < 1)
        absorbed += np.bincount(side, 0.6 * power * ~glass, 6)
        power *= np.where(glass, 0.21, 0.4)
        ways = scattered(axis, 1 - 2 * high)
    return absorbed


@pytest.mark.parametrize("position", [(180, 60), (180, 12), (215, 25), (130, 20), (250, 35)])
def test_a_beam_against_traced_rays(position):
    assert shares(**sun(*position)) == pytest.approx(traced(towards(*position)), abs=0.05)


def test_diffuse_light_against_traced_rays():
    found, expected = shares(diffuse=100), traced()
    assert found == pytest.approx(expected, abs=0.05)
    assert found.sum() == pytest.approx(expected.sum(), abs=0.02)


def test_a_high_sun_gives_the_shares_of_standard_140():
    assert shares(**sun(180, 60)) == pytest.approx(
        [0.038, 0.038, 0.027, 0.053, 0.642, 0.167], abs=0.025
    )


def test_between_mirrors_all_the_sun_leaves_again():
    lossless = Window(
        panes=[{"transmittance": 0.92, "outer_reflectance": 0.08, "inner_reflectance": 0.08}]
    )
    found = settled(box(lossless, inside_absorptance=0), **sun(200, 30), diffuse=100)
    assert found["room.sun"] > 1000
    assert found["room.temperature"] == pytest.approx(20, abs=1e-6)


def test_light_crosses_glass_between_two_rooms():
    """Whichever way the glass faces. The far room's one wall is black."""
    passed = stack_optics(tuple(pane.bands() for pane in Window().panes)).transmitted.diffuse
    for near, far, azimuth in ("inside", "outside", 0), ("outside", "inside", 180):
        model = box()
        model.add("between", Window(width=2, height=1, azimuth=azimuth))
        model.add("behind", Room(air_changes=0))
        model.add("back", Wall(area=2, azimuth=0, inside_absorptance=1))
        model.connect(f"between.{near}", "room.air")
        model.connect(f"between.{far}", "behind.air")
        model.connect("back.inside", "behind.air")
        model.connect("back.outside", "outdoors.air")
        found = settled(model, diffuse=100)
        beside = found["north.inside_absorbed"] / (0.6 * 21.6)
        assert found["back.inside_absorbed"] == pytest.approx(passed * 2 * beside, rel=1e-4)
        assert found["behind.sun"] == pytest.approx(found["back.inside_absorbed"], rel=1e-4)


def between_plates(tilt, emissivity, room=None):
    """Two square metres that face each other, the first at 40 °C and the second at 10 °C."""
    plate = {"layers": SKIN, "area": 1, "outside_film": 1e9, "inside_emissivity": emissivity}
    parts = {
        "first": Wall(tilt=tilt, **plate),
        "second": Wall(tilt=180 - tilt, azimuth=0, **plate),
        "warm": Ambient(temperature=40),
        "cold": Ambient(temperature=10),
        "room": room or Room(air_changes=0),
    }
    inner = [(f"{name}.inside", "room.air") for name in ("first", "second")]
    return settled(
        system(parts, *inner, ("first.outside", "warm.air"), ("second.outside", "cold.air"))
    )


@pytest.mark.parametrize("emissivity", [0.9, 0.1])
@pytest.mark.parametrize(("tilt", "still_air"), [(90, 1.310), (180, 1.520), (0, 0.760)])
def test_heat_between_parallel_plates(tilt, still_air, emissivity):
    """A warm floor stirs the air twice as much as a warm ceiling."""
    found = between_plates(tilt, emissivity)
    radiation = SIGMA * (313.15**4 - 283.15**4) / (2 / emissivity - 1)
    assert found["first.inside_heat"] == pytest.approx(
        radiation + still_air * 15 ** (4 / 3), rel=1e-3
    )


def test_the_operative_temperature_lies_between_air_and_faces():
    found = between_plates(90, 0.9, Room(air_changes=0, gains=100, radiant_share=0))
    air = brentq(
        lambda air: (
            1.31 * sum((air - face) * abs(air - face) ** (1 / 3) for face in (40, 10)) - 100
        ),
        10,
        90,
    )
    felt = [found[f"room.{kind}temperature"] for kind in ("", "radiant_", "operative_")]
    assert felt == pytest.approx([air, 25, (air + 25) / 2], abs=0.01)


@pytest.mark.parametrize("pressure", [101325, 65000])
def test_infiltration_has_the_density_of_the_site(pressure):
    parts = {"room": Room(volume=360, air_changes=1, gains=1000), "outdoors": Outdoors()}
    model = system(parts, ("room.outdoors", "outdoors.air"), closed=["room.air"])
    flow = 0.1 * pressure / (287.05 * 263.15)
    found = settled(model, temperature=-10, pressure=pressure)["room.temperature"]
    assert found + 10 == pytest.approx(1000 / (1006 * flow), rel=1e-4)


def test_constant_coefficients_are_linear():
    constant = {f"{name}.coefficients": "constant" for name in ("room", "outdoors")}
    model = rensei.load("ashrae140/900FF", constant | {"warm_up": 0, "room.gains": 0})

    def rise(scale):
        weather = still(**sun(200, 30, 400 * scale), temperature=20 - 15 * scale, wind_speed=scale)
        return rensei.run(model, weather=weather, days=2)["room.temperature"] - 20

    assert rise(1)[-1] > 10
    assert rise(2) == pytest.approx(2 * rise(1), abs=1e-6)
