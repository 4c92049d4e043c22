"""A state in a file that later versions can open: a snapshot, and the same values by name.

A snapshot fits only the very program that made it. Another version of Rensei compiles the same
model into another program, and then takes the values by name.
"""

import hashlib
import json
import struct
import warnings
import zlib
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

from rensei.control.bench import Bench
from rensei.coupling.variables import Kind
from rensei.errors import ModelError, RenseiWarning
from rensei.runtime.batch import Tally

FORMAT = 1
MARK = b"RENSEI SAVED\r\n"
_HEAD = struct.Struct(f"<{len(MARK)}sHII")  # mark, format, checksum, length of the JSON
_KINDS = (Kind.NODE, Kind.MEMORY, Kind.INPUT, Kind.TOTAL, Kind.BALANCE)

Named = dict[str, Any]


def wrap(bench: Bench, tally: Tally, snapshot: bytes) -> bytes:
    program, head = bench.built.program, _head_size(bench, tally)
    values = {}
    for kind in _KINDS:
        variables = program.of_kind(kind)
        numbers = tally.engine.get([item.reference for item in variables]).tolist()
        values[kind.name] = dict(zip((item.name for item in variables), numbers, strict=True))
    marks = tally.numbers[tally.numbers.size - len(bench.powers) :].tolist()
    named = {
        "writer": _this_version(),
        "model": _identity(bench),
        "time": tally.time,
        "values": values,
        "figures": tally.numbers[:head].tolist(),
        "marks": dict(zip(bench.powers, marks, strict=True)),
    }
    text = json.dumps(named).encode()
    return _HEAD.pack(MARK, FORMAT, zlib.crc32(text + snapshot), len(text)) + text + snapshot


def unwrap(content: bytes, bench: Bench, place: str) -> bytes | Named:
    """The snapshot; or the values by name, if another version saved this same model."""
    damaged = ModelError(f"{place} is cut off or damaged. Use another copy.")
    if len(content) < _HEAD.size:
        raise damaged
    _, version, checksum, length = _HEAD.unpack_from(content)
    if version != FORMAT:
        raise ModelError(f"{place} is in format {version}. This version of Rensei reads {FORMAT}.")
    body = content[_HEAD.size :]
    if zlib.crc32(body) != checksum or length > len(body):
        raise damaged
    try:
        named: Named = json.loads(body[:length])
    except ValueError:
        raise damaged from None
    snapshot = body[length:]
    if named["writer"] == _this_version() or not _is_same(named["model"], _identity(bench)):
        return snapshot  # which is refused unless it fits
    if bench.built.program.equations.assembly.parts.guests:
        return snapshot  # what Python objects and FMUs remember has no names
    return named


def adopt(named: Named, bench: Bench, tally: Tally, place: str) -> None:
    """Put the values into a simulation that has just started at their time."""
    program, changed = bench.built.program, _recut(named, bench)
    for kind in _KINDS:
        saved = named["values"][kind.name]
        for item in program.of_kind(kind):
            if item.name in saved and not (kind == Kind.NODE and _owner(item.name) in changed):
                tally.engine.adopt(item.reference, saved[item.name])
    tally.open(afresh=True)
    tally.numbers[: _head_size(bench, tally)] = named["figures"]
    for place_from_end, name in enumerate(reversed(bench.powers), start=1):
        tally.numbers[-place_from_end] = named["marks"].get(name, 0.0)
    if changed:
        warnings.warn(
            f"{place} is from a version with other nodes in {', '.join(sorted(changed))}. Those "
            "start from the warm-up.",
            RenseiWarning,
            stacklevel=3,
        )


def _head_size(bench: Bench, tally: Tally) -> int:
    """The key figures come first in a tally, then each band's value and each power's mark."""
    bands = len(bench.zones) + sum(bool(zone.co2) for zone in bench.zones.values())
    return tally.numbers.size - bands - len(bench.powers)


def _owner(node: str) -> str:
    return node.rpartition(".")[0]


def _recut(named: Named, bench: Bench) -> set[str]:
    """The parts whose nodes are not those that were saved."""
    sides: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    present = (item.name for item in bench.built.program.of_kind(Kind.NODE))
    for side, names in enumerate((named["values"][Kind.NODE.name], present)):
        for name in names:
            sides[_owner(name)][side].add(name)
    return {owner for owner, (old, new) in sides.items() if old != new and new}


def _identity(bench: Bench) -> Named:
    program, weather = bench.built.program, bench.built.weather
    components = program.equations.assembly.parts.components
    return {
        "components": {path: kind for path, kind in components.items() if "." not in path},
        "weather": weather and [weather.name, weather.start, weather.end],
        "parameters": {
            item.name: item.start for item in program.of_kind(Kind.PARAMETER, Kind.FIXED)
        },
    }


def _is_same(old: Named, new: Named) -> bool:
    """A parameter that only one of the versions has does not count."""
    shared = old["parameters"].keys() & new["parameters"].keys()
    return all(old[key] == new[key] for key in ("components", "weather")) and all(
        old["parameters"][name] == new["parameters"][name] for name in shared
    )


@cache
def _this_version() -> str:
    """It changes with any of the package's code."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for path in sorted([*package.rglob("*.py"), *package.rglob("runtime/c/*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
