"""Check how a unit is written, and suggest the right spelling.

The spelling matters: only "W" counts as a power, and only "degC" as a temperature.
"""

import re
from difflib import get_close_matches
from functools import cache
from typing import Annotated

from pydantic import AfterValidator

from rensei.errors import ModelError

_PREFIXED = ("m", "g", "s", "A", "mol", "Hz", "N", "Pa", "J", "W", "V", "Wh", "l", "bar", "Ohm")
_PLAIN = ("1", "%", "ppm", "ppb", "K", "degC", "rad", "deg", "sr", "min", "h", "d", "L", "rpm")
_OF_COMFORT = ("cd", "lm", "lx", "dB", "clo", "met")
_SYMBOLS = frozenset(
    [
        *_PLAIN,
        *_OF_COMFORT,
        *_PREFIXED,
        *(size + name for size in "numcdhkMG" for name in _PREFIXED),
    ]
)
_FACTOR = re.compile(r"(\{[^{}]+\}|1|%|[A-Za-z]+)(?:-?[1-9])?")
_OTHER_POWERS = re.compile(r"[numcdhkMG]W|[kM]?J/s|W1")
_WORDS = {
    "W": "w watt",
    "kW": "kw kilowatt",
    "kWh": "kwh",
    "degC": "c °c ℃ oc degc celsius centigrade degree degreec °f f degf fahrenheit",
    "K": "k kelvin degk °k",
    "J": "j joule",
    "Pa": "pa pascal",
    "kg": "kg kilogram",
    "m": "meter metre",
    "s": "sec second",
    "min": "minute",
    "h": "hr hour",
    "d": "day",
    "deg": "°",
    "l": "liter litre",
    "lx": "lux",
    "%": "percent",
    "ppm": "ppm",
    "1": "- none dimensionless fraction",
}
_MEANT = {word: symbol for symbol, words in _WORDS.items() for word in words.split()}
_SIGNS = str.maketrans("²³*·×⋅µμ", "23....uu", "^")


def checked_unit(unit: str) -> str:
    """The unit, if it is spelt as Rensei reads it."""
    if not isinstance(unit, str):
        raise ModelError(f'the unit is {unit!r}. Give a text, such as "W", or "1" for a number.')
    if _is_known(unit):
        return unit
    meant = _suggestion(unit)
    if _OTHER_POWERS.fullmatch(meant):
        raise ModelError(f'the unit {unit!r} is not counted as a power. Give the value in "W".')
    hint = f' Did you mean "{meant}"?' if _is_known(meant) else ""
    raise ModelError(
        f'the unit {unit!r} is unknown.{hint} Write SI symbols as in "W/(m2.K)", "degC" for a '
        'temperature, "1" for a pure number, and a label of your own in braces, as in "{people}".'
    )


Unit = Annotated[str, AfterValidator(checked_unit)]  # for a field that holds one


@cache
def _is_known(unit: str) -> bool:
    """A product, or one divided by a factor or by a product in brackets."""
    above, slash, below = re.sub(r"\{[^{}]+\}", "{_}", unit).partition("/")
    is_grouped = below.startswith("(") and below.endswith(")")
    factors = above.split(".") + (below[1:-1].split(".") if is_grouped else [below] * len(slash))
    matches = map(_FACTOR.fullmatch, factors)
    is_sound = all(match and (match[1] in _SYMBOLS or match[1] == "{_}") for match in matches)
    return is_sound and not _OTHER_POWERS.fullmatch(unit)


def _suggestion(unit: str) -> str:
    text = re.sub(r"(?i)deg(rees?)?[ _]?(c|celsius)\b", "degC", unit.strip()) or "1"
    groups = []
    for group in text.replace("**", "").translate(_SIGNS).split("/"):
        factors = re.findall(r"([^\s.()\d]+?|1)(-?\d)?(?=[\s.()]|$|(?<=\d))", group)
        groups.append(".".join(_symbol(name) + power for name, power in factors))
    above, below = groups[0], ".".join(groups[1:])
    return f"{above}/({below})" if "." in below else f"{above}/{below}".removesuffix("/")


def _symbol(name: str) -> str:
    if name in _SYMBOLS:
        return name
    if name.endswith("K") and name[:-1] in _SYMBOLS:  # run together, as in "kgK"
        return f"{name[:-1]}.K"
    word = name.lower()
    close = [word] if word in _MEANT else get_close_matches(word, _MEANT, n=1, cutoff=0.75)
    return _MEANT[close[0]] if close else name
