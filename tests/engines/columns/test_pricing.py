"""Pricing and cuts against a list of every cluster."""

from contextlib import closing
from functools import partial
from itertools import product

import numpy as np
import pytest
from support.enumeration import KINDS, feasible_partitions, random_case

from optimeans import CannotLink, Size
from optimeans.common.threads import Workers
from optimeans.engines.columns.cuts import rounding
from optimeans.engines.columns.cuts.cuts import INSIDE, OUTSIDE, TRIPLE, Cuts
from optimeans.engines.columns.master.master import Columns, Prices
from optimeans.engines.columns.pricing import round as pricing
from optimeans.engines.columns.pricing.problem import PricingProblem
from optimeans.engines.columns.space import Space
from optimeans.engines.columns.support import Support
from optimeans.engines.tree.subproblem import Decision, Subproblem
from optimeans.model import Problem, build_model

pytestmark = pytest.mark.filterwarnings("ignore:X looks like a distance matrix")

PRICED = ("cannot_link", "size", "size_per_cluster", "capacity", "must_link")


def coefficients(cuts, load, members):
    """Clusters by cuts."""
    table = np.zeros((len(members), len(cuts.kind)))
    for cut, blocks in enumerate(np.split(cuts.blocks, cuts.size.cumsum())[:-1]):
        inside, knee = members[:, blocks] @ load[blocks], cuts.knee[cut]
        table[:, cut] = {
            TRIPLE: members[:, blocks].sum(axis=1) >= 2,
            INSIDE: np.maximum(inside - knee, 0),
            OUTSIDE: np.maximum(knee - (members @ load - inside), 0),
        }[cuts.kind[cut]]
    return table


def are_connected(members, pairs):
    step = np.eye(members.shape[1])
    step[tuple(pairs.T)] = 1
    reached = members & (members.cumsum(axis=1) == 1)
    for _ in step:
        reached = members & (reached @ (step + step.T) > 0)
    return (reached == members).all(axis=1)


def random_round(seed, on_a_map=False):
    """A pricing problem, and for each class every cluster's reduced cost, infinite if barred."""
    rng = np.random.default_rng(seed)
    n, k = 12, int(rng.integers(2, 5))
    X = rng.normal(size=(n, int(rng.integers(1, 6))))
    weight = rng.choice([0, 0.3, 1, 2.5], n) + (np.arange(n) == 0) if seed % 3 == 0 else None
    constraints = [KINDS[kind](rng, X, k) for kind in rng.choice(PRICED, rng.integers(3))]
    constraints += [CannotLink(rng.permutation(n).reshape(-1, 2))] * (seed % 4 == 1)
    constraints += [KINDS["connected"](rng, X, k)] if on_a_map else []
    model = build_model(Problem.checked(X, k, constraints, weight))
    n, space = model.n_blocks, Space(model)
    pairs = rng.permutation(n)[:4].reshape(2, 2).tolist()
    sub = Subproblem.under(model, [Decision(*pairs[0], True), Decision(*pairs[1], False)])
    load, kinds = space.classes.load, rng.integers(3, size=8)
    sets = [rng.permutation(n)[: 3 if kind == TRIPLE else rng.integers(2, n)] for kind in kinds]
    knees = np.choose(kinds, [1, rng.uniform(0, 3, 8), rng.random(8) * max(load.least[1], 0)])
    cuts, scale = Cuts.of(kinds, knees, 0, sets), space.worst / n
    places = scale * rng.normal(size=len(space.classes.n_clusters))
    prices = Prices(scale * rng.uniform(-0.2, 2, n), places, scale * rng.random(8))

    groups = np.array(list(product([False, True], repeat=sub.n_groups)))[1:]
    members = groups[:, sub.group_of_block]
    mass = members * model.weight
    squares = ((model.centroid[:, None] - model.centroid) ** 2).sum(axis=2)
    cost = ((mass @ squares) * mass).sum(axis=1) / np.maximum(2 * mass.sum(axis=1), 1e-300)
    cost += coefficients(cuts, load.values, members) @ prices.penalty - members @ prices.block
    cost[((groups @ sub.apart) & groups).any(axis=1)] = np.inf
    if on_a_map:
        cost[~are_connected(members[:, model.block_of_row], constraints[-1].pairs)] = np.inf
    totals, classes = (members @ space.classes.values)[None], space.classes
    fits = ((classes.lower[:, None] <= totals) & (totals <= classes.upper[:, None])).all(axis=2)
    reduced = np.where(fits, cost - places[:, None], np.inf)
    is_void = sub.apart.diagonal().any() or (classes.lower > classes.upper).any()
    return None if is_void else (PricingProblem(space, sub), prices, cuts, members, reduced)


def floors_hold(priced, problem, members, reduced):
    floor, fall = priced.levelled(problem.sub.model.n_clusters)
    return (floor <= (reduced + members[:, problem.sub.leader] @ fall).min(axis=1) + 1e-13).all()


def assert_priced_rightly(priced, members, reduced):
    place = {row.tobytes(): i for i, row in enumerate(np.packbits(members, axis=1))}
    found = reduced[priced.kind, [place[bits.tobytes()] for bits in priced.bits]]
    assert priced.reduced_cost == pytest.approx(found, abs=1e-9)


