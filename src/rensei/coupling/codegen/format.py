"""The format of a program: the one description that the writer and the C runtime share.

A program is MAGIC, the VERSION and the CRC-32 of the rest (32 bits each), and then the sections
in the order of this file. A section is its size in bytes (64 bits) and an array of records, padded
to a multiple of 8 bytes. All numbers are little-endian. Empty sections at the end are left out.

`python tools/write_format.py` generates the C declarations, with the comments of this file, and
the loader's index checks. Run it after every change here, and then `python hatch_build.py`.

Exported FMUs hold programs that later versions must run. So never renumber, reorder or remove
anything, and add no field to a record, no routine, no plan and no setting. Instead:

To add a section, define its class at the end of this file, and fill it in `writer.py`. C reads it
as `program->name` and `program->count.name`. In an older program it is empty, and a model that
does not use it keeps its bytes. A check that involves several fields goes into `program/load.c`.

To add an operation, append a line to OPERATIONS with its formula in C. That is all that the
runtime needs. For components to use it, add three things in `network/symbolic/`: an entry in
`operations.py`, a rule in `derivatives.py`, and a function in `functions.py`. Export that function
from `rensei/math.py`.
"""

from enum import IntEnum
from functools import partial
from typing import ClassVar, NamedTuple

MAGIC = b"RENSEI\r\n"
VERSION = 1

BUNDLE_SIZE = 4  # operations of one kind that are evaluated as one vector
MAX_LANES = 8  # points of a quadrature rule, which are solved side by side
MAX_INTERIOR = 24  # nodes of a condensed subsystem; beyond this the sparse solve is faster
MAX_PORTS = 4  # intermediary nodes that a condensed subsystem touches
MAX_CACHE_SIZE = 16  # factorisations that one block keeps

METHODS = ("exact", "backward", "crank-nicolson", "radau", "forward", "composed")
SETTINGS = ("step", "warm_up", "tolerance")  # the first parameters, in s, d and 1
# The first registers. The nodes follow, then the inputs, discrete states and parameters.
FIRST_REGISTERS = ("zero", "one", "time")


class Operation(NamedTuple):
    """An instruction of the runtime. Its code is its position in OPERATIONS."""

    formula: str  # in C, of the operands A, B and C. NAME(f) is a function in evaluate/formulas.h.
    min_bundled: int = 0  # the fewest that are worth evaluating as vectors; 0 if it is scalar only
    vector_formula: str = ""  # if it differs from the formula
    fuses: tuple[str, str] | None = None  # the inner and outer operation that it replaces


OPERATIONS = {
    "add": Operation("A + B", 12),
    "subtract": Operation("A - B", 12),
    "multiply": Operation("A * B", 12),
    "divide": Operation("A / B", 6),
    "minimum": Operation("NAME(minimum)(A, B)", 6),
    "maximum": Operation("NAME(maximum)(A, B)", 6),
    "less": Operation("NAME(less)(A, B)", 6),
    "where": Operation("NAME(where)(A, B, C)", 6),
    "copy": Operation("A", 12),
    "absolute": Operation("NAME(absolute)(A)", 12),
    "floor": Operation("floor(A)"),
    "sqrt": Operation("NAME(square_root)(A)", 6),
    "cbrt": Operation("NAME(cube_root)(A)", 3),
    "power": Operation("pow(A, B)", 3, vector_formula="NAME(power)(A, B)"),
    "exp": Operation("exp(A)"),
    "log": Operation("log(A)"),
    "sin": Operation("sin(A)"),
    "cos": Operation("cos(A)"),
    "tanh": Operation("tanh(A)"),
    "arctan2": Operation("atan2(A, B)"),
    "lookup": Operation("LOOK_UP(A)"),  # a table's value at A
    "series": Operation(""),  # a table's mean around the time A; written out in evaluate.c
    "product_plus": Operation("A * B + C", 12, fuses=("multiply", "add")),
    "product_times": Operation("A * B * C", 12, fuses=("multiply", "multiply")),
    "sum_plus": Operation("A + B + C", 12, fuses=("add", "add")),
    "sum_times": Operation("(A + B) * C", 12, fuses=("add", "multiply")),
    "difference_times": Operation("(A - B) * C", 12, fuses=("subtract", "multiply")),
    "difference_minus": Operation("A - B - C", 12, fuses=("subtract", "subtract")),
}


