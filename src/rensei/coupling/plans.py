"""Write a planned factorisation into the program."""

from rensei.coupling.elimination import Block
from rensei.coupling.encoder import Encoder
from rensei.coupling.graph import Graph, Level
from rensei.coupling.ordering import overlapped

_KEPT_MODES = 8  # factorisations kept by a subsystem that switches between modes


def write_plan(encoder: Encoder, graph: Graph, blocks: list[Block], smooth: set[int]) -> None:
    """`smooth` holds the values that change a little at every step."""
    watched = [_watched(graph, block) for block in blocks]
    kept = [_kept(values, smooth) for values in watched]
    kept[-1] = 1 if 1 in kept else max(kept)
    records = [
        [*_block(encoder, block, values, blocks[-1]), ways, block.twin]
        for block, values, ways in zip(blocks, watched, kept, strict=True)
    ]
    pivots = [(index, pivot) for index, block in enumerate(blocks) for pivot in block.pivots]
    order = overlapped([(pivot.node, pivot.neighbours) for _, pivot in pivots])
    neighbours, turns = encoder.fields["neighbours"], []
    for index, (node, slot, others, _) in map(pivots.__getitem__, order):
        turns.append((node, index, slot, len(neighbours), len(neighbours) + len(others)))
        neighbours += others
    encoder.add("plans", *encoder.span("blocks", records), *encoder.span("turns", turns))


def _watched(graph: Graph, block: Block) -> list[int]:
    values = {value for entry in block.entries for value in entry[2:]}
    return sorted(value for value in values if graph.level[value] > Level.PARAMETER)


def _kept(watched: list[int], smooth: set[int]) -> int:
    if not smooth.isdisjoint(watched):
        return 1
    return _KEPT_MODES if watched else 2  # two, for a step that is cut short now and then


def _block(encoder: Encoder, block: Block, watched: list[int], manager: Block) -> list[int]:
    register, updates, pivots = encoder.register, encoder.fields["updates"], []
    for node, slot, others, targets in [] if block.twin else block.pivots:
        pivots.append((node, slot, len(others), len(updates)))
        updates += targets
    entries = [
        (block.slots[row, column], register(capacity), register(conductance))
        for row, column, capacity, conductance in ([] if block.twin else block.entries)
    ]
    return [
        *encoder.span("pivots", pivots),
        *encoder.span("entries", entries),
        *encoder.span("watches", zip(map(register, watched))),
        *encoder.span("merges", ((manager.slots[pair],) for pair in block.remainder)),
        len(block.slots),
    ]
