"""The graph algorithms, against scipy."""

import numpy as np
import pytest
from scipy.sparse import csgraph

from rensei.graphs import connected_components, depth_first, strongly_connected_components


@pytest.fixture(params=range(20))
def edges(request):
    random = np.random.default_rng(request.param)
    return random.random((12, 12)) < random.uniform(0.03, 0.25)


def successors(edges):
    return {vertex: np.flatnonzero(row).tolist() for vertex, row in enumerate(edges)}


def groups(edges, connection):
    count, labels = csgraph.connected_components(edges, connection=connection)
    return sorted(np.flatnonzero(labels == label).tolist() for label in range(count))


def test_connected_components(edges):
    assert connected_components(range(12), np.argwhere(edges).tolist()) == groups(edges, "weak")


def test_strong_components_come_after_those_that_they_need(edges):
    parts = strongly_connected_components(successors(edges))
    assert sorted(parts) == groups(edges, "strong")
    position = {vertex: index for index, part in enumerate(parts) for vertex in part}
    assert all(position[needed] <= position[user] for user, needed in np.argwhere(edges))


def test_a_depth_first_search_finds_what_can_be_reached(edges):
    reached = csgraph.breadth_first_order(edges, 0, return_predecessors=False)
    assert sorted(depth_first([0], successors(edges).get)) == sorted(reached)


def test_without_cycles_its_order_is_topological(edges):
    order = depth_first(range(12), successors(acyclic := np.triu(edges, 1)).get)
    assert all(order.index(needed) < order.index(user) for user, needed in np.argwhere(acyclic))
