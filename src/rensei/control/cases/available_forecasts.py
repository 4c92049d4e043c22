"""The forecasts that a compiled case offers of its model: schedules, prices and comfort bounds."""

from collections.abc import Iterator, Mapping

from rensei.control.cases import discovery
from rensei.control.forecasts import Forecast, from_table
from rensei.errors import ModelError
from rensei.network.model.flat_model import FlatModel
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Lookup, Parameter, Value, resolved
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.table import Table
from rensei.simulation.case import CARRIERS, TARIFFS, Carrier, Case, Zone, bounds


def case_forecasts(
    flat: FlatModel, case: Case, zones: Mapping[str, Zone], meters: Mapping[str, Carrier]
) -> Iterator[tuple[str, Forecast]]:
    """The model's schedules, the prices and emission factors, and each zone's bounds and gains."""
    known = discovery.outputs(flat)
    for output in flat.outputs:
        if isinstance(output.target, Lookup) and (table := _as_time_table(output)):
            yield output.name, from_table(table, output.quantity.unit, "The model's schedule")
    used: list[str] = [carrier for carrier in CARRIERS[1:] if carrier in meters.values()]
    for name in *TARIFFS, *used:
        what = f"electricity, on the {name} tariff" if name in TARIFFS else name
        price = getattr(case.prices, name)
        yield f"price.{name}", from_table(price, "1/kWh", f"Price of {what}".replace("_", " "))
    for name in "electricity", *used:
        factor, what = getattr(case.emissions, name), name.replace("_", " ")
        yield f"emissions.{name}", from_table(factor, "kg/kWh", f"CO2 emitted for {what}")
    rooms = {room.path: flat.built[room.path] for room in discovery.rooms(flat)}
    for label, zone in zones.items():
        prefix, name = f"zone_{label}", zone.temperature
        lower, upper, limit = bounds(case, zone)
        yield f"{prefix}.lower", from_table(lower, "degC", f"Lowest comfortable {name}")
        yield f"{prefix}.upper", from_table(upper, "degC", f"Highest comfortable {name}")
        yield f"{prefix}.co2_limit", from_table(limit, "ppm", "Most CO2 in good air")
        if zone.occupancy:
            if not (people := zone.occupancy in known and _as_time_table(known[zone.occupancy])):
                raise ModelError(
                    f"case: the occupancy {zone.occupancy!r} is no schedule's output. "
                    'Give one such as "people.value".'
                )
            yield f"{prefix}.occupancy", from_table(people, "1", "People present")
        path = name.rpartition(".")[0]
        has_gains = path in rooms and "gains" in flat.terminals[path]
        if has_gains and (gains := _as_time_table(flat.terminals[path]["gains"][0])):
            radiant = nominal(getattr(rooms[path], "radiant_share", 0.5))
            for kind, share in ("radiant", radiant), ("convective", 1 - radiant):
                values = share * gains.values
                part = Table(gains.knots, values, period=gains.period, lead=gains.lead)
                yield f"{prefix}.{kind}_gains", from_table(part, "W", f"The {kind} gains")


def _as_time_table(signal: Value) -> Table | None:
    """A signal as a table against time, if it is a schedule or a constant."""
    source = resolved(signal)
    if isinstance(source, Parameter | FoldedConstant | float | int):
        return Table([0.0], [nominal(source)])
    return source.table if isinstance(source, Lookup) and source.operation == "series" else None
