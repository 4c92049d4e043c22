"""Format numbers and units for display."""

import math
import re
from collections.abc import Iterable, Sequence

_UNITS = {"degC": "°C", "1": "", "deg": "°"}
_NOISE = 1e-10  # in any unit; what is smaller is the solver's rounding
_MAX_NAMED = 40


def unit_sign(unit: str) -> str:
    """A unit in typeset form, such as "W/(m²·K)" for "W/(m2.K)"."""
    raised = re.sub(r"(?<=[a-zK])[23]\b", lambda power: "²³"[int(power[0]) - 2], unit)
    return _UNITS.get(unit, raised.replace(".", "·"))


def number(value: float, digits: int = 3) -> str:
    """The value to `digits` significant digits. Large values keep all their whole digits."""
    if not value or not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}".replace("-", "−")
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return fixed(value, decimals)


def fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def decimals_for(largest: float) -> int:
    """The decimals for a table of numbers up to this size."""
    return min(6, max(0, 2 - math.floor(math.log10(largest)))) if 0 < largest < math.inf else 0


def rounded(values: Sequence[float | None], digits: int = 3) -> list[str]:
    """Numbers that are read together, with the decimals that give the largest `digits` digits.

    None is left blank.
    """
    largest = max((abs(it) for it in values if it is not None and math.isfinite(it)), default=0.0)
    decimals = max(0, digits - 1 - math.floor(math.log10(largest))) if largest > _NOISE else 0
    return ["" if value is None else fixed(value, decimals) for value in values]


def as_given(value: float) -> str:
    """A number that a user typed: up to six digits, and no exponent unless it is extreme."""
    if not 1e-9 <= abs(value) < 1e15:
        return number(value, 6)
    digits = rounded([float(f"{value:.6g}")], 6)[0]
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def energy(kwh: float) -> str:
    return f"{number(kwh / 1e3)} MWh" if abs(kwh) >= 1e4 else f"{rounded([kwh])[0]} kWh"


def power(watts: float) -> str:
    return f"{number(watts / 1e3)} kW" if abs(watts) >= 1e3 else f"{rounded([watts])[0]} W"


def titled(name: str, unit: str) -> str:
    """A heading with its unit, such as "Heating, kWh"."""
    return ", ".join(filter(None, [name, unit_sign(unit)]))


def spoken(name: str) -> str:
    """A name of Rensei's own as words, such as "Hot water" for hot_water."""
    return "PV" if name == "pv" else name.replace("_", " ").capitalize()


def left_out(names: Iterable[str]) -> str:
    """A sentence that names what is not drawn, or nothing if all is."""
    words = listed(list(names))
    return f"Not drawn: {words}." * bool(words)


def listed(names: Sequence[str]) -> str:
    """The first names, and the count of the rest. A name may hold a comma."""
    rest = f"; and {len(names) - _MAX_NAMED:,} more" * (len(names) > _MAX_NAMED)
    return "; ".join(names[:_MAX_NAMED]) + rest
