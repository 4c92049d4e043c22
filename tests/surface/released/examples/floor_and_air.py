"""An optimal regulator shares heat between a radiant floor and an air heater.

The floor is cheap but slow, and the air heater dear but quick. Run this file for a day's table, or
try `rensei export examples/floor_and_air.py:controller -o regulator.fmu`.
"""

import numpy as np

import rensei
from rensei.analysis import closed_loop, reduce, regulator
from rensei.components import RawNetwork

HOUR = 3600.0  # s

room = RawNetwork(
    nodes=[
        {"name": "air", "capacity": 3e5},
        {"name": "floor", "capacity": 1e6},
        {"name": "pipes", "capacity": 3e6},
        {"name": "plaster", "capacity": 1.5e6},
        {"name": "masonry", "capacity": 8e6},
    ],
    links=[
        {"between": ["pipes", "floor"], "conductance": 900},
        {"between": ["floor", "air"], "conductance": 150},
        {"between": ["floor", "plaster"], "conductance": 160},
        {"between": ["air", "plaster"], "conductance": 200},
        {"between": ["plaster", "masonry"], "conductance": 600},
        {"between": ["masonry", "outdoor"], "conductance": 25},
        {"between": ["air", "outdoor"], "conductance": 30},
    ],
    prescribed={"outdoor": 20},
    inputs={"floor_heat": 0, "air_heat": 0, "draught": 0},
    sources=[
        {"node": "pipes", "of": "floor_heat"},
        {"node": "air", "of": "air_heat"},
        {"node": "air", "of": "draught", "coefficient": -1},
    ],
)
house = rensei.System()
house.add("room", room)
for name in "outdoor", "floor_heat", "air_heat", "draught":
    house.expose(name, f"room.{name}")

# 2000 W in the floor costs as much as 500 W in the air, or as being 0.3 K off.
controller = regulator(
    reduce(house, 3, outputs=["room.air_temperature"]),
    controls={"floor_heat": 2000, "air_heat": 500},
    targets={"room.air_temperature": 0.3},
    limits={"floor_heat": (0, 4000), "air_heat": (0, 1500)},
    known=["outdoor"],
)
loop = closed_loop(house, controller)


def cold_days() -> rensei.Results:
    """Frost outdoors. After six days a window is left open, which the regulator is not told."""
    inputs = {
        "time": np.array([0, 144 * HOUR, 240 * HOUR]),
        "outdoor": 0,
        "draught": [0, 500, 500],
        "room.air_temperature_set_point": 21,
    }
    return rensei.run(loop, inputs=inputs, hold=True)


if __name__ == "__main__":
    columns = ["model.room.air_temperature", "regulator.floor_heat", "regulator.air_heat"]
    print(cold_days().table.loc[[144, 145, 146, 148, 152, 168, 240], columns].round(2))
