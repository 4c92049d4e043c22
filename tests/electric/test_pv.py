"""PV against pvlib's own chain, and on the faces of a building."""

from pathlib import Path

import pandas as pd
import pvlib
import pytest

import rensei
from rensei import ModelError, System
from rensei.components import PV, Building, Outdoors
from rensei.weather import read_weather

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
MOUNTINGS = {
    "open-rack": "open_rack_glass_polymer",
    "close": "close_mount_glass_glass",
    "insulated": "insulated_back_glass_polymer",
}


@pytest.fixture(scope="module")
def weather():
    return read_weather()


def by_pvlib(tilt, azimuth, mounting, inverter_power):
    """The kWh of a year by pvlib's reader, sun and PVWatts chain, at the middle of each hour."""
    rows, site = pvlib.iotools.read_tmy3(GREENSBORO, coerce_year=2002)
    rows.index -= pd.Timedelta(minutes=30)
    sandia = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][MOUNTINGS[mounting]]
    array = pvlib.pvsystem.PVSystem(
        surface_tilt=tilt,
        surface_azimuth=azimuth,
        albedo=0.2,
        module_parameters={"pdc0": 4000, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": inverter_power / 0.96},
        temperature_model_parameters=sandia,
    )
    place = pvlib.location.Location(site["latitude"], site["longitude"], altitude=site["altitude"])
    chain = pvlib.modelchain.ModelChain.with_pvwatts(array, place)
    chain.run_model(rows[["ghi", "dni", "dhi", "temp_air", "wind_speed"]])
    return chain.results.ac.sum() / 1000


def free_standing(pv):
    system = System(warm_up=0)
    system.add("outdoors", Outdoors())
    system.add("pv", pv)
    system.connect("pv.outdoors", "outdoors.air")
    return system


@pytest.mark.parametrize(
    ("tilt", "azimuth", "mounting", "inverter"),
    [
        (30, 180, "open-rack", 3600),
        (10, 90, "close", 3600),
        (45, 250, "insulated", 2000),
        (90, 180, "insulated", 3600),
    ],
)
def test_a_year_agrees_with_pvlib(tilt, azimuth, mounting, inverter, weather, record_property):
    pv = PV(tilt=tilt, azimuth=azimuth, mounting=mounting, inverter_power=inverter)
    results = rensei.run(free_standing(pv), weather=weather)
    ours, theirs = (
        -results.end_uses["electricity"]["pv"],
        by_pvlib(tilt, azimuth, mounting, inverter),
    )
    record_property("error", ours / theirs - 1)
    assert ours == pytest.approx(theirs, rel=0.02)
    assert results.figures["pv.generation"].max <= inverter * (1 + 1e-9)


def on_house(pv, weather, **keys):
    rooms = {"hall": {"plan": [[0, 0], [10, 0], [10, 8], [0, 8]]}}
    system = System(warm_up=0)
    system.add("pv", pv)
    system.add("house", Building(rooms=rooms, roof={"shape": "gable", "pitch": 40}, **keys))
    return rensei.run(system, weather=weather, days=10)


def generation(results):
    return results.figures["pv.generation"].total


def test_on_a_roof_it_takes_the_direction_and_the_shadows(weather):
    pv = PV(mounted_on="house.attic.roof_south")
    alike = free_standing(PV(tilt=40, azimuth=200, mounting="close"))
    alike = generation(rensei.run(alike, weather=weather, days=10))
    assert generation(on_house(pv, weather, rotation=20)) == pytest.approx(alike, rel=0.01)
    tower = [{"plan": [[-20, -9], [30, -9], [30, -4], [-20, -4]], "height": 25}]
    assert 0 < generation(on_house(pv, weather, rotation=20, neighbours=tower)) < 0.3 * alike


def test_an_overhang_shades_it(weather):
    open_, shaded = (
        generation(rensei.run(free_standing(PV(tilt=90, **keys)), weather=weather, days=10))
        for keys in ({}, {"shading": {"overhang": 2}})
    )
    assert 0.2 * open_ < shaded < 0.7 * open_


def test_mistakes_are_told(weather):
    with pytest.raises(ModelError, match=r"outer face 'house.roof'.*house.attic.roof_south"):
        on_house(PV(mounted_on="house.roof"), weather)
    results = on_house(PV(mounted_on="house.attic.roof_south", peak_power=20_000), weather)
    assert any("modules take 100 m2" in text for text in results.notices)
