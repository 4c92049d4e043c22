"""The values and ranges of a sweep, as they are typed."""

import re
from typing import Any

import numpy as np

from rensei.cli.models import typed
from rensei.errors import ModelError


def named(flag: str, texts: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, rest = text.partition("=")
        if not (equals and name.strip() and rest.strip()) or name.strip() in found:
            raise ModelError(f"{flag} {text!r} is not NAME=VALUES, or repeats a name. See --help.")
        found[name.strip()] = rest
    return found


def values(name: str, text: str) -> list[Any]:
    is_range = text.count(":") == 2 or re.fullmatch(r"[-+.\de ]+:[-+.\de ]+", text)
    if not is_range or name == "weather":
        return [typed(item) for item in text.split(",")]
    first, last, count = limits(name, text, 3)
    if not (1 <= count <= 1e6 and count.is_integer()):
        raise ModelError(f"{name}={text} asks for {count:g} values. Give a whole number to 1e6.")
    return list(np.linspace(first, last, int(count)).tolist())


def limits(name: str, text: str, count: int) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) != count or not np.isfinite(numbers).all():
        form = "LOW:HIGH, as in 5:20" if count == 2 else "FROM:TO:COUNT, as in 5:20:4"
        raise ModelError(f"{name}={text} is not {form}. Write it so.")
    return numbers
