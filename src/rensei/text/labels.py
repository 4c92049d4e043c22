"""Match column headings to names, and convert from the units that they state."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rensei.constants import HOUR, ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.text.cells import quoted

_LABEL = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_BTU_AN_HOUR = 0.29307107  # W
# For a model's unit, the others that a heading may give, with their scale and shift.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "degC": {"C": (1, 0), "Celsius": (1, 0), "K": (1, -ZERO_CELSIUS)}
    | dict.fromkeys(("degF", "F"), (5 / 9, -160 / 9)),
    "W": {"kW": (1e3, 0), "MW": (1e6, 0), "Btu/h": (_BTU_AN_HOUR, 0)},
    "W/m2": {"kW/m2": (1e3, 0)},
    "Pa": {"hPa": (100, 0), "kPa": (1e3, 0), "bar": (1e5, 0)},
    "kg/s": {"kg/h": (1 / HOUR, 0), "g/s": (1e-3, 0)},
    "m3/s": {"m3/h": (1 / HOUR, 0), "L/s": (1e-3, 0), "l/s": (1e-3, 0)},
    "kg/kg": {"g/kg": (1e-3, 0)},
    "1": {"%": (0.01, 0)},
}


def named(label: str, names: Iterable[str]) -> str | None:
    """The one name that matches a heading, ignoring case, punctuation and unit; or else None."""
    choices = list(names)
    if label in choices:
        return label
    plain = name_and_unit(label)[0]
    found = [name for name in choices if name_and_unit(name)[0] == plain]
    return found[0] if len(found) == 1 else None


def in_unit(label: str, values: NDArray[np.float64], unit: str) -> NDArray[np.float64]:
    """Convert a column to the model's `unit` from the unit in its heading, if it has one."""
    stated = _normalised_unit(name_and_unit(label)[1])
    choices = {unit: (1.0, 0.0)} | _UNITS.get(unit, {})
    known = {_normalised_unit(choice): value for choice, value in choices.items()}
    known |= {choice.lower(): value for choice, value in known.items() if choice != "MW"}
    if stated in ("", "-"):
        return values
    if stated not in known:
        raise ModelError(f"The unit of {quoted(label)} does not fit. Use {', '.join(choices)}.")
    scale, shift = known[stated]
    return scale * values + shift


def _normalised_unit(unit: str) -> str:
    """A unit without degree or power signs, even if a wrong code page has garbled them."""
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    return re.sub(r"[^A-Za-z0-9/%-]", "", re.sub(r"(?i)deg\.? ?(?=[CF]$)", "", unit))


def name_and_unit(label: str) -> tuple[str, str]:
    """'Wind speed (m/s)' as ('wind_speed', 'm/s')."""
    label = unicodedata.normalize("NFKC", label[:200]).strip()
    match = _LABEL.fullmatch(label)
    name, unit = match.groups() if match else (label, "")
    return "_".join(re.findall(r"[^\W_]+", name.lower())), unit.strip()
