"""Floors on the ground, and their responses as runs show them. The benchmark uses these too."""

import csv

import numpy as np

import rensei
from rensei.components import Ambient, Foundation, Wall

DAY, YEAR = 86400, 365 * 86400
FIXED = 1e5  # W/(m2.K), a film that holds a surface at the air's temperature

FLAT = {"edge_insulation": [{"resistance": 2, "width": 1}]}
UPRIGHT = {"edge_insulation": [{"resistance": 2, "depth": 1}]}
# ISO 13370 for 10 m by 8 m: the foundation, the floor's and the walls' resistance, H, H_pe and H_pi
WORKED = {
    "Bare slab": ({}, 0, None, 65.71, 44.92, 57.25),
    "Insulated slab": ({}, 2.5, None, 20.64, 11.74, 21.41),
    "Flat edge insulation": (FLAT, 0, None, 50.23, 36.51, 57.25),
    "Upright edge insulation": (UPRIGHT, 0, None, 43.47, 30.37, 57.25),
    "Bare basement": ({}, 0, 0.2, 117.24, None, None),
    "Insulated basement": ({}, 2.5, 2.5, 41.37, None, None),
}


def sheet(resistance, **values):
    """A wall that stores no heat."""
    layer = {"thickness": 0.1, "conductivity": 0.1 / max(resistance, 1e-5), "density": 0}
    return Wall(layers=[layer | {"specific_heat": 1000}], **values)


def floor(area, perimeter, resistance=0.0, film=1 / 0.17):
    return sheet(resistance, area=area, tilt=180, exposed_perimeter=perimeter, inside_film=film)


def standing_on(ground, *faces, indoors=None):
    """Faces, named face_1 and so on, between one temperature and the ground."""
    model = rensei.System(step=DAY)
    model.add("ground", ground)
    model.add("room", indoors or Ambient())
    for number, face in enumerate(faces, start=1):
        model.add(f"face_{number}", face)
        model.connect(f"face_{number}.inside", "room.air")
        model.connect(f"face_{number}.outside", "ground.soil")
    return model


class Seasons(rensei.Component):
    """Air at 20 °C, with a yearly wave that is lowest on 1 January."""

    swing: float = rensei.parameter(0.0, unit="K")

    def build(self, net):
        wave = self.swing * rensei.math.cos(2 * np.pi * net.time / YEAR)
        net.space_port("air", net.boundary("air", 20 - wave))


def loss(ground, *faces, indoor_swing=0.0):
    """The room's loss in the fourth year: its mean and swing (W), and the day of its peak."""
    model = standing_on(ground, *faces, indoors=Seasons(swing=indoor_swing))
    results = rensei.run(model, days=4 * 365, every=DAY)
    heat = -sum(results[f"face_{index + 1}.inside_heat"] for index in range(len(faces)))[-365:]
    wave = 2 * np.mean(heat * np.exp(2j * np.pi * (results["time"][-365:] - DAY / 2) / YEAR))
    return heat.mean(), abs(wave), np.angle(wave) / (2 * np.pi) * 365


def worked(name, **values):
    """H, H_pe and H_pi (W/K) of one of the `WORKED` floors."""
    own, floor_resistance, wall_resistance, *_ = WORKED[name]
    faces = [floor(80, 36, floor_resistance)]
    if wall_resistance is not None:
        faces.append(sheet(wall_resistance, area=90, inside_film=1 / 0.13))
    values |= own | {"mean_temperature": 19}
    steady, outdoors, _ = loss(Foundation(swing=1, **values), *faces)
    return steady, outdoors, loss(Foundation(**values), *faces, indoor_swing=1)[1]


def bestest(reference):
    """Each case's row, with Rensei's loss over the three models' mean, its swing and its lag."""
    with (reference / "ground" / "ground_cases.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        inside, outside = (
            FIXED if row[key] == "fixed" else float(row[key]) for key in ("h_inside", "h_outside")
        )
        ground = Foundation(
            conductivity=float(row["conductivity"]),
            heat_capacity=1490 * 1800,
            wall_thickness=0.24,
            surface_film=outside,
            water_table=None if row["depth_m"] == "infinite" else float(row["depth_m"]),
            mean_temperature=0,  # 20 K below the room
            swing=6,
            coldest_day=0,
        )
        length, width = float(row["length_m"]), float(row["width_m"])
        mean, swing, lag = loss(ground, floor(length * width, 2 * (length + width), film=inside))
        models = np.mean([float(row[name]) for name in ("trnsys", "fluent", "matlab")])
        yield row, mean * (1 if row["unit"] == "W" else 8.76) / models, swing, lag
