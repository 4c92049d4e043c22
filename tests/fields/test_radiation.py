"""View factors, grey exchange and the mean radiant temperature."""

import numpy as np
import pytest
from fields.cases import L_PLAN, prism
from oracle import joined
from scipy.constants import Stefan_Boltzmann
from scipy.spatial.transform import Rotation

import rensei
from rensei.components import Ambient, BoxRoom, Ground, Outdoors, PolygonRoom, Wall
from rensei.fields import view_factors
from rensei.fields.radiation.enclosure import Enclosure

SIZES = [(1, 1, 1), (4, 3, 2.5), (10, 0.5, 0.1), (0.2, 5, 8), (6, 6, 0.02)]
WINDOW = [(5, 0, 0.6), (7.5, 0, 0.6), (7.5, 0, 2.2), (5, 0, 2.2)]
SCREEN = [(2, 1, 0), (2, 5, 0), (2, 5, 1.8), (2, 1, 1.8)]


def parallel(width, depth, gap):
    x, y = width / gap, depth / gap
    first, second = np.hypot(1, x), np.hypot(1, y)
    terms = np.log(first * second / np.hypot(first, y)) - x * np.arctan(x) - y * np.arctan(y)
    terms += x * second * np.arctan(x / second) + y * first * np.arctan(y / first)
    return 2 * terms / (np.pi * x * y)


def perpendicular(edge, depth, height):
    w, h = depth / edge, height / edge
    both = w * w + h * h
    logs = np.log((1 + w * w) * (1 + h * h) / (1 + both))
    logs += sum(s * np.log(s * (1 + both) / ((1 + s) * both)) for s in (w * w, h * h))
    angles = w * np.arctan(1 / w) + h * np.arctan(1 / h) - both**0.5 * np.arctan(both**-0.5)
    return (angles + logs / 4) / (np.pi * w)


def level(width, depth, height, left=0):
    return [(left, 0, height), (width, 0, height), (width, depth, height), (left, depth, height)]


@pytest.mark.parametrize(("width", "depth", "height"), SIZES)
def test_view_factors_of_rectangles(width, depth, height, record_property):
    wall = [(0, 0, 0), (0, 0, height), (width, 0, height), (width, 0, 0)]
    polygons = np.array([level(width, depth, 0), level(width, depth, height)[::-1], wall])
    moved = polygons @ Rotation.from_rotvec([0.3, -0.8, 1.1]).as_matrix() + (40, -7, 3)
    expected = [0, parallel(width, depth, height), perpendicular(width, depth, height)]
    error = max(abs(view_factors(each)[0] - expected).max() for each in (polygons, moved))
    record_property("error", error)
    assert error < 1e-4


def test_view_factors_past_an_obstruction(record_property):
    """A screen from floor to ceiling leaves two pairs of rectangles; one at half height hides
    half of all lines, by symmetry."""
    facing = [level(4, 3, 0), level(4, 3, 2)[::-1]]
    upright = [(1, 0, 0), (1, 3, 0), (1, 3, 2), (1, 0, 2)]
    errors = [
        view_factors([*facing, upright])[0, 1] - (parallel(1, 3, 2) + 3 * parallel(3, 3, 2)) / 4,
        view_factors([*facing, level(4, 3, 1, left=2)])[0, 1] - parallel(4, 3, 2) / 2,
    ]
    record_property("error", error := np.abs(errors).max())
    assert error < 1e-4
    assert view_factors([*facing, level(4, 3, 1)])[0, 1] == 0


@pytest.mark.parametrize("furnished", [False, True], ids=["bare", "window and screen"])
def test_rows_sum_to_one_in_an_l_shaped_room(furnished, record_property):
    more = {"window": WINDOW, "east": SCREEN, "west": SCREEN[::-1]} if furnished else {}
    room = Enclosure(prism(L_PLAN, 2.7) | more)
    record_property("error", error := abs(room.view_factors.sum(1) - 1).max())
    assert error < 1e-3
    assert room.volume == pytest.approx(40 * 2.7)
    assert room.areas[2] == pytest.approx(8 * 2.7 - 4 * furnished)
    assert room.view_factors[3, 6] == 0  # the ends of the two wings


