"""One harness for every propagator. Its plain predicate is the `holds` of its constraint."""

from itertools import product

import numpy as np
import pytest
from support.enumeration import KINDS

from optimeans.common.jit import kernel
from optimeans.engines.repetitive.custom import Checks
from optimeans.engines.repetitive.domains import FIXED, REMOVED, Domains, fix, undo
from optimeans.engines.repetitive.propagation import Rules, propagate
from optimeans.model import Problem, build_model

N, K = 5, 3
EVERY_LABELLING = np.array(list(product(range(K), repeat=N)))


@kernel
def decide(rules, domains, block, cluster):
    done = domains.tally[FIXED]
    fix(domains, block, cluster)
    return propagate(rules, domains, done, 0, len(domains.label) > 0)


@kernel
def take_back(domains, n_fixed, n_removed):
    undo(domains, n_fixed, n_removed)


def domain_table(domains):
    label = domains.label[:, None]
    return np.where(label < 0, domains.allowed, label == np.arange(K))


def check_subtree(rules, domains, solutions, order):
    """Propagation keeps every solution, accepts nothing else, and is undone exactly."""
    before = domain_table(domains)
    assert before[np.arange(len(before)), solutions].all()
    if not len(order):
        assert len(solutions) == 1
        return
    block, marks = order[0], (domains.tally[FIXED], domains.tally[REMOVED])
    for cluster in np.flatnonzero(before[block]):
        remaining = solutions[solutions[:, block] == cluster]
        if decide(rules, domains, block, cluster):
            check_subtree(rules, domains, remaining, order[1:])
        else:
            assert not len(remaining)
        take_back(domains, *marks)
        assert (domain_table(domains) == before).all()


@pytest.mark.parametrize("kind", [None, *KINDS])
def test_a_propagator_agrees_with_its_predicate(kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        X = rng.integers(0, 4, (N, 2)).astype(float)
        constraints = [KINDS[kind](rng, X, K)] if kind else []
        model = build_model(Problem.checked(X, K, constraints))
        rows = [
            labels
            for labels in EVERY_LABELLING
            if len(set(labels)) == K and all(c.holds(X, labels) for c in constraints)
        ]
        leaders = np.unique(model.block_of_row, return_index=True)[1]
        solutions = np.array(rows, dtype=int).reshape(-1, N)[:, leaders]
        checks = Checks(model)
        domains = Domains.full(model.n_blocks, K)
        check_subtree(Rules.of(model, checks), domains, solutions, rng.permutation(model.n_blocks))
