"""Wrong materials and layers are named."""

import pytest
from moisture.rigs import slab

import rensei
from rensei.components import LinearMoistWall, MoistWall

BRICK = slab("brick", 0.1)


def test_a_falling_sorption_curve_is_named_at_the_command_line(command, tmp_path):
    (tmp_path / "wall.toml").write_text(
        'format = 1\ntype = "MoistWall"\nlayers = [{ material = "brick", thickness = 0.1 },\n'
        '{ material = "render", thickness = 0.01, sorption = [[0.5, 30], [0.8, 25], [1, 200]] }]\n'
    )
    ending = command("run", "wall.toml")
    assert ending.status == 2
    words = "layer_2.sorption: the sorption curve falls from 30 kg/m3 at a relative humidity of 0.5"
    assert f"{words} to 25 at 0.8" in " ".join(ending.err.split())
    assert "Traceback" not in ending.err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sorption": [[50, 4], [80, 9]]}, r"sorption: a relative humidity is 50. .* not %"),
        ({"sorption": [[0.8, 4], [0.5, 9]]}, "sorption: the relative humidity 0.5 follows 0.8"),
        ({"sorption": [[0, 0], [1, 0]]}, "sorption: the sorption curve never rises"),
        ({"sorption": [[0.5, -1]]}, r"sorption: the point \[0.5, -1\] is negative"),
        ({"sorption": [[0.5, float("nan")]]}, r"sorption: \[0.5, nan\] is no point"),
        ({"sorption": [0.5, 4]}, "sorption: 0.5 is no point"),
        ({"sorption": []}, r"sorption: \[\] is no point"),
        ({"sorption": {"content": 100, "alpha": 1e-7, "n": 2, "m": -1}}, "sorption.m is -1"),
        ({"vapour_resistance": 2e-11}, "vapour_resistance: the factor is 2e-11"),
        ({"vapour_resistance": "high"}, "vapour_resistance: 'high' is no point"),
        ({"liquid": [[10, 1e-9], [5, 1e-8]]}, "liquid: the content 5 follows 10"),
        ({"liquid": {"logarithm": []}}, r"liquid.logarithm is \[\]"),
        ({"start_humidity": 80}, "start_humidity is 80"),
        ({"material": "steel"}, "no hygric material 'steel'"),
    ],
)
def test_a_wrong_layer(change, words):
    with pytest.raises(rensei.ModelError, match=f"MoistWall.layer_2.*{words}"):
        MoistWall(layers=[BRICK, BRICK | change])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"layers": [{"membrane": 1}]}, "its layers hold no water"),
        ({"layers": [BRICK, {"cavity": 0.02}]}, "layer_2 is a cavity"),
        ({"layers": [BRICK, {"cavity": 0.02}, {"cavity": 0.02}, BRICK]}, "layer_3 is a cavity"),
        ({"layers": [BRICK], "probes": [0.05, 0.2]}, "probe_2 lies 0.2 m deep. .* 0 to 0.1 m"),
    ],
)
def test_a_wrong_wall(values, words):
    with pytest.raises(rensei.ModelError, match=f"moist_wall: {words}"):
        rensei.run(MoistWall(**values))


def test_a_linear_wall_has_no_cavity():
    with pytest.raises(rensei.ModelError, match=r"layer_4: a linear wall has porous layers only"):
        LinearMoistWall(layers="timber-frame-wall")


def test_measured_points_may_repeat_a_content():
    def water(points):
        wall = MoistWall(layers=[BRICK | {"sorption": points}], area=1, start_humidity=0.45)
        return rensei.run(wall, days=0.1)["moist_wall.water"]

    twice = water([[0.44, 38], [0.46, 38], [0.9, 80]])
    assert twice == pytest.approx(water([[0.45, 38], [0.9, 80]]))
    assert twice[0] == pytest.approx(3.8)
