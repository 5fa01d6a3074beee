"""The engine on its own, against enumeration."""

import numpy as np
import pytest
from support.enumeration import KINDS, Case, optimum, random_case, solved_case

from optimeans import CannotLink, Custom, Size
from optimeans.engines.protocol import Incumbent, Request
from optimeans.engines.repetitive import custom, engine, sum_of_squares
from optimeans.engines.repetitive.engine import RepetitiveEngine
from optimeans.engines.repetitive.repetition import Repetition
from optimeans.model import Problem, build_model

ORDERINGS = ("fpf", "nns", "input", "random")


def model_of(case):
    return build_model(Problem.checked(*case))


def drive(model, ordering="fpf", model_name="full", cores=1, best=None):
    """Run to the end as the solver would. Returns the incumbent and each lower bound on the way."""
    best = best or Incumbent()
    rbba = RepetitiveEngine(model, Request(ordering=ordering, local_model=model_name == "local"))
    running, bounds = [], []
    while True:
        while len(running) < cores and (task := rbba.next_task(best, cores - len(running))):
            running.append(task)
        if not running:
            assert rbba.outlook == 0
            return best, bounds
        task = running.pop(len(bounds) % len(running))
        for labels in rbba.absorb(task.run(model, *task.arguments)).partitions:
            assert model.admit(labels) is not None
            if model.cost(labels) < best.cost:
                best = Incumbent(labels, model.cost(labels))
        assert 0 <= rbba.outlook < np.inf
        bounds.append(rbba.lower_bound)


def assert_proves(case, expected, **options):
    model = model_of(case)
    best, bounds = drive(model, **options)
    assert best.cost * model.unit == pytest.approx(expected, rel=1e-8, abs=1e-25)
    assert bounds[-1] >= best.cutoff
    assert max(bounds) * model.unit <= expected
    return best


@pytest.fixture
def tiny_slices(monkeypatch):
    """Pause, and share the tree, at every node."""
    for name in ("_FIRST_SLICE", "_LONGEST_SLICE", "_WORTH_SHARING"):
        monkeypatch.setattr(engine, name, 1)


@pytest.mark.parametrize("model_name", ["full", "local"])
@pytest.mark.parametrize("ordering", ORDERINGS)
def test_every_mix_matches_enumeration(ordering, model_name):
    for seed in range(200):
        assert_proves(*solved_case(seed), ordering=ordering, model_name=model_name)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_matches_enumeration(kind):
    for seed in range(25):
        assert_proves(*solved_case(seed, (kind,)))


@pytest.mark.parametrize("cores", [1, 3])
def test_the_bound_holds_at_every_node(tiny_slices, cores):
    for seed in range(120):
        assert_proves(*solved_case(seed), cores=cores)


def test_a_poor_or_an_optimal_incumbent_changes_nothing():
    for seed in range(200):
        case, expected = solved_case(seed)
        model, rng = model_of(case), np.random.default_rng(seed)
        assert_proves(case, expected, best=drive(model)[0])
        guesses = (model.admit(rng.integers(0, case.k, model.n_blocks)) for _ in range(20))
        if (labels := next((g for g in guesses if g is not None), None)) is not None:
            assert_proves(case, expected, best=Incumbent(labels, model.cost(labels)))


def middling_case(seed):
    rng = np.random.default_rng(seed)
    n, k = int(rng.integers(12, 19)), int(rng.integers(2, 5))
    X = rng.normal(size=(n, 2)) + 3 * (rng.random((n, 1)) < 0.3)
    kinds = [["size"], ["size_per_cluster"], ["cannot_link"], [], ["size", "must_link"]][seed % 5]
    weight = rng.choice([1, 1.25], n) if seed % 3 == 0 else None
    return Case(X.round() if seed % 2 else X, k, [KINDS[c](rng, X, k) for c in kinds], weight)


