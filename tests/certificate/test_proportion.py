"""A small file cannot make the checker do much, or hold much."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest

from optimeans.certificate import read_notes, verify
from optimeans.certificate.container import read, write
from optimeans.certificate.fields import Fields
from optimeans.certificate.statement import Statement
from optimeans.certificate.tree import LEAF, leaves


def peak_bytes(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_branch_that_is_repeated_costs_nothing_more(forge, monkeypatch):
    passes, groups = [], Statement.groups
    monkeypatch.setattr(Statement, "groups", lambda *given: passes.append(1) or groups(*given))
    depth = 16_000
    for tree in ([(0, 1), LEAF] * depth + [LEAF], [(0, 1)] * depth + [LEAF] * (depth + 1)):
        passes.clear()
        check = forge(np.arange(150), 3, tree=np.array(tree), leaves=[None] * (depth + 1))
        assert check().status == "unknown"
        assert len(passes) == 3  # all the rows as one cluster, and the two leaves that are possible


def random_tree(rng, n, decisions=()):
    """The nodes in preorder, each with the decisions above it."""
    if rng.random() < len(decisions) / 12:
        return [(LEAF, decisions)]
    pair = tuple(rng.integers(n, size=2))
    children = (random_tree(rng, n, (*decisions, (*pair, side))) for side in (True, False))
    return [(pair, decisions), *next(children), *next(children)]


@pytest.mark.parametrize("seed", range(10))
def test_the_walk_agrees_with_working_out_each_leaf_afresh(seed, forge, tmp_path):
    n, rng = 8, np.random.default_rng(seed)
    nodes = random_tree(rng, n)
    paths = [decisions for pair, decisions in nodes if pair == LEAF]
    links = {"MustLink": [(0, 1)], "CannotLink": [(1, 2), (3, 4)]}
    constraints = [{"kind": kind, "pairs": np.array(pairs)} for kind, pairs in links.items()]
    tree = np.array([pair for pair, _ in nodes])
    forge(np.arange(n), 2, constraints=constraints, tree=tree, leaves=[None] * len(paths))
    file = Fields(read(tmp_path / "forged"))
    walk = leaves(Statement(np.arange(n * 1.0)[:, None], file), file)
    for (node, _), path in zip(walk, paths, strict=True):
        group, decisions = np.arange(n), [(0, 1, True), (1, 2, False), (3, 4, False), *path]
        for i, j, together in decisions:
            group[group == group[j]] = group[i if together else j]
        apart = {frozenset(group[[i, j]]) for i, j, together in decisions if not together}
        assert node.is_contradictory == any(len(pair) == 1 for pair in apart)
        if not node.is_contradictory:
            assert (node.n_groups, node.n_pairs_apart) == (len(set(group)), len(apart))
            found, found_apart = node.group_of_row(), node.apart(np.arange(n))
            assert set(found) == set(range(node.n_groups))
            for i, j in combinations(range(n), 2):
                assert (found[i] == found[j]) == (group[i] == group[j])
                assert found_apart[i, j] == (frozenset(group[[i, j]]) in apart)


def test_many_large_cliques(forge, evidence):
    groups = np.random.default_rng(0).integers(150, size=(9900, 101), dtype=np.uint8)
    cuts = {"family": "cliques", "groups": groups, "multipliers": np.ones(9900, np.float32)}
    assert peak_bytes(forge(np.arange(150), 100, leaves=[evidence(150, cuts)])) < 60 * groups.nbytes


def test_many_clusters_with_bounds(forge):
    k = 3000
    size = {"kind": "Size", "min": np.ones(k), "max": np.ones(k)}
    optimal = {"status": "optimal", "wcss": 0, "labels": np.arange(k)}
    assert peak_bytes(forge(np.arange(k), k, constraints=[size], **optimal)) < 4 * k * k


def test_many_lists_of_no_cuts(forge, evidence):
    empty = {"family": "signs", "members": np.zeros((0, 3), int), "multipliers": np.zeros(0)}
    with pytest.raises(ValueError, match="more lists of cuts"):
        forge(np.arange(9), 3, leaves=[evidence(9, *[empty] * 100)])()


@pytest.mark.parametrize("empty", [[], {}], ids=str)
def test_json_that_is_only_brackets(empty, tmp_path):
    write(path := tmp_path / "proof", {"leaves": [empty] * 10**6})

    def check():
        with pytest.raises(ValueError, match="brackets"):
            verify(path, [[0.0]])

    assert peak_bytes(check) < 6 * path.stat().st_size


def test_brackets_in_the_notes_do_not_count_against_the_proof(forge, tmp_path):
    notes = '{"a": "\\\\\\"", "b": [%s[]]}' % ("[]," * 10**6)
    assert forge([0, 1], 1, notes=notes)().status == "unknown"
    with pytest.raises(ValueError, match="brackets"):
        read_notes(tmp_path / "forged")
