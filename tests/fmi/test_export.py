"""What an FMU's file holds, and what export tells the user."""

import os
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from fmi.masters import CS, HOUR, KELVIN, ME, Fmu, in_fmpy, in_libcosim
from fmpy import read_model_description
from fmpy.validation import validate_fmu
from oracle import model

import rensei
from rensei.components import Room
from rensei.errors import ModelError, RenseiWarning
from rensei.fmi.exporting.units import exponents
from rensei.fmi.names import model_identifier
from rensei.network.model.system import as_system


def test_the_same_model_gives_the_same_bytes(tmp_path):
    """In another process, with other hashes, under another file name, and with no compiler."""
    script = "import rensei; rensei.export(rensei.load('passive-house'), 'b.fmu', weather='inputs')"
    paths = os.pathsep.join(filter(None, [*sys.path]))
    environment = os.environ | {
        "PYTHONHASHSEED": "7",
        "PATH": "",
        "PYTHONPATH": paths,
        "TZ": "JST-9",
    }
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    Fmu.of(rensei.load("passive-house"), tmp_path / "a.fmu", weather="inputs")
    assert (tmp_path / "a.fmu").read_bytes() == (tmp_path / "b.fmu").read_bytes()


def test_holds_a_page_a_picture_and_three_platforms(library_fmu):
    folder = library_fmu("wall").folder
    assert "wall.area" in (folder / "documentation" / "index.html").read_text(encoding="utf-8")
    assert (folder / "model.png").read_bytes().startswith(b"\x89PNG")
    binaries = {path.relative_to(folder).as_posix() for path in folder.glob("binaries/*/*")}
    names = "linux64/wall.so", "win64/wall.dll", "darwin64/wall.dylib"
    assert binaries == {f"binaries/{name}" for name in names}


def test_variables_are_in_si_with_bounds_and_descriptions(library_fmu):
    fmu = library_fmu("wall")
    tilt, start = fmu.variables["wall.tilt"], fmu.variables["wall.start_temperature"]
    assert (tilt.causality, tilt.unit, tilt.displayUnit) == ("parameter", "rad", "deg")
    limits = [float(text) for text in (tilt.min, tilt.start, tilt.max)]
    assert limits == pytest.approx([0, np.pi / 2, np.pi])
    assert "0 for a roof" in tilt.description
    assert (start.unit, start.displayUnit, start.start) == ("K", "degC", "293.15")
    difference = ElementTree.parse(library_fmu("thermostat").folder / "modelDescription.xml")
    band = difference.find(".//*[@name='thermostat.band']/Real")
    assert (band.get("unit"), band.get("relativeQuantity")) == ("K", "true")
    shown = {"wall.start_temperature": (5, "degC")}
    assert in_fmpy(fmu, CS, shown, 1, output=fmu.nodes)[fmu.nodes[0]][0] == pytest.approx(278.15)


@pytest.mark.parametrize(
    ("unit", "powers"),
    [
        ("W/(m2.K)", {"kg": 1, "s": -3, "K": -1}),
        ("kg/kg/s", {"s": -1}),
        ("Pa.s", {"kg": 1, "m": -1, "s": -1}),
        ("ppm", None),
    ],
)
def test_units_in_base_units(unit, powers):
    assert exponents(unit) == powers


def test_weather_left_as_inputs_drives_the_model(own_fmu):
    house = rensei.load("ashrae140/600FF")
    fmu = own_fmu(house, weather="inputs")
    sunny = {"weather.temperature": -5, "weather.direct": 700, "weather.sun_north": -0.8}
    sunny |= {"weather.sun_up": 0.6, "weather.wind_speed": 3}
    results = rensei.run(house, weather="inputs", inputs=sunny, days=0.5)
    assert fmu.gap(in_fmpy(fmu, CS, fmu.in_si(sunny), 12), results) < 1e-8
    assert results["room.temperature"][-1] > 30
    assert (fmu.folder / "resources" / "program.bin").stat().st_size < 2e5


@pytest.mark.parametrize("name", ["温室の壁", "pièce à côté", '<b>&"%s%n', "1st #2", "con"])
def test_any_name_stays_text(name, own_fmu):
    fmu = own_fmu(as_system(Room(start_temperature=30), name), name=name)
    assert validate_fmu(fmu.path) == []
    assert fmu.description.modelName == name
    for found in in_fmpy(fmu, ME, {}, 1), in_libcosim([fmu], {}, 1):
        assert found[f"{name}.temperature"][-1] == pytest.approx(
            KELVIN + 20 + 10 * np.exp(-0.5), abs=1e-4
        )
    instance = fmu.instance()
    logged = name.replace("#", "##")  # as the standard escapes it
    with instance.refuses(f"{logged}.volume is set to -1, but must be above 0 m3."):
        instance.set({f"{name}.volume": -1})


