"""Sun under sloped glass and through glazing between rooms."""

from itertools import pairwise

import numpy as np
import pytest
from envelope.scenes import settled, sun, system, towards

import rensei
from rensei.building import polygons
from rensei.components import Outdoors, Room, Wall, Window
from rensei.surfaces import Glass, SunView, Surface

LENGTH = 8  # m, from west to east
SECTIONS = {  # north and up, m. The edges are the front, the floor, the back and glass roofs.
    "lean-to": [(0, 2.1), (0, 0), (3, 0), (3, 2.7)],
    "steep": [(0, 0.5), (0, 0), (2, 0), (2, 2.7)],
    "level": [(0, 2.7), (0, 0), (5, 0), (5, 2.7)],
    "gable": [(0, 2), (0, 0), (4, 0), (4, 2), (2, 3.2)],
}


def prism(section):
    """Its sides with their normals outwards: front, floor, back, the roofs and the two ends."""
    sides = [
        [(0, *first), (0, *second), (LENGTH, *second), (LENGTH, *first)]
        for first, second in polygons.edges(section)
    ]
    return [*sides, [(0, *at) for at in section[::-1]], [(LENGTH, *at) for at in section]]


class Side(rensei.Component):
    """A black wall, or a hole that lets sun in and takes up what would leave."""

    corners: list[tuple[float, float, float]]
    is_open: bool

    def build(self, net):
        area, (tilt, azimuth) = polygons.area(self.corners), polygons.direction(self.corners)
        turned = {"area": area, "tilt": 180 - tilt, "azimuth": azimuth + 180}
        inside = net.surface("inside", Surface(None, absorptance=1, **turned))
        net.output("struck", area * inside.beam, unit="W")
        if self.is_open:
            outside = net.surface("outside", Glass(None, area=area, tilt=tilt, azimuth=azimuth))
            outside.transmit(inside, beam=1, diffuse=0)


def traced(sides, roofs, direction):
    """The share of the roofs' beam that first strikes each side."""
    normals = np.array([polygons.normal(side) for side in sides])
    offsets = (normals * [side[0] for side in sides]).sum(axis=1)
    ahead, grid = normals @ direction < 0, (np.indices((60, 60)).reshape(2, -1).T + 0.5) / 60
    struck = np.zeros(len(sides))
    for roof in np.array([sides[index] for index in roofs]):
        places = roof[0] + grid @ (roof[[1, 3]] - roof[0])
        runs = (places @ normals[ahead].T - offsets[ahead]) / (normals[ahead] @ direction)
        first = np.flatnonzero(ahead)[runs.argmin(axis=1)]
        power = max(np.dot(polygons.area_vector(roof), direction), 0)
        struck += power * np.bincount(first, minlength=len(sides))
    return struck / struck.sum()


@pytest.mark.parametrize("name", SECTIONS)
@pytest.mark.parametrize("position", [(180, 22), (180, 65), (215, 25), (120, 40), (265, 20)])
def test_a_beam_through_the_roof_against_traced_rays(name, position):
    section = SECTIONS[name]
    sides, roofs = prism(section), range(3, len(section))
    room = Room(volume=LENGTH * polygons.area(sides[-1]))
    model = system({"outdoors": Outdoors(), "room": room})
    for index, corners in enumerate(sides):
        model.add(f"side_{index}", Side(corners=corners, is_open=index in roofs))
        model.connect(f"side_{index}.inside", "room.air")
        if index in roofs:
            model.connect(f"side_{index}.outside", "outdoors.air")
    model.connect("room.outdoors", "outdoors.air")
    found = settled(model, **sun(*position))
    shares = [found[f"side_{index}.struck"] / found["room.sun"] for index in range(len(sides))]
    expected = traced(sides, roofs, towards(*position)).tolist()
    assert shares == pytest.approx(expected, abs=0.11 if name == "gable" else 0.06)


class Scattered(SunView):
    """Seeded shares, of which some are left over."""

    def __init__(self, key, shares):
        self.key, self.shares = key, shares

    def beam_on(self, sun):
        return {key: share * sun[2] for key, share in self.shares.items()}


