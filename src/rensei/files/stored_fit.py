"""Read the JSON file of a fit as changes to its model."""

import json
from typing import Any

from rensei.errors import ModelError
from rensei.text import read_text


def fitted_changes(path: str) -> dict[str, Any]:
    """What `with_values` takes. A file with no `changes` gives only its estimates."""
    text = read_text(path)
    try:
        summary = json.loads(text)
        estimates = {name: item["value"] for name, item in summary["parameters"].items()}
        changes = {**summary.get("changes", {}), **estimates}
    except json.JSONDecodeError as error:
        raise ModelError(
            f"{path}, line {error.lineno}, is not JSON: {error.msg}. Mend it, or write it again "
            "with `rensei fit --out`."
        ) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise ModelError(f"{path} holds no fit. Write one with `rensei fit --out`.") from None
    if summary.get("format", 1) != 1:
        raise ModelError(
            f"{path} has the format {summary['format']!r}, but this version reads 1. Update Rensei."
        )
    return changes
