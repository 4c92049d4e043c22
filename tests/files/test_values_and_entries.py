"""A model file's own values, entries and variants, against closed forms and files without them."""

import json
import pickle
import tomllib

import numpy as np
import pytest
from pydantic import field_validator

import rensei
from rensei.components import Ambient, Layer, Wall
from rensei.files.schema import model_schema
from rensei.network.model.parameters import Parameters

WALL = """format = 1
connections = [["wall.inside", "warm.air"], ["wall.outside", "cold.air"]]
[values]
insulation = { value = 0.12, unit = "m", above = 0 }
area = "side ^ 2"
side = 3
[materials]
block = { conductivity = 0.8, density = 1800, specific_heat = 840, source = "A maker" }
foil = { resistance = 0.3 }
[constructions]
outer = [
    { material = "block", thickness = 0.24 },
    { material = "polystyrene", thickness = "insulation" },
    { material = "foil" },
]
light = { u_value = 0.25 }
[components]
warm = { type = "Ambient", temperature = 20 }
cold = { type = "Ambient", temperature = 0 }
wall = { type = "Wall", layers = "outer", area = "area", inside_film = 8, outside_film = 20 }
[variants]
retrofit = { insulation = 0.24, materials.block.conductivity = 0.4 }
light = { wall.layers = "light" }
"""


def loss(insulation=0.12, area=9, block=0.8, foil=0.3, foam=0.035, thickness=0.24):
    return 20 * area / (1 / 8 + thickness / block + insulation / foam + foil + 1 / 20)


def loss_by(u_value):
    return 20 * 9 / (1 / 8 + 1 / u_value - 0.17 + 1 / 20)


def steady(model, name="wall.outside_heat"):
    return float(np.ravel(rensei.steady_state(model)[name])[-1])


def notices(model):
    return rensei.run(model, days=0.05).notices


@pytest.fixture
def write(tmp_path):
    def write(text=WALL, name="model.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, loss()),
        ({"insulation": 0.2}, loss(insulation=0.2)),
        ({"values.side": 2}, loss(area=4)),
        ({"area": 5, "insulation": "side / 10"}, loss(0.3, area=5)),
        ({"wall.area": "2 * side", "side": 4}, loss(area=8)),
        ({"materials.block.conductivity": 0.5}, loss(block=0.5)),
        ({"materials.foil.resistance": "side"}, loss(foil=3)),
        ({"constructions.outer.layer_1.thickness": 0.1}, loss(thickness=0.1)),
        ({"constructions.outer.layer_2.material": "mineral-wool"}, loss(foam=0.038)),
        ({"constructions.outer.u_value": 0.5}, loss_by(0.5)),
        ({"constructions.outer": [{"resistance": 1.83}]}, loss_by(0.5)),
        ({"wall.layers.u_value": "1 / side"}, loss_by(1 / 3)),
        ({"wall.layer_1.thickness": 0.1, "insulation": 0.2}, loss(0.2, thickness=0.1)),
    ],
)
def test_changes_reach_all_that_depends_on_them(write, changes, expected):
    model = pickle.loads(pickle.dumps(rensei.load(write())))
    assert steady(model.with_values(changes)) == pytest.approx(expected)
    stepwise = model
    for name, value in changes.items():
        stepwise = stepwise.with_values({name: value})
    assert steady(stepwise) == pytest.approx(expected)
    assert steady(model) == pytest.approx(loss())


def test_variants(write, command):
    path = write()
    assert list(rensei.load(path).variant_values()) == ["retrofit", "light"]
    assert steady(rensei.load(path, variant="light")) == pytest.approx(loss_by(0.25))
    changed = rensei.load(path, {"insulation": 0.3}, variant="retrofit")
    assert steady(changed) == pytest.approx(loss(0.3, block=0.4))
    with pytest.raises(rensei.ModelError, match="Did you mean 'retrofit'"):
        rensei.load(path, variant="retrofti")
    shown = json.loads(command("show", path, "--variant", "retrofit", "--json").out)
    assert shown["values"]["insulation"] == {"value": 0.24, "unit": "m", "formula": None}
    assert shown["values"]["area"]["formula"] == "side ^ 2"
    assert shown["variants"]["light"] == {"wall.layers": "light"}
    assert not shown["parameters"]["materials.block.conductivity"]["fixed"]
    assert not shown["notices"]


