"""EN 15026, annex A, and HAMSTAD benchmark 2. The figures are as HygroThermFEM transcribes them."""

import numpy as np
import pytest
from moisture.rigs import between, probed, slab, water_lacking

import rensei
from rensei.components import MoistWall

# By day and depth (m), the least and the most water (kg/m3).
WATER = {
    7: {0.01: (50.2, 54.5), 0.02: (41.3, 45.6), 0.03: (40.8, 45.1), 0.04: (40.8, 45.1)},
    30: {
        0.01: (81.0, 85.3),
        0.02: (51.1, 55.3),
        0.03: (43.6, 47.9),
        0.04: (41.5, 45.7),
        0.05: (40.9, 45.2),
        0.06: (40.8, 45.1),
        0.08: (40.8, 45.1),
    },
    365: {
        0.01: (117.5, 121.8),
        0.02: (104.4, 108.7),
        0.03: (88.7, 93.0),
        0.04: (73.6, 77.9),  # printed as 75.6, in a band half as wide as all others
        0.05: (62.8, 67.1),
        0.06: (55.7, 60.0),
        0.08: (47.9, 52.2),
        0.10: (44.1, 48.4),
    },
}
# By depth, the limits of the temperature (°C) on days 7, 30 and 365.
TEMPERATURE = {
    0.5: ((26.4, 26.9), (28.1, 28.6), (29.2, 29.8)),
    1.0: ((23.6, 24.1), (26.5, 27.0), (28.8, 29.3)),
    1.5: ((21.7, 22.2), (25.0, 25.5), (28.3, 28.8)),
    2.0: ((20.6, 21.1), (23.7, 24.3), (27.8, 28.4)),
    2.5: ((20.0, 20.5), (22.7, 23.2), (27.4, 27.9)),
    3.0: ((19.8, 20.4), (21.8, 22.3), (26.9, 27.4)),
    4.0: ((19.8, 20.3), (20.7, 21.2), (26.0, 26.6)),
    5.0: ((19.8, 20.3), (20.1, 20.6), (25.2, 25.7)),
}
DEPTHS = [*WATER[365], *TEMPERATURE]
NO_FILM = {"inside_film": 1e5, "inside_vapour_film": 1e-3}


def uptake(probes, days, step, resolution=1):
    wall = MoistWall(
        layers=[slab("en15026", 30)], area=1, probes=probes, resolution=resolution, **NO_FILM
    )
    return rensei.run(between(wall, (30, 0.95), (20, 0.5), step=step), days=days, every=86400)


@pytest.mark.parametrize("step", [3600, 21600])
def test_en15026_meets_all_43_limits(step, record_property):
    results = uptake(DEPTHS, 365, step)
    water, temperature = (probed(results, name, len(DEPTHS)) for name in ("water", "temperature"))
    cells = [
        (water[day, DEPTHS.index(depth)], *limits)
        for day, row in WATER.items()
        for depth, limits in row.items()
    ]
    cells += [
        (temperature[day, DEPTHS.index(depth)], *limits)
        for depth, row in TEMPERATURE.items()
        for day, limits in zip(WATER, row, strict=True)
    ]
    found, low, high = np.transpose(cells)
    margins = np.minimum(found - low, high - found)
    record_property("margins", (margins[:19].min(), margins[19:].min(), found[14]))
    record_property("water", water_lacking(results))
    assert len(cells) == 43
    assert margins.min() > 0
    assert water_lacking(results) < 1e-7
    assert results.balance.error < 1e-9
    assert not results.statistics.unconverged
    assert results.statistics.divisions == results.statistics.passes


def test_en15026_holds_the_water_that_entered_by_the_standards_own_curve(record_property):
    """From the humidities alone, so that neither the tables nor the wall's own sum count."""
    depths = np.r_[0, np.geomspace(1e-5, 30, 1500)]
    results = uptake(list(depths), 30, 21600, resolution=8)
    suction = -1000 * 8.314 / 0.018 * 293.15 * np.log(probed(results, "humidity", depths.size))
    content = 146 / (1 + (8e-8 * suction) ** 1.6) ** 0.375
    gained = np.diff(depths) @ np.convolve(content[-1] - content[0], [0.5, 0.5], "valid")
    entered = -results["wall.inside_vapour_total"][-1] - results["wall.outside_vapour_total"][-1]
    record_property("share", gained / entered - 1)
    assert gained == pytest.approx(entered, rel=1e-3)


def test_hamstad_2_dries_as_the_series_does(record_property):
    pores = {"content": 116, "alpha": 0.018 / (0.118 * 8314 * 293.15), "n": 1, "m": 0.869}
    layer = {"thickness": 0.2, "conductivity": 0.15, "density": 525, "specific_heat": 800}
    layer |= {"sorption": pores, "liquid": 6e-10, "vapour_resistance": 1.93e5}  # 1e-15 s
    depths = np.linspace(0, 0.2, 21)
    # The case is isothermal, so its faces must not cool as they dry.
    films = NO_FILM | {"outside_film": 1e5, "outside_vapour_film": 1e-3}
    wall = MoistWall(
        layers=[layer], probes=list(depths), start_humidity=0.95, resolution=6, **films
    )
    results = rensei.run(between(wall, (20, 0.45), (20, 0.65), step=3600), days=1000 / 24)

    start, left, right = 116 / (1 - np.log([0.95, 0.45, 0.65]) / 0.118) ** 0.869
    order = np.arange(1, 200)[:, None]
    waves = order * np.pi / 0.2
    shapes = 2 * (start - left - (-1) ** order * (start - right)) / (order * np.pi)
    shapes = shapes * np.sin(waves * depths)
    hours = [100, 300, 1000]
    series = [(shapes * np.exp(-6e-10 * waves**2 * 3600 * hour)).sum(0) for hour in hours]
    gaps = probed(results, "water", 21)[hours] - (left + (right - left) * depths / 0.2 + series)
    record_property("kg/m3", np.abs(gaps).max())
    assert np.abs(gaps).max() < 0.1
    assert water_lacking(results) < 1e-7
