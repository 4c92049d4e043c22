"""The bounds within which an environment's observations lie."""

import math
from collections.abc import Iterable

from rensei.control.cases import discovery
from rensei.control.cases.compiled import CompiledCase
from rensei.coupling.flatten.overrides import Span, span

UNBOUNDED = 1e30  # Gymnasium warns of infinite bounds
_BY_UNIT = {"degC": (-100.0, 300.0), "ppm": (0.0, 1e6), "kg/kg": (0.0, 1.0)}


def of_unit(unit: str) -> Span:
    return _BY_UNIT.get(unit, (-UNBOUNDED, UNBOUNDED))


def of_output(compiled: CompiledCase, name: str) -> Span:
    """A signal's limits, or what the output's formula allows, within the range of its unit."""
    if signal := compiled.signals.get(name):
        return hull([compiled.own_ranges[name], (signal.lowest, signal.highest)], signal.unit)
    flat, unit = (
        compiled.built.program.equations.assembly.flat,
        compiled.variables[name].quantity.unit,
    )
    output = discovery.outputs(flat).get(name)
    return hull([span(output, flat)], unit) if output is not None else of_unit(unit)


def hull(spans: Iterable[Span], unit: str = "") -> Span:
    """The least range that holds them all. An open end is the unit's, and no range is a point."""
    lows, highs = zip(*spans, strict=True)
    low, high = (
        end if math.isfinite(end) else usual
        for end, usual in zip((min(lows), max(highs)), of_unit(unit), strict=True)
    )
    return low, high if high > low else low + max(1.0, abs(low))
