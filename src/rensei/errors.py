"""Rensei's exceptions and warning, and helpers that word common error messages."""

import traceback
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from types import ModuleType

_MAX_CHOICES = 30


class RenseiError(Exception):
    """A mistake that the user can correct. The message names the place, value and remedy."""


class ModelError(RenseiError, ValueError):
    """A model, a file or an argument is wrong."""


class SimulationError(RenseiError):
    """A run could not go on."""


class RenseiWarning(UserWarning):
    """The run goes on, but on an assumption that the user should know about."""


def unknown(place: str, kind: str, name: object, choices: Iterable[str]) -> ModelError:
    """The error for a name that is not among `choices`, with the closest one as a hint."""
    valid = list(choices)
    letters = sorted(str(name).lower())
    close = [choice for choice in valid if sorted(choice.lower()) == letters]  # swapped, or by case
    close = close or get_close_matches(str(name), valid, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(valid[:_MAX_CHOICES]) or "none"
    if len(valid) > _MAX_CHOICES:
        listed += f" and {len(valid) - _MAX_CHOICES} more"
    return ModelError(f"{place} has no {kind} {name!r}.{hint} Valid choices: {listed}.")


def newer_format(source: str, found: object, known: int) -> ModelError:
    """The error for a file that a later Rensei wrote."""
    return ModelError(
        f"{source} is in format {found}, but this version of Rensei reads up to format {known}. "
        "Upgrade Rensei."
    )


def extra(module: str, name: str, purpose: str) -> ModuleType:
    """Import a module that needs the optional dependency `name`, or say how to install that."""
    try:
        return import_module(module)
    except ImportError as error:
        raise RenseiError(
            f"{purpose} needs {error.name or module}, which is not installed. In Rensei's folder, "
            f'run: pip install ".[{name}]"'
        ) from None


def located(error: Exception, source: Path | Callable[..., object]) -> str:
    """The message of an error from a user's Python file or function, with file and line."""
    file = str(source) if isinstance(source, Path) else source.__code__.co_filename
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    kind = "" if isinstance(error, RenseiError) else f"{type(error).__name__}: "
    return f"{file}{f', line {lines[-1]}' if lines else ''}: {kind}{error}"
