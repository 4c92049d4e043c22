"""Blinds, frames and rated glazing, against standards, traced rays and closed forms."""

import fmpy
import numpy as np
import pytest
from envelope.scenes import still, sun, system
from envelope.test_window import solar_gain, u_value, window

import rensei
from rensei.components import BoxRoom, IdealLoads, Outdoors, Room, Schedule, Wall, Window
from rensei.components.envelope.fabric.slats import PROFILES, slat_optics
from rensei.errors import ModelError

BLINDS = "screen", "roller-shade", "venetian", "outside-venetian", "thermal-screen"


@pytest.mark.parametrize("panes", ["clear-single", "clear-double", "low-e-argon"])
@pytest.mark.parametrize(("passed", "reflected"), [(0.0, 0.7), (0.2, 0.4), (0.1, 0.1)])
def test_gains_are_near_the_estimates_of_iso_52022_1(panes, passed, reflected):
    """Its formulas err on the safe side, by up to 0.1. They ventilate only an inner gap."""
    g, u = solar_gain(window(panes=panes)), u_value(window(panes=panes))
    absorbed = 1 - passed - reflected
    outer, inner = 1 / (1 / u + 1 / 5 + 1 / 10), 1 / (1 / u + 1 / 30)
    estimates = {
        "outside": passed * g + absorbed * outer / 10 + passed * (1 - g) * outer / 5,
        "inside": g * (1 - g * reflected - absorbed * inner / 30),
    }
    for position, estimate in estimates.items():
        blind = {"position": position, "transmittance": passed, "reflectance": reflected}
        blind["edge_opening"] = 0.5 if position == "inside" else 0
        assert -0.1 < solar_gain(window(panes=panes, blind=blind)) - estimate < 0.02


@pytest.mark.parametrize("name", BLINDS)
def test_an_open_blind_changes_nothing_and_a_half_drawn_one_lies_between(name):
    bare, (opened, half, closed) = (
        window(),
        (window(blind=name, blind_closed=x) for x in (0, 0.5, 1)),
    )
    for figure in u_value, lambda part: solar_gain(part, 30):
        assert figure(opened) == pytest.approx(figure(bare), rel=2e-4)
        assert figure(closed) < figure(half) < figure(opened)
        assert figure(half) == pytest.approx((figure(opened) + figure(closed)) / 2, rel=0.1)


def traced(width, angle, passed, reflected, profile, count=20000):
    """The shares of random rays that leave a blind inwards and outwards."""
    random, along = np.random.default_rng(1), np.exp(1j * np.radians(angle))
    place = 1j * random.random(count)  # in the cell above a slat whose outer edge is at 0
    heading, weight = np.full(count, np.exp(-1j * np.radians(profile))), np.ones(count)
    left = np.zeros(2)
    for _ in range(40):
        rise, height = (heading / along).imag, (place / along).imag
        is_up = rise > 0
        hit = place + heading * (is_up * along.real - height) / rise
        gone = np.array([hit.real > width * along.real, hit.real < 0])
        left += gone @ weight
        weight = weight * ~gone.any(axis=0) * (passed + reflected)
        goes_up = is_up == (random.random(count) * (passed + reflected) < passed)
        place = hit - 1j * is_up + 1j * ~goes_up
        sine = random.uniform(-1, 1, count)
        heading = along * (sine + 1j * np.where(goes_up, 1, -1) * np.sqrt(1 - sine**2))
        place = np.where(weight > 0, place, 0.5j)
    return left / count


@pytest.mark.parametrize("seed", range(6))
def test_slats_agree_with_traced_rays(seed):
    random = np.random.default_rng(seed)
    width, angle, passed, reflected = random.uniform([0.8, -70, 0, 0.1], [1.5, 70, 0.2, 0.8])
    optics, at = slat_optics(width, 0.0, angle, passed, reflected), random.integers(5, 85)
    found = optics.direct[at] + optics.scattered[at], optics.reflected[at]
    assert found == pytest.approx(traced(width, angle, passed, reflected, PROFILES[at]), abs=0.012)


