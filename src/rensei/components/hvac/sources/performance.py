"""The full-load capacity and COP of a machine with a compressor, at any two temperatures.

The *supply* is what it heats or cools, and the *source* is the air or water on its other side.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import inf, nan
from typing import Annotated, ClassVar, NamedTuple

from pydantic import BeforeValidator, FiniteFloat

from rensei.components.hvac.sources.defrost import frost_loss
from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.math import Table, clip, lookup, maximum, minimum, total
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_FAR = 10.0  # K beyond a table, from where a notice says so
_SOURCE_RANGE = 40.0  # K either side of the rated source, within which heat pumps work
_LEAST_FACTOR = 0.05  # of a curve for the input, so that the COP stays finite


def _six(given: object) -> object:
    if isinstance(given, list | tuple) and len(given) != 6:
        raise ValueError(f"it has {len(given)} coefficients. Give six, with 0 for those not used.")
    return given


Coefficients = Annotated[tuple[FiniteFloat, ...], BeforeValidator(_six)]


class FullLoad(NamedTuple):
    capacity: Value  # W
    cop: Value


class Curves(Parameters):
    """Factors on the rated capacity and on the rated power per capacity, as DOE-2 has them.

    Each is a + b s + c s^2 + d t + e t^2 + f s t, with the supply s and the source t in °C, which
    are held within their ranges.
    """

    capacity: Coefficients = (1, 0, 0, 0, 0, 0)
    input_ratio: Coefficients = (1, 0, 0, 0, 0, 0)
    supply_range: tuple[float, float] = (-50, 100)
    source_range: tuple[float, float] = (-50, 100)

    def factors(self, source: Value, supply: Value) -> tuple[Value, Value]:
        s, t = clip(supply, *sorted(self.supply_range)), clip(source, *sorted(self.source_range))
        capacity, ratio = (
            a + (b + c * s + f * t) * s + (d + e * t) * t
            for a, b, c, d, e, f in (self.capacity, self.input_ratio)
        )
        return maximum(capacity, 0.0), maximum(ratio, _LEAST_FACTOR)


class Performance(Parameters):
    """A rated point, which a share of Carnot's COP, `curves` or a `table` carries to others.

    The table's rows are [source, supply, capacity in W, COP]. It is interpolated linearly, and
    continued beyond its edges as a rated point is. A `rating` or a `rated_cop` that is given beside
    it scales it to that figure.
    """

    heats: ClassVar[bool]
    least_lift: ClassVar[float]  # K; a compressor keeps this much however close its two sides are
    condenser_drop: ClassVar[float]  # 1/K, of the capacity as the condenser's side warms

    rating: float
    rated_cop: float
    rated_source: float
    rated_supply: float
    rating_growth: float
    approach: float
    table: list[list[float]] = []
    curves: Curves | None = None

    def full_load(self, source: Value, supply: Value) -> FullLoad:
        rated = self.rated_source, self.rated_supply
        if self.table:
            capacity, cop = self._from_table(source, supply)
            at_rated = self._from_table(*rated)
            if self._is_given("rating"):
                capacity *= self.rating / maximum(at_rated.capacity, 1.0)
            if self._is_given("rated_cop"):
                cop *= self.rated_cop / at_rated.cop
            return FullLoad(capacity, cop)
        if self.curves:
            capacity, ratio = self.curves.factors(source, supply)
            return FullLoad(self.rating * capacity, self.rated_cop / ratio)
        return self._carried(FullLoad(self.rating, self.rated_cop), rated, (source, supply))

    @property
    def rated(self) -> FullLoad:
        return self.full_load(self.rated_source, self.rated_supply)

    def check_performance(self, net: Network, source: Value, supply: Value, runs: Value) -> None:
        """Refuse impossible figures, and give a notice where it `runs` far from its table."""
        rated = self.rated_source, self.rated_supply
        if self.table:
            if self.curves and self._is_given("curves"):
                raise ModelError("it has both a table and curves. Keep one of them.")
            text = "its table gives no capacity at rated_source and rated_supply. Check those."
            net.require(self._from_table(*rated).capacity > 0, text)
            # Water that is still on its way to the set point needs no notice.
            first = sorted(row[1] for row in self.table)[0 if self.heats else -1]
            supply = maximum(supply, first) if self.heats else minimum(supply, first)
            for name, value, column in ("source", source, 0), ("supply", supply, 1):
                low, *_, high = sorted([row[column] for row in self.table] * 2)
                net.notice(
                    f"it runs with its {name} at {{}} °C, far outside its table's {low:g} to "
                    f"{high:g} °C. Its capacity and COP there are estimates. Add rows.",
                    when=runs * maximum(value < low - _FAR, value > high + _FAR),
                    value=value,
                )
        elif self.curves:
            factors = self.curves.factors(*rated)
            for name, factor in zip(("capacity", "input_ratio"), factors, strict=True):
                net.notice(
                    f"curves.{name} gives {{}} at the rated point, where it should give 1. Check "
                    "rated_source and rated_supply, and that the curve is for °C.",
                    when=absolute(factor - 1) > 0.1,
                    value=factor,
                )
        else:
            ideal = self._carnot(*rated)
            text = "rated_cop is above Carnot's {} at the rated point. Lower it, or the approach."
            net.require(self.rated_cop <= ideal, text, ideal)

    def _carnot(self, source: Value, supply: Value) -> Value:
        sign = 1 if self.heats else -1
        lift = maximum(sign * (supply - source) + 2 * self.approach, self.least_lift)
        return (supply + sign * self.approach + ZERO_CELSIUS) / lift

    def _carried(self, known: FullLoad, at: Sequence[Value], to: Sequence[Value]) -> FullLoad:
        """What is known at one source and supply, at others."""
        source, supply = to[0] - at[0], to[1] - at[1]
        evaporator, condenser = (source, supply) if self.heats else (supply, source)
        growth = 1 + self.rating_growth * evaporator - self.condenser_drop * condenser
        share = known.cop / self._carnot(*at)
        return FullLoad(known.capacity * maximum(growth, 0.0), share * self._carnot(*to))

    def _from_table(self, source: Value, supply: Value) -> FullLoad:
        """Interpolate along each supply temperature's rows, and then between those."""
        lines = self._lines()
        supplies = list(lines)
        nearest = clip(supply, supplies[0], supplies[-1])
        capacities, cops = [], []
        for own, rows in lines.items():
            sources, *columns = zip(*rows, strict=True)
            edge = clip(source, sources[0], sources[-1])
            known = FullLoad(*(_interpolate(sources, column, edge) for column in columns))
            capacity, cop = self._carried(known, (edge, own), (source, own))
            weight = _interpolate(supplies, [float(own == each) for each in supplies], nearest)
            capacities.append(weight * capacity)
            cops.append(weight * cop)
        within = FullLoad(total(capacities), total(cops))
        return self._carried(within, (source, nearest), (source, supply))

    def _lines(self) -> dict[float, list[tuple[float, float, float]]]:
        """The table's source, capacity and COP for each supply temperature, all in order."""
        lines: dict[float, list[tuple[float, float, float]]] = defaultdict(list)
        for row in sorted(self.table, key=lambda row: row[1::-1]):
            source, supply, capacity, cop = row if len(row) == 4 else [nan] * 4
            is_usual = abs(source) < 150 and abs(supply) < 150 and 100 <= capacity < inf
            if not (is_usual and 0 < cop < 50):
                raise ModelError(
                    f"table has the row {row}. Give the source and the supply in °C, the "
                    "capacity in W, and the COP."
                )
            if lines[supply] and lines[supply][-1][0] == source:
                raise ModelError(
                    f"table has two rows for a source of {source:g} °C and a supply of "
                    f"{supply:g} °C. Keep the one for full load."
                )
            lines[supply].append((source, capacity, cop))
        return lines


