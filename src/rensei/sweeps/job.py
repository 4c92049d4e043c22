"""What every case of a sweep shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rensei.errors import ModelError
from rensei.network.model.system import System
from rensei.simulation.run.building import WeatherChoice
from rensei.sweeps.figures import Figure

ERROR = "error"  # the column that says why a case failed

Row = dict[str, Any]


@dataclass
class Job:
    """Plain data, so that it can travel to another process."""

    model: System
    weathers: Mapping[str | None, WeatherChoice | ModelError]  # by the name that a case gives
    options: Mapping[str, Any]  # of each run
    live: Mapping[str, str] = field(default_factory=dict)  # full names, of what needs no rebuild
    figures: Mapping[str, Figure] = field(default_factory=dict)