def test_the_stronger_bounds_agree_with_the_plain_search(monkeypatch):
    """Without the table of distances, the centroid and transport bounds are off."""
    for seed in range(100):
        case = middling_case(seed)
        with monkeypatch.context() as patch:
            patch.setattr(sum_of_squares, "MOST_TABULATED", 0)
            plain = drive(model := model_of(case))[0]
        assert_proves(case, plain.cost * model.unit)


def test_skipping_steps_changes_nothing(monkeypatch):
    for seed in range(40):
        model = model_of(case := middling_case(seed))
        with monkeypatch.context() as patch:
            patch.setattr(Repetition, "_is_worth_solving", lambda _: True)
            every_step = drive(model)[0]
        assert_proves(case, every_step.cost * model.unit)


def test_a_shared_tree_loses_nothing(tiny_slices):
    for seed in (2, 3, 8, 13):
        model = model_of(middling_case(seed))
        assert drive(model, cores=4)[0].cost == pytest.approx(drive(model)[0].cost, rel=1e-8)


@pytest.mark.parametrize("spread", [1e6, 1e9, 1e12])
def test_far_clouds_keep_full_precision(spread):
    for seed in range(30):
        case = random_case(seed, ("must_link", "cannot_link", "size"))
        case.X[::2] += spread
        assert_proves(case, optimum(case))


def test_weights_of_any_size():
    for seed in range(40):
        case = random_case(seed, ("cannot_link", "size"))
        case = case._replace(
            weight=10.0 ** np.random.default_rng(seed).integers(-12, 12, len(case.X))
        )
        assert_proves(case, optimum(case))


@pytest.mark.parametrize("constraints", [[], [Size(max=20)], [CannotLink([(0, 4)])]])
def test_equal_rows_are_not_exponential(constraints):
    X = np.tile([[0.0, 0], [0, 1], [1, 0], [1, 1]], (15, 1))
    repetition = Repetition(model_of(Case(X, 3, constraints)), "fpf", False, 0)
    assert repetition.advance(2 * 10**9)[1]


def test_an_optimum_of_zero_and_weightless_rows():
    X = np.arange(60.0)[:, None]
    assert_proves(Case(X % 3, 5, []), 0.0)
    assert_proves(Case(X, 2, [], np.array([1, 1, 0, 1] + [0] * 56)), 0.5)


def test_more_than_64_clusters():
    X = np.append(10.0 * np.arange(70), 691)[:, None]
    assert_proves(Case(X, 70, [CannotLink([(0, 1)])]), 0.5, ordering="input")


def test_many_blocks_need_no_table_and_pause_on_time():
    X = np.random.default_rng(0).normal(size=(5000, 2))
    repetition = Repetition(model_of(Case(X, 3, [])), "input", False, 0)
    work, over = repetition.advance(10**7)
    assert not over and work < 1.1e7
    assert repetition.search.state.squares.pull.size == 0
    assert repetition.lower_bound > 0


def overflowing(labels):
    """True in Python unless the first rows share a cluster, but 64-bit integers wrap to 0."""
    big = 1
    for _ in range(64 if labels[2] == labels[3] else 1):
        big *= 2
    return big > 0 and (labels[0] < 0 or labels[0] != labels[1])


@pytest.mark.parametrize(("check", "compiles"), [(overflowing, True), ({}.get, False)])
def test_compiled_checks_answer_as_python_does(monkeypatch, check, compiles):
    monkeypatch.setattr(custom, "_CALLS_BEFORE_COMPILING", 0)
    allows = check if compiles else lambda labels: check(0, overflowing(labels))
    case = Case(np.array([[0.0], [0.1], [5], [5.1], [9], [2]]), 3, [Custom(allows)])
    model = model_of(case)
    repetition = Repetition(model, "input", False, 0)
    repetition.advance(1)
    repetition.search.checks.compile_if_busy()
    assert bool(repetition.search.checks.entries[custom.COMPILED]) == compiles
    repetition.advance(10**12)
    assert repetition.lower_bound * model.unit == pytest.approx(optimum(case), rel=1e-8)


def test_an_error_in_a_check_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        drive(model_of(Case(np.eye(4), 2, [Custom(lambda labels: 1 // 0)])))