def _interpolate(knots: Sequence[float], values: Sequence[float], at: Value) -> Value:
    return lookup(Table(knots, values), at) if knots[1:] else values[0]


class Heating(Performance):
    """How a heat pump heats."""

    heats = True
    least_lift = 15.0
    condenser_drop = 0.0

    rating: float = parameter(
        6000.0, unit="W", above=0, description="Heat at the rated point", plausible=(100, None)
    )
    rated_cop: float = parameter(4.5, unit="1", at_least=1)
    rated_source: float = parameter(7.0, unit="degC")
    rated_supply: float = parameter(35.0, unit="degC", description="Of the leaving water")
    rating_growth: float = parameter(
        0.02, unit="1/K", at_least=0, description="With the source", plausible=(None, 0.2)
    )
    approach: float = parameter(
        5.0, unit="K", at_least=0, at_most=50, applies="only with no curves"
    )
    lowest_source: float | None = parameter(
        None, unit="degC", description="Below it the compressor stops"
    )
    defrost_loss: float | None = parameter(
        None, unit="1", at_least=0, at_most=0.5, description="Of the heat, in damp air at 2 °C"
    )

    def may_run(self, source: Value) -> Value:
        """Whether the source is warm enough for the compressor."""
        return 1.0 if self.lowest_source is None else source >= self.lowest_source

    def available(
        self, net: Network, source: Value, supply: Value, air: Port | None, runs: Value
    ) -> FullLoad:
        """The full load with frost and the operating limit. `air` is None for a water source."""
        capacity, cop = self.full_load(source, supply)
        if self.lowest_source is not None:
            is_allowed = net.held(self.may_run(source))
            capacity, runs = capacity * is_allowed, runs * is_allowed
        self.check_performance(net, source, supply, runs)
        is_far = absolute(source - self.rated_source) > _SOURCE_RANGE
        net.notice(
            "it runs with its source at {} °C, far outside the range of its curves. Check the "
            "source, rated_source and rating_growth, or switch it off there.",
            when=runs * maximum(is_far, capacity <= 0),
            value=source,
        )
        net.notice(
            "its curve gives a COP of {}, so it runs as a resistance heater. Check rated_cop.",
            when=runs * (cop < 1 - 1e-9),
            value=cop,
        )
        if self.defrost_loss is not None:
            net.notice("defrost_loss has no effect with a water source.", when=air is None)
            kept = 1.0 if air is None else 1 - frost_loss(air, self.defrost_loss)
            capacity, cop = capacity * kept, cop * kept
        return FullLoad(capacity, maximum(cop, 1.0))


class Cooling(Performance):
    """How a chiller or a reversible heat pump cools."""

    heats = False
    least_lift = 22.0
    condenser_drop = 0.01

    rating: float = parameter(
        20000.0, unit="W", above=0, description="Cooling at the rated point", plausible=(100, None)
    )
    rated_cop: float = parameter(3.0, unit="1", above=0, plausible=(None, 9))
    rated_source: float = parameter(35.0, unit="degC", description="Of what enters the condenser")
    rated_supply: float = parameter(7.0, unit="degC", description="Of the leaving water")
    rating_growth: float = parameter(
        0.03, unit="1/K", at_least=0, description="With the supply", plausible=(None, 0.2)
    )
    approach: float = parameter(
        7.0, unit="K", at_least=0, at_most=50, applies="only with no curves"
    )
