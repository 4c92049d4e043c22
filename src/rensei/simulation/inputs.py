"""Series for a model's inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rensei.coupling.variables import Variable
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array
from rensei.text import read_series

if TYPE_CHECKING:
    import pandas as pd

InputChoice: TypeAlias = "str | Path | Mapping[str, Any] | pd.DataFrame | None"


class Inputs:
    """Each input against time: straight ramps between its rows, or `held` steps.

    A repeated time is a jump. Outside its rows an input keeps its first or last value.
    """

    def __init__(self, source: InputChoice, variables: Sequence[Variable], *, held: bool) -> None:
        self.notices: list[str] = []
        self._held = [held or item.quantity.stepwise for item in variables]
        self._curves = {item.name: (np.zeros(1), np.array([item.start])) for item in variables}
        times, columns = _columns(source)
        self.knots = np.unique(times)
        aliases = {item.quantity.alias: item.name for item in variables if item.quantity.alias}
        for name, values in columns.items():
            name = name if name in self._curves else aliases.get(name, name)
            if name not in self._curves:
                raise unknown("The model", "input", name, self._curves)
            self._curves[name] = self._curve(name, times, values)

    def over(self, starts: Array) -> tuple[Array, Array]:
        """Every input's value just after each time, and its slope (per second) from there."""
        values, slopes = np.zeros((2, starts.size, len(self._curves)))
        for column, (times, levels) in enumerate(self._curves.values()):
            following = np.searchsorted(times, starts, side="right")
            last, following = np.maximum(following - 1, 0), np.minimum(following, times.size - 1)
            if not self._held[column]:
                width = np.where(following > last, times[following] - times[last], np.inf)
                slopes[:, column] = (levels[following] - levels[last]) / width
            values[:, column] = levels[last] + slopes[:, column] * (starts - times[last])
        return values, slopes

    def _curve(self, name: str, times: Array, values: Array) -> tuple[Array, Array]:
        if values.ndim == 0:
            times, values = np.zeros(1), values.reshape(1)
        if values.shape != times.shape:
            raise ModelError(
                f"The input {name} has {values.size} values for {times.size} times. "
                "Give a number, or one value for each entry of `time`."
            )
        present = ~np.isnan(values)
        if np.isinf(values).any() or not present.any():
            raise ModelError(f"The input {name} is empty or infinite. Give finite numbers.")
        if not present.all():
            self.notices.append(f"Gaps in the input {name} were bridged: {(~present).sum()} rows.")
        return times[present], values[present]


def _columns(source: InputChoice) -> tuple[Array, dict[str, Array]]:
    if isinstance(source, str | Path):
        series = read_series(source)
        return series.times, series.columns
    columns = {}
    for name, values in ({} if source is None else source).items():
        try:
            columns[str(name)] = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(f"The input {name} holds more than numbers. Give numbers.") from None
    index = getattr(source, "index", None)
    if "time" not in columns and getattr(index, "name", None) == "time":
        columns["time"] = np.asarray(index, dtype=float)
    times = np.atleast_1d(columns.pop("time", np.empty(0)))
    if not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise ModelError("The inputs' `time` has a gap or goes backwards. Give rising seconds.")
    return times, columns
