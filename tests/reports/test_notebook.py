"""What a notebook is given to show."""

import json
import subprocess
import sys
from contextlib import suppress
from html import unescape

import numpy as np
import pytest
from reports.pages import HEATER, ROOM, Gauge, Page, awkward_house

import rensei
from rensei.components import Room, Wall
from rensei.files.classes import component_classes


@pytest.fixture(scope="module")
def results():
    return rensei.run(awkward_house(), days=2)


def test_results_show_a_plot_and_a_table(results):
    bundle = json.loads(json.dumps(results._repr_mimebundle_(include=None, exclude=None)))
    names = [trace["name"] for trace in bundle["application/vnd.plotly.v1+json"]["data"]]
    assert [unescape(name) for name in names[:2]] == [f"{ROOM}.temperature", f"{HEATER}.heat"]
    assert f"{ROOM}.temperature" in Page(bundle["text/html"]).words


def test_plot_has_a_panel_for_each_unit(results):
    names = f"{ROOM}.temperature", "gauge.<u>", f"{ROOM}.radiant_temperature"
    room, faces, gauge = results.plot(*names).data
    assert (room.yaxis, faces.yaxis, gauge.yaxis) == ("y", "y", "y2")
    assert np.array_equal(room.y, results[names[0]])
    assert np.datetime64(room.x[25]) == np.datetime64("2001-01-02T01:00")
    with pytest.raises(rensei.ModelError, match=r"Did you mean 'gauge\.<u>'"):
        results.plot("guage.<u>")


def test_a_steady_state_plots_as_bars():
    steady = rensei.steady_state(awkward_house())
    temperatures, powers = steady.plot().data
    assert temperatures.x[0] == steady[f"{ROOM}.temperature"][0]
    assert (powers.type, powers.x[0]) == ("bar", pytest.approx(1000))


def test_a_component_shows_its_equation_ports_and_parameters():
    html = Room(volume=77)._repr_html_()
    assert "<pre>    capacity * dT/dt = sum(" in html
    assert "<td>outdoors</td><td>fluid</td>" in html
    assert '<td>volume</td><td class="number">77</td><td>m³</td>' in html
    assert {"gains", "operative_temperature", "variable"} <= set(Page(html).words)
    assert "Reads <i>nothing</i>." in Page(Gauge()._repr_html_()).words


def test_a_loaded_component_shows_as_itself():
    words = Page(rensei.load("wall")._repr_html_()).words
    assert {"Wall", "inside", "layer_1.thickness"} <= set(words)


def test_a_system_shows_its_diagram_even_before_it_is_connected():
    system = rensei.System()
    assert "System" in system._repr_html_()
    system.add(ROOM, Room())
    system.add("wall", Wall())
    page = Page(system._repr_html_())
    assert "svg" in page.tags and "b" not in page.tags and {ROOM, "wall"} <= set(page.words)
    system.connect("wall.insde", f"{ROOM}.air")
    assert "Did you mean 'inside'?" in Page(system._repr_html_()).text


def test_every_class_that_has_defaults_shows():
    kinds = component_classes().values()
    ready = []
    for kind in kinds:
        with suppress(rensei.ModelError):  # it needs a value, or one of several
            ready.append(kind())
    assert len(ready) > 0.75 * len(kinds)
    for component in ready:
        html = component._repr_html_()
        assert f"<h4>{type(component).__name__}</h4>" in html and "<table>" in html


def test_importing_rensei_loads_none_of_it():
    code = (
        "import sys, rensei; print({'plotly', 'rensei.reports', 'rensei.fmi'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