def test_a_sweep_equals_fresh_runs(write):
    model = rensei.load(write())
    cases = [
        {"insulation": size, "side": side, "materials.block.density": density}
        for size, side, density in [(0.12, 3, 1800), (0.121, 2, 1810), (0.4, 4, 600)]
    ]
    figure = {"last": lambda results: results["wall.inside_surface_temperature"][-1]}
    table = rensei.sweep(model, table=cases, figures=figure, days=0.5, workers=1)
    fresh = [figure["last"](rensei.run(model.with_values(case), days=0.5)) for case in cases]
    assert list(table["last"]) == pytest.approx(fresh, abs=1e-6)


@pytest.mark.parametrize("kind", ["native", "python"])
def test_an_fmu_has_values_and_entries_as_parameters(write, tmp_path, kind):
    rensei.export(rensei.load(write()), fmu := tmp_path / "wall.fmu", backend=kind)
    text = f"""format = 1
values = {{ size = 0.05 }}
[components.part]
type = "{fmu.name}"
insulation = "2 * size"
materials.block.conductivity = 0.7
"""
    results = rensei.run(rensei.load(write(text, "host.toml"), {"size": 0.06}), days=20)
    (name,) = (name for name in results.table if name.endswith("outside_heat"))
    assert results[name][-1] == pytest.approx(loss(0.12, block=0.7), rel=1e-3)


def test_a_base_is_changed_key_by_key(write):
    write()
    text = """format = 1
base = "model.toml"
values = { insulation = 0.2 }
materials.block.conductivity = 0.5
constructions.outer.layer_1.thickness = 0.1
"""
    model = rensei.load(write(text, "derived.toml"))
    assert steady(model) == pytest.approx(loss(0.2, block=0.5, thickness=0.1))
    with pytest.raises(rensei.ModelError, match="insulation is -1, but must be above 0 m"):
        model.with_values({"insulation": -1})
    text = 'format = 1\nbase = "model.toml"\nconstructions.outer = { u_value = 0.4 }'
    model = rensei.load(write(text, "derived.toml"))
    assert steady(model) == pytest.approx(loss_by(0.4))
    assert not notices(model)


def test_each_included_file_has_its_own_scope(write):
    write()
    text = """format = 1
values = { insulation = 0.1, side = 100 }
materials.block = { conductivity = 2, density = 900, specific_heat = 900 }
constructions.mine = [{ material = "block", thickness = "insulation" }]
[components]
first = { type = "model.toml", insulation = "2 * insulation" }
second = { type = "model.toml", wall.layers = "mine", side = "side / 50" }
"""
    model = rensei.load(write(text, "both.toml"), {"insulation": 0.15, "first.side": 1})
    for changed in model, model.with_values({"second.wall.layer_1.density": 1}):
        assert steady(changed, "first.wall.outside_heat") == pytest.approx(loss(0.3, area=1))
        expected = 20 * 4 / (1 / 8 + 0.15 / 2 + 1 / 20)
        assert steady(changed, "second.wall.outside_heat") == pytest.approx(expected)


def test_a_file_of_one_component_has_values_too(write):
    write('format = 1\ntype = "Wall"\nlayers.u_value = "u"\narea = 9\nvalues.u = 1', "part.toml")
    text = WALL.replace(
        'type = "Wall", layers = "outer", area = "area"', 'type = "part.toml", u = "1 / side"'
    )
    assert steady(rensei.load(write(text), {"side": 5})) == pytest.approx(loss_by(0.2))
    alone = rensei.load(write().with_name("part.toml"), {"u": 0.5})
    assert alone._components["part"].layers[0].u_value == 0.5


def test_the_same_from_python():
    model = rensei.System()
    model.add_value("insulation", 0.1, unit="m")
    layers = [Layer(material="polystyrene", thickness=model.formula("2 * insulation"))]
    model.add("wall", Wall(layers=layers, area=1, inside_film=8, outside_film=20))
    for name, side, temperature in ("warm", "inside", 20), ("cold", "outside", 0):
        model.add(name, Ambient(temperature=temperature))
        model.connect(f"wall.{side}", f"{name}.air")
    expected = 20 / (1 / 8 + 0.14 / 0.035 + 1 / 20)
    assert steady(model.with_values({"insulation": 0.07})) == pytest.approx(expected)
    stranger = rensei.System()
    stranger.add("wall", Wall(layers=layers))
    with pytest.raises(rensei.ModelError, match="belongs to a model that this component is not in"):
        rensei.run(stranger, days=1)


