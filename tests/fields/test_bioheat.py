"""The bioheat equation by boundary elements, against closed forms and finite elements."""

from itertools import pairwise

import numpy as np
import pytest
from fields.cases import METHODS, between, from_library
from scipy.constants import Stefan_Boltzmann
from scipy.optimize import brentq
from scipy.special import i0, i1, j0, j1, jn_zeros, roots_sh_legendre

import rensei
from rensei.components import Detail
from rensei.fields import Boundary, BoundaryElements, Domain, Surroundings, circle

RADIUS, CONDUCTIVITY, STORAGE, PERFUSION, HEAT, FILM = 0.05, 0.5, 3.8e6, 2000.0, 700.0, 10.0
BLOOD, AIR = 37.0, 15.0
DECAY, DEEP = np.sqrt(PERFUSION / CONDUCTIVITY), BLOOD + HEAT / PERFUSION
RADII = RADIUS * np.array([0, 0.3, 0.6, 0.9, 0.98, 1])
POINTS = np.outer(RADII, [np.cos(0.7), np.sin(0.7)])
TIMES = [60, 600, 3600]


def cylinder(sides):
    tissue = Domain("tissue", circle((0, 0), RADIUS, sides), CONDUCTIVITY, STORAGE, PERFUSION, HEAT)
    return BoundaryElements([tissue], [Boundary("skin", 1 / FILM, around="tissue")])


def cylinder_detail(**values):
    tissue = {"conductivity": CONDUCTIVITY, "density": 1000, "specific_heat": STORAGE / 1000}
    tissue |= {"perfusion": PERFUSION, "heat": HEAT}
    return Detail(
        regions=[{"name": "tissue", "centre": (0, 0), "radius": RADIUS, **tissue}],
        surfaces=[{"name": "skin", "around": "tissue", "resistance": 1 / FILM}],
        probes={f"p{index}": point for index, point in enumerate(POINTS.tolist())},
        start_temperature=BLOOD,
        **values,
    )


def bessel(radii, loss=lambda skin: FILM * (skin - AIR)):
    """The steady temperatures, for a loss (W/m2) that depends on the skin's."""
    inward = CONDUCTIVITY * DECAY * i1(DECAY * RADIUS) / i0(DECAY * RADIUS)
    skin = brentq(lambda skin: inward * (DEEP - skin) - loss(skin), -50, 100, xtol=1e-12)
    return DEEP + (skin - DEEP) * i0(DECAY * radii) / i0(DECAY * RADIUS)


def bessel_series(time):
    """The cylinder's cooling from the blood's temperature, as a sum of its modes."""
    biot, zeros = FILM * RADIUS / CONDUCTIVITY, np.append(0, jn_zeros(1, 60))
    roots = np.array(
        [brentq(lambda x: x * j1(x) - biot * j0(x), low, high) for low, high in pairwise(zeros)]
    )
    shares, weights = roots_sh_legendre(300)
    modes = j0(np.outer(roots, shares))
    amplitudes = modes @ (weights * shares * (BLOOD - bessel(RADIUS * shares)))
    amplitudes /= modes**2 @ (weights * shares)
    rates = (CONDUCTIVITY * (roots / RADIUS) ** 2 + PERFUSION) / STORAGE
    return bessel(RADII) + amplitudes * np.exp(-rates * time) @ j0(np.outer(roots, RADII / RADIUS))


def probed(detail, **beyond):
    """The probes' temperatures at the TIMES."""
    results = rensei.run(between(detail, {"step": 60}, **beyond), days=1 / 24, every=60)
    assert results.balance.error < 1e-9
    columns = [results[f"detail.{name}_temperature"] for name in detail.probes]
    return np.array(columns).T[np.array(TIMES) // 60]


def test_bioheat_cylinder_converges_on_the_bessel_solution(record_property):
    fields = [cylinder(sides).steady({"skin": AIR}) for sides in (16, 32, 64, 128)]
    turns = np.linspace(0, np.pi / 4, 65)
    points = np.multiply.outer(RADII, np.c_[np.cos(turns), np.sin(turns)])
    errors = np.array([abs(field.at(points).T - bessel(RADII)).max() for field in fields])
    record_property("kelvin", errors)
    assert errors[2] < 0.01
    assert (errors[1:] < errors[:-1] / 2.5).all()
    loss = 2 * np.pi * RADIUS * FILM * (bessel(RADIUS) - AIR)
    assert fields[2].heat["skin"] == pytest.approx(-loss, rel=1e-3)


def test_bioheat_with_radiation_and_evaporation(record_property):
    def loss(skin):
        radiated = 0.95 * Stefan_Boltzmann * ((skin + 273.15) ** 4 - (-20 + 273.15) ** 4)
        return FILM * (skin - AIR) + radiated + 30

    solver, skin = cylinder(96), {"skin": Surroundings(AIR, 0.95, radiant=-20, flux=-30)}
    error = abs(solver.steady(skin).at(POINTS) - bessel(RADII, loss)).max()
    record_property("kelvin", error)
    assert error < 0.01
    late = solver.transient(skin, start=BLOOD, time=1e5)
    assert late.at(POINTS) == pytest.approx(bessel(RADII, loss), abs=0.01)


def test_bioheat_transient_in_a_cylinder(record_property):
    solver = cylinder(64)
    found = [solver.transient({"skin": AIR}, start=BLOOD, time=time).at(POINTS) for time in TIMES]
    whole = cylinder_detail(discretisation="finite-elements", resolution=1.25, condensed=False)
    elements = probed(whole, skin=AIR)
    series = np.array([bessel_series(time) for time in TIMES])
    record_property("from finite elements", abs(found - elements).max())
    record_property("from the series", abs(found - series).max())
    assert abs(found - elements).max() < 0.05
    assert abs(found - series).max() < 0.01


@pytest.mark.parametrize("method", METHODS)
def test_bioheat_cylinder_as_a_component(method, record_property):
    detail = cylinder_detail(discretisation=method, resolution=3)
    results = rensei.steady_state(between(detail, skin=AIR))
    found = [results[f"detail.{name}_temperature"][0] for name in detail.probes]
    record_property("steady", steady := abs(found - bessel(RADII)).max())
    moving = abs(probed(detail, skin=AIR) - [bessel_series(time) for time in TIMES])
    record_property("moving", moving.max())
    assert steady < 0.01
    assert moving.max() < 0.05
    released = np.pi * RADIUS**2 * HEAT
    assert results["detail.skin_heat"] == pytest.approx(results["detail.blood_heat"] + released)


def test_bioheat_limb_with_a_bone_off_its_centre(record_property):
    points = [(x, y) for x in np.linspace(-0.042, 0.042, 9) for y in (0, 0.005, -0.014)]
    values = {"probes": {f"p{index}": point for index, point in enumerate(points)}}
    elements = from_library("limb", discretisation="finite-elements", condensed=False, **values)
    section = elements.form().section
    solver = BoundaryElements(section.domains, section.boundaries)
    steady = solver.steady({"skin": AIR}).at(points)
    assert steady[18] < steady[6] - 0.2  # the bone, which has no blood, is the cooler side
    record_property("steady", gap := abs(steady - elements.field(skin=AIR).at(points)).max())
    assert gap < 0.05
    reference = probed(elements, skin=AIR)
    found = [solver.transient({"skin": AIR}, start=35, time=time).at(points) for time in TIMES]
    record_property("moving", gap := abs(found - reference).max())
    assert gap < 0.05
    component = probed(from_library("limb", **values), skin=AIR)
    record_property("component", gap := abs(component - reference).max())
    assert gap < 0.01 * (35 - AIR)  # the condensation's tolerance