def test_view_factors_against_rays():
    """Rays in a star-shaped room, which is a prism: each is followed in the plan."""
    random = np.random.default_rng(3)
    plan = random.uniform(2, 6, 7) * np.exp(2j * np.pi * np.arange(7) / 7) * np.resize([1, 0.4], 7)
    room = Enclosure(prism([(corner.real, corner.imag) for corner in plan], 3))
    ways, count = np.roll(plan, -1) - plan, 200_000

    def shares(starts, heights, directions, rises):
        turn = (directions.conj()[:, None] * ways).imag
        offsets = plan - starts[:, None]
        reach = (offsets.conj() * ways).imag / turn
        along = (offsets.conj() * directions[:, None]).imag / turn
        reach[(reach < 1e-9) | (abs(along - 0.5) > 0.5)] = np.inf
        top = heights + rises * reach.min(1)
        return np.bincount(np.select([top < 0, top > 3], [0, 1], 2 + reach.argmin(1)), minlength=9)

    east, north, up = (rays := random.normal(size=(3, count))) / np.linalg.norm(rays, axis=0)
    from_point = shares(np.full(count, 0.7 * plan[2]), 1.1, east + 1j * north, up) / count
    point = 0.7 * plan[2].real, 0.7 * plan[2].imag, 1.1
    assert room.views_from(point) == pytest.approx(from_point, abs=4e-3)
    for wall in 0, 3:  # a point on a sphere, plus the normal, gives Lambert's directions
        starts, inward = plan[wall] + random.random(count) * ways[wall], 1j * np.sign(ways[wall])
        met = shares(starts, 3 * random.random(count), east + 1j * north + inward, up)
        assert room.view_factors[2 + wall] == pytest.approx(met / count, abs=4e-3)


def held_room(temperatures, emissivities, **values):
    """An L-shaped room with next to no convection, whose sides are held at temperatures."""
    names = list(prism(L_PLAN, 2.7))
    room = PolygonRoom(
        plan=L_PLAN, polygons=[{"name": name} for name in names], air_changes=0, **values
    )
    system = joined(room=room)
    sides = zip(names, room.enclosure().areas, temperatures, emissivities, strict=True)
    foil = [{"thickness": 1e-4, "conductivity": 1e3, "density": 1e3, "specific_heat": 1e3}]
    for name, area, temperature, emissivity in sides:
        if temperature is None:
            system.close(f"room.{name}")
            continue
        system.add(
            name, Wall(layers=foil, area=area, inside_emissivity=emissivity, outside_film=1e7)
        )
        system.add(f"{name}_water", Ambient(temperature=temperature))
        system.connect(f"{name}.inside", f"room.{name}")
        system.connect(f"{name}.outside", f"{name}_water.air")
    return system, room.enclosure(), names


def test_grey_exchange_and_the_radiant_temperature_at_a_point(record_property):
    temperatures = [45.0, 20.0, -10.0, 18.0, None, 25.0, 80.0, 15.0]
    emissivities = np.array([0.9, 0.5, 0.84, 0.05, 0, 1, 0.3, 0.9])
    system, shape, names = held_room(temperatures, emissivities, points={"seat": (6, 1, 1.1)})
    results = rensei.steady_state(system)

    emitted = Stefan_Boltzmann * (np.array(temperatures, float) + 273.15) ** 4
    reflected = (1 - emissivities)[:, None] * shape.view_factors
    radiosity = np.linalg.solve(np.eye(8) - reflected, np.nan_to_num(emissivities * emitted))
    lost = shape.areas * (radiosity - shape.view_factors @ radiosity)
    air = results["room.temperature"][0]
    for name, area, temperature, expected in zip(
        names, shape.areas, temperatures, lost, strict=True
    ):
        if temperature is not None:
            excess = temperature - air  # the walls are taken as upright (Walton 1983)
            convected = area * 1.31 * np.cbrt(abs(excess)) * excess
            assert results[f"{name}.inside_heat"] == pytest.approx(expected + convected, rel=2e-3)
    kelvin = (
        np.array([shape.views_from((6, 1, 1.1)) @ radiosity, radiosity[4]]) / Stefan_Boltzmann
    ) ** 0.25
    found = results["room.seat_radiant_temperature"], results["room.wall_3_surface_temperature"]
    record_property("kelvin", error := abs(np.ravel(found) + 273.15 - kelvin).max())
    assert error < 0.002


