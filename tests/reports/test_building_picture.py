"""The picture of a building: what it draws, and the page in Chromium."""

import numpy as np
import pytest
from building.shapes import L_SHAPE, box, laid_out
from pytest import approx
from reports.browser import Browser, find_chromium

from rensei.reports.building_picture import building_figure, write_picture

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


def test_north_follows_the_rotation():
    """A building that is turned clockwise by 90 deg has north where its drawing has west."""
    arrow = traces(rotation=90)["North"]
    assert (np.sign(np.diff(arrow["x"])[0]), np.diff(arrow["y"])[0]) == (-1, 0)


def test_rooms_are_coloured_by_a_figure():
    drawn = traces(values={"down": 42.0}, unit="kWh")
    assert set(drawn["Rooms"]["intensity"]) == {42} and "42 kWh" in drawn["Rooms"]["text"][0]
    assert area(drawn["No figure"]) == approx(48 + 2 * 16)


def test_the_command_draws_with_settings_and_refuses_what_has_no_shape(command, tmp_path):
    assert command("new").status == 0
    done = command("show", "house.toml", "--picture", "p.html", "--set", "house.kitchen.height=2.5")
    assert done.status == 0 and "bedroom and kitchen are 0.2 m apart" in done.err
    assert "kitchen.to_living" in (tmp_path / "p.html").read_text("utf-8")
    assert "has no Building" in command("show", "wall", "--picture", "q.html").err
    assert command("show", "house.toml", "--picture", "house.toml").status == 2


@pytest.mark.skipif(not find_chromium(), reason="needs Chromium")
def test_the_page_needs_no_network_keeps_text_as_text_and_hides_storeys(tmp_path):
    path = tmp_path / "picture.html"
    write_picture({AWKWARD: (laid_out(ROOMS).geometry, 0)}, path, AWKWARD, [AWKWARD])
    triangles = (
        "document.querySelector('.plot').data.find((it) => it.name === 'Outer walls').i.length"
    )
    browser = Browser(tmp_path / "profile")
    try:
        browser.open(path)
        assert browser.texts(".storeys label") == [
            "Floor at 2.7 m",
            AWKWARD,
            "Floor at 0 m",
            "down",
        ]
        assert browser.texts("h1, .notice") == [AWKWARD] * 2 and browser.texts("img") == []
        before = browser.evaluate(triangles)
        browser.evaluate("document.querySelector('.storeys input').click()")
        assert browser.evaluate(triangles) == before - 8
        assert browser.requests == [path.resolve().as_uri()]
        assert [it for it in browser.complaints if "exceptionDetails" in it] == []
    finally:
        browser.close()
    assert "<img" not in "".join(traces()["Roofs"]["text"])
