"""Small models under weather that stands still."""

import numpy as np

import rensei
from rensei.components import Outdoors
from rensei.math import Table
from rensei.network.model.weather import CHANNELS
from rensei.weather import Weather

SIGMA = 5.670374419e-8


def still(**values):
    """By default it is calm and dark, with air and sky at 20 °C."""
    values = (
        {name: item.start for name, item in CHANNELS.items()}
        | {"temperature": 20, "sky_temperature": 20}
        | values
    )
    return Weather(
        "still", 0, 365 * 86400, (), {name: Table([0], [value]) for name, value in values.items()}
    )


def towards(azimuth, altitude):
    """A unit vector: east, north, up."""
    azimuth, altitude = np.radians([azimuth, altitude])
    return np.array(
        [np.cos(altitude) * np.sin(azimuth), np.cos(altitude) * np.cos(azimuth), np.sin(altitude)]
    )


def sun(azimuth, altitude, direct=1000):
    return dict(
        zip(("sun_east", "sun_north", "sun_up"), towards(azimuth, altitude), strict=True),
        direct=direct,
    )


def system(parts, *connections, closed=()):
    model = rensei.System(warm_up=0)
    for name, part in parts.items():
        model.add(name, part)
    for first, second in connections:
        model.connect(first, second)
    for port in closed:
        model.close(port)
    return model


def settled(model, **weather):
    results = rensei.steady_state(model, weather=still(**weather))
    return {name: column[0] for name, column in results.columns.items()}


def exposed(part, outdoors=None):
    """A wall or window, with the outdoors on one side and nothing on the other."""
    parts = {"outdoors": outdoors or Outdoors(), "part": part}
    return system(parts, ("part.outside", "outdoors.air"), closed=["part.inside"])
