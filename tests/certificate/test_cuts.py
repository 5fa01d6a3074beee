"""Whatever cut a file names, every feasible partition meets it."""

from itertools import product

import numpy as np
import pytest
from support.enumeration import feasible_partitions, random_case
from support.proofs import certify

from optimeans.certificate.cuts import FAMILIES, Scope, least_leak
from optimeans.certificate.fields import Fields
from optimeans.certificate.statement import Statement

KINDS = ("size", "size_per_cluster", "capacity", "density_count", "density_fraction", "must_link")


def some_cuts(rng, scope):
    n, statement = len(scope.weight), scope.statement
    for row in np.flatnonzero(scope.place < n)[:, None]:
        yield "signs", {"members": rng.integers(-n, n + 1, (1, rng.integers(1, 7)))}
        if scope.is_whole:
            yield "leaks", {"sets": rng.integers(0, 2, (1, n))}
            yield "ratios", {"groups": rng.integers(n, size=(1, 2)), "ratio": 1.0}
            yield "cliques", {"groups": np.resize(rng.permutation(n), (1, statement.k + 1))}
        for place in statement.densities:
            yield "company", {"constraint": place, "rows": row}
        for place, total in statement.totals.items():
            for side in np.array(["min", "max"])[np.isfinite(total.limits)].tolist():
                yield "totals", {"constraint": place, "side": side, "rows": row}


@pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
def test_every_cut_is_valid_and_each_family_can_be_tight(tmp_path):
    least_slack = dict.fromkeys(FAMILIES, np.inf)
    for seed in range(120):
        rng, case = np.random.default_rng(seed), random_case(seed, KINDS)
        statement = Statement(case.X, Fields(certify(case, tmp_path / "proof", slices=0)))
        weight = statement.groups(statement.block).weight
        covered = np.flatnonzero((weight > 0) & (rng.random(len(weight)) < rng.choice([0.7, 1])))
        if not len(covered) or not (feasible := feasible_partitions(case)):
            continue
        place = np.full(len(weight), len(covered))
        place[covered] = np.arange(len(covered))
        weight = weight[covered] / weight[covered].mean()
        scope = Scope(statement, statement.block, place[statement.block], weight)
        labels = np.array(feasible)[:, np.unique(statement.block, return_index=True)[1][covered]]
        same = labels[:, :, None] == labels[:, None]
        Z = same / (same @ weight)[:, :, None]
        for family, names in some_cuts(rng, scope):
            matrix, _, limits = FAMILIES[family](scope, Fields(names | {"multipliers": np.ones(1)}))
            slack = limits.sum() - (matrix * Z).sum(axis=(1, 2)).max()
            least_slack[family] = min(least_slack[family], slack)
    assert least_slack == pytest.approx(dict.fromkeys(FAMILIES, 0), abs=1e-11)


@pytest.mark.parametrize(
    ("k", "lightest", "heaviest"), [(2, 5, 7), (3, 4, 4), (3, 3, 5), (4, 1, 4)]
)
def test_the_least_leak_is_that_of_the_best_arrangement(k, lightest, heaviest):
    least = np.full(13, np.inf)
    for sizes in product(range(lightest, heaviest + 1), repeat=k):
        if sum(sizes) == 12:
            for inside in product(*(range(size + 1) for size in sizes)):
                leak = sum(a * (size - a) / size for a, size in zip(inside, sizes, strict=True))
                least[sum(inside)] = min(least[sum(inside)], leak)
    assert least_leak(np.arange(13.0), 12, k, lightest, heaviest) == pytest.approx(least)