class Kind(IntEnum):
    """What a variable is. The model.json of a pythonfmu FMU stores these numbers too."""

    TIME = 0
    PARAMETER = 1
    FIXED = 2  # a parameter that cannot change without a rebuild
    INPUT = 3
    OUTPUT = 4
    TOTAL = 5  # the integral of an output over time
    NODE = 6
    RATE = 7  # the derivative of a node that has a capacity
    POWER = 8  # the derivative of a total
    DISCRETE = 9  # a discrete state
    BALANCE = 10  # J, the heat that has entered or left by one line of the energy balance
    SUPPLIED = 11  # a value that an external block supplies
    READ = 12  # a value that an external block reads
    SOLVED = 13  # an air path's pressure drop or flow
    METER = 14  # J, the integral of a power that the results sum up by room or by end use
    WATER = 15  # kg, the vapour that the air has stored, or that has come or gone by one line
    PROBE = 16  # a value that the results need, and that is no output of the model


# A program stores the last six kinds as others, so there 11 has another meaning.
STORED_KINDS = {
    Kind.SUPPLIED: Kind.INPUT,
    Kind.READ: Kind.OUTPUT,
    Kind.SOLVED: Kind.OUTPUT,
    Kind.METER: Kind.BALANCE,
    Kind.WATER: Kind.BALANCE,
    Kind.PROBE: Kind.OUTPUT,
}
KIND_DIRECT_OUTPUT = 11  # an output that follows from the state, with nothing to solve


class Routine(IntEnum):
    """The lists of instructions. The first eight may use the results of earlier ones."""

    TIME_ONLY = 0  # the values that depend on time alone
    DRIVERS = 1  # the other drivers, which also depend on inputs and discrete states
    PATH_PROPERTIES = 2  # the air paths' driving pressures, and all else but their flows
    PATH_FLOWS = 3  # their flows and slopes at given pressure drops
    COEFFICIENTS = 4  # the entries of M and C, and the factors of the forcing
    MASSLESS = 5  # again those coefficients that depend on massless nodes
    REQUIREMENTS = 6  # the conditions of requirements and notices
    MEANS = 7  # the totals' rates over a step, from its coefficients and mean values
    LIMITS = 8  # the holds' set points and greatest powers
    SWITCHES = 9  # the next values of the discrete states, and the switches' indicators
    DIRECT_OUTPUTS = 10  # the outputs for which nothing has to be solved
    OUTPUTS = 11
    PARAMETERS = 12  # what depends on parameters alone; all other routines use its results


class Plan(IntEnum):
    """The linear systems whose sparse solves are planned."""

    STEP = 0  # z M - h C, for all nodes
    MASSLESS = 1  # C, for the massless nodes
    CAPACITY = 2  # M, for the other nodes


class Influence(IntEnum):
    """How much the coefficients depend on a node, and so how well its mean must be predicted."""

    NONE = 0
    FILM = 1  # only through surface heat transfer coefficients
    GENTLE = 2  # only through conductances that are declared `gentle`
    STRONG = 3
    MASSLESS = 4  # strong, and the node has no capacity


class Role(IntEnum):
    """How a coefficient bears on the division of a step."""

    ONE_WAY = 0  # an unsymmetric term, such as a stream's, or a capacity in the row of one
    DAMPING = 1  # another conductance in such a row
    MIXING = 2  # a symmetric conductance along a stream


class Field(NamedTuple):
    """A field of a record, and the values that the loader accepts in it.

    An Index (32 bits) must be at least 0 and below the limit. A Span is two of them, `first` and
    `end`, and may end at the limit. The limit is an expression in C, in which a section's name
    stands for its number of records.
    """

    c_type: str
    limit: str = ""  # unchecked if empty
    is_register: bool = False  # whether it may hold what `Encoder.register` returns


index, span = partial(Field, "Index"), partial(Field, "Span")
REAL, COMPLEX = Field("double"), Field("Pair")
NUMBER = FLAG = index("INT32_MAX")
ROW, NAME = index("rows"), index("names")
REGISTER = Field("Index", "registers", is_register=True)


