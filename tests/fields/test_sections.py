"""Sections of any shape are meshed truly, and wrong ones are refused by name."""

import numpy as np
import pytest

import rensei
from rensei.components import Detail
from rensei.fields import Boundary, BoundaryElements, Domain, circle, rectangle
from rensei.fields.mesh.control_volumes import control_volumes
from rensei.fields.mesh.finite_elements import finite_elements
from rensei.fields.mesh.triangulation import triangulate
from rensei.fields.section.section import Section

BRICK = {"name": "leaf", "material": "brick", "x": [0, 0.1], "y": [0, 1]}
WOOL = {"name": "wool", "material": "mineral-wool", "x": [0.1, 0.2], "y": [0, 1]}
INSIDE = {"name": "inside", "path": [[0, 0], [0, 1]]}
OUTSIDE = {"name": "outside", "path": [[0.2, 0], [0.2, 1]]}
FILE = """format = 1
type = "Detail"
regions = [{ name = "leaf", material = "brick", x = [0, 0.1], y = [0, 1] }, REGION]
surfaces = [
    { name = "inside", path = [[0, 0], [0, 1]] },
    { name = "outside", path = [[0.2, 0], [0.2, 1]] },
]
"""


def solver(section):
    return BoundaryElements(section.domains, section.boundaries)


def random_section(seed):
    """Rectangles that share edges and corners, or star-shaped polygons, over a plate."""
    random, domains = np.random.default_rng(seed), [Domain("plate", rectangle((0, 1), (0, 0.6)), 1)]
    for index in range(random.integers(2, 5)):
        corners = rectangle(random.choice(11, 2, False) / 10, random.choice(7, 2, False) / 10)
        if seed % 2:
            count = random.integers(4, 8)
            turns = np.exp(2j * np.pi * (np.arange(count) + random.uniform(0, 0.7, count)) / count)
            star = random.uniform(0.3, 0.7) + 0.3j + random.uniform(0.08, 0.25, count) * turns
            corners = tuple(zip(star.real, star.imag, strict=True))
        domains.append(Domain(f"patch {index}", corners, 10 ** random.uniform(-0.7, 0.7)))
    sides = Boundary("warm", 0.13, ((0, 0), (1, 0))), Boundary("cold", 0.04, ((0, 0.6), (1, 0.6)))
    return Section(domains, sides)


@pytest.mark.parametrize("seed", range(8))
def test_meshes_follow_the_borders_and_the_methods_agree(seed):
    shapely = pytest.importorskip("shapely")
    section = random_section(seed)
    points, triangles, domains = triangulate(section)
    shapes = [shapely.Polygon(domain.polygon) for domain in section.domains]
    for index, shape in enumerate(shapes):
        meshed = shapely.polygons(points[triangles[domains == index]])
        seen = shape.difference(shapely.union_all(shapes[index + 1 :]))
        assert shapely.area(meshed).sum() == pytest.approx(seen.area, abs=1e-10)

    volumes = control_volumes(section)
    links = volumes.conductance.tocoo()
    assert (links.data[links.row != links.col] < 1e-12).all()
    assert volumes.capacity.sum() == pytest.approx(0.6)  # at the least storage, 1 J/(m3.K)
    probes = np.random.default_rng(seed).uniform(0, (1, 0.6), (30, 2))
    first, *others = (
        method.steady({"warm": 20, "cold": 0})
        for method in (
            solver(section),
            volumes,
            finite_elements(section),
        )
    )
    for other in others:
        assert other.heat == pytest.approx(first.heat, rel=0.005)
        assert other.at(probes) == pytest.approx(first.at(probes), abs=0.1)


@pytest.mark.parametrize("method", [solver, control_volumes, finite_elements])
def test_a_pipe_with_a_void(method):
    rings = (
        Domain("lagging", circle((0, 0), 0.1, 96), 0.04),
        Domain("bore", circle((0, 0), 0.04, 96)),
    )
    sides = Boundary("air", 0.1, around="lagging"), Boundary("water", 0, around="bore")
    field = method(Section(rings, sides)).steady({"water": 60, "air": 10})
    flow = 2 * np.pi * 50 / (np.log(0.1 / 0.04) / 0.04 + 0.1 / 0.1)
    assert field.heat["water"] == pytest.approx(flow, rel=2e-3)
    expected = 60 - flow * np.log(0.07 / 0.04) / (2 * np.pi * 0.04)
    assert field.at((0.07, 0)) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("region", "words"),
    [
        (
            "polygon = [[0.1, 0], [0.2, 1], [0.2, 0], [0.1, 1]]",
            "bridge: the polygon of 'wool' crosses itself at (0.15, 0.5)",
        ),
        (
            "x = [0.102, 0.2], y = [0, 1]",
            "bridge: there is a gap of 2 mm between 'leaf' and 'wool' at (0.101, 0.5)",
        ),
    ],
    ids=["self-crossing", "gap"],
)
def test_a_model_file_names_its_fault(command, tmp_path, region, words):
    text = FILE.replace("REGION", f'{{ name = "wool", material = "mineral-wool", {region} }}')
    (tmp_path / "bridge.toml").write_text(text)
    done = command("run", "bridge.toml")
    assert done.status == 2
    assert words in done.err


