import numpy as np
import pvlib
import pytest
from envelope.scenes import SIGMA, exposed, settled, system
from scipy.optimize import brentq
from weather.samples import Sample, at

import rensei
from rensei.components import Ambient, Ground, Layer, Outdoors, Wall
from rensei.weather import read_weather

DAY = 86400


def test_the_sun_on_any_face_is_that_of_pvlib(tmp_path):
    sample, random = Sample("2021-04-01", per_hour=60), np.random.default_rng(2)
    sample.direct *= np.repeat(random.random(24) ** 2, 120)
    (tmp_path / "site.epw").write_text("\n".join(sample.epw()))
    weather = read_weather(tmp_path / "site.epw")
    faces = {
        f"face_{index}": place
        for index, place in enumerate([(0, 0), (90, 0), *random.uniform(0, [170, 360], (8, 2))])
    }
    walls = {
        name: Wall(area=1, tilt=tilt, azimuth=azimuth, outside_absorptance=1)
        for name, (tilt, azimuth) in faces.items()
    }
    model = system(
        walls | {"outdoors": Outdoors(ground_reflectance=0.3)},
        *((f"{name}.outside", "outdoors.air") for name in faces),
        closed=[f"{name}.inside" for name in faces],
    )
    results = rensei.run(model.with_values({"step": 60}), weather=weather)

    times = sample.times - 30
    east, north, up = (at(weather, f"sun_{part}", times) for part in ("east", "north", "up"))
    position = np.degrees(np.arccos(up)), np.degrees(np.arctan2(east, north))
    light = sample.direct, sample.direct * up + sample.diffuse, sample.diffuse
    outside = pvlib.irradiance.get_extra_radiation(times // DAY + 1)
    high = (up > 0.1).reshape(-1, 60).all(axis=1)
    assert high.sum() >= 20
    for name, place in faces.items():
        expected = (
            pvlib.irradiance.get_total_irradiance(
                *place, *position, *light, outside, albedo=0.3, model="perez"
            )["poa_global"]
            .reshape(-1, 60)
            .mean(axis=1)
        )
        assert results[f"{name}.outside_absorbed"][1:][high] == pytest.approx(
            expected[high], rel=0.005, abs=1
        )


@pytest.mark.parametrize(
    ("tilt", "heated", "wind", "windward", "still_air"),
    [
        (0, 400, 0, True, 1.520),
        (0, 0, 0, True, 0.760),
        (0, 0, 5, True, 0.760),
        (90, 400, 4, True, 1.310),
        (90, 400, 4, False, 1.310),
        (180, 100, 0, True, 0.760),
    ],
)
def test_a_face_settles_where_wind_sky_and_ground_take_its_heat(
    tilt, heated, wind, windward, still_air
):
    """The DOE-2 film of a rough face 3 m up, in air at 10 °C under a sky at -15 °C."""
    sky, local = ((1 + np.cos(np.radians(tilt))) / 2) ** 1.5, wind * 0.3**0.14
    forced = 3.26 * local**0.89 if windward else 3.55 * local**0.617

    def loss(face):
        natural = still_air * abs(face - 10) ** (1 / 3)
        film = natural + 1.67 * (np.hypot(natural, forced) - natural)
        around = sky * 258.15**4 + (1 - sky) * 283.15**4
        return film * (face - 10) + 0.9 * SIGMA * ((face + 273.15) ** 4 - around) - 0.6 * heated

    model = exposed(Wall(tilt=tilt, elevation=3, outside_sun=heated))
    weather = {"wind_speed": wind, "wind_north": -1 if windward else 1}
    found = settled(model, temperature=10, sky_temperature=-15, **weather)
    assert found["part.outside_surface_temperature"] == pytest.approx(
        brentq(loss, -30, 90), abs=0.01
    )


@pytest.mark.parametrize(
    ("air", "dew_point", "pressure"), [(5, 3, 101325), (30, 22, 101325), (20, 5, 83000)]
)
def test_rain_brings_a_face_to_the_wet_bulb(air, dew_point, pressure):
    def saturation(temperature):
        return 611.2 * np.exp(17.62 * temperature / (243.12 + temperature))

    wet_bulb = brentq(
        lambda wet: saturation(wet) - saturation(dew_point) - 6.55e-4 * pressure * (air - wet),
        -20,
        50,
    )
    weather = {
        "temperature": air,
        "sky_temperature": air,
        "dew_point": dew_point,
        "pressure": pressure,
    }
    for model, rain, expected in (
        (exposed(Wall()), 2, wet_bulb),
        (exposed(Wall()), 0.5, air),
        (exposed(Wall(sheltered=True)), 2, air),
        (exposed(Wall(), Outdoors(rain=False)), 2, air),
    ):
        found = settled(model, rain=rain, **weather)["part.outside_surface_temperature"]
        assert found == pytest.approx(expected, abs=0.02 * (air - wet_bulb) + 0.01)


def test_the_ground_follows_the_yearly_wave_through_real_soil():
    soil = {"conductivity": 1.5, "density": 2200, "specific_heat": 1000}
    ground = Ground(mean_temperature=8, swing=12, coldest_day=25, depth=2)
    layers = {
        name: Wall(
            layers=[Layer(thickness=depth, **soil)],
            inside_film=1e6,
            outside_film=1e6,
            start_temperature=8,
        )
        for name, depth in (("top", 2), ("deep", 20))
    }
    model = system(
        layers | {"ground": ground, "surface": Ambient(), "joint": Joint()},
        ("top.inside", "surface.air"),
        ("top.outside", "joint.point"),
        ("deep.inside", "joint.point"),
        closed=["deep.outside", "ground.soil"],
    )
    model.expose("surface_temperature", "surface.temperature")
    times = np.arange(0, 4 * 365 + 1.0)
    wave = {
        "time": times * DAY,
        "surface_temperature": 8 - 12 * np.cos(2 * np.pi * (times - 25) / 365),
    }
    results = rensei.run(model.with_values({"step": DAY}), inputs=wave, every=DAY)
    assert results["ground.temperature"][-365:] == pytest.approx(
        results["top.outside_surface_temperature"][-365:], abs=0.1
    )


class Joint(rensei.Component):
    def build(self, net):
        net.heat_port("point", net.node("point", start=8))


def test_a_floor_reaches_the_ground_through_the_soil_above_it():
    floor = Wall(layers="insulated-slab", tilt=180, area=20, inside_film=6)
    parts = {"floor": floor, "room": Ambient(), "ground": Ground(mean_temperature=8, depth=3)}
    model = system(parts, ("floor.inside", "room.air"), ("floor.outside", "ground.soil"))
    resistance = 1 / 6 + 0.1 / 1.65 + 0.1 / 0.035 + 3 / 1.5
    assert settled(model)["floor.outside_heat"] == pytest.approx(20 * 12 / resistance)
