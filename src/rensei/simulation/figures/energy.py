"""The figures of a run by carrier and end use."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from rensei.constants import KILOWATT_HOUR
from rensei.coupling.flatten.meters import Meter
from rensei.errors import unknown
from rensei.runtime.engine import Array
from rensei.simulation.figures.criteria import means
from rensei.simulation.figures.readings import Readings

T = TypeVar("T")


class Consumption(NamedTuple):
    """What a run has drawn of some carriers, for some uses. What PV generates is negative."""

    energy: float  # kWh
    per_area: float | None  # kWh/m2 of living space, if there is a floor area
    cost: float  # in the currency of the case's prices
    emissions: float  # kg of CO2


class Efficiency(NamedTuple):
    """What a source of heat or cold has made of its carrier over a run."""

    source: str  # the path of its component
    duty: str  # "heating", which includes hot water, or "cooling"
    carrier: str
    delivered: float  # kWh
    consumed: float  # kWh
    ratio: float  # delivered over consumed


class Generation(NamedTuple):
    """The electricity of a model with PV."""

    generated: float  # kWh
    exported: float  # kWh
    imported: float  # kWh
    self_consumption: float | None  # the share of what was generated that was used or stored
    self_sufficiency: float | None  # the share of what was used or stored that was generated


def by_use(readings: Readings, figure: Callable[[Meter], T]) -> dict[str, dict[str, T]]:
    """A figure of each end use, by carrier and use."""
    by_carrier: dict[str, dict[str, T]] = defaultdict(dict)
    for meter in readings.counted:
        if meter.kind == "use":
            by_carrier[meter.of][meter.what] = figure(meter)
    return dict(by_carrier)


def monthly(readings: Readings, meter: Meter) -> Array:
    """An end use in each month, kWh."""
    return readings.months.rises(readings.times, _running(readings, meter))


def consumption(
    readings: Readings, carrier: str | None, use: str | None, floor_area: float | None
) -> Consumption:
    meters = [meter for meter in readings.counted if meter.kind == "use"]
    if carrier is not None and carrier not in (known := dict.fromkeys(it.of for it in meters)):
        raise unknown("The result", "carrier", carrier, known)
    meters = [meter for meter in meters if carrier in (None, meter.of)]
    if use is not None and use not in (known := dict.fromkeys(it.what for it in meters)):
        raise unknown(f"The result's {carrier}" if carrier else "The result", "use", use, known)
    energy = cost = emissions = 0.0
    for meter in meters:
        if use in (None, meter.what):
            drawn, criteria = np.diff(_running(readings, meter)), readings.criteria
            energy += readings.total(meter)
            cost += float((drawn * means(criteria.prices[meter.of], readings.times)).sum())
            emissions += float((drawn * means(criteria.emissions[meter.of], readings.times)).sum())
    return Consumption(energy, energy / floor_area if floor_area else None, cost, emissions)


def efficiencies(readings: Readings) -> tuple[Efficiency, ...]:
    """Those of the sources that have run, with the one that delivered most first."""
    found = []
    for meter in readings.counted:
        if meter.kind == "consumed" and (consumed := readings.total(meter)) > 1e-9:
            delivered = readings.total(meter._replace(kind="delivered"))
            names = meter.of, meter.what, meter.carrier
            found.append(Efficiency(*names, delivered, consumed, delivered / consumed))
    return tuple(sorted(found, key=lambda item: -item.delivered))


def generation(readings: Readings) -> Generation | None:
    if (export := Meter("grid", "electricity", "exported")) not in readings.counted:
        return None
    uses = by_use(readings, readings.total)["electricity"]
    generated, exported = 0.0 - uses["pv"], readings.total(export)
    imported = max(sum(uses.values()) + exported, 0.0)
    kept = max(generated - exported, 0.0)
    shares = (kept / whole if whole > 1e-9 else None for whole in (generated, kept + imported))
    return Generation(generated, exported, imported, *shares)


def _running(readings: Readings, meter: Meter) -> Array:
    series = readings.series(meter)
    assert series is not None  # every end use is read hourly
    return series / KILOWATT_HOUR
