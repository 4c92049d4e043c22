"""The heat balance at the inside of the envelope."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rensei.coupling.flatten.meters import Meter
from rensei.network.model.rooms import LINES
from rensei.runtime.engine import Array
from rensei.simulation.figures.readings import Readings

_LEAST = 1e-3  # kWh of throughput, against which an error is judged


@dataclass(frozen=True, eq=False)
class HeatBalance:
    """The net heat (kWh) that a room or a building gains by each line. A loss is negative."""

    monthly: Mapping[str, Array]  # by line, for each of the results' `months`
    window_gain: float  # by the outer windows with their sun, while they gain more than they lose
    window_loss: float  # likewise, while they lose more

    @property
    def lines(self) -> dict[str, float]:
        """Each line over the whole run."""
        return {line: float(months.sum()) for line, months in self.monthly.items()}

    @property
    def error(self) -> float:
        """The sum of the lines in the worst month, as a share of what passed through in it."""
        heats = np.array([*self.monthly.values()])
        passed = abs(heats).sum(axis=0) / 2
        return float((abs(heats.sum(axis=0)) / np.maximum(passed, _LEAST)).max())


def room_balance(readings: Readings, path: str) -> HeatBalance | None:
    """That of one copy of a room. A steady state has none, nor has a room whose air is no node."""
    if Meter("room", path, "stored") not in readings.counted or readings.times.size < 2:
        return None
    monthly = {line: readings.monthly(Meter("room", path, line)) for line in LINES}
    monthly["storage"] = 0.0 - readings.monthly(Meter("room", path, "stored"))
    windows = (readings.total(Meter("room", path, f"window_{way}")) for way in ("gain", "loss"))
    return HeatBalance(monthly, *windows)


def summed(rooms: Sequence[tuple[float, HeatBalance]]) -> HeatBalance:
    """The balance of several rooms, each with its multiplier."""
    return HeatBalance(
        {
            line: np.sum([copies * it.monthly[line] for copies, it in rooms], axis=0)
            for line in LINES
        },
        sum(copies * it.window_gain for copies, it in rooms),
        sum(copies * it.window_loss for copies, it in rooms),
    )