def test_identifiers_are_short_distinct_and_fit_for_c_and_windows():
    names = ["壁", "床", "é", "è", "600", "nul", "x" * 300, "x" * 301, "", "-"]
    identifiers = [model_identifier(name) for name in names]
    assert len(set(identifiers[:-1])) == len(names) - 1
    assert all(item.isascii() and item.isidentifier() and len(item) < 80 for item in identifiers)
    assert "nul" not in identifiers


def test_an_output_and_a_state_may_share_a_name(own_fmu):
    def build(net):
        net.output("water", 2 * net.node("water", capacity=1), unit="1")

    instance = own_fmu(model(build)).started()
    assert instance.get(["part.water", "part.water_state"]) == pytest.approx([40, 293.15])


def bare_surface(net):
    surface = net.node("surface")
    net.link(surface, net.node("core", capacity=1e5), conductance=10)
    net.heat_port("port", surface)


def lookalikes(net):
    node = net.node("node", capacity=1e5)
    net.link(node, net.heat_port("side"), conductance=10)
    net.output("side_temperature", node, unit="degC")


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (bare_surface, "part.port gives the temperature of part.surface, which has no capacity"),
        (lookalikes, "OpenModelica would call both part.side.temperature and part.side_temp"),
    ],
)
def test_warns_of_what_a_host_will_stumble_on(build, words, tmp_path):
    with pytest.warns(RenseiWarning, match=words):
        rensei.export(model(build), tmp_path / "model.fmu")


def test_a_room_exports_without_a_word(tmp_path):
    with warnings.catch_warnings(action="error"):
        rensei.export(Room(), tmp_path / "room.fmu")
    assert [path.name for path in tmp_path.iterdir()] == ["room.fmu"]


def test_short_weather_sets_the_experiment_and_is_pointed_out(tmp_path):
    rows = "".join(f"2023-01-02 {hour:02}:00,{hour},0\n" for hour in range(6))
    site = "# latitude: 36\n# longitude: 140\n# time_zone: 9\ntime,temperature,global\n"
    (weather := tmp_path / "weather.csv").write_text(site + rows)
    with pytest.warns(RenseiWarning) as caught:
        rensei.export(rensei.load("outdoors"), tmp_path / "model.fmu", weather=weather)
    experiment = Fmu(tmp_path / "model.fmu").description.defaultExperiment
    assert float(experiment.stopTime) == 29 * HOUR
    assert any("to 104400 s. Keep the FMU's runs" in str(item.message) for item in caught)


def test_ideal_loads_export_for_cosimulation_only_and_say_why(tmp_path):
    with pytest.warns(RenseiWarning, match="Co-Simulation only: .* of hvac .* no continuous form"):
        rensei.export(rensei.load("ashrae140/600"), tmp_path / "model.fmu", weather="inputs")
    fmu = Fmu(tmp_path / "model.fmu")
    assert fmu.description.modelExchange is None
    instance = fmu.instance(ME)
    assert instance.component is None
    assert "Use Co-Simulation" in instance.log[0]


@pytest.mark.parametrize(
    ("system", "options", "words"),
    [
        (
            model(lambda net: net.output("y", net.call(abs, net.time), unit="1"), "policy"),
            {},
            "policy",
        ),
        (as_system(Room(), "a\tb"), {}, "control character"),
        (Room(), {"platform": "win32"}, "linux64, linux-arm64"),
    ],
)
def test_a_refused_export_keeps_the_old_file(system, options, words, tmp_path):
    (path := tmp_path / "model.fmu").write_bytes(b"old")
    with pytest.raises(ModelError, match=words):
        rensei.export(system, path, **options)
    assert [item.read_bytes() for item in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("model", "name"), [("wall", "wall"), ("linear-house", "model")])
def test_a_lone_component_gives_its_name_to_the_fmu(model, name, tmp_path):
    rensei.export(rensei.load(model), tmp_path / "any.fmu")
    assert read_model_description(tmp_path / "any.fmu").modelName == name
