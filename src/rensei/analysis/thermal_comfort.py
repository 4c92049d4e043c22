"""Thermal comfort: Fanger's predicted mean vote (PMV) and percentage of dissatisfied (PPD)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rensei.components.psychrometrics import saturation_pressure
from rensei.constants import HOUR
from rensei.errors import ModelError, extra, unknown
from rensei.runtime.engine import Array
from rensei.simulation.run.results import Results

PerRow = ArrayLike | str  # a number, a value for each row, or the name of a column

_LIMITS = {  # beyond these, a value is surely in another unit
    "humidity": (0.0, 1.0, "as a share, not in %"),
    "activity": (0.5, 15.0, "in met"),
    "clothing": (0.0, 6.0, "in clo"),
    "air_speed": (0.0, 30.0, "in m/s"),
}


@dataclass(frozen=True, eq=False)
class Comfort:
    """PMV and PPD for each row of a run's results."""

    time: Array  # s
    pmv: Array  # from -3, cold, to 3, hot
    ppd: Array  # %
    valid: NDArray[np.bool_]  # within the range that ISO 7730 covers

    def hours_outside(self, limit: float = 0.5) -> float:
        """The time for which the vote is further than `limit` from neutral, h."""
        outside = (np.abs(self.pmv) > limit).astype(float)
        return float(np.diff(self.time) @ (outside[1:] + outside[:-1])) / 2 / HOUR


def comfort(
    results: Results,
    room: str = "room",
    *,
    humidity: PerRow | None = None,
    activity: PerRow = 1.2,
    clothing: PerRow = 0.7,
    air_speed: PerRow = 0.1,
) -> Comfort:
    """PMV and PPD by ISO 7730, through pythermalcomfort, from a room's air and radiant temperature.

    `humidity` is relative. Left out, it is the results' only `rh`, or 50 % if they
    have none. `activity` is in met and `clothing` in clo; the speed (m/s) that the activity adds to
    `air_speed` is allowed for. Each is a number, a value for each row, or a column's name.
    """
    if not isinstance(results, Results):
        raise ModelError(
            f"The results are a {type(results).__name__}. Give what rensei.run returned."
        )
    if results.units.get(f"{room}.temperature") != "degC":
        rooms = [
            name.rpartition(".")[0] for name in results.columns if name.endswith(".temperature")
        ]
        raise unknown("The result", "room", room, rooms)
    air = results[f"{room}.temperature"]
    radiant = results.columns.get(f"{room}.radiant_temperature", air)
    rh = _per_row(results, "humidity", _default_humidity(results) if humidity is None else humidity)
    met, clo = _per_row(results, "activity", activity), _per_row(results, "clothing", clothing)
    speed = _per_row(results, "air_speed", air_speed) + 0.3 * np.maximum(met - 1, 0)

    models = extra("pythermalcomfort.models", "comfort", "Thermal comfort")
    vote = models.pmv_ppd_iso(
        air,
        radiant,
        speed,
        100 * rh,
        met,
        clo,
        limit_inputs=False,
        round_output=False,
    )
    pmv, ppd = np.asarray(vote.pmv, dtype=float), np.asarray(vote.ppd, dtype=float)
    vapour = rh * np.vectorize(saturation_pressure)(air)
    ranges = [(air, 10, 30), (radiant, 10, 40), (speed, 0, 1), (met, 0.8, 4), (clo, 0, 2)]
    ranges += [(vapour, 0, 2700), (pmv, -2, 2)]
    within = [(low <= x) & (x <= high) for x, low, high in ranges]
    return Comfort(results["time"], pmv, ppd, np.all(within, axis=0))


def _default_humidity(results: Results) -> PerRow:
    columns = [name for name in results.columns if name.endswith(".relative_humidity")]
    if len(columns) > 1:
        raise ModelError(f"Give `humidity` the column for this room: {' or '.join(columns)}.")
    return columns[0] if columns else 0.5


def _per_row(results: Results, name: str, given: PerRow) -> Array:
    """An argument as one value for each row of the results, checked against its limits."""
    count = results["time"].size
    values = results[given] if isinstance(given, str) else given
    try:
        rows = np.broadcast_to(np.asarray(values, dtype=float), count)
    except (TypeError, ValueError):
        raise ModelError(
            f"`{name}` must be a number, a column's name, or {count} numbers, one for each row."
        ) from None
    low, high, unit = _LIMITS[name]
    wrong = rows[~((low <= rows) & (rows <= high))]
    if wrong.size:
        raise ModelError(f"`{name}` is {wrong[0]:g}. Give it {unit}, from {low:g} to {high:g}.")
    return rows
