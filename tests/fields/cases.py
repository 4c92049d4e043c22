"""Sections and rooms that several tests use."""

import tomllib

import numpy as np

import rensei
from rensei.components import Ambient, Detail
from rensei.files.library import library

METHODS = ["control-volumes", "finite-elements", "boundary-elements"]
L_PLAN = [(0, 0), (8, 0), (8, 3), (4, 3), (4, 7), (0, 7)]


def from_library(name, **changes):
    """A library detail as a component."""
    values = tomllib.loads(library()[name].read_text(encoding="utf-8"))
    del values["format"], values["type"]
    return Detail(**values | changes)


def between(detail, settings=None, **temperatures):
    """A detail, named "detail", with a plain temperature beyond each port."""
    system = rensei.System(**settings or {})
    system.add("detail", detail)
    for name, temperature in temperatures.items():
        system.add(name, Ambient(temperature=temperature))
        system.connect(f"detail.{name}", f"{name}.air")
    return system


def turned(points, angle):
    cosine, sine = np.cos(angle), np.sin(angle)
    return (np.array(points, float) @ [[cosine, sine], [-sine, cosine]]).tolist()


def prism(plan, height):
    """The polygons of a room with upright walls."""
    pairs = zip(plan, [*plan[1:], plan[0]], strict=True)
    return {
        "floor": [(*corner, 0) for corner in plan],
        "roof": [(*corner, height) for corner in plan],
    } | {
        f"wall_{number}": [(*first, 0), (*last, 0), (*last, height), (*first, height)]
        for number, (first, last) in enumerate(pairs, 1)
    }