class Plot(Parameters):
    corners: list[tuple[float, float]]
    depth: float = rensei.parameter(1.0, unit="m", above=0)


class Estate(rensei.Component):
    """Its numbers are plain, whole, converted by a validator, and in a table of groups."""

    plots: dict[str, Plot]
    count: int = rensei.parameter(1, unit="1")
    width: float = rensei.parameter(1.0, unit="m")

    @field_validator("width")
    @classmethod
    def _rounded(cls, width):
        return float(round(width))

    def build(self, net):
        sizes = sum(plot.corners[-1][0] * plot.depth for plot in self.plots.values())
        net.output("size", self.count * self.width * sizes, unit="1")


ESTATE = f"""format = 1
values = {{ a = 2, b = 3, c = 4.2, d = 5 }}
[components.estate]
type = "{__file__}:Estate"
count = "b"
width = "c"
[components.estate.plots]
north-east = {{ corners = [[0, 0], ["a", 1]], depth = "d" }}
width = {{ corners = [[1, 1]] }}
"""


def test_values_that_shape_the_model_are_fixed_and_swept_by_building_again(write, command):
    path = write(ESTATE)
    shown = json.loads(command("show", path, "--json").out)["parameters"]
    assert [shown[name]["fixed"] for name in "abcd"] == [True, True, True, False]
    cases = [dict(zip("abcd", row, strict=True)) for row in [(2, 3, 4.2, 5), (7, 2, 5.9, 1)]]
    table = rensei.sweep(
        rensei.load(path), table=cases, figures=["estate.size:mean"], days=1, workers=1
    )
    assert list(table["estate.size:mean"]) == pytest.approx([3 * 4 * 11, 2 * 6 * 8])


def test_groups_in_a_table_have_dotted_names(write):
    changes = {"estate.north-east.depth": 2, "estate.plots.width.depth": 3}
    results = rensei.run(rensei.load(write(ESTATE), changes), days=1)
    assert results["estate.size"][-1] == 3 * 4 * (2 * 2 + 3)
    with pytest.raises(rensei.ModelError, match=r"line 8: estate.plots.north-east.depth is -5"):
        rensei.load(write(ESTATE.replace('"d" }', '"-d" }')))


SUNNY = """format = 1
connections = [["wall.inside", "air.air"], ["wall.outside", "air.air"]]
[components]
air = { type = "Ambient" }
wall = { type = "Wall", layers = "dark", outside_sun = 100, inside_sun = 10, area = 1 }
[constructions.dark]
resistance = 2
outside_absorptance = 0.9
inside_absorptance = 0.2
"""


def test_a_wall_takes_the_finishes_that_it_is_not_given(write):
    model = rensei.load(write(SUNNY), {"wall.inside_absorptance": 0.5})
    assert steady(model, "wall.outside_absorbed") == pytest.approx(90)
    assert steady(model, "wall.inside_absorbed") == pytest.approx(5)
    model = model.with_values({"constructions.dark.outside_absorptance": 0.3})
    assert steady(model, "wall.outside_absorbed") == pytest.approx(30)


def test_a_box_with_named_entries_equals_one_with_plain_values(write):
    head = """format = 1
warm_up = 0
connections = [["box.outdoors", "outdoors.air"]]
[components.outdoors]
type = "Outdoors"
[components.box]
type = "BoxRoom"
raised = true
"""
    plain = """walls = [{ resistance = 3.83 }]
roof = [{ resistance = 3.83 }]
floor = [{ resistance = 3.83 }]
absorptance = 0.3
windows = [{ u_value = 1.1, solar_heat_gain = 0.5 }]
"""
    named = """walls = "all"
roof = "all"
floor = "all"
windows = [{ panes = "rated" }]
[constructions]
all = { u_value = 0.25, inside_absorptance = 0.3, outside_absorptance = 0.3 }
[glazings]
rated = { u_value = 1.1, solar_heat_gain = 0.5 }
"""
    first, second = (rensei.run(rensei.load(write(head + rest)), days=1) for rest in (plain, named))
    assert second["box.temperature"] == pytest.approx(first["box.temperature"], abs=1e-9)
    assert second.notices == first.notices


