"""Write zip archives and XML reproducibly: the same contents give the same bytes."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, indent, tostring
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from rensei.text.writing import replacing

_UNIX = 3
_COMPRESSION_LEVEL = 6  # of 9; more saves under one per cent, and takes eight times as long


def write_archive(path: str | Path, files: Mapping[str, bytes]) -> None:
    """Write the files by their names, whole or not at all."""
    with replacing(path) as temporary, ZipFile(temporary, "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)  # dated 1980
            entry.create_system = _UNIX
            entry.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, content, ZIP_DEFLATED, _COMPRESSION_LEVEL)


def xml_bytes(root: Element) -> bytes:
    indent(root)
    text = tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
