"""A matrix that is symmetric but for a few nodes gives what the unsymmetric solve gives."""

import numpy as np
import pytest
from oracle import model

import rensei
from rensei.coupling.codegen.writer import Writer


def network(seed, drift, **settings):
    """Random links among 24 nodes, a stream through four, and chains that hang between two."""

    def build(net):
        random = np.random.default_rng(seed)

        def node(name):
            point = net.node(name, capacity=random.uniform(1e5, 1e6), start=random.uniform(0, 40))
            net.output(f"at_{name}", point, unit="degC")
            return point

        nodes = [node(f"node_{index}") for index in range(24)]
        for index, point in enumerate(nodes):
            for other in random.choice(23, 2, replace=False):
                conductance = random.uniform(5, 50)
                conductance += drift * point if drift else 0
                net.link(point, nodes[(index + 1 + other) % 24], conductance=conductance)
        net.stream(*nodes[:4], nodes[0], flow=0.01, fluid=rensei.WATER)
        for index in range(6):
            inner = node(f"inner_{index}")
            for end in nodes[index : index + 2]:
                net.link(inner, end, conductance=30)

    return model(build, **settings)


@pytest.mark.parametrize("method", ["exact", "backward"])
@pytest.mark.parametrize("seed", range(5))
def test_a_tail_changes_no_result(seed, method, monkeypatch):
    """Conductances that drift by next to nothing put their nodes into the Schur block."""
    mirrors, write = [], Writer._write_block

    def spy(self, block, *arguments):
        mirrors.extend(block.mirrors())
        return write(self, block, *arguments)

    monkeypatch.setattr(Writer, "_write_block", spy)
    plain = rensei.run(network(seed, 0, method=method), days=0.25)
    assert not mirrors
    with_tail = rensei.run(network(seed, 1e-13, method=method), days=0.25)
    assert mirrors
    for name in [f"node_{index}" for index in range(24)] + ["inner_0", "inner_5"]:
        assert with_tail[f"part.at_{name}"] == pytest.approx(plain[f"part.at_{name}"], abs=1e-9)
