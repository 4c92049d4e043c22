"""Read a text file, detecting its encoding."""

import codecs
import re
import warnings
from contextlib import suppress
from pathlib import Path

from rensei.errors import ModelError, RenseiWarning
from rensei.text.reads import note_read

LARGEST_FILE = 200_000_000  # bytes; a year of one-minute EPW rows takes half of this

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls
_JAPANESE_WORD = re.compile("[\u3041-\u30ff\u4e00-\u9fff]{2}")


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """A file's text, with no byte-order mark and with plain line ends.

    UTF-8, UTF-16 and UTF-32 are recognised. Any other file is read in `encoding` or, with a
    warning, in the Japanese or Western code page of Windows.
    """
    text, guess = decode_file(path, encoding)
    if guess:
        warn_of_guess(path, guess, next(line for line in text.split("\n") if not line.isascii()))
    return text


def decode_file(path: str | Path, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text, and the code page if it had to be guessed."""
    return decode_bytes(path, read_bytes(path), encoding)


def decode_bytes(path: str | Path, data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """As `decode_file`, for the `data` that were read from it."""
    if data.startswith(_ARCHIVES):
        raise ModelError(f"{path} is an archive or a workbook. Unpack it, or save it as text.")
    known = _marked_encoding(data) or encoding
    guess = None if known else _guess_code_page(data)
    text = _decode(path, data, known or guess or "utf-8")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError(f"{path}, line {line}: this is binary data. Give a text file.")
    return text, guess


def warn_of_guess(path: str | Path, code_page: str, sample: str) -> None:
    """Show the user what a guessed code page made of their text."""
    warnings.warn(
        f"{path} is not UTF-8 and was read as {code_page}, which gives {sample.strip()[:60]!r}. "
        "If that is wrong, save the file as UTF-8.",
        RenseiWarning,
        stacklevel=3,
    )


def read_bytes(path: str | Path) -> bytes:
    """A file's content, unless it is too large."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"Cannot read {path}: {reason}. Check the path.") from error
    if len(data) > LARGEST_FILE:
        raise ModelError(f"{path} is larger than {LARGEST_FILE / 1e6:g} MB. Give a shorter file.")
    note_read(path, data)
    return data


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes) -> str | None:
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return None
    with suppress(UnicodeDecodeError):
        if _JAPANESE_WORD.search(data.decode("cp932")):
            return "cp932"
    with suppress(UnicodeDecodeError):
        data.decode("cp1252")
        return "cp1252"
    return "latin-1"


def _decode(path: str | Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ModelError(
            f"The encoding {encoding!r} for {path} is unknown. Give one such as 'cp1252'."
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ModelError(
            f"{path}, line {line}: the text is not valid {encoding}. Save the file as UTF-8."
        ) from None
