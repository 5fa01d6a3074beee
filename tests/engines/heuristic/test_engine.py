"""The heuristic as users and the solver see it."""

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.datasets import load_iris
from support.enumeration import solved_case

from optimeans import CannotLink, Capacity, Custom, Density, Diameter, MustLink, Size, solve
from optimeans.engines.heuristic.engine import HeuristicEngine
from optimeans.engines.protocol import Incumbent
from optimeans.model import Problem, build_model

IRIS = load_iris().data


def search(X, k, constraints=(), **options):
    return solve(X, k, constraints, method="heuristic", n_jobs=1, time_limit=None, **options)


def run_task(engine, model, best):
    task = engine.next_task(best, 1)
    return engine.absorb(task.run(model, *task.arguments))


@pytest.mark.filterwarnings("ignore:X looks like")
def test_finds_a_partition_whenever_there_is_one_and_nearly_always_the_best():
    missed = 0
    for seed in range(150):
        case, optimum = solved_case(seed)
        result = search(case.X, case.k, case.constraints, sample_weight=case.weight)
        assert (result.status == "infeasible") == (optimum == np.inf), seed
        assert (result.labels is None) == (optimum == np.inf), seed
        missed += result.wcss > optimum * (1 + 1e-8) + 1e-12
    assert missed <= 3


def test_the_unit_does_not_matter():
    plain = search(IRIS, 3, [Size(50, 50)])
    assert plain.wcss == pytest.approx(81.2778)
    for unit in 1e-40, 1e-4, 1e6, 1e40:
        scaled = search(IRIS * unit, 3, [Capacity(np.full(150, unit), max=50 * unit)])
        assert (scaled.labels == plain.labels).all()


def test_beats_restarted_k_means_and_repeats_itself():
    result = search(IRIS, 10)
    assert result.wcss == pytest.approx(25.83405482)
    assert result.wcss <= KMeans(10, n_init=10, random_state=0).fit(IRIS).inertia_
    assert (search(IRIS, 10).labels == result.labels).all()


def test_weightless_rows_end_at_their_nearest_centre():
    weight = (np.arange(150) % 3 > 0).astype(float)
    result = search(IRIS, 4, sample_weight=weight)
    nearest = ((IRIS[:, None] - result.centers) ** 2).sum(axis=2).argmin(axis=1)
    assert (result.labels == nearest).all()


def test_a_custom_check_does_as_well_as_the_same_links():
    pairs = np.array([(0, 1), (60, 61), (61, 62), (120, 140), (10, 20)])

    def apart(labels):
        first, second = labels[pairs.T]
        return not ((first == second) & (first >= 0)).any()

    linked = search(IRIS, 3, [CannotLink(pairs), Size(min=45)])
    assert search(IRIS, 3, [Custom(apart), Size(min=45)]).wcss <= linked.wcss * 1.01


def test_dense_cannot_links():
    assert search(IRIS, 3, [Diameter(2.6)]).wcss == pytest.approx(78.855665826)


def test_a_hint_is_repaired_in_the_next_task():
    model = build_model(Problem.checked(IRIS, 3, [Size(50, 50)]))
    engine = HeuristicEngine(model, 0, alone=False)
    engine.suggest(np.minimum(load_iris().target, 1))  # too large a cluster, and an empty one
    report = run_task(engine, model, Incumbent())
    assert not engine._hints
    assert model.admit(report.partitions[-1]) is not None


def test_tight_real_capacities_with_equal_sizes_need_no_last_resort():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1200, 4)) + 15 * np.eye(4)[rng.choice(4, 1200, p=[0.1, 0.2, 0.25, 0.45])]
    demand = rng.exponential(size=1200)
    constraints = [Size(300, 300), Capacity(demand, max=1.001 * demand.sum() / 4)]
    model = build_model(Problem.checked(X, 4, constraints))
    for seed in range(5):
        report = run_task(HeuristicEngine(model, seed, alone=True), model, Incumbent())
        assert model.admit(report.partitions[0]) is not None


def _links(rng, k, n):
    hidden, pairs = rng.integers(k, size=n), rng.integers(n, size=(2 * n, 2))
    return CannotLink(pairs[hidden[pairs[:, 0]] != hidden[pairs[:, 1]]])


LARGE = {
    "equal sizes": lambda rng, k, n: [Size(n // k, n // k)],
    "unequal sizes": lambda rng, k, n: [Size(max=2 * n * np.arange(1, k + 1) // (k * k + k) + 1)],
    "capacity": lambda rng, k, n: [Capacity(v := rng.exponential(size=n), max=1.001 * v.sum() / k)],
    "quota": lambda rng, k, n: [Size(max=n // k), Capacity(np.arange(n) % 4 == 0, min=n // 4 // k)],
    "links": lambda rng, k, n: [_links(rng, k, n)],
    "blocks": lambda rng, k, n: [MustLink(rng.integers(n, size=(n // 4, 2))), Size(max=n // k)],
    "density": lambda rng, k, n: [Density(0.05, min_fraction=0.4)],
}


@pytest.mark.parametrize("k", [2, 5])
@pytest.mark.parametrize("kind", LARGE)
def test_large_inputs_get_a_partition_early_and_in_short_tasks(kind, k):
    rng, n = np.random.default_rng(0), 12_000
    X = rng.normal(size=(n, 2)) + 4 * (rng.random((n, 2)) < 0.3)
    model = build_model(Problem.checked(X, k, LARGE[kind](rng, k, n)))
    engine, efforts = HeuristicEngine(model, 0, alone=True), []
    while not (report := run_task(engine, model, Incumbent())).partitions:
        efforts.append(report.effort)
        assert sum(efforts) < 1
    assert max([*efforts, report.effort]) < 0.3
    assert model.admit(report.partitions[0]) is not None
