"""An office's airflow network as plain data: 77 zones and the outdoors, joined by 281 paths.

Eight storeys stand around an open courtyard, with a stair, a lift, and a fan each for supply and
extract. Temperatures are fixed. Every figure is chosen.
"""

from collections.abc import Iterator
from typing import NamedTuple

OUTDOORS = "outdoors"
STOREYS, STOREY = 8, 3.5  # 1 and m
WIND_EXPONENT = 0.14  # of the wind's speed by height, from 10 m

# Pressure coefficients, evenly spaced from a wind head-on round clockwise.
PROFILES = {
    "wall": (0.6, 0.45, 0.1, -0.45, -0.65, -0.4, -0.3, -0.35, -0.6, -0.5, 0.05, 0.4),
    "roof": (-0.5,),
}
_SIDES = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}


class Hole(NamedTuple):
    area: float  # m2
    discharge: float = 0.6


class Leak(NamedTuple):
    coefficient: float  # kg/s at 1 Pa
    exponent: float = 0.65


class Blower(NamedTuple):
    curve: tuple[float, float, float, float]  # Pa, in rising powers of kg/s
    density: float = 1.2041  # kg/m3


class Link(NamedTuple):
    first: str
    second: str
    elevation: float  # m
    element: Hole | Leak | Blower
    profile: str | None = None  # if the wind acts on it
    azimuth: float = 0.0  # deg


def zones() -> dict[str, float]:
    """Each one's temperature, °C."""
    found = {"supply": 18.0, "extract": 21.0, "lift": 19.0, "plant": 15.0, "basement": 13.0}
    for storey in range(STOREYS):
        for index, side in enumerate(_SIDES):
            found[f"{side}{storey}"] = 20 + 0.5 * index + 0.125 * storey
        common = {"hall": 19.5, "corridor": 19.0, "toilet": 18.5, "stair": 16.0, "court": 11.0}
        found |= {f"{name}{storey}": value + 0.25 * storey for name, value in common.items()}
    return found


def links() -> list[Link]:
    top, roof = STOREYS - 1, STOREYS * STOREY
    return [
        *(link for storey in range(STOREYS) for link in _storey(storey)),
        Link(OUTDOORS, "court0", 1.5, Hole(6.0), "wall", 180.0),
        Link(OUTDOORS, "hall0", 1.0, Hole(0.1), "wall", 0.0),
        Link(OUTDOORS, "stair0", 1.0, Hole(0.03), "wall", 90.0),
        Link(f"court{top}", OUTDOORS, roof, Hole(100.0, 1.0), "roof"),
        Link(f"stair{top}", OUTDOORS, roof, Hole(0.05), "roof"),
        Link("lift", "plant", roof, Hole(0.1)),
        Link("plant", OUTDOORS, roof + 2, Hole(0.3), "roof"),
        Link("basement", "stair0", 0.0, Hole(0.02)),
        Link("basement", "lift", 0.0, Hole(0.01)),
        Link(OUTDOORS, "supply", roof + 1, Blower((300.0, -30.0, -5.0, -6.0))),
        Link("extract", OUTDOORS, roof + 1, Blower((280.0, -30.0, -8.0, -10.0))),
    ]


def _storey(storey: int) -> Iterator[Link]:
    floor = storey * STOREY
    hall, corridor, toilet, stair, court = (
        f"{name}{storey}" for name in ("hall", "corridor", "toilet", "stair", "court")
    )
    for index, (side, azimuth) in enumerate(_SIDES.items()):
        room, is_open = f"{side}{storey}", (storey + index) % 4 == 0
        for height in (0.9, 2.7):
            yield Link(OUTDOORS, room, floor + height, Leak(0.006), "wall", azimuth)
        yield Link(room, hall if index < 2 else corridor, floor + 1, Hole(1.8 if is_open else 0.02))
        yield Link(court, room, floor + 1.8, Leak(0.004))
        yield Link("supply", room, floor + 3, Hole(0.008))
    yield Link(hall, corridor, floor + 1, Hole(2.0))
    yield Link(hall, stair, floor + 1, Hole(0.03))
    yield Link(hall, "lift", floor + 1, Hole(0.04))
    yield Link(corridor, toilet, floor + 0.2, Hole(0.05))
    yield Link(toilet, "extract", floor + 3, Hole(0.02))
    yield Link(corridor, "extract", floor + 3, Hole(0.01))
    yield Link(court, hall, floor + 1.8, Leak(0.003))
    yield Link(court, corridor, floor + 1.8, Leak(0.003))
    yield Link(OUTDOORS, toilet, floor + 2, Leak(0.002), "wall", 270.0)
    yield Link(OUTDOORS, stair, floor + 2, Leak(0.003), "wall", 90.0)
    yield Link(f"north{storey}", f"east{storey}", floor + 1.5, Leak(0.002))
    yield Link(f"south{storey}", f"west{storey}", floor + 1.5, Leak(0.002))
    if storey:
        yield Link(f"stair{storey - 1}", stair, floor, Hole(4.0))
        yield Link(f"court{storey - 1}", court, floor, Hole(100.0, 1.0))
