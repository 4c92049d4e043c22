"""Convert other tools' units to those of a model: °C for temperatures, and otherwise SI."""

from collections.abc import Mapping
from typing import NamedTuple

from rensei.constants import HOUR, KILOWATT_HOUR, ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.fmi.exporting.units import BASES, exponents
from rensei.network.diagnostics.unit_syntax import checked_unit
from rensei.network.units import to_si

DIFFERENCE = "delta_K"  # what a user calls a kelvin that is not to become °C

_Powers = tuple[int, ...]


class Scale(NamedTuple):
    """y = factor * x + offset."""

    factor: float = 1.0
    offset: float = 0.0

    def of(self, value: float) -> float:
        return self.factor * value + self.offset

    def inverse(self) -> "Scale":
        return Scale(1 / self.factor, -self.offset / self.factor)

    def then(self, other: "Scale") -> "Scale":
        return Scale(other.factor * self.factor, other.of(self.offset))


class Unit(NamedTuple):
    name: str = ""  # "" if none is stated
    powers: _Powers | None = None  # of the base units, if they are known
    to_si: Scale = Scale()


def _powers(name: str) -> _Powers | None:
    found = exponents(name)
    return None if found is None else tuple(found.get(base, 0) for base in BASES)


# Units that FMUs often use without defining them, each with its SI unit and the scale to that.
_COMMON = {
    **dict.fromkeys(("degC", "°C", "deg C", "Celsius", "Cel"), ("K", Scale(1.0, ZERO_CELSIUS))),
    **dict.fromkeys(("degF", "°F"), ("K", Scale(5 / 9, ZERO_CELSIUS - 32 * 5 / 9))),
    **dict.fromkeys(("Kelvin", "kelvin", DIFFERENCE), ("K", Scale())),
    "kW": ("W", Scale(1e3)),
    "MW": ("W", Scale(1e6)),
    "kJ": ("J", Scale(1e3)),
    "kWh": ("J", Scale(KILOWATT_HOUR)),
    "kPa": ("Pa", Scale(1e3)),
    "bar": ("Pa", Scale(1e5)),
    "l/s": ("m3/s", Scale(1e-3)),
    "m3/h": ("m3/s", Scale(1 / HOUR)),
    "kg/h": ("kg/s", Scale(1 / HOUR)),
    "min": ("s", Scale(60.0)),
}
_MEANT = {name.lower(): name for name in _COMMON} | {
    **dict.fromkeys(("f", "fahrenheit"), "degF"),
    "kilowatt": "kW",
}
# How the library's components spell their units. Only signals of the same spelling can connect.
_SPELLINGS = {
    _powers(name): name
    for name in ("W", "W/K", "W/m2", "Pa", "kg/s", "m3/s", "m/s", "m", "m2", "m3", "kg", "s")
}


def unit_named(name: str, defined: Mapping[str, Unit]) -> Unit:
    """A well-known name takes precedence over the file's definition, since some files are wrong."""
    if name in _COMMON:
        return Unit(name, _powers(_COMMON[name][0]), _COMMON[name][1])
    if (powers := _powers(name)) is not None:
        return Unit(name, powers)
    if name in defined:
        return defined[name]
    own = to_si(name)
    return Unit(name, _powers(own.unit), Scale(own.factor, own.offset))


def unit_problem(name: str, defined: Mapping[str, Unit]) -> str:
    """Why a user may not state this unit for a variable; "" if it is a known unit."""
    if name in _COMMON or name in defined or _powers(name) is not None:
        return ""
    try:
        checked_unit(name)
    except ModelError as error:
        meant = _MEANT.get(name.lower()) if name != "mW" else None
        return f'the unit {name!r} is unknown. Did you mean "{meant}"?' if meant else str(error)
    return ""


def model_unit(unit: Unit, *, is_difference: bool) -> tuple[str, Scale]:
    """The unit that a model sees, and the scale from the FMU's values to it."""
    if unit.powers == _powers("K"):
        if is_difference or unit.name == DIFFERENCE:
            return "K", Scale(unit.to_si.factor)
        return "degC", unit.to_si.then(Scale(1.0, -ZERO_CELSIUS))
    if unit.powers is not None and to_si(unit.name).unit == unit.name:
        if unit.powers in _SPELLINGS and "N.s" not in unit.name:  # damping is no mass flow
            return _SPELLINGS[unit.powers], unit.to_si
        if unit.powers == _powers("J") and unit.to_si != Scale():
            return "J", unit.to_si
    return unit.name or "1", Scale()


def scale_of(source: Unit, target: Unit, *, is_difference: bool = False) -> Scale | None:
    """The scale from one unit to another; None if they measure different things."""
    if source.powers is None or target.powers is None or source.name == target.name:
        return Scale()
    if source.powers[:-1] != target.powers[:-1]:  # an angle is a plain number
        return None
    scale = source.to_si.then(target.to_si.inverse())
    return Scale(scale.factor) if is_difference else scale
