"""Neighbours, trees, shades and the horizon, as keys of a building."""

import fmpy
import numpy as np
import pytest
from building.shapes import box
from building.sun_scenes import window

import rensei
from rensei.building import polygons
from rensei.components import Building
from rensei.components.building.surroundings import Tree
from rensei.constants import DAY
from rensei.errors import ModelError

ROOMS = {"hall": {"plan": box(0, 0, 4, 4), "windows": [window("south")]}}
SQUARE = [(0, -2, 0), (4, -2, 0), (4, -2, 3), (0, -2, 3)]
TREE = {"place": (2, -5), "height": 8, "crown_width": 5}


def house(**keys):
    model = rensei.System()
    model.add("house", Building(rooms=ROOMS, **keys))
    return model


def admitted(start, **keys):
    """The sun through the window in two days, in proportion."""
    return rensei.run(house(**keys), start=start * DAY, days=2)["house.hall.sun"].sum()


def test_a_round_crown_casts_its_spheres_mean_shadow():
    """That of a convex body is a quarter of its surface (Cauchy)."""
    faces = Tree(place=(0, 0), height=9, crown_width=4, crown_height=4).faces()
    assert sum(map(polygons.area, faces)) / 4 == pytest.approx(np.pi * 2**2, rel=1e-3)


@pytest.mark.parametrize(("start", "passed"), [(20, 0.7), (200, 0.2)])
def test_a_building_within_a_crown_gets_the_seasons_share_of_the_sun(start, passed):
    tree = {"place": (2, 2), "height": 30, "crown_width": 300, "crown_height": 30}
    ratio = admitted(start, trees=[tree], level=10) / admitted(start, level=10)
    assert ratio == pytest.approx(passed, rel=1e-5)


def test_a_schedule_opens_a_shade():
    def shaded(start, transmittance):
        return admitted(start, shades=[{"vertices": SQUARE, "transmittance": transmittance}])

    schedule = {"period": "year", "values": [(0, 0.1), (100, 1)]}
    assert shaded(31, schedule) == pytest.approx(shaded(31, 0.1), rel=0.005)
    assert shaded(212, schedule) == pytest.approx(admitted(212))
    assert shaded(31, 0.1) < 0.7 * admitted(31)


@pytest.mark.filterwarnings("ignore:The default weather")
def test_an_fmu_can_be_turned_under_its_skyline(tmp_path):
    keys = {"trees": [TREE], "horizon": [(90, 0), (150, 25), (200, 0)]}
    rensei.export(house(**keys), path := str(tmp_path / "house.fmu"))
    straight, turned = (
        fmpy.simulate_fmu(
            path, stop_time=2 * DAY, output_interval=3600, start_values={"house.rotation": angle}
        )["house.hall.sun_energy"]
        for angle in np.radians([0, -35])
    )
    expected = rensei.run(house(**keys, rotation=-35), days=2)["house.hall.sun"]
    assert np.diff(turned) / 3600 == pytest.approx(np.array(expected[1:]), rel=1e-9, abs=1e-6)
    assert abs(turned[-1] - straight[-1]) > 0.05 * straight[-1]


@pytest.mark.parametrize("east", [0, 2])
def test_a_neighbour_against_a_wall_or_around_it_is_named(east):
    neighbours = [{"plan": box(-3, -1, east, 5), "height": 5}]
    notices = rensei.steady_state(house(neighbours=neighbours)).notices
    assert any("neighbour_1 covers hall." in text for text in notices)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"neighbours": [{"plan": box(0, 0, 1, 1)}]}, "neighbour_1.height is missing"),
        ({"neighbours": [{"plan": [[0, 0], [1, 0]], "height": 3}]}, "neighbour_1.*2 different"),
        ({"neighbours": [{"plan": [[0, 0], [2, 1], [1, 0], [0, 1]], "height": 3}]}, "crosses"),
        ({"trees": [TREE, TREE | {"crown_height": 9}]}, "tree_2: its crown_height is 9 m"),
        ({"trees": [TREE | {"transmittance": 20}]}, "tree_1.transmittance is 20"),
        ({"trees": [TREE | {"place": (0, np.nan)}]}, "tree_1.place"),
        ({"trees": [TREE | {"place": (0, 1e300)}]}, "tree_1.*Give coordinates in m"),
        ({"shades": [{"vertices": [*SQUARE[:3], (0, -3, 3)]}]}, "shade_1: it is not flat"),
        ({"shades": [{"vertices": SQUARE, "transmittance": [[0, 0], [8, 50]]}]}, "from 0 to 50"),
        ({"horizon": [(10, 180)]}, r"horizon: it has the pair \[10, 180\]"),
        ({"horizon": [(180, 5), (90, 5)]}, "90 follows 180"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(ModelError, match=words):
        Building(rooms=ROOMS, **keys)
