"""What can be set and read in a program, by name."""

from dataclasses import dataclass
from enum import IntEnum

from rensei.network.units import Quantity


class Kind(IntEnum):
    """In the order of the runtime's kinds."""

    TIME = 0
    PARAMETER = 1
    FIXED = 2  # a parameter that cannot change without a rebuild
    INPUT = 3
    OUTPUT = 4
    TOTAL = 5  # the integral of an output: a power's in J, or a tally
    NODE = 6
    RATE = 7  # the derivative of a node that has a capacity
    POWER = 8  # the derivative of a total
    DISCRETE = 9
    BALANCE = 10  # heat that has entered or left by one line of the energy balance, J
    SUPPLIED = 11  # by a guest; to the runtime, an input
    READ = 12  # by a guest; to the runtime, an output
    SOLVED = 13  # a path's drop or flow; to the runtime, an output


@dataclass(frozen=True, slots=True)
class Variable:
    """A variable; its `reference` is its place in the program, and its FMI value reference."""

    reference: int
    name: str
    kind: Kind
    quantity: Quantity
    start: float  # NaN where it is calculated
    number: int  # in the graph: the value itself, or the node or power behind a rate or total
