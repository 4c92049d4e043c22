"""Write the factorisations into the program."""

from collections.abc import Iterable, Sequence

from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.codegen.routines import Needs
from rensei.coupling.equations.balances import Equations
from rensei.coupling.equations.subsystems import Partition
from rensei.coupling.sparse.condensation import families
from rensei.coupling.sparse.elimination import Block, Entry, plan
from rensei.coupling.sparse.ordering import overlapped
from rensei.coupling.symbolic.algebra import ZERO

_KEPT_MODES = 8  # factorisations kept by a subsystem that switches between modes
_Turn = tuple[int, int, int, int, int]  # node, block, slot, and the span of its neighbours


class Plans:
    """Three systems: a step, the massless nodes alone, and the capacities alone."""

    def __init__(self, equations: Equations, partition: Partition, encoder: Encoder) -> None:
        self._equations, self._partition, self._encoder = equations, partition, encoder
        self._smooth: set[int] = set()
        self.condensed: set[int] = set()  # the rows inside condensed subsystems
        self.sparse_turns = 0, 0  # the turns of all other rows

    def write(self, conductance: dict[tuple[int, int], int], pins: list[int], needs: Needs) -> None:
        """`pins` are the conductances that keep the held nodes at their set points."""
        equations = self._equations
        capacity, everything = equations.capacity, set(range(len(equations.nodes)))
        self._smooth = equations.graph.smooth([*capacity.values(), *conductance.values()])
        entries = [
            Entry(*key, capacity.get(key, ZERO), conductance.get(key, ZERO))
            for key in capacity | conductance
        ]
        holds = zip(equations.holds, pins, strict=True)
        pinned = entries + [Entry(hold.row, hold.row, ZERO, pin) for hold, pin in holds]
        self._condense(*self._plan(pinned, everything), needs)
        self._plan(entries, everything - equations.stores)
        self._plan([Entry(*key, value, ZERO) for key, value in capacity.items()], equations.stores)

    def _plan(self, entries: list[Entry], nodes: set[int]) -> tuple[list[Block], list[_Turn]]:
        encoder, subsystems = self._encoder, self._partition.interiors.values()
        blocks = plan(entries, subsystems, nodes, self._equations.graph, self._smooth)
        kept = [self._kept(block) for block in blocks]
        kept[-1] = 1 if 1 in kept else max(kept)
        records = [self._block(*pair, blocks[-1]) for pair in zip(blocks, kept, strict=True)]
        pivots = [(index, pivot) for index, block in enumerate(blocks) for pivot in block.pivots]
        order = overlapped([(pivot.node, pivot.neighbours) for _, pivot in pivots])
        neighbours, turns = encoder.fields["neighbours"], []
        for index, (node, slot, others, _) in map(pivots.__getitem__, order):
            turns.append((node, index, slot, len(neighbours), len(neighbours) + len(others)))
            neighbours += others
        spans = *encoder.span("blocks", records), *encoder.span("turns", turns)
        encoder.add("plans", *spans, blocks[-1].symmetric)
        return blocks, turns

    def _condense(self, blocks: list[Block], turns: list[_Turn], needs: Needs) -> None:
        encoder, by_node = self._encoder, {turn[0]: turn for turn in turns}
        for forced, averaged, members in families(self._equations, needs, blocks):
            nodes: list[int] = []
            for block in members:
                self.condensed.update(rows := block.interior)
                nodes += *rows, *block.ports, *map(rows.__getitem__, forced + averaged)
            encoder.add(
                "families",
                *map(len, (members[0].interior, members[0].ports, forced, averaged)),
                *encoder.span("members", zip(nodes)),
                *encoder.span("turns", map(by_node.__getitem__, members[0].interior)),
            )
        self.sparse_turns = self._turns(turn for turn in turns if turn[0] not in self.condensed)

    def _turns(self, turns: Iterable[_Turn]) -> tuple[int, int]:
        """Some turns again, with their neighbours side by side for the cache."""
        neighbours, records = self._encoder.fields["neighbours"], []
        for *head, first, end in turns:
            records.append((*head, len(neighbours), len(neighbours) + end - first))
            neighbours += neighbours[first:end]
        return self._encoder.span("turns", records)

    def _kept(self, block: Block) -> int:
        if not self._smooth.isdisjoint(block.watched):
            return 1
        return _KEPT_MODES if block.watched else 2  # two, for a step that is cut short now and then

    def _block(self, block: Block, kept: int, manager: Block) -> Sequence[int]:
        encoder, register = self._encoder, self._encoder.register
        updates, pivots, pins = encoder.fields["updates"], [], []
        for node, slot, others, targets in [] if block.twin else block.pivots:
            pivots.append((node, slot, len(others), len(updates)))
            updates += targets
        nothing = register(ZERO), register(ZERO)
        entries = [] if block.twin else [nothing] * len(block.slots)
        for row, column, capacity, conductance in [] if block.twin else block.entries:
            if entries[slot := block.slots[block.key(row, column)]] is nothing:
                entries[slot] = register(capacity), register(conductance)
            elif row == column:
                pins.append((slot, register(conductance)))
        merges = [manager.slots[block.key(*pair)] for pair in block.remainder]
        watched = sorted(block.watched, key=self._smooth.__contains__)  # the runtime tries the last
        return (
            *encoder.span("pivots", pivots),
            *encoder.span("entries", entries),
            *encoder.span("pins", pins),
            *encoder.span("watches", zip(map(register, watched))),
            *encoder.span("merges", zip(merges)),
            *(len(block.slots), kept, block.twin),
        )
