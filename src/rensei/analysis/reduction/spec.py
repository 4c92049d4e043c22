"""Plain data that describe a reduced model, with no reference to the full one.

Values are referred to by their index in the list of instructions (see `formulas`).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rensei.analysis.reduction.formulas import Instruction
from rensei.network.model.fluids import Fluid
from rensei.network.units import Quantity
from rensei.runtime.engine import Array


class StateSpec(NamedTuple):
    name: str
    unit: str
    start: float


class InputSpec(NamedTuple):
    name: str
    quantity: Quantity
    default: float


class OutputSpec(NamedTuple):
    name: str
    quantity: Quantity
    instruction: int
    tally: tuple[str, str] | None = None


class GivingPort(NamedTuple):
    """A port that gives one of the kept nodes, or a prescribed value if `node` is None."""

    name: str
    kind: str
    optional: bool
    node: int | None
    instruction: int  # gives its temperature


class TakingPort(NamedTuple):
    """A port whose temperature is an input of the reduced model."""

    name: str
    optional: bool
    input: int
    heat: int  # the instruction that gives the heat leaving by it
    conductance: float  # W/K, the immediate fall of that heat when the port warms


class StreamEnd(NamedTuple):
    """A fluid port, where a stream enters or leaves the model."""

    name: str
    optional: bool
    input: int  # the entering temperature
    leaving: int  # the instruction that gives the leaving temperature
    flow: int  # the index of an input if it `is_driven`, and else of an instruction
    is_driven: bool
    inwards: bool  # whether a positive flow enters here
    fluid: Fluid


@dataclass(frozen=True)
class Terminals:
    """A model's ports, inputs and outputs. `signals` index the inputs that belong to no port."""

    inputs: list[InputSpec]
    signals: list[int]
    channels: Mapping[int, str]  # the weather quantity that each of these inputs reads
    givers: list[GivingPort]
    takers: list[TakingPort]
    streams: list[tuple[StreamEnd, ...]]  # each has one end, or the two that its fluid passes
    results: list[OutputSpec]


@dataclass(frozen=True, eq=False)
class ReducedSpec:
    """The terminals and matrices of a reduced model.

    Rows of `balances`, `readings` and `balance_terms` multiply the vector [reduced states, the
    ports' nodes, inputs, drivers, 1].
    """

    prefix: str  # of the names, if the model was a lone component
    terminals: Terminals
    instructions: list[Instruction]
    drivers: list[int]  # instructions
    states: list[StateSpec]  # the reduced ones, then the ports' nodes
    order: int  # how many are reduced ones
    capacity: Array
    balances: Array
    readings: Array
    balance_terms: Mapping[str, Array]  # of the energy balance, except those of the ports
    nodes: list[OutputSpec]  # of the full model
    hankel_values: Array
    bounds: Mapping[tuple[str, str], float]
    notices: tuple[str, ...]