class Probed(Window):
    def build(self, net):
        super().build(net)
        faces = net["outside"].faces
        net.output("leaving", faces[0].admitted, unit="W")
        net.output("from_outside", sum(face.absorbed for face in faces), unit="W")


@pytest.mark.parametrize("name", BLINDS)
def test_all_admitted_sun_is_absorbed_or_leaves_again(name):
    keys = {"blind": name, "blind_closed": 0.7, "frame": {"outside_projection": 0.03}}
    parts = {
        "south": Probed(width=3, shutter=0.2, shutter_resistance=0.1, **keys),
        "north": Probed(azimuth=0, u_value=2, solar_heat_gain=0.6, rated_by="nfrc", **keys),
        "floor": Wall(area=12, tilt=180, sun_exposed=False),
    }
    pairs = ("inside", "room.air"), ("outside", "outdoors.air")
    joints = [(f"{part}.{port}", place) for part in parts for port, place in pairs]
    parts |= {"room": Room(air_changes=0), "outdoors": Outdoors()}
    weather = still(**sun(160, 20), diffuse=100)
    found = rensei.run(system(parts, *joints), weather=weather, days=1 / 24)
    admitted, leaving, outer = (
        found[f"south.{key}"][-1] + found[f"north.{key}"][-1]
        for key in ("sun", "leaving", "from_outside")
    )
    assert leaving > 1
    assert found.balance.entered["sun"] / 3600 - outer + leaving == pytest.approx(
        admitted, rel=1e-9
    )


def studio(**keys):
    parts = {"outdoors": Outdoors(), "hvac": IdealLoads(heating_set_point=20, cooling_set_point=26)}
    parts["room"] = BoxRoom(raised=True, windows=[{"width": 4, "height": 2, "sill": 0.3, **keys}])
    return system(parts, ("room.outdoors", "outdoors.air"), ("hvac.room", "room.air"))


@pytest.mark.parametrize(
    "blind",
    [
        "screen",
        {"like": "venetian", "rules": [{"room_above": 23, "sun_above": 99}, {"night": True}]},
    ],
)
def test_the_result_does_not_hang_on_the_step(blind):
    runs = [
        rensei.run(studio(blind=blind).with_values({"step": step}), start=100 * 86400, days=10)
        for step in (3600, 60)
    ]
    coarse, fine = ([run[name][1:].sum() for name in ("room.sun", "hvac.heating")] for run in runs)
    assert coarse == pytest.approx(fine, rel=0.015)
    assert not [text for text in runs[0].notices if "window" in text]


@pytest.mark.parametrize(
    ("rules", "position"),
    [
        ({"sun_above": 300}, 1),
        ({"sun_above": 600}, 0),
        ({"horizontal_sun_above": 240}, 1),
        ({"horizontal_sun_above": 260}, 0),
        ({"outdoors_above": 9, "room_below": 30, "night": False}, 1),
        ({"outdoors_below": 9, "room_below": 30}, 0),
        ({"room_above": 30}, 0),
        ([{"night": True}, {"room_above": 15, "schedule": 0.4}], 0.4),
        ([], 1),
    ],
)
def test_rules(rules, position):
    """The window gets 458 W/m2, and level ground 250."""
    model = studio(blind={"like": "screen", "rules": rules})
    found = rensei.run(model, weather=still(**sun(180, 30, 500), temperature=10), days=1 / 24)
    assert found["room.window_1.blind_position"][-1] == position


def test_a_signal_overrides_the_rules():
    model = studio(blind="screen")
    model.add("user", Schedule(values=[[0, -1], [2, 0.25]]))
    model.connect("user.value", "room.window_1.blind_closed")
    found = rensei.run(model, weather=still(**sun(180, 30)), days=0.25)
    assert list(found["room.window_1.blind_position"][[1, 4]]) == [1, 0.25]


