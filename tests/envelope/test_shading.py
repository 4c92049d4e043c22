import numpy as np
import pytest
from envelope.scenes import exposed, settled, still, sun, towards

import rensei
from rensei.components import Outdoors, Shading, Wall
from rensei.components.envelope.shading import unshaded_fractions

WIDTH, HEIGHT = 3, 2


def traced(plates, outward, rightward, upward, points=300):
    """The share of rays from a grid on the face that meet no plate."""
    grid = (np.arange(points) + 0.5) / points
    across, up = np.meshgrid(WIDTH * grid, HEIGHT * grid)
    run = (HEIGHT + plates.overhang_gap - up) / upward
    side = across + run * rightward
    blocked = (run > 0) & (run * outward < plates.overhang)
    blocked &= (side > -plates.overhang_left) & (side < WIDTH + plates.overhang_right)
    for place in -plates.fin_gap, WIDTH + plates.fin_gap:
        run = (place - across) / rightward
        level = up + run * upward
        within = (level > 0) & (level < HEIGHT + plates.fin_top)
        blocked |= (run > 0) & (run * outward < plates.fins) & within
    return 1 - blocked.mean()


def some_plates(random):
    sizes = random.uniform(0, 1.5, 7) * (random.random(7) < 0.75)
    return Shading(**dict(zip(Shading.model_fields, sizes, strict=True)))


def falling(plates, outdoors=None, tilt=90, azimuth=180, **weather):
    """The sun (W/m2) on a shaded wall."""
    size = {"area": 1, "width": WIDTH, "height": HEIGHT, "outside_absorptance": 1}
    wall = Wall(tilt=tilt, azimuth=azimuth, shading=plates, **size)
    outdoors = outdoors or Outdoors(ground_reflectance=0)
    return settled(exposed(wall, outdoors), **weather)["part.outside_absorbed"]


def test_shadows_against_traced_rays():
    random = np.random.default_rng(0)
    for _ in range(150):
        plates, direction = some_plates(random), random.uniform([0, -1, -0.4], 1)
        found = plates.around(WIDTH, HEIGHT).sunlit(*direction)
        assert found == pytest.approx(traced(plates, *direction), abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_a_face_that_is_turned_and_tilted(seed):
    random = np.random.default_rng(seed)
    plates, tilt, azimuth = some_plates(random), random.uniform(40, 100), random.uniform(0, 360)
    position = azimuth + random.uniform(-65, 65), random.uniform(20, 60)
    axes = towards(azimuth, 90 - tilt), towards(azimuth - 90, 0), towards(azimuth + 180, tilt)
    direction = np.dot(axes, towards(*position))
    expected = 1000 * direction[0] * traced(plates, *direction)
    assert falling(plates, None, tilt, azimuth, **sun(*position)) == pytest.approx(expected, abs=4)


@pytest.mark.parametrize(("depth", "gap"), [(1, 0), (1, 0.5), (4, 0.2)])
def test_a_long_overhang_hides_its_view_factor_of_the_sky(depth, gap):
    """By crossed strings."""
    hidden = (HEIGHT + np.hypot(depth, gap) - np.hypot(depth, HEIGHT + gap)) / (2 * HEIGHT)
    plates = Shading(overhang=depth, overhang_gap=gap, overhang_left=1e4, overhang_right=1e4)
    assert falling(plates, diffuse=1000) == pytest.approx(1000 * (0.5 - hidden), abs=2)
    assert unshaded_fractions(plates.around(WIDTH, HEIGHT), 90)[1:] == pytest.approx((1, 1))


def test_tall_fins_hide_sky_horizon_and_ground_alike():
    between = (np.hypot(WIDTH, 1) - 1) / WIDTH
    assert unshaded_fractions(Shading(fins=1).around(WIDTH, 1e5), 90) == pytest.approx(
        [between] * 3, abs=0.005
    )


def test_an_overhang_of_a_box_lies_over_evenly_spaced_windows():
    glass = {"width": 3, "height": 2, "sill": 0.2}
    plate = {"overhang": 1, "overhang_gap": 0.5}
    windows = [
        glass | {"shading": plate | {"overhang_left": left, "overhang_right": 5 - left}}
        for left in (0.5, 4.5)
    ]
    weather = still(**sun(230, 45), diffuse=100)
    by_side, by_window = (
        rensei.steady_state(rensei.load(*model), weather=weather)
        for model in (["ashrae140/610"], ["ashrae140/600", {"room.windows": windows}])
    )
    assert by_side["room.sun"] == pytest.approx(by_window["room.sun"])
    assert by_side["hvac.cooling"] < by_window["hvac.cooling"] - 10  # The wall is shaded too.
