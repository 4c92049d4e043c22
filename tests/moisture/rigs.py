"""Small models around a wall, and psychrometrics written out anew."""

import numpy as np
from oracle import joined

from rensei.components import Ambient

LATENT = 2.5e6  # J/kg


def between(wall, inside, outside, **settings):
    """A wall between two climates, each a temperature and a relative humidity."""
    places = {
        side: Ambient(temperature=temperature, relative_humidity=humidity)
        for side, (temperature, humidity) in (("inside", inside), ("outside", outside))
    }
    system = joined("wall.inside inside.air", "wall.outside outside.air", wall=wall, **places)
    return system.with_values(settings)


def probed(results, quantity, count):
    """By row and probe."""
    return np.transpose([results[f"wall.probe_{index + 1}_{quantity}"] for index in range(count)])


def water_lacking(results):
    """What the wall gained less what came through its faces, as a share of the gain."""
    gained = results["wall.water"] - results["wall.water"][0]
    given_off = results["wall.inside_vapour_total"] + results["wall.outside_vapour_total"]
    return np.abs(gained + given_off).max() / np.abs(gained).max()


def slab(material, thickness, **values):
    return {"material": material, "thickness": thickness, **values}


def saturation(temperature):
    return 610.5 * np.exp(17.269 * temperature / (237.3 + temperature))


def ratio(temperature, humidity):
    vapour = humidity * saturation(temperature)
    return 0.621945 * vapour / (101325 - vapour)


def still_air(temperature):
    """Its permeability, kg/(m.s.Pa)."""
    return 26.1e-6 * 0.018 / 8.314 / (temperature + 273.15)
