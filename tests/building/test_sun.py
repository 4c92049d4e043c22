"""Shadows and beams, as a running program looks them up. benchmarks/sun.py traces more rays."""

from dataclasses import replace

import numpy as np
import pytest
from building import rays
from building.shapes import box
from building.sun_scenes import geometry, l_house, random_scene, window

from rensei.building.description import Shade
from rensei.building.sun import cache, survey
from rensei.building.sun.casters import GLASS_TRANSMITTANCE
from rensei.building.sun.tables import SunOptions
from rensei.components.building.sunlight import sun_views

SUNS = rays.sky(300)
SOUTHERN = SUNS[SUNS[:, 1] < 0]
WINDOW = "hall", "window_1"


def hall(*windows, length=6, **around):
    """A room that is 3 m high and 4 m deep, whose south wall lies along y = 0."""
    room = {"plan": box(0, 0, length, 4), "height": 3, "windows": list(windows)}
    return geometry({"rooms": {"hall": room}, **around})


def towards(*directions):
    """Unit vectors, from azimuths and elevations in degrees."""
    azimuth, up = np.radians(directions).T
    return np.c_[np.cos(up) * np.sin(azimuth), np.cos(up) * np.cos(azimuth), np.sin(up)]


def screen(distance, height, **more):
    """A wall that is all but endless, so far to the south."""
    corners = [(-9e3, 0), (9e3, 0), (9e3, height), (-9e3, height)]
    return {"vertices": [(x, -distance, z) for x, z in corners], **more}


def misses(errors):
    return np.sum(np.abs(errors) > 0.02)


def test_every_surface_of_an_l_shaped_house_agrees_with_rays():
    suns = rays.sky(800)
    shadows, beams = rays.errors(geometry(l_house()), suns, points=400)
    assert (len(shadows), len(beams)) == (18, 6)
    for key, errors in [*shadows.items(), *beams.items()]:
        assert misses(errors) <= 0.01 * len(suns), key


def test_random_scenes_agree_with_rays():
    found = [
        rays.errors(geometry(random_scene(seed)), rays.sky(150, seed), 300, signal=seed % 2)
        for seed in range(3)
    ]
    for kind in zip(*found, strict=True):
        errors = np.concatenate([each for scene in kind for each in scene.values()])
        assert misses(errors) <= 0.01 * len(errors)


def test_a_beams_shares_add_up_to_one_wherever_the_sun_is():
    suns = np.vstack([SUNS, -SUNS, np.eye(3), -np.eye(3)])
    beams = [beam for beam in rays.looked_up(geometry(l_house()), suns)[1].values() if beam]
    assert len(beams) == 6
    for shares in (np.array(list(beam.values())) for beam in beams):
        assert shares.min() >= 0
        assert shares.sum(axis=0) == pytest.approx(1, abs=1e-14)


def test_a_beam_goes_on_through_the_lit_part_of_inner_glazing():
    inner = {"to": "back", "width": 3, "height": 2, "sill": 0.2}
    rooms = {
        "front": {"plan": box(0, -1.5, 6, 0), "windows": [window("south", 2, 1.5), inner]},
        "back": {"plan": box(0, 0, 6, 2)},
    }
    house = geometry({"rooms": rooms})
    front, back = map(rays.plates, house.rooms)
    (name,) = (aperture.name for face in house.rooms[1].faces for aperture in face.apertures)
    points = back[name].points(2000)
    lit = np.isfinite(front["window_1"].distances(points, SOUTHERN))
    traced = rays.landing(back, points, SOUTHERN, lit)
    ours = rays.looked_up(house, SOUTHERN)[1]["back", name]
    errors = np.abs([lit.mean(axis=1) * ours.get(to, 0) - traced[to] for to in traced])
    assert np.sum(lit.mean(axis=1) > 0.1) > 30
    assert errors.max() < 0.02


def test_what_leaves_through_a_gap_in_a_room_lands_on_its_floor():
    whole = hall(window("south"))
    (room,) = whole.rooms
    broken = replace(room, faces=tuple(face for face in room.faces if face.name != "north"))
    before, after = (
        rays.looked_up(shape, SOUTHERN)[1][WINDOW]
        for shape in (whole, replace(whole, rooms=(broken,)))
    )
    assert before["north"].max() > 0.99
    assert after["floor"] == pytest.approx(before["floor"] + before["north"], abs=0.03)


def test_without_shadows_only_reveals_shade_and_without_tracing_the_floor_is_lit():
    house = hall(window("south", 1, 1.5, reveal=0.3), shades=[screen(2, 30)], horizon=[(0, 80)])
    suns = towards((180, 45), (135, 0))
    sunlit, beams = rays.looked_up(house, suns, shadows=False, trace_beam=False)
    assert sunlit[WINDOW] == pytest.approx([1 - 0.3 / 1.5, 1 - 0.3 / 1], abs=0.01)
    assert list(sunlit["hall", "south"]) == [1, 1]
    assert {name: list(share) for name, share in beams[WINDOW].items()} == {"floor": [1, 1]}