class Section:
    """An array of records. In C it is named as the class, in lower case with underscores.

    `record` names its struct; without one, it is a plain array of its only field. `length` is the
    number of records that it must have, written as a field's limit is.
    """

    fields: ClassVar[dict[str, Field]]
    declaration: ClassVar[tuple[str, str]]

    def __init_subclass__(cls, record: str = "", length: str = "") -> None:
        cls.fields = {name: item for name, item in vars(cls).items() if isinstance(item, Field)}
        cls.declaration = record, length


class Registers(Section):
    """The first value of each register: a constant, a parameter, an input's start, or else 0."""

    value = REAL


class Numbers(Section):
    """The data of the tables."""

    value = REAL


class Points(Section, record="QuadraturePoint"):
    """The points of the method's quadrature rules. A step is a weighted sum of solves at them."""

    z = weight = COMPLEX
    error_weight = COMPLEX  # of a second sum, which estimates the error


class Ranges(Section, record="Range", length="variables"):
    """Each variable's valid values, and its conversion to SI."""

    minimum = maximum = REAL  # in the variable's own unit
    factor = offset = REAL  # SI value = factor * value + offset


class Text(Section):
    """All names and messages in UTF-8, each ended by a zero byte."""

    byte = Field("char")


class Names(Section):
    """Where each name or message begins in the text."""

    start = index("text")


class Header(Section, record="Header", length="1"):
    """Facts about the whole model."""

    inputs = parameters = NUMBER  # how many there are
    method = index("METHOD_COUNT")
    general_rule = span("points")  # suits any model
    narrow_rule = span("points")  # is cheaper, and suits a model in which no mode oscillates
    mode_speed = REGISTER  # 1/s, a bound on how fast any mode oscillates or grows
    has_weather = FLAG
    nonlinear = FLAG  # whether a coefficient depends on a node
    switches_need_solve = FLAG  # whether a switch reads a massless node, an airflow or a hold
    airflow_reads_massless = FLAG  # whether an air path depends on a massless node
    has_events = FLAG  # whether there is a discrete state, or a series that jumps
    time_only_drivers = index("drivers + 1")  # the first so many drivers depend on time alone
    indirect_drivers = NUMBER  # the first so many of those are read only by other drivers
    sparse_rows = index("balances + 1")  # the first so many balances are not condensed
    sparse_steps = span("solve_steps")  # the solve of those rows alone


class Owners(Section, length="registers"):
    """The component that each register belongs to, for error messages."""

    name = NAME


class Tables(Section, record="Table"):
    """Piecewise linear data, as in network/symbolic/table.py."""

    knots = values = NUMBER  # where each begins in `numbers`
    periods = NUMBER  # where two numbers are: the period after the first knot, and before it
    count = NUMBER  # of knots


class Operations(Section, record="Operation"):
    """Single instructions. Their group holds their operation code."""

    result = first = second = REGISTER  # an unused operand is 0
    third = NUMBER  # a register, or the table of `lookup` and `series`


class Bundles(Section, record="Operation"):
    """BUNDLE_SIZE instructions in one record.

    Each field is the first of that many consecutive registers or, if it is negative, the
    complement (~) of the position in `scattered` where the registers are listed.
    """

    result = first = second = third = Field("Index")


class Scattered(Section):
    """The bundles' registers that are not consecutive."""

    register = REGISTER


class OperationGroups(Section, record="OperationGroup"):
    """Consecutive instructions with one operation code."""

    code = index("OPERATION_COUNT")
    bundled = FLAG
    members = span("INT32_MAX")  # in `bundles` if it is bundled, and else in `operations`


class Routines(Section, length="ROUTINE_COUNT"):
    """The instructions of each Routine."""

    groups = span("operation_groups")


class Drivers(Section):
    """The values that depend only on time, inputs and discrete states, and that a step reads."""

    value = REGISTER


class Terms(Section, record="Term"):
    """The products whose sum is a row of C x + f."""

    coefficient = value = REGISTER


class Masses(Section, record="Mass"):
    """The entries of the capacity matrix M, row by row."""

    coefficient = REGISTER
    column = ROW


class HeatMasses(Section, record="Mass"):
    """Again the entries of M in the rows that balance heat, J/K. They give the stored heat."""

    coefficient = REGISTER
    column = ROW


