"""The office as a project file of CONTAM 3.4, with steps of an hour and no result files.

The solver's settings are those of the sample projects that come with `contamxpy`. All zones stand
on one level at height 0, which changes nothing while a zone's density is uniform.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from math import pi, sqrt

from numpy.polynomial.polynomial import polyroots

from peers import office
from peers.office import Blower, Hole, Leak

GRAVITY = 9.80665  # m/s2, as in Rensei
_DENSITY, _VISCOSITY = 1.2041, 1.8163e-5  # kg/m3 and Pa.s, at 20 °C
_TRANSITION = 30  # the Reynolds number below which a flow is laminar
_END = "-999"

_RUN_CONTROL = """ContamW 3.4.0.4 0
office
! The sketch pad, and the defaults of the editor
58 66 0 0 293.15 2 0 10 0 0.6 0.28
1 0 1 1 0 0
! Steady weather, and that of the wind pressure test
293.15 101325 0 0 0 1 2 0 0 1
293.15 101325 0 0 0 1 2 0 0 1
! No files of weather, contaminants, values or wind pressures
null
null
null
null
null
null
no wind pressure file
0 0 0 0 0
0.01 0.01 00:00:00 1/1 1/1 0 0 0
! The site
40 -90 -6 0 283.15 2 0
! Airflow: transient, by trust region, to 1e-5 or 1e-6 kg/s; skyline matrices, resequenced
1 1 30 1e-05 1e-06 0.75 0 50 0
0 1 100 1e-06 1 0
! No contaminants
0 30 1e-04 1e-15 1.25 0
0 1 100 1e-06 1e-15 1.1 1 0
0 1 100 1e-06 1e-15 1.1 1 0
0 1 100 1e-06 1e-15 1.1 0
0 0 0 0.1 0 0
0 1e-06 1e-13 0
! Density follows temperature alone
0 0.75 20 1 0 0 0
! The period and its steps; no restart
Jan01 00:00:00 Jan01 00:00:00 {last} 24:00:00 01:00:00 24:00:00 24:00:00
0 Jan01 00:00:00
! No outputs
0 0 0 0 0
0 0 0 0 0 0 0 0
0 0 0 0 0 0
0 0 0 0 0
{density} {gravity}
0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0
0
0 0 0
! No CFD
0 0.01 0 0 1000 1 1 1 0.001 0.001"""


def prj(days: int) -> str:
    """The text of the file."""
    last = date(2001, 1, 1) + timedelta(days - 1)
    elements = list(dict.fromkeys(link.element for link in office.links()))
    lines = [
        _RUN_CONTROL.format(last=f"{last:%b%d}", density=_DENSITY, gravity=GRAVITY),
        _END,
        "0 ! contaminants",
        *_empty("species"),
        *_section("levels", [f"1 0 {office.STOREY} 0 0 0 ground"]),
        *_empty("day schedules", "week schedules"),
        *_section("wind pressure profiles", list(_profiles())),
        *_empty("reactions", "filter elements", "filters", "source elements"),
        *_section("flow elements", [_element(*item) for item in enumerate(elements, start=1)]),
        *_empty("duct elements", "super elements", "controls", "air handlers"),
        *_section("zones", list(_zones())),
        *_empty("zone concentrations"),
        *_section("paths", list(_paths(elements))),
        *_empty("junctions", "junction concentrations", "ducts", "sources"),
        *_empty("occupancy schedules", "exposures", "annotations"),
        "* end project file.",
    ]
    return "\n".join(lines) + "\n"


def _section(name: str, records: list[str]) -> list[str]:
    return [f"{len(records)} ! {name}", *records, _END]


def _empty(*names: str) -> list[str]:
    return [line for name in names for line in _section(name, [])]


def _profiles() -> Iterator[str]:
    for number, (name, values) in enumerate(office.PROFILES.items(), start=1):
        points = [
            f"{360 * i / len(values)} {value}" for i, value in enumerate((*values, values[0]))
        ]
        yield "\n".join([f"{number} {len(points)} 1 {name}", "linear", *points])


def _element(number: int, element: Hole | Leak | Blower) -> str:
    """Each begins with its laminar coefficient, its turbulent coefficient and its exponent."""
    match element:
        case Hole(area, discharge):
            kind, turbulent = "plr_orfc", discharge * area * sqrt(2)
            laminar = _laminar(area, turbulent * sqrt(_DENSITY), 0.5)
            diameter = sqrt(4 * area / pi)
            data = f"{laminar} {turbulent} 0.5 {area} {diameter} {discharge} {_TRANSITION} 0 0"
        case Leak(coefficient, exponent):
            area = coefficient / (0.6 * sqrt(2 * _DENSITY))  # of the hole that equals it at 1 Pa
            kind = "plr_fcn"
            data = f"{_laminar(area, coefficient, exponent)} {coefficient} {exponent}"
        case Blower(curve, density):
            free = _free_delivery(curve)
            kind = "fan_fan"
            data = f"1e-05 0.01 0.5 {density} {free} {curve[0]} 0.1\n"  # the first three: if off
            data += f"{' '.join(map(str, curve))}\n0 0.01 0"
    return f"{number} 23 {kind} element{number}\nchosen\n{data}"


def _laminar(area: float, coefficient: float, exponent: float) -> float:
    """The laminar coefficient (m3) that meets coefficient * drop^exponent at the transition."""
    flow = _TRANSITION * _VISCOSITY * sqrt(pi / 4 * area)
    return flow / (flow / coefficient) ** (1 / exponent) * _VISCOSITY / _DENSITY


def _free_delivery(curve: tuple[float, ...]) -> float:
    """The flow (kg/s) at no rise: the one real root of a curve that falls everywhere."""
    return float(min(polyroots(curve), key=lambda root: abs(root.imag)).real)


def _zones() -> Iterator[str]:
    for number, (name, temperature) in enumerate(office.zones().items(), start=1):
        yield f"{number} 3 0 0 0 1 0 100 {temperature + 273.15} 0 {name} -1 0 2 0 0 0 0 0"


def _paths(elements: list[Hole | Leak | Blower]) -> Iterator[str]:
    numbers = {office.OUTDOORS: -1} | {name: i for i, name in enumerate(office.zones(), start=1)}
    for number, link in enumerate(office.links(), start=1):
        profile = list(office.PROFILES).index(link.profile) + 1 if link.profile else 0
        ends, element = (
            f"{numbers[link.first]} {numbers[link.second]}",
            elements.index(link.element),
        )
        modifier = (link.elevation / 10) ** (2 * office.WIND_EXPONENT) if profile else 0
        yield (
            f"{number} {int(profile > 0)} {ends} {element + 1} 0 {profile} 0 0 0 1 0 0 "
            f"{link.elevation} 1 0 {modifier} {link.azimuth if profile else -1} "
            "0 0 0 23 2 -1 0 0 0 0 0 0"
        )