def test_a_frame_and_dividers_conduct_by_their_areas():
    bars = {"frame": {"width": 0.1, "conductance": 2}}
    bars["dividers"] = {"width": 0.05, "conductance": 4, "horizontal": 1, "vertical": 2}
    films, glazing = 1 / 7.7 + 1 / 25, {"u_value": 1.5, "solar_heat_gain": 0.5}
    expected = 0.855 * u_value(window(**glazing)) + 0.44 / (films + 0.5) + 0.145 / (films + 0.25)
    assert u_value(window(**glazing, **bars)) == pytest.approx(expected)
    assert window(**bars).area == pytest.approx(1.44)


@pytest.mark.parametrize(("u", "gain"), [(1.2, 0.3), (2.0, 0.4), (3.2, 0.6), (5.5, 0.8)])
def test_an_nfrc_rating_comes_back_between_its_films(u, gain):
    rated = {"u_value": u, "solar_heat_gain": gain, "rated_by": "nfrc"}
    assert u_value(window(**rated, inside_film=7.3, outside_film=29.2)) == pytest.approx(
        u, rel=0.03
    )
    summer = window(**rated, inside_film=8, outside_film=21)
    assert solar_gain(summer) == pytest.approx(gain, abs=0.01)


def test_a_mixture_lies_between_its_gases():
    gases = "argon", {"argon": 1.0, "air": 0.0}, {"argon": 0.9, "air": 0.1}, "air"
    argon, pure, mixed, air = (u_value(window(panes=[{"gas": gas}, {}])) for gas in gases)
    assert pure == pytest.approx(argon)
    assert mixed == pytest.approx(0.9 * argon + 0.1 * air, rel=0.002)


def test_two_filters_of_one_colour_pass_more_than_their_averages_would():
    coloured = {
        "spectrum": [[0.3, 0.8, 0.07, 0.07], [0.73, 0.8, 0.07, 0.07], [0.74, 0, 0.05, 0.05]]
    }
    parts = {"outdoors": Outdoors(ground_reflectance=0), "window": window(panes=[coloured] * 2)}
    model = system(parts, ("window.outside", "outdoors.air"), closed=["window.inside"])
    found = rensei.steady_state(model, weather=still(**sun(180, 1e-6)))
    assert found["window.sun"][0] == pytest.approx(1000 * 13 / 25 * 0.64 / (1 - 0.07**2), rel=0.002)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"blind": "scren"}, "screen"),
        ({"blind": {"transmittance": 0.6}}, "add up to 1.1"),
        ({"blind": {"openness": 0.1}}, "more than its transmittance"),
        ({"blind": {"rules": {"sun_abov": 1}}}, "sun_above"),
        ({"frame": {}, "frame_share": 0.2}, "both a frame and a frame_share"),
        ({"dividers": {}}, "there are none"),
        ({"panes": [{"gas": {"argon": 90, "air": 10}}, {}]}, "add up to 1"),
        ({"panes": [{"spectrum": [[550, 0.8, 0.1, 0.1]]}]}, "wavelength in um"),
    ],
)
def test_mistakes_are_named(keys, words):
    with pytest.raises(ModelError, match=words):
        Window(**keys)


@pytest.mark.filterwarnings("ignore::rensei.RenseiWarning")
def test_an_fmu_draws_its_blind_as_the_run_does(tmp_path):
    model, name = studio(blind="venetian"), "room.radiant_temperature"
    rensei.export(model, tmp_path / "studio.fmu")
    run = rensei.run(model, start=0, days=2)
    found = fmpy.simulate_fmu(
        str(tmp_path / "studio.fmu"), stop_time=2 * 86400, output_interval=3600
    )
    assert 0 < run["room.window_1.blind_position"].mean() < 1
    assert found[name] - 273.15 == pytest.approx(run[name], abs=1e-6)
