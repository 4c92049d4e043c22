"""The picture of a building: what it draws, and the page in Chromium."""

import numpy as np
from building.shapes import L_SHAPE, box, laid_out
from pytest import approx

from rensei.reports.building_picture import Paint, building_figure, painted_figures
from rensei.reports.style import NONE_TO_MUCH

AWKWARD = "<img src=x onerror=alert(1)>%{x}</script>"
ROOMS = {
    "down": {"plan": L_SHAPE, "windows": [{"side": 1, "width": 2, "height": 1.5}]},
    AWKWARD: {"plan": box(0, 0, 4, 4), "storey": 2},
}


def traces(**options):
    figure = building_figure(laid_out(ROOMS, height=3).geometry, **options)
    return {trace["name"]: trace for trace in figure["data"]}


def area(mesh):
    a, b, c = (np.array([mesh[axis] for axis in "xyz"]).T[mesh[key]] for key in "ijk")
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_the_triangles_cover_each_kind_of_face():
    drawn = {name: area(trace) for name, trace in traces().items() if trace["type"] == "mesh3d"}
    walls = {"Outer walls": (38 + 16) * 3 - 3, "Windows": 3}
    assert drawn == approx(walls | {"Roofs": 60, "Against the ground": 60, "Between rooms": 16})


def test_names_are_text_in_labels():
    assert "<img" not in "".join(traces()["Roofs"]["text"])


def test_north_follows_the_rotation():
    """A building that is turned clockwise by 90 deg has north where its drawing has west."""
    arrow = traces(rotation=90)["North"]
    assert (np.sign(np.diff(arrow["x"])[0]), np.diff(arrow["y"])[0]) == (-1, 0)


def test_a_menu_of_figures_holds_the_shape_once():
    paints = {
        "Heat": Paint({"down": 42.0}, "kWh", NONE_TO_MUCH),
        "None": Paint({}, "h", NONE_TO_MUCH),
    }
    choices = painted_figures(laid_out(ROOMS).geometry, 0, paints)
    assert choices["Heat"]["paint"]["values"] == [42, None] and "data" in choices["Heat"]
    assert list(choices.items())[1:] == [("Kinds of face", {"paint": None})]


def test_the_command_draws_with_settings_and_refuses_what_has_no_shape(command, tmp_path):
    assert command("new").status == 0
    done = command("show", "house.toml", "--picture", "p.html", "--set", "house.kitchen.height=2.5")
    assert done.status == 0 and "bedroom and kitchen are 0.2 m apart" in done.err
    assert "kitchen.to_living" in (tmp_path / "p.html").read_text("utf-8")
    assert "has no Building" in command("show", "wall", "--picture", "q.html").err
    assert command("show", "house.toml", "--picture", "house.toml").status == 2
