"""A row of rooms that all differ in size. It uses only names that the first release has too.

    python -m peers.distinct_model ROOMS WEATHER

times its build, and prints the sample as JSON.
"""

import json
import sys
from itertools import pairwise

import rensei
from peers.measuring import Stopwatch
from rensei.components import BoxRoom, IdealLoads, Outdoors, Pump, Radiator, Wall
from rensei.weather import read_weather

RADIATORS = 4  # with the pump, 17 nodes of water


def distinct_rooms(count: int, *, loop: bool = False, **settings: float) -> rensei.System:
    """Rooms like case 900's, 7 to 9 m wide and 5 to 7 m deep, with ideal loads.

    The `loop` pumps water through radiators in the first rooms, and renews a segment's in 11 s.
    """
    model = rensei.System(**settings)
    model.add("outdoors", Outdoors())
    model.add("hvac", IdealLoads(rooms=count))
    for number in range(1, count + 1):
        name, share, depth = f"room_{number}", number / count, 5 + 2 * (0.618034 * number % 1)
        room = BoxRoom(
            width=7 + 2 * share,
            depth=depth,
            walls="ashrae140-heavy-wall",
            floor="ashrae140-heavy-floor",
            roof="ashrae140-roof",
            raised=True,
            gains=200,
            windows=[{"side": "south", "count": 2, "width": 2.5 + share / 2, "height": 2}],
            open_sides=["west"] * (number > 1) + ["east"] * (number < count),
        )
        model.add(name, room)
        model.connect(f"{name}.outdoors", "outdoors.air")
        model.connect(f"{name}.air", f"hvac.{name}")
        if number > 1:
            wall = Wall(layers="ashrae140-common-wall", area=depth * room.height, azimuth=270)
            model.add(f"party_{number}", wall)
            model.connect(f"party_{number}.inside", f"{name}.air")
            model.connect(f"party_{number}.outside", f"room_{number - 1}.air")
    if loop:
        _add_loop(model)
    return model


def _add_loop(model: rensei.System) -> None:
    model.add("pump", Pump(flow=0.2))
    radiators = [f"radiator_{number}" for number in range(1, RADIATORS + 1)]
    for number, name in enumerate(radiators, start=1):
        model.add(name, Radiator())
        model.connect(f"{name}.room", f"room_{number}.air")
    for first, second in pairwise(["pump", *radiators, "pump"]):
        model.connect(f"{first}.outlet", f"{second}.inlet")


def main() -> None:
    weather, stopwatch = read_weather(sys.argv[2]), Stopwatch()
    with stopwatch:
        model = distinct_rooms(int(sys.argv[1]), warm_up=0)
        results = rensei.run(model, weather=weather, days=1 / 24)
    print(json.dumps(stopwatch.sample._replace(answer=results["room_1.temperature"][-1])))


if __name__ == "__main__":
    main()
