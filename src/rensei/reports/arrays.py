"""Arrays as short text, which page.js reads back."""

import math
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLANK = 65535  # the code of a value that is missing; all lower ones are steps


def in_full(times: NDArray[Any]) -> dict[str, Any]:
    if times.dtype.kind == "M":
        return {"dates": _base64(times.astype("M8[ms]").astype(np.int64).astype("<f8"))}
    return {"numbers": _base64(times.astype("<f8"))}


def in_steps(values: NDArray[Any]) -> dict[str, Any]:
    """Two bytes each, as steps of a power of ten: round numbers stay round, and noise goes."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    width = max(high - low, 1e-4 * max(abs(low), abs(high)), 1e-200)
    power = math.ceil(math.log10(width / (_BLANK - 3)))
    first = math.floor(low / 10.0**power)
    steps = np.where(known, np.round(values / 10.0**power) - first, _BLANK)
    return {"steps": _base64(steps.astype("<u2")), "first": first, "power": power}


def _base64(values: NDArray[Any]) -> str:
    return b64encode(values.tobytes()).decode()