def wool(*corners):
    return {"name": "wool", "material": "mineral-wool", "polygon": corners}


NOTCHED = wool((0.1, 0), (0.2, 0), (0.2, 1), (0.1, 1), (0.1, 0.6), (0.11, 0.5), (0.1, 0.4))
SLIT = wool((0.1, 0), (0.2, 0), (0.2, 1), (0.101, 1), (0.101, 0.5), (0.1, 0.5))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"regions": [BRICK, NOTCHED]}, "gap of .* between 'leaf' and 'wool'"),
        ({"regions": [BRICK, SLIT]}, "gap of 1 mm between 'leaf' and 'wool'"),
        ({"regions": [BRICK, WOOL | {"y": [1, 2]}]}, "gap between 'leaf' and 'wool'"),
        ({"regions": [BRICK, WOOL, {"void": True, "x": [0, 1], "y": [0.4, 0.5]}]}, "falls apart"),
        ({"regions": [BRICK, wool((0.1, 0), (0.2, 0), (0.2, 1), (0.15, 0), (0.1, 1))]}, "crosses"),
        ({"regions": [BRICK, WOOL | {"x": [0.1, 0.1]}]}, "'wool' has no area"),
        ({"regions": [BRICK, wool()]}, "'wool' has no area"),
        ({"regions": []}, "all void"),
        ({"regions": [BRICK, WOOL | {"radius": 1}]}, "region_2: give one shape"),
        ({"regions": [BRICK, WOOL | {"x": [0.1, np.nan]}]}, "region_2.*finite"),
        ({"regions": [BRICK, WOOL | {"material": "wol"}]}, "no material 'wol'"),
        ({"regions": [{"x": [0, 1], "y": [0, 1], "conductivity": 1}]}, "density, specific_heat"),
        ({"surfaces": []}, "Add a surface"),
        ({"surfaces": [INSIDE | {"path": [[0, 0], [0.2, 1]]}]}, "'inside' leaves the outline"),
        ({"surfaces": [INSIDE | {"path": [[0.1, 0], [0.1, 1]]}]}, "'inside' leaves the outline"),
        ({"surfaces": [INSIDE, INSIDE | {"name": "other"}]}, "'inside' has no part"),
        ({"surfaces": [{"name": "inside", "around": "laef"}]}, "Did you mean 'leaf'"),
        ({"surfaces": [{"name": "inside"}]}, "surface_1: give either a path"),
        ({"surfaces": [INSIDE | {"name": "a<b"}]}, "'a<b' cannot be a name"),
        ({"probes": {"far": [0.3, 0.5]}}, r"probe 'far', the point \(0.3, 0.5\) is outside"),
        ({"flanks": [{"length": 1, "at": [0.1, 0.5]}]}, "on no surface"),
        ({"flanks": [{"length": 1}]}, "flank_1: give either u_value"),
        ({"flanks": [{"length": 1, "u_value": 1}], "surfaces": [INSIDE]}, "flanks need a surface"),
        ({"condensed": False, "resolution": 12}, "at most 20000 enter a network"),
    ],
)
def test_mistakes(values, words):
    with pytest.raises(rensei.ModelError, match=words):
        detail = Detail(**{"regions": [BRICK, WOOL], "surfaces": [INSIDE, OUTSIDE]} | values)
        rensei.steady_state(detail)


def test_a_path_typed_to_the_millimetre_finds_a_slanted_outline():
    slanted = wool((0.1, 0), (0.2, 0), (0.3, 0.9), (0.1, 1))
    outside = OUTSIDE | {"path": [(0.2, 0), (0.233, 0.3)]}
    form = Detail(regions=[BRICK, slanted], surfaces=[INSIDE, outside]).form()
    assert form.sizes == pytest.approx([1, np.hypot(0.1, 0.9) / 3], abs=1e-3)


def test_a_declared_void_is_no_gap_and_rounding_is_none_either():
    void = {"void": True, "x": [0.1, 0.11], "y": [0.4, 0.6]}
    nearly = WOOL | {"x": [0.1 + 1e-9, 0.2], "y": [1e-9, 1]}

    def coupling(*regions):
        return Detail(regions=regions, surfaces=[INSIDE, OUTSIDE]).ratings()["coupling"].value

    assert coupling(BRICK, nearly) == pytest.approx(1 / (0.17 + 0.1 / 0.77 + 0.1 / 0.038))
    assert 0.8 < coupling(BRICK, NOTCHED, void) / coupling(BRICK, WOOL) < 0.95
