"""The errors that a user can mend, and help with wording them."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES = 30


class RenseiError(Exception):
    """A mistake that the user can mend. The message names the place, the value and the remedy."""


class ModelError(RenseiError, ValueError):
    """A model, a file or an argument is wrong."""


class SimulationError(RenseiError):
    """A run could not go on."""


class RenseiWarning(UserWarning):
    """The run goes on, but on an assumption that the user should know of."""


def unknown(place: str, kind: str, name: object, choices: Iterable[str]) -> ModelError:
    """The error for a name that is not among the valid ones."""
    valid = list(choices)
    close = get_close_matches(str(name), valid, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(valid[:_MOST_CHOICES]) or "none"
    if len(valid) > _MOST_CHOICES:
        listed += f" and {len(valid) - _MOST_CHOICES} more"
    return ModelError(f"{place} has no {kind} {name!r}.{hint} Valid choices: {listed}.")
