"""Buildings for the tests and the benchmark of shadows, as the keys of a model file."""

import numpy as np
from building.shapes import box

from rensei.components.building.layout import BuildingLayout, lay_out
from rensei.components.building.surroundings import Obstructions


class Scene(BuildingLayout, Obstructions):
    pass


def geometry(keys):
    scene = Scene(**keys)
    return scene._surround(lay_out(scene).geometry)


def window(side, width=1.2, height=1.3, **more):
    return {"side": side, "width": width, "height": height, **more}


def l_house():
    """An L-shaped room under a hipped roof, with a window in each wall, and a neighbour."""
    sizes = [(1.0, 1.2), (2.4, 1.5), (0.6, 0.6)] * 2
    windows = [window(i + 1, *size, reveal=0.15 * (i % 2)) for i, size in enumerate(sizes)]
    plan = [[0, 0], [5, 0], [5, 4], [10, 4], [10, 9], [0, 9]]
    return {
        "rooms": {"hall": {"plan": plan, "windows": windows}},
        "roof": {"shape": "hip", "pitch": 35, "eaves": 0.6},
        "neighbours": [{"plan": box(13, -6, 22, 4), "height": 7}],
    }


def random_scene(seed):
    """A room with a ragged plan, under a tilted sail, beside a tree and a turned block."""
    random = np.random.default_rng(seed)

    def ring(count, least, greatest, centre=(0, 0)):
        angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.4, count)) / count
        radii = random.uniform(least, greatest, count)
        return (np.c_[radii * np.cos(angles), radii * np.sin(angles)] + centre).round(3).tolist()

    def away(distance):
        angle = random.uniform(0, 2 * np.pi)
        return [distance * np.cos(angle), distance * np.sin(angle)]

    sides = random.choice(7, 2, replace=False) + 1
    windows = [window(int(side), reveal=random.uniform(0, 0.3)) for side in sides]
    slope = random.uniform(-0.15, 0.15, 2)
    sail = [[x, y, 5 + slope @ [x, y]] for x, y in ring(6, 1, 5, away(4))]
    return {
        "rooms": {"hall": {"plan": ring(7, 2.5, 7), "windows": windows}},
        "neighbours": [{"plan": ring(5, 2, 6, away(15)), "height": random.uniform(3, 12)}],
        "trees": [{"place": away(10), "height": 9, "crown_width": random.uniform(3, 7)}],
        "shades": [{"vertices": sail, "transmittance": random.choice([0, 0.4])}],
    }
