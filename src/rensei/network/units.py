"""Units are written as in Modelica ("W/(m2.K)"). Models work in SI, but for the few below."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rensei.constants import ZERO_CELSIUS


class Conversion(NamedTuple):
    """SI value = factor * value + offset."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0


_NOT_SI = {
    "degC": Conversion("K", offset=ZERO_CELSIUS),
    "deg": Conversion("rad", math.pi / 180),
    "h": Conversion("s", 3600.0),
    "d": Conversion("s", 86400.0),
    "mm/h": Conversion("m/s", 1e-3 / 3600),
    "1/h": Conversion("1/s", 1 / 3600),
}


_MATTER = r"[numcdhkMG]?(?:g|mol|l|m3)|L"  # a mass, an amount of substance or a volume
_AMOUNT = re.compile(rf"(?:{_MATTER}|[numcdhkMG]?(?:J|Wh|m)|ppm|ppb|%)(?:/(.+))?")
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}


class Integral(NamedTuple):
    """The unit of a rate's integral over time, and how many seconds of a unit rate make one."""

    unit: str
    seconds: float = 1.0


@lru_cache(1024)
def flow_integral(unit: str) -> Integral | None:
    """For a flow, which is a mass, a volume or moles in a time, perhaps per area; else None."""
    matter, _, below = unit.partition("/")
    factors = below.strip("()").split(".")
    times = [factor for factor in factors if factor in _SECONDS]
    rest = [factor for factor in factors if factor not in _SECONDS]
    if re.fullmatch(_MATTER, matter) and len(times) == 1 and rest in ([], ["m2"]):
        return Integral("/".join([matter, *rest]), _SECONDS[times[0]])
    return None


def is_averaged(unit: str) -> bool:
    """Whether outputs in this unit, powers and flows, are reported as means over intervals."""
    return unit == "W" or flow_integral(unit) is not None


def is_amount(unit: str) -> bool:
    """Whether the unit is of something that is stored, or of its concentration or its level."""
    match = _AMOUNT.fullmatch(unit)
    return match is not None and _SECONDS.keys().isdisjoint(re.findall("[A-Za-z]+", match[1] or ""))


@lru_cache(1024)
def to_si(unit: str) -> Conversion:
    """How a value in `unit` is given to an FMU's host."""
    return _NOT_SI.get(unit) or Conversion(unit)


@dataclass(frozen=True, slots=True)
class Quantity:
    """What a number means, and the values that it may take."""

    unit: str
    description: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    strict: bool = False  # whether the minimum itself is excluded
    stepwise: bool = False  # whether it is piecewise constant, so a series is not interpolated
    alias: str = ""  # another name that a series for it may have

    def allows(self, value: float) -> bool:
        low = value > self.minimum if self.strict else value >= self.minimum
        return math.isfinite(value) and low and value <= self.maximum

    def range(self) -> str:
        """The valid values in words, such as "above 0 m"."""
        return _in_words(self.minimum, self.maximum, self.strict, self.unit)


@lru_cache(1024)
def unbounded(unit: str, description: str = "") -> Quantity:
    """A quantity that may take any value. A build shares these, since it asks for very many."""
    return Quantity(unit, description)


@lru_cache(1024)
def _in_words(minimum: float, maximum: float, strict: bool, unit: str) -> str:
    limits = []
    if minimum > -math.inf:
        limits.append(f"{'above' if strict else 'at least'} {minimum:g}")
    if maximum < math.inf:
        limits.append(f"at most {maximum:g}")
    unit = "" if unit == "1" else f" {unit}"
    if not limits:
        return f"a finite number{' in' if unit else ''}{unit}"
    return " and ".join(limits) + unit
