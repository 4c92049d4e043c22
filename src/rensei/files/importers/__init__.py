"""Read other tools' building files. An importer's only product is a model-file document."""

from importlib import import_module
from pathlib import Path

from rensei.errors import ModelError
from rensei.files.importers.product import Imported

# The subpackage that reads each suffix, with its function `read(path) -> Imported`.
_READERS = {".idf": "idf", ".epjson": "idf", ".xml": "gbxml", ".gbxml": "gbxml"}
IMPORTED_SUFFIXES = tuple(_READERS)


def import_document(path: Path) -> Imported:
    """The model in a building file, with the list of what was left out or approximated."""
    if (reader := _READERS.get(path.suffix.lower())) is None:
        raise ModelError(
            f"{path} is no file that can be imported. Give one that ends in "
            f"{', '.join(IMPORTED_SUFFIXES)}."
        )
    imported: Imported = import_module(f"{__name__}.{reader}").read(path)
    return imported
