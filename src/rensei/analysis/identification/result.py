"""What a fit gives back."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from rensei.analysis.identification.estimates import Estimates
from rensei.analysis.identification.residuals import ResidualCheck
from rensei.network.model.system import System
from rensei.runtime.engine import Array
from rensei.text import replacing

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates):
    """The `model` with its fitted parameters. `notices` tell how the data were read."""

    model: System
    method: str
    interpolation: str
    negative_log_likelihood: float
    noise: Mapping[str, tuple[float, str]]  # standard deviations, each with its unit
    start: Mapping[str, float]  # of each node that has a capacity
    time: Array  # s
    simulated: Mapping[str, Array]  # the measured outputs in a run from that start
    residuals: Mapping[str, Array]  # reading less prediction; NaN for a gap or an outlier
    checks: Mapping[str, ResidualCheck]
    outliers: Mapping[str, list[float]]  # the times of the readings that were left out
    notices: tuple[str, ...]

    def summary(self) -> dict[str, object]:
        """All but the model and the series, as plain values."""
        return {
            "format": FORMAT,
            "parameters": {name: asdict(item) for name, item in self.parameters.items()},
            "correlation": self.correlation.tolist(),
            "method": self.method,
            "interpolation": self.interpolation,
            "negative_log_likelihood": self.negative_log_likelihood,
            "noise": {name: {"value": v, "unit": unit} for name, (v, unit) in self.noise.items()},
            "start": self.start,
            "residuals": {name: asdict(item) for name, item in self.checks.items()},
            "outliers": self.outliers,
            "warnings": self.warnings,
            "notices": self.notices,
        }

    def to_json(self, path: str | Path) -> None:
        """Write the summary."""
        text = json.dumps(self.summary(), indent=1, ensure_ascii=False, allow_nan=False)
        with replacing(path) as partial:
            partial.write_text(text + "\n", encoding="utf-8")
