"""Hints for the usual mistakes in a component's Python: what to write instead."""

import re
import traceback
from collections.abc import Callable, Collection
from pathlib import Path

from rensei.errors import located

_PACKAGE = Path(__file__).parents[2]
_ADVICE = {
    "does not support ufuncs": (
        "numpy cannot work on a value that is known only when the model runs. Use the functions "
        "of rensei.math."
    ),
    "Instance is frozen": (
        "A component cannot be changed and needs no __init__. Declare a parameter as a field of "
        "the class, and keep other values in local variables."
    ),
    "requires a type annotation": 'Declare it as in power: float = parameter(500, unit="W").',
    r"abstract method '?build|\.build\(\) (takes|missing)": (
        "A component needs the method build(self, net)."
    ),
    "keyword-only argument: 'unit'": 'Give one, as in unit="W", or unit="1" for a pure number.',
    r"parameter\(\) (got|takes)": (
        "After the default it takes unit=, description=, above=, at_least= and at_most=."
    ),
    "'Expression' object is not callable": (
        "A value stands in place of a function. net.time takes no brackets, and net.sample takes "
        "a function, as in lambda last: ..."
    ),
}


def explained(
    error: Exception, source: Path | Callable[..., object], fields: Collection[str] = ()
) -> str:
    """An error in a user's Python with its line, and advice. `fields` are the component's."""
    text = located(error, source)
    if isinstance(error, NameError) and error.name in fields:
        return f"{text}. Write self.{error.name}."
    for pattern, advice in _ADVICE.items():
        if re.search(pattern, text):
            finding = re.split(r"\s*(?:\[type=|For further|\(__array)", text)[0]
            return f"{' '.join(finding.split())}. {advice}"
    return text


def own_line(error: Exception, function: Callable[..., object]) -> str:
    """Where in a user's function an error arose, to follow a message; nothing for Rensei's own."""
    file = function.__code__.co_filename
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    return f" ({file}, line {lines[-1]})" if lines and _PACKAGE not in Path(file).parents else ""