class Rows(Section, record="Row"):
    """Each node, with its row of M dx/dt = C x + f."""

    terms = span("terms")
    masses = span("masses")  # empty for a massless node
    start = REGISTER
    capacity = conductance = REGISTER  # the diagonal entries of M and C
    name = NAME
    is_heat = FLAG  # whether the node is a temperature
    influence = index("INFLUENCE_COUNT")


class Balances(Section, record="Balance"):
    """The rows again, compact for a step's inner loops. The condensed ones come last."""

    row = ROW
    terms = span("terms")


class Influences(Section, record="NodeInfluence"):
    """The nodes on which coefficients depend."""

    row = ROW
    kind = index("INFLUENCE_COUNT")
    is_heat = has_capacity = FLAG


class Ramps(Section, record="Ramp"):
    """The terms of f whose value is a driver, and so changes linearly through a step."""

    row = ROW
    coefficient = REGISTER
    driver = index("drivers")


class Requirements(Section, record="Requirement"):
    """Conditions that stop the run with a message unless they are positive."""

    condition = value = REGISTER  # the value takes the place of {} in the message
    message = NAME
    of_parameters = FLAG  # whether the condition depends on parameters alone


class Holds(Section, record="Hold"):
    """Ideal loads, which keep a node between two set points."""

    row = ROW
    heat = REGISTER  # W, which the runtime finds
    penalty = REGISTER  # W/K, a huge conductance that the runtime sets while at a set point
    low = high = REGISTER  # the set points
    max_heating = max_cooling = REGISTER  # W


class DiscreteStates(Section, record="DiscreteState"):
    """Values that change only at events: the ticks of clocks, and the crossings of switches."""

    start = next = REGISTER


class Totals(Section):
    """The rate that each total integrates."""

    rate = REGISTER


class DivisionCoefficients(Section, record="DivisionCoefficient"):
    """The varying coefficients that decide into how many substeps a step must be divided."""

    row = ROW
    value = REGISTER
    role = index("ROLE_COUNT")


class Junctions(Section, record="Junction"):
    """The unknown pressures of the pressure network, in the order of their elimination."""

    supply = REGISTER  # kg/s, the net flow that is forced into it
    name = NAME
    edges = span("edges")


class Paths(Section, record="Path"):
    """The air paths of the pressure network."""

    first = second = index("junctions + 1")  # its ends; the highest number is the open air
    weight = index("junctions + 1 + edges")  # the matrix entry that its slope adds to
    drive = drop = REGISTER  # Pa: from wind, stack effect or a fan, and in all
    law = slope = REGISTER  # the flow at that drop (kg/s), and its derivative (kg/(s Pa))
    flow = REGISTER  # kg/s, the solution


class Edges(Section):
    """Each junction's later neighbours in the pressure network's matrix, with fill-in."""

    neighbour = index("junctions")


class EdgeUpdates(Section):
    """For each pair of a junction's edges, the edge that its elimination adds to."""

    edge = index("edges")


class Neighbours(Section):
    """The nodes that are coupled to each solve step's node, and are eliminated after it."""

    node = ROW


class Updates(Section):
    """For each pair of a pivot's neighbours, the slot that its elimination changes."""

    slot = NUMBER


class Pivots(Section, record="Pivot"):
    """The eliminations of a block's factorisation. A slot is one stored entry of its matrix."""

    node = ROW
    slot = NUMBER  # of the diagonal; its row follows and, unless symmetric, its column
    degree = NUMBER  # how many neighbours it has
    updates = NUMBER  # where its part of `updates` begins


class Entries(Section, record="Entry"):
    """Each slot's value before the factorisation: z * capacity - h * conductance."""

    capacity = conductance = REGISTER


class Penalties(Section, record="Penalty"):
    """The holds' penalty conductances, which add to slots on the diagonal."""

    slot = NUMBER
    conductance = REGISTER


class Varying(Section):
    """Each block's coefficients that change in a run. Its factors hold while these stay."""

    coefficient = REGISTER


class SchurSlots(Section):
    """The slots of the Schur block to which a subsystem's last slots are added."""

    slot = NUMBER