def test_the_diffuse_shares_are_those_of_crossed_strings():
    """Hottel's rule gives the view factors between long strips."""
    eaves = {"vertices": [(-9e3, 0, 3), (9e3, 0, 3), (9e3, -2, 3), (-9e3, -2, 3)]}
    under = sun_views(hall(shades=[eaves]))["hall", "south"]
    assert under.sky == pytest.approx((np.hypot(2, 3) - 2) / 3, abs=0.003)
    assert (under.horizon, under.ground) == pytest.approx((1, 1), abs=0.005)
    street = hall(shades=[screen(5, 3)])
    facing, open_share = sun_views(street)["hall", "south"], (3 + 5 - np.hypot(3, 5)) / 3
    expected = open_share, 0, open_share
    assert (facing.sky, facing.horizon, facing.ground) == pytest.approx(expected, abs=0.005)
    assert sun_views(street, hide_ground=False)["hall", "south"].ground == 1


def test_an_even_skyline_hides_its_part_of_the_sky_and_the_low_sun():
    house = hall(horizon=[(0, 20)])
    views, angle = sun_views(house), np.radians(20)
    assert views["hall", "roof"].sky == pytest.approx(np.cos(angle) ** 2, abs=0.003)
    hidden = (2 * angle + np.sin(2 * angle)) / np.pi
    assert views["hall", "east"].sky == pytest.approx(1 - hidden, abs=0.003)
    sunlit, _ = rays.looked_up(house, towards((170, 19.5), (200, 20), (180, 20.5)))
    assert sunlit["hall", "south"] == pytest.approx([0, 0.5, 1])


def test_neighbours_turn_with_the_building_and_the_skyline_does_not():
    hill = [(200, 0), (240, 30), (300, 30), (340, 0)]
    block = {"plan": box(3, -9, 20, -4), "height": 9}
    house = hall(window("south"), neighbours=[block], horizon=hill)
    straight, _ = rays.looked_up(house, towards((130, 40), (230, 40), (230, 40)))
    turned, _ = rays.looked_up(house, towards((220, 40), (320, 40), (320, 10)), rotation=90)
    assert straight[WINDOW] == pytest.approx([0, 1, 1])
    assert turned[WINDOW] == pytest.approx([0, 1, 0])


def test_merged_windows_are_the_mean_of_their_parts():
    windows = window("south", 1, left=0.3, reveal=0.2), window("south", 3, left=2.5)
    house, other = hall(*windows), ("hall", "window_2")
    sunlit, beams = rays.looked_up(house, SOUTHERN)
    together, joint = rays.looked_up(house, SOUTHERN, merged={other: WINDOW})
    assert np.array_equal(together[other], together[WINDOW])
    assert np.abs(together[WINDOW] - (sunlit[WINDOW] + 3 * sunlit[other]) / 4).max() < 0.02
    first, second = (sunlit[key] * beams[key]["west"] for key in (WINDOW, other))
    assert misses(together[WINDOW] * joint[WINDOW]["west"] - (first + 3 * second) / 4) <= 1


def test_sun_passes_through_a_glazed_room():
    def lit(**keys):
        rooms = {"hall": {"plan": box(4, 0, 5, 4)}, "front": {"plan": box(0, -4, 9, -1), **keys}}
        return rays.looked_up(geometry({"rooms": rooms}), towards((180, 0), (180, 1)))[0]

    assert lit()["hall", "south"][0] < 0.01
    glazed = lit(glazed=True, frame_share=0)["hall", "south"][0]
    assert glazed == pytest.approx(GLASS_TRANSMITTANCE**2, abs=0.01)


@pytest.mark.parametrize("signal", [0, 0.3, 1])
def test_a_signal_sets_a_shades_transmittance(signal):
    house = hall(shades=[screen(5, 50, transmittance=0.5)])
    sail = Shade("sail", tuple(screen(2, 50)["vertices"]), 0.2, "open", 0.9)
    house = replace(house, shades=(*house.shades, sail))
    sunlit, _ = rays.looked_up(house, towards((180, 20), (150, 40)), signal=signal)
    assert sunlit["hall", "south"] == pytest.approx(0.5 * (0.2 + 0.7 * signal))


def test_an_unshaded_surface_has_no_table():
    view = sun_views(hall(window("south")))[WINDOW]
    assert (view.sunlit((0.0, -0.6, 0.8)), view.sky, view.horizon, view.ground) == (1, 1, 1, 1)


def test_the_tables_come_back_from_the_disk_for_the_same_geometry_only(tmp_path, monkeypatch):
    def fresh(shape, options):
        cache.sun_tables.cache_clear()
        with np.printoptions(threshold=10**9, precision=17):
            return repr(cache.sun_tables(shape, options))

    monkeypatch.setenv("RENSEI_CACHE", str(tmp_path))
    tree = {"place": (3, -5), "height": 6, "crown_width": 3}
    house = hall(window("south"), trees=[tree], horizon=[(0, 0), (180, 10)])
    first = fresh(house, SunOptions())
    monkeypatch.setattr(survey, "survey", lambda *_: {})
    assert fresh(house, SunOptions()) == first
    assert fresh(house, SunOptions(shadows=False)) == "{}"
    assert fresh(replace(house, horizon=()), SunOptions()) == "{}"
    cache.sun_tables.cache_clear()
