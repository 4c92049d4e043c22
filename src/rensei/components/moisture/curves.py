"""The forms in which users give a material's moisture curves, and their validation."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from math import isfinite
from numbers import Real
from statistics import fmean
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, FiniteFloat, PlainValidator

from rensei.math import fixed
from rensei.network.model.parameters import Parameters, parameter

Array = NDArray[np.float64]
Points = tuple[tuple[float, float], ...]


class Pores(Parameters):
    """One family of pores: w = content / (1 + (alpha * suction)^n)^m (van Genuchten's curve)."""

    content: float = parameter(unit="kg/m3", above=0, at_most=1000, description="When full")
    alpha: float = parameter(unit="1/Pa", above=0)
    n: float = parameter(unit="1", above=0, at_most=20)
    m: float = parameter(unit="1", above=0, at_most=20)

    def at(self, suction: Array) -> Array:
        scaled = fixed(self.alpha) * suction
        return fixed(self.content) / (1 + scaled ** fixed(self.n)) ** fixed(self.m)


class Conductivity(Parameters):
    """Liquid conductivity K (s): ln K is a polynomial in (w - about) / scale, constant first."""

    logarithm: list[FiniteFloat] = Field(min_length=1)
    about: FiniteFloat = 0.0  # kg/m3
    scale: FiniteFloat = Field(1.0, gt=0)  # kg/m3

    def at(self, content: Array) -> Array:
        exponent = np.polyval(self.logarithm[::-1], (content - self.about) / self.scale)
        return np.asarray(np.exp(np.minimum(exponent, 0.0)))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)


def _points(value: Any, first: str, second: str) -> Points:
    """Pairs that are not negative, in the order of their first numbers."""
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    for row in rows if isinstance(rows, list | tuple) and rows else [None]:
        if not (isinstance(row, list | tuple) and len(row) == 2 and all(map(_is_number, row))):
            wrong = value if row is None else row
            raise ValueError(f"{wrong!r} is no point. Give a list of [{first}, {second}] pairs.")
        if min(row) < 0:
            raise ValueError(f"the point {list(row)} is negative. Give values of 0 or more.")
        if first == "relative humidity" and row[0] > 1:
            raise ValueError(f"a relative humidity is {row[0]:g}. Give a share from 0 to 1, not %.")
    for (before, _), (after, _) in pairwise(rows):
        if after <= before:
            raise ValueError(f"the {first} {after:g} follows {before:g}. List rising values.")
    return tuple((float(place), float(height)) for place, height in rows)


def _sorption(value: Any) -> Points | list[Pores]:
    items = [value] if isinstance(value, dict | Pores) else value
    if isinstance(items, list | tuple) and {type(item) for item in items} in ({dict}, {Pores}):
        return [Pores(**item) if isinstance(item, dict) else item for item in items]
    points = _points(value, "relative humidity", "kg/m3")
    for (drier, before), (damper, after) in pairwise(points):
        if after < before:
            raise ValueError(
                f"the sorption curve falls from {before:g} kg/m3 at a relative humidity of "
                f"{drier:g} to {after:g} at {damper:g}. A material cannot hold less water in "
                "damper air: correct one of these points."
            )
    if len(rising(points)) < 2:
        raise ValueError(
            "the sorption curve never rises. Give even a foam a little storage, such as "
            "[[0, 0], [1, 1]]; or for a foil write the layer as {membrane = 50}."
        )
    return points


def rising(points: Points) -> Points:
    """A sorption curve that starts at dry air. Points of equal content merge at their mean."""
    runs = groupby(points if points[0][0] == 0 else ((0.0, 0.0), *points), lambda point: point[1])
    merged = [(fmean(humidity for humidity, _ in run), content) for content, run in runs]
    return ((0.0, merged[0][1]), *merged[1:])


def _resistance(value: Any) -> Points:
    points = _points([[0, value]] if _is_number(value) else value, "relative humidity", "factor")
    if (least := min(factor for _, factor in points)) < 0.1:
        raise ValueError(f"the factor is {least:g}. Give it relative to still air, which has 1.")
    return points


def _liquid(value: Any) -> Points | Conductivity:
    if isinstance(value, dict | Conductivity):
        return Conductivity(**value) if isinstance(value, dict) else value
    return _points([[0, value]] if _is_number(value) else value, "content", "m2/s")


# Points of relative humidity and content (kg/m3), or families of pores.
Sorption = Annotated[Sequence[Any], PlainValidator(_sorption)]
# The vapour resistance factor: a number, or points of relative humidity and factor.
Resistance = Annotated[Any, PlainValidator(_resistance)]
# A diffusivity (m2/s), points of content and diffusivity, or a conductivity.
Liquid = Annotated[Any, PlainValidator(_liquid)]
