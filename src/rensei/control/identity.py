"""Identify the model that a saved state belongs to, and the code that compiled it."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rensei import components
from rensei.control.cases.compiled import CompiledCase
from rensei.coupling.codegen.variables import Kind

_OTHER_PUBLIC_KINDS = ("Fmu", "Regulator", "System")


def identity(compiled: CompiledCase) -> dict[str, Any]:
    """The model's components, weather and parameters, described alike in every version."""
    program, weather = compiled.built.program, compiled.built.weather
    flat = program.equations.assembly.flat
    return {
        "components": {
            path: _public_name(type(component))
            for path, component in flat.built.items()
            if path and "." not in path
        },
        "weather": weather and [weather.name, weather.start, weather.end],
        "parameters": {
            item.name: item.start
            for item in program.of_kind(Kind.PARAMETER, Kind.FIXED)
            if item.name not in flat.site_defaults  # the weather stands for those
        },
    }


def difference(saved: dict[str, Any], present: dict[str, Any]) -> str:
    """How two identities differ, in words, or "". What only one of them states is ignored.

    Only a missing or an extra component always counts.
    """
    old, new = saved["components"], present["components"]
    if lone := sorted(old.keys() ^ new.keys()):
        return f"which {'has' if lone[0] in old else 'lacks'} the component {lone[0]}"
    for table in "components", "parameters":
        for name, value in saved[table].items():
            if value is not None and (other := present[table].get(name)) not in (None, value):
                return f"in which {name} is {value} and not {other}"
    if saved["weather"] != present["weather"]:
        return f"with the weather {saved['weather'][0]}" if saved["weather"] else "with no weather"
    return ""


@cache
def compiler() -> str:
    """A hash of Rensei's source and of whatever else may change the last bits of a program."""
    libraries = map(version, ("numpy", "scipy", "pvlib"))
    digest = hashlib.sha256(" ".join([platform.system(), platform.machine(), *libraries]).encode())
    package = Path(__file__).parents[1]
    for path in sorted([*package.rglob("*.py"), *package.glob("runtime/c/*/*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _public_name(kind: type) -> str | None:
    name, is_ours = kind.__name__, kind.__module__.startswith("rensei.")
    return name if not is_ours or name in (*components.__all__, *_OTHER_PUBLIC_KINDS) else None
