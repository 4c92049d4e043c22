import json
import tomllib

import pytest
from oracle import ROOT

import rensei
from rensei.components import Ambient, Room, Wall
from rensei.files.library import library
from rensei.weather.pvlib_files import pvlib_folder

HOUSE = """format = 1
connections = [
    ["wall.inside", "room.air"], ["wall.outside", "cold.air"], ["room.outdoors", "cold.air"]
]
[components.cold]
type = "Ambient"
temperature = -5
[components.room]
type = "Room"
[components.wall]
type = "Wall"
layers = [{ material = "brick", thickness = 0.2 }, { cavity = 0.03 }]
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="house.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def final(model, name="room.temperature"):
    return rensei.run(model, days=1)[name][-1]


def test_a_file_and_python_give_the_same(write):
    house = rensei.System()
    house.add("cold", Ambient(temperature=-5))
    house.add("room", Room())
    house.add("wall", Wall(layers=[{"material": "brick", "thickness": 0.2}, {"cavity": 0.03}]))
    for pair in (
        ("wall.inside", "room.air"),
        ("wall.outside", "cold.air"),
        ("room.outdoors", "cold.air"),
    ):
        house.connect(*pair)
    assert final(rensei.load(write(HOUSE))) == final(house) < 15


def test_a_file_builds_on_a_base(write):
    base = write(HOUSE, "shared/house.toml")
    variant = write('format = 1\nbase = "shared/house.toml"\n[components.wall]\narea = 30\n')
    assert (
        final(rensei.load(variant))
        == final(rensei.load(base, {"wall.area": 30}))
        != final(rensei.load(base))
    )


def test_parts_come_from_the_library_other_files_and_python(write):
    write(HOUSE, "parts/flat.toml")
    write((ROOT / "examples/radiator.py").read_text(), "parts/radiator.py")
    model = write("""format = 1
        connections = [["heater.room", "flat.room.air"], ["store.air", "flat.room.air"]]
        closed = ["store.inlet", "store.outlet", "store.ground"]
        expose = { supply = ["heater.supply"], drain = ["heater.drain"] }
        components.flat = { type = "parts/flat.toml", wall.area = 3 }
        components.store = { type = "storage", tanks = 1 }
        components.heater = { type = "parts/radiator.py:Radiator", rating = 50 }
    """)
    assert final(rensei.load(model), "heater.heat") > 0
    assert (
        len([name for name in rensei.state_equation(rensei.load(model)).nodes if "store" in name])
        == 4
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "", ["states no format", "format = 1"]),
        ("format = 1", "format = 2", ["format 2"]),
        ("format = 1", "format = 1\nstpe = 60", ["line 2", "'stpe'", "mean 'step'"]),
        ("format = 1", 'format = 1\nbase = "house.toml"', ["house.toml includes house.toml"]),
        ('"Room"', '"Rom"', ["line 9", "room", "'Rom'", "mean 'Room'"]),
        ('"Room"', '"missing.py:Room"', ["missing.py", "Check the path"]),
        ('type = "Room"', "", ["room has no type"]),
        (
            "thickness = 0.2",
            "thickness = -0.2",
            ["house.toml, line 12", "wall.layer_1.thickness is -0.2"],
        ),
        ("thickness = 0.2", "thikness = 0.2", ["wall.layer_1", "mean 'thickness'"]),
        ("= -5", "= \"__import__('os')\"", ["cold.temperature", "not a number"]),
        ("= -5", "= -5 5", ["line 7"]),
        ("= -5", "= -5,5", ["line 7", "decimals with a point"]),
        ("= -5", "= -5 degC", ["line 7", "Leave the unit out"]),
        ('"Room"', "Room", ["line 9", "double quotes"]),
        ('"Room"', "“Room”", ["line 9", "straight quotes"]),
        ("temperature =", "# temperatur = 1\ntemperatur =", ["line 8", "mean 'temperature'"]),
        ("{ cavity = 0.03 }", "\n{ material = 'brick', thickness = 0 }", ["line 13", "layer_2"]),
        ('"wall.outside",', '"wall.outsde",', ["house.toml, line 3", "mean 'outside'"]),
        ('"Room"', '"Room"\nclosed = ["room.air"]', ["line 10", "above the first table"]),
        ('"wall.inside", "room.air"', '"wall.inside"', ["`connections`", "Write it as"]),
    ],
)
def test_mistakes(write, old, new, words):
    with pytest.raises(rensei.ModelError) as error:
        rensei.run(rensei.load(write(HOUSE.replace(old, new))))
    assert all(word in str(error.value) for word in words), error.value


def test_a_mistake_in_a_base_gives_the_line_there(write):
    write(HOUSE.replace("temperature", "temperatur"), "base.toml")
    with pytest.raises(rensei.ModelError, match=r"base\.toml, line 7"):
        rensei.load(write('format = 1\nbase = "base.toml"\n[components.cold]\n'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp932"])
@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
def test_encodings_line_ends_and_names_in_any_script(write, encoding):
    path = write("")
    text = HOUSE.replace('"room.', '"居間.').replace("components.room", "components.居間")
    path.write_bytes(f"# 日本の家\n{text}".replace("\n", "\r\n").encode(encoding))
    assert final(rensei.load(path), "居間.temperature") == final(rensei.load(write(HOUSE)))


def test_paths_count_from_the_file_that_has_them(write, monkeypatch, tmp_path):
    lines = (pvlib_folder() / "data" / "723170TYA.CSV").read_text().splitlines()
    write("\n".join(lines[:50]), "site/two days.csv")
    write('format = 1\nbase = "ashrae140/600"\nweather = "two days.csv"\n', "site/box.toml")
    monkeypatch.chdir(tmp_path.parent)
    model = rensei.load(write("format = 1\nbase = 'site\\box.toml'\n"))
    assert rensei.run(model)["time"][-1] == 2 * 86400


def test_the_users_own_library(write, monkeypatch, command):
    straw = "format = 1\n[straw]\nconductivity = 0.05\ndensity = 100\nspecific_heat = 1800"
    write(straw, "mine/materials.toml")
    write("not a model", "mine/broken.toml")
    bale = 'format = 1\ntype = "Wall"\nlayers = [{ material = "straw", thickness = 0.4 }]'
    monkeypatch.setenv("RENSEI_LIBRARY", str(write(bale, "mine/bale.toml").parent))
    results = rensei.steady_state(rensei.load("bale"), inputs={"bale.outside.temperature": 0})
    assert results["bale.outside_heat"][0] == pytest.approx(10 * 20 / 8.17, rel=0.01)
    assert all(word in command("list").out for word in ("bale", "straw", "cannot be loaded"))


def test_a_component_from_another_package(write, monkeypatch, command):
    write("[rensei.components]\nPanel = panels:Radiator\n", "panels-1.dist-info/entry_points.txt")
    write("Metadata-Version: 2.1\nName: panels\nVersion: 1\n", "panels-1.dist-info/METADATA")
    module = write((ROOT / "examples/radiator.py").read_text(), "panels.py")
    monkeypatch.syspath_prepend(module.parent)
    model = rensei.load(write('format = 1\ntype = "Panel"\nrating = 10'))
    inputs = {"house.supply.mass_flow": 1e3, "house.supply.entering_temperature": 70}
    assert rensei.steady_state(model, inputs=inputs)["house.heat"][0] == pytest.approx(
        500, rel=1e-4
    )
    assert "Panel" in command("list").out


def test_the_schema_takes_every_library_file_and_finds_mistakes(command, tmp_path):
    jsonschema = pytest.importorskip("jsonschema")
    assert command("schema").status == command("new").status == 0
    schema = json.loads((tmp_path / "rensei.schema.json").read_text("utf-8"))
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in *library().values(), tmp_path / "house.toml":
        validator.validate(tomllib.loads(path.read_text("utf-8")))
    slips = {"temperature": "temperatur", '"Room"': '"Rom"', "= -5": '= "cold"', "conn": "con"}
    for old, new in slips.items():
        assert not validator.is_valid(tomllib.loads(HOUSE.replace(old, new)))


def test_without_needs_a_base(tmp_path):
    text = 'format = 1\nwithout = ["wall"]\n[components.room]\ntype = "Room"\n'
    (path := tmp_path / "model.toml").write_text(text)
    with pytest.raises(rensei.ModelError, match=r"line 2: `without` leaves out .* `base`"):
        rensei.load(path)
