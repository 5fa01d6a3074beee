"""Conflicts against enumeration: each is infeasible, and minimal when it says so."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from support.enumeration import KINDS, is_feasible, partitions, random_case

from optimeans import CannotLink, Capacity, Custom, Density, Diameter, Labels, MustLink, Size, Split
from optimeans.conflicts import direct_conflict, find_conflict
from optimeans.model import Problem, build_model

LINE = np.arange(12.0)[:, None]
PENTAGON = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)]


def can_hold(case, constraints):
    case = case._replace(constraints=list(constraints))
    return any(is_feasible(case, labels) for labels in partitions(len(case.X), case.k))


def one_part_fewer(constraints):
    for position, constraint in enumerate(constraints):
        others = [*constraints[:position], *constraints[position + 1 :]]
        if isinstance(constraint, MustLink | CannotLink):
            for pair in range(len(constraint.pairs)):
                yield [*others, type(constraint)(np.delete(constraint.pairs, pair, axis=0))]
        elif isinstance(constraint, Labels):
            y = constraint.y
            for row in (row for row, label in enumerate(y) if label not in (None, -1)):
                yield [*others, Labels([*y[:row], None, *y[row + 1 :]])]
        else:
            yield others


def check(case, conflict):
    assert not can_hold(case, conflict.constraints)
    if conflict.minimal:
        assert all(can_hold(case, rest) for rest in one_part_fewer(conflict.constraints))
    for constraint in conflict.constraints:
        if isinstance(constraint, MustLink | CannotLink):
            given = [c.pairs.tolist() for c in case.constraints if type(c) is type(constraint)]
            assert any(all(pair in own for pair in constraint.pairs.tolist()) for own in given)
        else:
            assert isinstance(constraint, Labels) or constraint in case.constraints


def direct(X, k, constraints):
    problem = Problem.checked(X, k, constraints)
    return direct_conflict(problem, build_model(problem))


@pytest.mark.parametrize("seed", range(80))
def test_conflicts_are_infeasible_and_minimal(seed):
    case, rng = random_case(seed), np.random.default_rng([seed, 1])
    case = case._replace(X=case.X[:6], k=min(case.k, 3), constraints=[])
    while can_hold(case, case.constraints):
        assert direct(*case[:3]) is None
        case.constraints.append(KINDS[rng.choice(list(KINDS))](rng, case.X, case.k))
    if quick := direct(*case[:3]):
        check(case, quick)
    conflict = find_conflict(Problem.checked(*case[:3]), np.inf)
    assert conflict.minimal
    check(case, conflict)


@pytest.mark.parametrize(
    ("k", "constraints", "words"),
    [
        (2, [CannotLink([(3, 3)])], "Row 3 cannot be apart from itself"),
        (2, [MustLink([(1, 2)]), CannotLink([(2, 1)])], "Rows 2 and 1 must be both"),
        (
            2,
            [Split(1.5), Diameter(10)],
            "Split(min=1.5)",
        ),
        (2, [Split(1.5)], "at most 1 group,"),
        (2, [Labels([*"abac", *[None] * 8])], "labels: row 0 is 'a', 1 is 'b', 3 is 'c'"),
        (3, [CannotLink(combinations([1, 4, 5, 9], 2))], "own cluster: 1, 4, 5, 9"),
        (3, [Size(max=3)], "at most 9 rows in all, of 12"),
        (3, [Size(min=5)], "at least 15 rows in all, of 12"),
        (2, [Size(min=[5, 1], max=[4, 9])], "at least 5 rows, but takes at most 4"),
        (2, [Size(max=[0, 12])], "at least 1 rows, but takes at most 0"),
        (
            9,
            [Capacity(LINE[:, 0], max=10.5)],
            "more than 10, but the cluster of row 11 has at least 11",
        ),
        (5, [Size(min=2), MustLink(PENTAGON)], "more than 4 rows, but the cluster that must hold"),
        (2, [Density(1, min_neighbors=2)], "Row 0 has 1 other row within"),
        (5, [Density(20, min_neighbors=2)], "at least 3 rows, and there are only 12"),
    ],
)
def test_direct_arguments_say_why(k, constraints, words):
    assert words in str(direct(LINE, k, constraints))


def test_the_shortest_chain_is_named_with_ids_and_survives_pickling():
    must = MustLink([(0, 1), (1, 2), (2, 3), (3, 4), (4, 9), (9, 0), (6, 7)])
    conflict = direct(LINE, 2, [Size(min=2), must, CannotLink([(5, 6), (0, 4)])])
    conflict = pickle.loads(pickle.dumps(conflict))
    assert conflict.minimal
    assert conflict.describe("abcdefghijkl") == (
        "No partition of the 12 rows into 2 clusters meets all of these:\n"
        "  must-link rows (e, j), (j, a)\n"
        "  cannot-link rows (a, e)\n"
        "Rows a and e must be apart, but are held together through j."
    )
    with pytest.raises(ValueError, match="row_names"):
        conflict.describe("abc")


def test_totals_that_fit_only_to_rounding_are_no_conflict():
    assert direct(LINE, 4, [Capacity([0.1] * 12, min=0.3, max=0.3)]) is None
    assert direct(LINE[:6], 2, [Capacity([0.1, 0.2, -0.3] * 2, min=0, max=0)]) is None


def test_an_odd_cycle_is_found_among_many_rows_and_links():
    X = np.arange(2000.0)[:, None]
    links = CannotLink([*PENTAGON, *((i, i + 1) for i in range(4, 300))])
    conflict = find_conflict(Problem.checked(X, 2, [links, MustLink([(500, 501)])]), np.inf)
    assert conflict.minimal
    assert [c.pairs.tolist() for c in conflict.constraints] == [list(map(list, PENTAGON))]


def test_without_time_the_conflict_is_the_whole_list():
    problem = Problem.checked(LINE, 2, [CannotLink(PENTAGON), Size(min=2)])
    conflict = find_conflict(problem, 0)
    assert (conflict.constraints, conflict.minimal) == (problem.constraints, False)


def interrupt(problem, seconds):
    raise KeyboardInterrupt


@pytest.mark.parametrize("search", [interrupt, lambda problem, seconds: None])
def test_an_open_question_keeps_its_part_and_forfeits_minimality(search):
    never, links = Custom(lambda labels: False), CannotLink([(0, 1)])
    conflict = find_conflict(Problem.checked(LINE, 2, [links, never]), np.inf, search)
    assert (conflict.constraints, conflict.minimal) == ((links, never), False)


def test_the_solver_is_asked_about_custom_checks():
    never = Custom(lambda labels: False)
    problem = Problem.checked(LINE, 2, [Size(min=2), never])
    conflict = find_conflict(problem, np.inf, lambda trial, seconds: never in trial.constraints)
    assert (conflict.constraints, conflict.minimal) == ((never,), True)
