"""All that a reduced model is built from. It holds nothing of the model that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rensei.analysis.reduction.formulas import Step
from rensei.network.model.fluids import Fluid
from rensei.network.units import Quantity
from rensei.runtime.engine import Array


class State(NamedTuple):
    name: str
    unit: str
    start: float


class Signal(NamedTuple):
    name: str
    quantity: Quantity
    default: float


class Result(NamedTuple):
    name: str
    quantity: Quantity
    step: int
    tally: tuple[str, str] | None = None


class Giver(NamedTuple):
    """A port that gives one of the kept nodes, or else a prescribed value."""

    name: str
    kind: str
    optional: bool
    node: int | None
    step: int  # its temperature


class Taker(NamedTuple):
    name: str
    optional: bool
    input: int
    heat: int  # the step of the heat that leaves by it
    conductance: float  # W/K by which that falls at once when the port warms


class End(NamedTuple):
    """An end of a stream."""

    name: str
    optional: bool
    input: int  # the entering temperature
    leaving: int  # a step
    flow: int  # an input's place if it `is_driven`, and else a step
    is_driven: bool
    inwards: bool  # whether a positive flow enters here
    fluid: Fluid


@dataclass(frozen=True)
class Terminals:
    """A model's ports, and its inputs by their places. Those of no port are signals."""

    inputs: list[Signal]
    signals: list[int]
    channels: Mapping[int, str]  # of the weather
    givers: list[Giver]
    takers: list[Taker]
    streams: list[tuple[End, ...]]  # each has one end, or the two that its fluid passes
    results: list[Result]


@dataclass(frozen=True, eq=False)
class Blueprint:
    """Every row is on [states, the ports' nodes, inputs, drives, 1]."""

    prefix: str  # of the names, if the model was a lone component
    terminals: Terminals
    steps: list[Step]
    drives: list[int]  # steps
    states: list[State]  # the reduced ones, then the ports' nodes
    order: int  # how many are reduced ones
    capacity: Array
    balances: Array
    readings: Array
    lines: Mapping[str, Array]  # of the energy balance, but for the ports
    nodes: list[Result]  # of the full model
    hankel_values: Array
    bounds: Mapping[tuple[str, str], float]
    notices: tuple[str, ...]
