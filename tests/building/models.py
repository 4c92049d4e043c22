"""Whole buildings for tests."""

from envelope.scenes import settled, system

from rensei.components import Building, IdealLoads

COLD = {"temperature": 0, "sky_temperature": 0}


def resistance(value):
    return [{"resistance": value}]


def heated(rooms, **keys):
    """A building named `house`, whose occupied rooms are held at 20 °C or above."""
    hvac = IdealLoads(serves="house", heating_set_point=20)
    return system({"house": Building(rooms=rooms, **keys), "hvac": hvac})


def steady(rooms, weather=COLD, **keys):
    """The steady state of `heated`, with the outputs of all parts, named from the building."""
    found = settled(heated(rooms, record=["*"], **keys), **weather)
    return {name.removeprefix("house."): value for name, value in found.items()}