def test_what_a_point_sees_of_a_rectangle():
    room = Enclosure(prism([(0, 0), (4, 0), (4, 3), (0, 3)], 2.5))
    corners = [x * y / np.sqrt(x * x + y * y + 1.1**2) / 1.1 for x in (1, 3) for y in (0.5, 2.5)]
    assert room.views_from((1, 0.5, 1.1))[0] == pytest.approx(np.arctan(corners).sum() / 4 / np.pi)


def test_a_box_is_like_a_box_room_and_a_cold_window_is_felt(record_property):
    def run(room):
        house = joined(
            "room.outdoors outdoors.air",
            "room.ground ground.soil",
            "inner.inside room.air",
            "inner.outside room.air",
            room=room,
            inner=Wall(layers="brick-storage-wall", area=4),
            outdoors=Outdoors(),
            ground=Ground(),
        )
        return rensei.run(house.with_values({"warm_up": 0}), days=5)

    box = run(
        BoxRoom(azimuth=150, gains=1200, windows=[{"width": 2.5, "height": 1.6, "sill": 0.6}])
    )
    shaped = run(
        PolygonRoom(
            plan=[(0, 0), (0, 6), (8, 6), (8, 0)],
            polygons=[{"name": "window", "corners": WINDOW, "window": {}}],
            points={"near": (6.2, 0.4, 1.3), "far": (2, 4, 1.3)},
            rotation=-30,
            gains=1200,
        )
    )
    record_property(
        "kelvin", gap := abs(shaped["room.temperature"] - box["room.temperature"]).max()
    )
    assert gap < 0.1
    assert shaped["room.sun"] == pytest.approx(box["room.sun"])
    assert shaped.balance.error < 1e-9
    assert not shaped.statistics.unconverged + shaped.statistics.fallbacks
    assert (
        shaped["room.near_radiant_temperature"][-1] < shaped["room.far_radiant_temperature"][-1] - 1
    )


def test_a_pitched_roof_with_a_skylight_typed_to_the_millimetre():
    gable = [(0, 0), (6, 0), (6, 2), (3, 4), (0, 2)]
    shape = {name: [(x, z, y) for x, y, z in corners] for name, corners in prism(gable, 5).items()}
    shape["skylight"] = [(1, 1, 2.667), (2, 1, 3.333), (2, 2, 3.333), (1, 2, 2.667)]
    room = Enclosure(shape)
    assert room.volume == pytest.approx(90, rel=1e-6)
    assert abs(room.view_factors.sum(1) - 1).max() < 1e-3


BENT = [(0, 0, 2.7), (8, 0, 2.7), (8, 7, 3.5), (0, 7, 2.7)]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"plan": [(0, 0), (4, 3), (4, 0), (0, 3)]}, r"'floor' crosses itself at \(2, 1.5, 0\)"),
        ({"plan": []}, "0 polygons cannot close"),
        ({"plan": [(0, 0)]}, "cannot close|has no area"),
        ({"polygons": [{"name": "roof", "corners": BENT}]}, "'roof' is not flat"),
        ({"polygons": [{"name": "roof", "corners": level(8, 3, 2.7)}]}, "do not close"),
        ({"polygons": [{"name": "screen", "corners": SCREEN}]}, "do not close"),
        ({"polygons": [{"name": "rug", "corners": level(9, 9, 0)}]}, "nothing is left of 'floor'"),
        ({"polygons": [{"name": "wall_9"}]}, "no side 'wall_9'"),
        ({"polygons": [{"name": "roof"}, {"name": "roof"}]}, "two polygons are named 'roof'"),
        ({"polygons": [{"name": "roof", "layers": "insulated-roof", "window": {}}]}, "not both"),
        ({"points": {"porch": (6, 6, 1)}}, r"'porch', the point \(6, 6, 1\) is not inside"),
    ],
)
def test_mistakes(values, words):
    with pytest.raises(rensei.ModelError, match=words):
        rensei.steady_state(PolygonRoom(**{"plan": L_PLAN} | values))


def test_a_wall_must_fit_its_polygon():
    system, *_ = held_room([20] * 8, [0.9] * 8)
    with pytest.raises(rensei.ModelError, match=r"'wall_1' has 21.6 m2, but .* faces of 10 m2"):
        rensei.steady_state(system.with_values({"wall_1.area": 10}))