class Blocks(Section, record="Block"):
    """The parts of a matrix that are factorised on their own."""

    pivots = span("pivots")
    entries = span("entries")
    penalties = span("penalties")
    varying = span("varying")
    schur_slots = span("schur_slots")
    slots = NUMBER  # how many it has
    cache_size = index("MAX_CACHE_SIZE + 1")  # how many factorisations it keeps
    shared_factor = NUMBER  # unless 0, it uses the factors of the block so many places back


class SolveSteps(Section, record="SolveStep"):
    """A solve eliminates these nodes in order, and then substitutes in reverse order."""

    node = ROW
    block = slot = NUMBER  # its pivot's block within the plan, and diagonal slot
    neighbours = span("neighbours")


class Plans(Section, record="SolvePlan", length="PLAN_COUNT"):
    """The factorisation and the solve of each Plan."""

    blocks = span("blocks")  # the subsystems, then the Schur block
    steps = span("solve_steps")
    symmetric = FLAG  # if so, a pivot's row serves as its column too


class CondensedNodes(Section):
    """For each condensed subsystem in turn: its interior, ports, forced and averaged nodes."""

    node = ROW


class CondensedGroups(Section, record="CondensedGroup"):
    """Identical condensed subsystems. The first four fields count the nodes of each."""

    interior = index("MAX_INTERIOR + 1")
    ports = index("MAX_PORTS + 1")
    forced = averaged = NUMBER  # interior nodes that have a ramp, and those whose means are read
    nodes = span("condensed_nodes")
    steps = span("solve_steps")  # the sparse solve of the first subsystem


class Variables(Section, record="Variable"):
    """What can be set and read. A variable's position here is its FMI value reference."""

    kind = NUMBER
    index = Field("Index", "INT32_MAX", is_register=True)  # among its kind, or else its register
    name = valid_range = NAME  # the range in words, for error messages


class Notices(Section, record="Notice"):
    """What the user is told, once, if a condition is ever positive."""

    condition = value = REGISTER  # the value takes the place of {} in the message
    message = owner = NAME
    of_parameters = FLAG  # whether both depend on parameters alone
    is_like_previous = FLAG  # if so, the two are told as one


class SignedNodes(Section):
    """The nodes of strong influence that are neither temperatures nor amounts, in rising order."""

    row = ROW


class Clocks(Section, record="Clock"):
    """The periods at which discrete states are sampled.

    A program with discrete states, but with no clock and no switch, samples all on the grid.
    """

    period = REGISTER  # s
    due = REGISTER  # which the runtime sets to 1 while it updates the states of this clock


class Switches(Section, record="Switch"):
    """The discrete states that change when a condition comes to hold."""

    wanted = REGISTER  # whether the condition for leaving the present state holds
    ready = REGISTER  # whether it does, and the least time in that state has passed
    unlock = REGISTER  # s, when that least time ends
    indicator = REGISTER  # continuous in time, and positive while a change is wanted
    forced = REGISTER  # which the runtime sets to 1 to change the state just ahead of the crossing
    reads_gentle = FLAG  # whether the indicator reads a node on which a `gentle` link depends


class Schedules(Section):
    """The series whose jumps end a step."""

    table = index("tables")


class VaryingStreams(Section):
    """The rows whose streams no trial of step division covers. Each pass estimates its error."""

    row = ROW


class Stores(Section, record="Store"):
    """Entries of M. Each step adds the entry times its node's change to a total."""

    total = index("totals")
    coefficient = REGISTER
    column = ROW


class ReadHolds(Section):
    """The holds whose heat a coefficient reads. A step is repeated until their heats settle."""

    hold = index("holds")


class StrongGates(Section):
    """At most one coefficient. In a step in which it is 0, strong influences count as gentle."""

    value = REGISTER


class Tails(Section, record="Tail"):
    """At most one. The step's plan is symmetric, but for its Schur block from this pivot on."""

    pivot = index("pivots")
    slot = NUMBER  # of that pivot's diagonal


class Mirrors(Section, record="Mirror"):
    """The Schur block's last slots. Each sums what symmetric pivots add to a pair of the tail's."""

    slot = upper = lower = NUMBER


SECTIONS = Section.__subclasses__()  # in the order of their definition