def test_what_nothing_uses_gets_a_notice(write):
    extra = WALL.replace("side = 3", 'side = 3\nidle = 1\ntwice = "2 * side"').replace(
        "light = { u", "spare = { resistance = 1 }\nlight = { u"
    )
    told = " ".join(notices(rensei.load(write(extra))))
    assert "idle has no effect" in told
    assert "names twice, constructions.spare, so" in told
    (told,) = notices(rensei.load(write(), {"constructions.light.u_value": 0.3}))[:1]
    assert "constructions" in told


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"side ^ 2"', '"sied ^ 2"', ["line 5", "area is 'sied ^ 2'", "mean 'side'"]),
        ("side = 3", 'side = "area"', ["line 6", "area needs side needs area"]),
        ("side = 3", "side = 0", ["line 20", "wall.area is 0, but must be above 0"]),
        ('"side ^ 2"', '"1 / (side - 3)"', ["line 5", "no finite value with side = 3"]),
        ('"side ^ 2"', '"warm.temperature"', ["line 5", "Only a signal"]),
        ('"insulation" }', '"12 cm" }', ["line 13", "outer.layer_2.thickness", "give no unit"]),
        ("side = 3", "side = 3\nwall = 1", ["line 7", "'wall' also names a component"]),
        ("side = 3", "side = 3\nmy-size = 1", ["line 7", "'my-size' cannot name"]),
        ("side = 3", "side = [3]", ["line 6", "side is [3]"]),
        ("density = 1800, ", "", ["line 8", "materials.block", "and density and"]),
        ('"block", t', '"blok", t', ["line 12", "mean 'block'"]),
        ('layers = "outer"', 'layers = "outre"', ["line 20", "mean 'outer'"]),
        ("u_value = 0.25", "u_value = 7", ["line 16", "light.u_value is 7", "at most 5.85"]),
        ("u_value = 0.25", "u_vlaue = 0.25", ["line 16", "mean 'u_value'"]),
        ('{ material = "foil" }', "{ u_value = 1 }", ["line 11", "whole construction"]),
        ('light = { wall.layers = "light" }', "light = 1", ["line 23", "variants.light"]),
        ("temperature = 0", 'temperature = "wal.x"', ["line 19", "cold.temperature", "'wall'"]),
        ("temperature = 0", 'temperature = "wall.inside"', ["line 19", "is a port"]),
    ],
)
def test_mistakes(write, old, new, words):
    with pytest.raises(rensei.ModelError) as error:
        steady(rensei.load(write(WALL.replace(old, new))))
    assert all(word in str(error.value) for word in words), error.value


def test_long_chains_of_values_are_refused(write):
    chain = [f'v{n} = "v{n - 1} + 1"' for n in range(1, 400)]
    for lines, words in (chain, "operations deep"), (chain[::-1], "waits for over"):
        text = WALL.replace("side = 3", "\n".join(["side = 3", "v0 = 0", *lines]))
        with pytest.raises(rensei.ModelError, match=words):
            rensei.load(write(text))


def test_the_schema_knows_the_keys():
    validator = pytest.importorskip("jsonschema").Draft7Validator(model_schema())
    validator.validate(tomllib.loads(WALL))
    for old, new in {"density": "densty", "u_value = 0.25": "u_value = 9", "unit": "unti"}.items():
        assert not validator.is_valid(tomllib.loads(WALL.replace(old, new)))


BUILDING = """format = 1
type = "Building"
walls = "outer"
values = { width = 4, insulation = 0.1 }
constructions.outer = [{ material = "polystyrene", thickness = "insulation" }]
[rooms.hall]
plan = [[0, 0], ["width", 0], ["width", 3], [0, 3]]
windows = [{ side = "south", width = "width / 2", height = 1 }]
"""


def test_a_building_follows_its_values(write):
    changed = rensei.load(write(BUILDING), {"warm_up": 0}).with_values(
        {"width": 6, "insulation": 0.2}
    )
    text = BUILDING.replace("width = 4, insulation = 0.1", "").replace('"insulation"', "0.2")
    plain = text.replace('"width / 2"', "3").replace('"width"', "6")
    first, second = (
        rensei.run(model, days=0.5)
        for model in (changed, rensei.load(write(plain), {"warm_up": 0}))
    )
    assert first["model.hall.temperature"] == pytest.approx(second["model.hall.temperature"])
    assert first.notices == second.notices
