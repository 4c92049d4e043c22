"""The key figures of a run: BOPTEST's key performance indicators (KPIs)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rensei.constants import HOUR, KILOWATT_HOUR
from rensei.coupling.codegen.variables import Mean, Variable
from rensei.errors import unknown
from rensei.runtime import batch
from rensei.runtime.engine import Array
from rensei.simulation.case import CARRIERS, TARIFFS, Carrier, Case, Tariff, Zone, bounds


class _OfBoptest(NamedTuple):
    discomfort: float  # K h outside the comfort band, for each zone
    air_quality: float  # ppm h above the limit of CO2, for each zone with a sensor
    energy: float  # kWh/m2
    cost: float  # for each m2
    emissions: float  # kg/m2 of CO2
    peak_electricity: float | None  # kW/m2, the highest mean of a quarter of an hour
    peak_gas: float | None
    peak_district_heat: float | None


class KeyFigures(_OfBoptest):
    """Totals and peaks since the start, without the warm-up. An unused carrier's peak is None.

    As a tuple it holds BOPTEST's eight figures, and not the two that follow here.
    """

    starts: float = 0.0  # the times that an actuator has left zero, summed over the actuators
    travel: float = 0.0  # the sum of their moves, each as a share of its range

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, starts={self.starts!r}, travel={self.travel!r})"


NAMES = *KeyFigures._fields, "starts", "travel"


def scoring(
    case: Case,
    zones: Iterable[Zone],
    meters: Mapping[str, Carrier],
    outputs: Mapping[str, Variable],
    means: Mapping[str, Mean],
    actuators: Mapping[int, float],
) -> batch.Scoring:
    """Tell the runtime what to accumulate. `means` are those of the powers and flows."""
    bands = []
    for zone in zones:
        lower, upper, limit = bounds(case, zone)
        bands.append(batch.Band(outputs[zone.temperature].reference, lower, upper, 0))
        if zone.co2:
            bands.append(batch.Band(outputs[zone.co2].reference, None, limit, 1))
    metered = [
        batch.Meter(outputs[name].reference, means[name].total.reference, CARRIERS.index(carrier))
        for name, carrier in meters.items()
    ]
    prices, emissions = case.prices, case.emissions
    carriers = [
        batch.Carrier(
            [getattr(prices, tariff if name == "electricity" else name) for tariff in TARIFFS],
            getattr(emissions, name),
        )
        for name in CARRIERS
    ]
    totals = {mean.total.reference: mean.seconds for mean in means.values()}
    return batch.Scoring(bands, metered, carriers, totals, actuators)


class KeyFigureScales:
    """Converts the runtime's sums, in SI units, to key figures per zone or per floor area."""

    def __init__(self, zones: list[Zone], meters: Mapping[str, Carrier], area: float) -> None:
        sensors = sum(zone.co2 is not None for zone in zones)
        bands = [1 / (HOUR * max(count, 1)) for count in (len(zones), sensors)]
        self._factors = np.array(
            [*bands, *[1 / (KILOWATT_HOUR * area)] * 3, *[1e-3 / area] * 3, 1, 1]
        )
        self._known = [True] * 5 + [carrier in meters.values() for carrier in CARRIERS[:3]]

    def figures(self, counted: Array, tariff: Tariff) -> KeyFigures:
        values = (counted[_indices(tariff)] * self._factors).tolist()
        pairs = zip(values[:-2], self._known, strict=True)
        figures = KeyFigures._make(value if known else None for value, known in pairs)
        figures.starts, figures.travel = values[-2:]
        return figures

    def weights(self, weights: Mapping[str, float], tariff: Tariff) -> Array:
        """Convert weights of the key figures to weights of the runtime's sums."""
        result, indices = np.zeros(batch.FIGURES), _indices(tariff)
        for name, weight in weights.items():
            if name not in NAMES:
                raise unknown("The reward", "key figure", name, NAMES)
            index = NAMES.index(name)
            result[indices[index]] = weight * self._factors[index]
        return result


def _indices(tariff: Tariff) -> list[int]:
    """Where each key figure is among the runtime's sums."""
    if tariff not in TARIFFS:
        raise unknown("The case", "tariff", tariff, TARIFFS)
    sums = batch.EXCESS, batch.EXCESS + 1, batch.ENERGY, batch.COSTS + TARIFFS.index(tariff)
    return [
        *sums,
        batch.EMISSIONS,
        *range(batch.PEAKS, batch.PEAKS + 3),
        batch.STARTS,
        batch.TRAVEL,
    ]
