"""Parse a gbXML file into elements that know their lines. Nothing is expanded or fetched."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from rensei.errors import ModelError
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.source import read_source
from rensei.text.decoding import decode_bytes, warn_of_guess

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_SKIPPED = ("ShellGeometry", "SpaceBoundary", "Results")  # large, and of no use here
_DEEPEST = 100  # elements within each other; the schema needs about ten


def parse(path: Path) -> InputFile:
    data = read_source(path)
    text, code_page = decode_bytes(path, data, _declared_encoding(data))
    if code_page and (sample := re.search(r"[^\x00-\x7f][^<]*", text)):
        warn_of_guess(path, code_page, sample[0])
    body = text.lstrip()
    if not body.startswith("<"):
        found = f"begins with {body[:40]!r}" if body else "is empty"
        raise ModelError(f"{path} is not XML: it {found}. Give a gbXML file.")
    return InputFile(path, _Parser(path, text.count("\n", 0, len(text) - len(body))).read(body))


def _declared_encoding(data: bytes) -> str | None:
    """The code page that the file names. Editors leave that line as it is when they save UTF-8."""
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return None
    if found := _DECLARED.match(data[:200]):
        with suppress(LookupError, UnicodeError):
            if "<".encode(name := codecs.lookup(found[1].decode()).name) == b"<":
                return None if name == "utf-8" else name
    return None


class _Parser:
    """Builds the elements of a text that begins after `skipped` lines."""

    def __init__(self, path: Path, skipped: int) -> None:
        self._path, self._skipped = path, skipped
        self._expat = expat.ParserCreate("utf-8")
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.CharacterDataHandler = self._text
        self._expat.EndElementHandler = self._end
        self._open = [Element("", {}, path, 0, None)]

    def read(self, text: str) -> Element:
        is_read = False
        try:
            self._expat.Parse(text.encode("utf-8", "replace"), False)
            is_read = True
            self._expat.Parse(b"", True)
        except expat.ExpatError as error:
            place = f"{self._path}, line {error.lineno + self._skipped}"
            within = self._open[-1].tag or "its first element"
            if is_read:
                raise ModelError(
                    f"{place}: the file ends within {within}. It may be cut off: export it again."
                ) from None
            raise ModelError(
                f"{place}, column {error.offset + 1}: this is not valid XML: "
                f"{expat.ErrorString(error.code)}. Mend that place, or export the file again."
            ) from None
        return self._open[0].children[0]

    def _error(self, problem: str) -> ModelError:
        return ModelError(f"{self._path}, line {self._line()}: {problem}")

    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped

    def _refuse_doctype(self, name: str, *_: object) -> None:
        raise self._error(
            f"it has a DOCTYPE, {name[:40]!r}. gbXML needs none, and no entity is expanded or "
            "fetched. Take the DOCTYPE out, or give a gbXML file."
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2], self._open[-1]
        if len(self._open) == 1 and tag != "gbXML":
            raise self._error(f"its first element is {tag[:40]!r}, not gbXML. Give a gbXML file.")
        if len(self._open) > _DEEPEST:
            raise self._error(f"elements are nested over {_DEEPEST} deep. Give a gbXML file.")
        element = Element(tag, attributes, self._path, self._line(), parent)
        if tag not in _SKIPPED:
            parent.children.append(element)
        self._open.append(element)

    def _text(self, text: str) -> None:
        if not self._open[-1].children:
            self._open[-1].text += text

    def _end(self, _: str) -> None:
        element = self._open.pop()
        element.text = element.text.strip()
