"""Undirected graphs, given as pairs of nodes."""

import numpy as np

from optimeans.common.arrays import Ints, distinct_pairs


def components(n_nodes: int, pairs: Ints) -> Ints:
    """Each node's connected component, numbered from 0."""
    if not len(pairs):
        return np.arange(n_nodes)
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs), dtype=bool), pairs.T), shape=(n_nodes, n_nodes))
    return np.array(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)


def patches(labels: Ints, pairs: Ints) -> Ints:
    """The components that are left when the pairs with different labels are cut."""
    return components(len(labels), pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]])


def edges(pairs: Ints) -> Ints:
    """Each pair of different nodes once, the lower first, in order."""
    return distinct_pairs(pairs[pairs[:, 0] != pairs[:, 1]], int(pairs.max(initial=0)) + 1)