@pytest.mark.parametrize("on_a_map", [False, True])
@pytest.mark.parametrize("by_rows", [False, True])
def test_the_floor_holds_at_every_pause_and_is_close_at_the_end(by_rows, on_a_map, monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_SLICE", 3e3)
    monkeypatch.setattr(pricing, "_SLICE", 3e3)
    rounds = (random_round(seed, on_a_map) for seed in range(90))
    for problem, prices, cuts, members, reduced in filter(None, rounds):
        least = reduced.min(axis=1)
        # Every other time the prices leave no column, as at the end of column generation.
        for shift in (0, np.where(least < np.inf, least, 0)):
            shifted = prices._replace(place=prices.place + shift)
            search, over = pricing.Round(shifted, cuts, -1e-9, pricing.Tactics(by_rows, 0)), False
            while not over:
                over = search.advance(problem, 0)
                assert floors_hold(
                    search.outcome(), problem, members, reduced - np.reshape(shift, (-1, 1))
                )
            assert (1.51 * np.minimum(least - shift, 0) - 2e-9 <= search.outcome().floors.T).all()
            assert_priced_rightly(search.outcome(), members, reduced - np.reshape(shift, (-1, 1)))


def test_a_search_shared_between_threads_loses_no_cluster(monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_SLICE", 2e3)
    monkeypatch.setattr(pricing, "_SLICE", 2e3)
    monkeypatch.setattr(pricing, "_WORTH_A_CONTEST", 0)
    monkeypatch.setattr(pricing, "has_idle_thread", lambda: True)
    with closing(Workers(2)) as workers:
        for problem, prices, cuts, members, reduced in filter(None, map(random_round, range(40))):
            search = pricing.Round(prices, cuts, -1e-9, pricing.Tactics(False, 1))
            assert workers.submit(lambda: search.advance(problem, np.inf)).result()  # noqa: B023
            assert floors_hold(search.outcome(), problem, members, reduced)


@pytest.mark.parametrize("are_large", [False, True])
def test_local_search_finds_only_feasible_columns_at_their_true_cost(are_large):
    n_found = 0
    for problem, prices, cuts, members, reduced in filter(None, map(random_round, range(80))):
        kind, place = (index[::37] for index in np.nonzero(reduced < np.inf))
        starts = Columns(np.packbits(members[place], axis=1), kind, 0.0 * kind, 0.0 * kind)
        search = pricing.Round(prices, cuts, 0.0, pricing.Tactics(False, 0))
        priced, _ = search.search_locally(problem, starts, are_large)
        assert_priced_rightly(priced, members, reduced)
        n_found += len(priced.kind)
    assert n_found > 200


def test_every_rounding_cut_holds_for_every_feasible_partition():
    n_cuts = 0
    for seed in range(150):
        case = random_case(seed, ("size", "size_per_cluster", "capacity"))
        model, rng = build_model(Problem.checked(*case)), np.random.default_rng(seed)
        if not (partitions := feasible_partitions(case)):
            continue
        n, load = model.n_blocks, Space(model).classes.load
        bits = np.packbits((rng.random((12, n)) < 0.5) | np.eye(n, dtype=bool)[rng.integers(n)], 1)
        support = Support.of(bits, np.ones(12), n)
        grown = rounding.violated_roundings(support, load, rng, 50, 0.03)
        shifted = rounding.shifted_roundings(support, load, grown, 1.0 + grown.size, 0.03)
        cuts, n_cuts = grown.joined(shifted), n_cuts + min(len(grown.kind), len(shifted.kind))
        for labels in partitions:
            table = coefficients(cuts, load.values, labels == np.arange(case.k)[:, None])
            assert (table.sum(axis=0) <= cuts.limit + 1e-12).all(), seed
    assert n_cuts > 100


def test_a_rounding_cut_stops_twenty_rows_from_being_clusters_of_fifteen():
    X = np.arange(60.0)[:, None]
    load = Space(build_model(Problem.checked(X, 4, [Size(max=15)]))).classes.load
    members = np.zeros((12, 60), dtype=bool)
    for column in range(12):
        members[column, 20 * (column // 4) + (5 * column + np.arange(15)) % 20] = True
    support = Support.of(np.packbits(members, axis=1), np.full(12, 1 / 3), 60)
    cuts = rounding.violated_roundings(support, load, np.random.default_rng(0), 50, 0.03)
    excess = coefficients(cuts, load.values, members).sum(axis=0) / 3 - cuts.limit
    assert excess.min() > 0
    assert excess.max() == pytest.approx(10 / 3)


def test_a_shared_local_search_finds_about_as_good_a_column(monkeypatch):
    n_found = 0
    with closing(Workers(2)) as workers:
        for problem, prices, cuts, members, reduced in filter(None, map(random_round, range(30))):
            kind, place = (index[::37] for index in np.nonzero(reduced < np.inf))
            starts = Columns(np.packbits(members[place], axis=1), kind, 0.0 * kind, 0.0 * kind)
            search, least = pricing.Round(prices, cuts, 0.0, pricing.Tactics(False, 0)), []
            for shared in (False, True):
                monkeypatch.setattr(pricing, "has_idle_thread", partial(bool, shared))
                job = partial(search.search_locally, problem, starts, are_large=True)
                priced, _ = workers.submit(job).result()
                assert_priced_rightly(priced, members, reduced)
                least.append(priced.reduced_cost.min(initial=0))
            assert least[1] <= least[0] / 1.5
            n_found += least[1] < 0
    assert n_found > 5
