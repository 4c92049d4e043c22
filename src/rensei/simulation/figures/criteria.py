"""What the results take from a model's `[case]`: prices, emission factors and comfort bounds."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rensei.coupling.flatten.assembly import Assembly
from rensei.network.model.flat_model import FlatModel
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array
from rensei.simulation.case import Case, Zone, at_site, scored_as

_SAMPLE = 900.0  # s between the values from which a table's mean is taken
_MOST_SAMPLES = 96  # in an interval


class Criteria(NamedTuple):
    """The tables that a run's figures are judged and priced by."""

    prices: Mapping[str, Table]  # of a kWh, by carrier
    emissions: Mapping[str, Table]  # kg/kWh, by carrier
    upper: Mapping[str, Table]  # °C, by each room's path
    floor_area: float | None  # m2, if the case states it
    default_prices: bool = True


NO_CRITERIA = Criteria({}, {}, {}, None)


def criteria_of(case: Case, assembly: Assembly) -> Criteria:
    """Electricity has the case's `constant` tariff."""
    prices, emissions = {}, {}
    for carrier in {use.carrier for use in assembly.flat.end_uses}:
        kind = scored_as(carrier)
        price = case.prices.constant if kind == "electricity" else getattr(case.prices, kind)
        prices[carrier] = at_site(price, assembly)
        emissions[carrier] = at_site(getattr(case.emissions, kind), assembly)
    upper = dict.fromkeys(assembly.flat.rooms, at_site(case.upper, assembly))
    for path, zone in _zones(case, assembly.flat).items():
        upper[path] = at_site(zone.upper, assembly) or upper[path]
    is_default = not (case.prices.model_fields_set or case.emissions.model_fields_set)
    return Criteria(prices, emissions, upper, case.floor_area, is_default)


def count_occupancy(case: Case, flat: FlatModel) -> None:
    """Give each room the people that its zone's `occupancy` names."""
    for path, zone in _zones(case, flat).items():
        owner, _, name = (zone.occupancy or "").rpartition(".")
        for people in flat.terminals.get(owner, {}).get(name, []):
            flat.people.append((flat.rooms[path]["air"], people))


def _zones(case: Case, flat: FlatModel) -> dict[str, Zone]:
    """The case's zones by the paths of their rooms."""
    zones = {zone.temperature.rpartition(".")[0]: zone for zone in case.zones or ()}
    return {path: zone for path, zone in zones.items() if path in flat.rooms}


def means(table: Table, times: Array) -> Array:
    """A table's mean over each interval between these times."""
    widths = np.diff(times)
    if table.knots.size == 1 or not widths.size:
        return np.full(widths.size, table.values[0])
    count = int(np.clip(np.ceil(widths.max() / _SAMPLE), 1, _MOST_SAMPLES))
    places = times[:-1, None] + widths[:, None] * (np.arange(count) + 0.5) / count
    first = table.knots[0]
    for span, is_there in (table.lead, places < first), (table.period, places >= first):
        if span:
            places[is_there] = first + (places[is_there] - first) % span
    return np.asarray(np.interp(places, table.knots, table.values).mean(axis=1))
