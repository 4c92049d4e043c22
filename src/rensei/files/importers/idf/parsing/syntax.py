"""Parse the two syntaxes of an EnergyPlus file: IDF and epJSON."""

import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rensei.errors import ModelError
from rensei.files.importers.idf.parsing.fields import (
    NEWEST,
    OLDEST,
    TABLES,
    Version,
    layout,
    short_name,
)
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.source import read_source
from rensei.text.decoding import decode_bytes, warn_of_guess

_KINDS = {kind.lower(): kind for kind in TABLES}
_KIND = re.compile(r"[A-Za-z][\w:-]*", re.ASCII)
_SECTION = re.compile(r"(end )?(lead input|simulation data)", re.IGNORECASE)  # of old files


def parse(path: Path) -> InputFile:
    """The file's objects. Its content decides which syntax it is in."""
    text, code_page = decode_bytes(path, read_source(path), None)
    text = unicodedata.normalize("NFC", text)
    is_json = text.lstrip().startswith("{")
    if not is_json:
        text = re.sub(r"!.*", "", text)
    if code_page and (sample := re.search(r".*[^\x00-\x7f].*", text)):
        warn_of_guess(path, code_page, sample[0])
    return _from_json(path, text) if is_json else _from_idf(path, text)


def _version(stated: Record | None) -> Version:
    """A file that states none, as Honeybee's, is taken to be of the newest version."""
    if stated is None or not (text := stated.text("version_identifier")):
        return NEWEST
    if not (match := re.match(r"(\d{1,3})(?:\.(\d{1,3}))?(?!\d)", text)):
        raise stated.error(f"{text[:60]!r} is no version. Give one such as 25.2.")
    version = int(match[1]), int(match[2] or 0)
    if version < OLDEST:
        raise stated.error(
            f"the file is of version {text}, and the oldest that is read is "
            f"{OLDEST[0]}.{OLDEST[1]}. Convert it with EnergyPlus's IDFVersionUpdater."
        )
    return version


def _from_idf(path: Path, text: str) -> InputFile:
    statements = list(_statements(path, text))
    stated = (_record(*item, NEWEST) for item in statements if item[0] == "Version")
    version = _version(next(stated, None))
    return InputFile(path, version, (_record(*item, version) for item in statements))


def _statements(path: Path, text: str) -> Iterator[tuple[str, list[str], str]]:
    """Each object's type, fields and place, from a text without comments."""
    *whole, unfinished = text.split(";")
    line = 1
    for index, statement in enumerate([*whole, unfinished]):
        body = statement.lstrip()
        first = line + statement.count("\n", 0, len(statement) - len(body))
        line += statement.count("\n")
        if not body or _SECTION.fullmatch(body.strip()):
            continue
        place = f"{path}, line {first}"
        kind, *values = (value.strip() for value in body.split(","))
        if kind.startswith("#"):
            raise ModelError(f"{place}: this is a macro. Expand the file with EP-Macro first.")
        if not _KIND.fullmatch(kind):
            raise ModelError(
                f"{place}: {kind[:40]!r} is no type of EnergyPlus object. Give an IDF or epJSON "
                "file, in which each object ends with a semicolon and a comment starts with !."
            )
        if index == len(whole):
            raise ModelError(
                f"{place}: the file ends within this {kind}, with no semicolon. It may be cut off."
            )
        if broken := next((value for value in values if _is_broken(kind, value)), None):
            before = broken.partition("\n")[0].strip()
            raise ModelError(
                f"{path}, line {first + body.count(chr(10), 0, body.index(broken))}: in this "
                f"{kind}, a comma or a semicolon is missing after {before[:60]!r}."
            )
        yield _KINDS.get(kind.lower(), kind), values, place


def _is_broken(kind: str, value: str) -> bool:
    """Whether a field runs over two lines. That matters where it spoils an object that is read."""
    return "\n" in value and (kind.lower() in _KINDS or value.split()[-1].lower() in _KINDS)


def _record(kind: str, values: list[str], place: str, version: Version) -> Record:
    if kind not in TABLES:
        return Record(kind, values[0] if values else "", place, rest=values)
    names = layout(kind, version)
    rest = _trimmed(values[len(names.fields) :])
    fields = dict(zip(names.fields, values, strict=False))
    record = Record(kind, _name(kind, fields), place, fields, rest)
    if rest and not names.repeated and version <= NEWEST:
        raise record.error(
            f"it has more fields than version {version[0]}.{version[1]} gives it, from "
            f"{rest[0]!r} on. Look for a comma too many, a missing semicolon or a wrong Version."
        )
    return record


def _name(kind: str, fields: dict[str, str]) -> str:
    return fields.get("schedule" if "Export:To:Schedule" in kind else "name", "")


def _trimmed(values: list[str]) -> list[str]:
    while values and not values[-1]:
        values.pop()
    return values


def _from_json(path: Path, text: str) -> InputFile:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise ModelError(
            f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}. It may be cut off."
        ) from None
    except (RecursionError, ValueError):
        raise ModelError(f"{path} is not valid JSON. Give an epJSON file.") from None
    records = []
    for kind, objects in content.items():
        if not isinstance(objects, dict) or not all(isinstance(o, dict) for o in objects.values()):
            raise ModelError(f"{path}: {kind[:60]!r} holds no EnergyPlus objects. Give an epJSON.")
        kind = _KINDS.get(kind.lower(), kind)
        records += [_json_record(kind, *item, str(path)) for item in objects.items()]
    version = _version(next((record for record in records if record.kind == "Version"), None))
    return InputFile(path, version, records)


def _json_record(kind: str, name: str, values: dict[str, Any], place: str) -> Record:
    fields = {short_name(key): _text(value) for key, value in values.items()}
    if kind not in TABLES:
        return Record(kind, name, place, fields, [name, *fields.values()])
    names = layout(kind, NEWEST)
    fields |= {"name": name} if "name" in names.fields else {}
    rest = []
    numbered = [key for key in names.repeated if "{}" in key]
    for number in range(1, len(values) + 2) if numbered else ():
        if numbered[0].format(number) in values:
            rest += [_text(values.get(key.format(number))) for key in numbered]
    record = Record(kind, _name(kind, fields), place, fields, rest)
    for item in (item for value in values.values() if isinstance(value, list) for item in value):
        if not isinstance(item, dict):
            raise record.error(f"its list holds {str(item)[:60]}. Give objects with named fields.")
        rest += [_text(item.get(key.replace("_{}", ""))) for key in names.repeated]
    _trimmed(rest)
    return record


def _text(value: object) -> str:
    return "" if value is None or isinstance(value, list) else str(value).strip()
