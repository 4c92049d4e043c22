"""A measured day of a 170 L water heater. docs/validation/tank.md gives the assumptions."""

import numpy as np
import pandas as pd
import pytest

import rensei
from rensei import WATER
from rensei.components import Storage

VOLUME, LOSS = 0.1703, 1.90  # m3 and W/K, as stated
HEIGHT = 1.2  # m, assumed


@pytest.fixture(scope="module")
def day(reference):
    return pd.read_csv(reference / "tank/heat_pump_water_heater_24h.csv")


def replay(rows, layers):
    """The six sensors through the rows, as measured and as modelled."""
    measured = rows.filter(regex=r"^T\d").to_numpy()
    skin = 2 * VOLUME / HEIGHT + 2 * np.sqrt(np.pi * VOLUME * HEIGHT)
    storage = Storage(
        tanks=1,
        layers=layers,
        volume=VOLUME,
        height=HEIGHT,
        u_value=LOSS / skin,
        inlet_level=0,
        outlet_level=1,
        start_profile=list(measured[0]),
        sensors=[{"level": (5.5 - index) / 6} for index in range(6)],
    )
    inputs = {
        "time": rows.time_s,
        "storage.air.temperature": rows.ambient_C,
        "storage.ground.temperature": rows.ambient_C,
        "storage.inlet.mass_flow": rows.draw_L_per_min / 60e3 * WATER.density,
        "storage.inlet.entering_temperature": rows.inlet_C.fillna(20),
    }
    results = rensei.run(storage, inputs=inputs, hold=True, every=60)
    modelled = np.transpose([results[f"storage.sensor_{n}.temperature"] for n in range(1, 7)])
    print(f"{layers} layers, measured {measured[-1]}, modelled {modelled[-1].round(1)}")
    return measured, modelled


@pytest.mark.parametrize("layers", [6, 18, 42])
def test_standby(day, layers):
    measured, modelled = (each.mean(axis=1) for each in replay(day.loc[200:620], layers))
    error = np.abs(modelled - measured).max()
    print(f"mean {measured[0]:.2f} to {measured[-1]:.2f}, {modelled[-1]:.2f}; error {error:.2f} K")
    assert error < 1


@pytest.mark.parametrize("layers", [6, 18, 42])
def test_the_first_draw_reaches_the_two_lowest_sensors_and_not_the_top_three(day, layers):
    """The front is where the water is half-way from warm to cold."""
    for water in replay(day.loc[0:9], layers):
        cooled = (52 - water) / (52 - 14.4)
        assert (cooled[-1, 4:] > 0.5).all()
        assert (cooled[:, :3] < (0.1 if layers == 42 else 0.5)).all()
