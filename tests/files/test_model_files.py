import pytest
from oracle import ROOT

import rensei
from rensei.components import Ambient, Room, Wall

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
        ("format = 1", "format = 1\nstpe = 60", ["'stpe'", "mean 'step'"]),
        ("format = 1", 'format = 1\nbase = "house.toml"', ["house.toml includes house.toml"]),
        ('"Room"', '"Rom"', ["room", "'Rom'", "mean 'Room'"]),
        ('"Room"', '"missing.py:Room"', ["missing.py", "Check the path"]),
        ('type = "Room"', "", ["room has no type"]),
        ("thickness = 0.2", "thickness = -0.2", ["house.toml", "wall.layer_1.thickness is -0.2"]),
        ("thickness = 0.2", "thikness = 0.2", ["wall.layer_1", "mean 'thickness'"]),
        ("= -5", "= \"__import__('os')\"", ["cold.temperature", "not a number"]),
        ("= -5", "= -5 5", ["line 5"]),
        ('"wall.inside", "room.air"', '"wall.inside"', ["`connections`", "Write it as"]),
    ],
)
def test_mistakes(write, old, new, words):
    with pytest.raises(rensei.ModelError) as error:
        rensei.load(write(HOUSE.replace(old, new)))
    assert all(word in str(error.value) for word in words), error.value
