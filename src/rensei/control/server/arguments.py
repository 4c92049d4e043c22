"""Parse and check the arguments of a request."""

import json
import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any, TypeVar
from urllib.parse import parse_qs

from rensei.errors import RenseiError, unknown

Arguments = dict[str, Any]
Choice = TypeVar("Choice")

_SWITCHES = {"true": 1.0, "True": 1.0, "false": 0.0, "False": 0.0}
_MAX_FIELDS = 10_000  # of a form


class RequestError(RenseiError):
    """A request that is answered with an HTTP status other than 200."""

    def __init__(self, message: str, *, status: int = 400, payload: object = None) -> None:
        super().__init__(message)
        self.status, self.payload = status, payload


def parse(body: bytes, content_type: str) -> Arguments:
    """A JSON object or a form. In a form, a name that is repeated makes a list."""
    if not body.strip():
        return {}
    is_form = "x-www-form-urlencoded" in content_type.lower() and body.lstrip()[:1] not in b"{["
    try:
        if is_form:
            fields = parse_qs(body.decode(), keep_blank_values=True, max_num_fields=_MAX_FIELDS)
            return {name: items if len(items) > 1 else items[0] for name, items in fields.items()}
        arguments = json.loads(body)
    except (ValueError, RecursionError) as error:
        kind = "a valid form" if is_form else "valid JSON"
        raise RequestError(f"The body is not {kind}: {error}. Send a JSON object.") from None
    if not isinstance(arguments, dict | None):
        raise RequestError(f"The body is {arguments!a:.80}. Send a JSON object.")
    return arguments or {}


def require(arguments: Arguments, *names: str) -> None:
    for name in names:
        if arguments.get(name) is None:
            raise RequestError("Bad Request", payload=f"The argument {name!r} is missing.")


def number(
    name: str,
    value: object,
    lowest: float = -math.inf,
    highest: float = math.inf,
    *,
    finite: bool = True,
) -> float:
    """The value as a float within the limits. It may be given as text."""
    result = math.nan
    if isinstance(value, int | float | str):
        with suppress(ValueError, OverflowError):
            result = float(value)
    if not lowest <= result <= highest or (finite and math.isinf(result)):
        wanted = "a finite number" if finite else "a number"
        wanted += f" from {lowest:.10g} to {highest:.10g}" if math.isfinite(highest) else ""
        raise RequestError(f"{name} is {value!a:.80}, but must be {wanted}.")
    return result


def switch(name: str, value: object) -> bool:
    with suppress(RequestError):
        level = number(name, _SWITCHES.get(value, value) if isinstance(value, str) else value)
        if level in (0, 1):
            return bool(level)
    raise RequestError(f"{name} is {value!a:.80}, but must be 0 or 1.")


def choice(kind: str, value: object, choices: Collection[Choice]) -> Choice:
    if isinstance(value, str) and value in choices:
        return value  # type: ignore[return-value]
    text = ascii(value)[1:-1] if isinstance(value, str) else ascii(value)
    raise RequestError(str(unknown("The test case", kind, text[:80], map(str, choices))))


def point_names(value: object, known: Collection[str]) -> list[str]:
    """The requested names without duplicates, and without `time`, which every answer has."""
    if not isinstance(value, list | str):
        raise RequestError(f"point_names is {value!a:.80}, but must be a list of names.")
    names = [value] if isinstance(value, str) else value
    return list(dict.fromkeys(choice("point", name, known) for name in names if name != "time"))
