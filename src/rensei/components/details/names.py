"""Names that users give to ports and outputs."""

from typing import Annotated

from pydantic import AfterValidator


def _word(name: str) -> str:
    if not (name.isidentifier() and name.isascii()):
        raise ValueError(f"{name!r} cannot be a name here. Use letters, digits and underscores.")
    return name


Name = Annotated[str, AfterValidator(_word)]
