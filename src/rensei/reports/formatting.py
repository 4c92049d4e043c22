"""Format numbers and units for display."""

import math
import re

_UNITS = {"degC": "°C", "1": "", "deg": "°"}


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