class Enfilade(rensei.Component):
    """Rooms from south to north, each with a skylight, and with glass in every wall across."""

    rooms: int
    seed: int
    has_views: bool

    def build(self, net):
        random = np.random.default_rng(self.seed)
        net.add("outdoors", Outdoors())
        ports = {f"room_{index}": [] for index in range(self.rooms)}
        for name in ports:
            net.add(name, Room(volume=60))
            net.connect(f"{name}.outdoors", "outdoors.air")
        absorbed, entered, left = [], [], []

        def add(part, inside, outside):
            built = net.add(name := f"part_{len(absorbed)}_{len(entered)}", part)
            for side, place in ("inside", inside), ("outside", outside):
                net.connect(f"{name}.{side}", f"{place}.air")
                ports.get(place, []).append(f"{name}.{side}")
                for face in built[side].faces:
                    if place == "outdoors":
                        left.append(face)
                    else:
                        absorbed.append(face.absorbed)
                        entered.append(face if outside == "outdoors" else None)

        places = ["outdoors", *ports, "outdoors"]
        for south, north in pairwise(places):
            is_turned = north == "outdoors" or (south != "outdoors" and random.random() < 0.5)
            sides, azimuth = ((south, north), 0) if is_turned else ((north, south), 180)
            glass = {"frame_share": 0.1, "shutter": random.uniform(0, 0.4), "sill": 0.1}
            add(Window(width=4, height=2.4, azimuth=azimuth, **glass), *sides)
            add(Wall(area=5, azimuth=azimuth, inside_absorptance=random.random()), *sides)
        for name in ports:
            add(Window(tilt=random.uniform(0, 40)), name, "outdoors")
            for values in {"tilt": 180}, {"tilt": 0}, {"azimuth": 90}, {"azimuth": 270}:
                add(Wall(area=18, inside_absorptance=random.random(), **values), name, "outdoors")
        for own in ports.values() if self.has_views else ():
            for port in own:
                shares = dict(zip(own, random.dirichlet([1] * len(own)).tolist(), strict=True))
                net.locate(port, Scattered(port, shares))
        net.output("entered", sum(face.admitted for face in entered if face), unit="W")
        net.output("absorbed", sum(absorbed), unit="W")
        net.output("left", sum(face.admitted for face in left), unit="W")


@pytest.mark.parametrize("has_views", [False, True])
@pytest.mark.parametrize(("rooms", "position"), [(1, (200, 30)), (2, (20, 8)), (5, (175, 4))])
def test_all_admitted_sun_is_absorbed_or_leaves(rooms, position, has_views):
    model = system({"row": Enfilade(rooms=rooms, seed=rooms, has_views=has_views)})
    found = settled(model, **sun(*position), diffuse=80)
    assert found["row.entered"] > 1000
    assert found["row.left"] > 50
    assert found["row.absorbed"] + found["row.left"] == pytest.approx(found["row.entered"], 1e-11)


def test_a_beam_stays_a_beam_behind_inner_glass():
    """A low sun crosses a shallow room of black walls, and lights only the far wall of the next."""
    black = {"inside_absorptance": 1, "outside_absorptance": 1}
    parts = {
        "outer": (Window(width=4, height=2, sill=0.5), "porch", "outdoors"),
        "inner": (Window(width=4, height=2, sill=0.5), "hall", "porch"),
        "step": (Wall(area=4, tilt=180, **black), "porch", "outdoors"),
        "floor": (Wall(area=8, tilt=180, **black), "hall", "outdoors"),
        "back": (Wall(area=8, azimuth=0, **black), "hall", "outdoors"),
    }
    rooms = {"porch": Room(volume=8, air_changes=0), "hall": Room(volume=16, air_changes=0)}
    model = system(rooms | {"outdoors": Outdoors(ground_reflectance=0)})
    for name, (part, inside, outside) in parts.items():
        model.add(name, part)
        model.connect(f"{name}.inside", f"{inside}.air")
        model.connect(f"{name}.outside", f"{outside}.air")
    found = settled(model, **sun(180, 5))
    passed = found["outer.sun"] / (8000 * np.cos(np.radians(5)))
    assert found["inner.sun"] == pytest.approx(passed * found["outer.sun"], rel=0.02)
    assert found["back.inside_absorbed"] == pytest.approx(found["inner.sun"], rel=0.02)
