"""BOPTEST's scenario: the tariff, the test period, and the error of forecasts."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Self

from rensei.control.server.arguments import Arguments, RequestError, choice, number
from rensei.simulation.case import TARIFFS, Tariff

KEYS = "electricity_price", "time_period", "temperature_uncertainty", "solar_uncertainty", "seed"
# Standard deviations far ahead: in K, and as a share of the sunshine.
TEMPERATURE_ERRORS = {"none": 0.0, "low": 0.7, "medium": 1.4, "high": 2.5}
SUN_ERRORS = {"none": 0.0, "low": 0.1, "medium": 0.25, "high": 0.45}


@dataclass(frozen=True)
class Scenario:
    electricity_price: Tariff = "constant"
    time_period: str | None = None
    temperature_uncertainty: str | None = None
    solar_uncertainty: str | None = None
    seed: int | None = None
    fallback_seed: int = field(default_factory=lambda: secrets.randbits(63))

    def changed(self, arguments: Arguments, periods: Collection[str]) -> Self:
        """The scenario after a request. Only price and period keep their values if not given."""

        def chosen(key: str, choices: Collection[Any]) -> Any:
            return None if arguments.get(key) is None else choice(key, arguments[key], choices)

        if (seed := arguments.get("seed")) is not None:
            if not (level := number("seed", seed, 0, 2**63)).is_integer():
                raise RequestError(f"seed is {level:g}, but must be a whole number.")
            seed = seed if type(seed) is int else int(level)
        return type(self)(
            chosen("electricity_price", TARIFFS) or self.electricity_price,
            chosen("time_period", periods) or self.time_period,
            chosen("temperature_uncertainty", TEMPERATURE_ERRORS),
            chosen("solar_uncertainty", SUN_ERRORS),
            seed or None,
        )

    def stored(self) -> dict[str, Any]:
        keys = (key for key in KEYS if key != "time_period" or self.time_period)
        return {key: getattr(self, key) for key in keys}

    def errors(self) -> dict[str, dict[str, Any]]:
        """For each uncertain point, the keywords to pass to `Simulation.forecast`."""
        temperature = TEMPERATURE_ERRORS.get(self.temperature_uncertainty or "")
        sun = SUN_ERRORS.get(self.solar_uncertainty or "")
        errors = ("TDryBul", "temperature_error", temperature), ("HGloHor", "sun_error", sun)
        seed = self.seed or self.fallback_seed
        return {point: {key: size, "seed": seed} for point, key, size in errors if size}
