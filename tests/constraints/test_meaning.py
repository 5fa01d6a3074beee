"""Each constraint means what its plain definition says, both as a test and as requirements."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from support.enumeration import KINDS, partitions, random_case

from optimeans import (
    CannotLink,
    Capacity,
    Connected,
    Density,
    Diameter,
    Labels,
    MustLink,
    Size,
    Split,
)
from optimeans.constraints.base import Apart, Contiguous, Neighbors, Together, Totals


def is_contiguous(pairs, labels):
    same, step = labels[:, None] == labels, np.eye(len(labels))
    step[tuple(pairs.T)] = 1
    return ((np.linalg.matrix_power((step + step.T) * same, len(labels)) > 0) == same).all()


def by_definition(constraint, X, labels):
    same = labels[:, None] == labels
    distance = np.linalg.norm(X[:, None] - X, axis=2)
    match constraint:
        case MustLink(pairs=pairs):
            return all(same[i, j] for i, j in pairs)
        case CannotLink(pairs=pairs):
            return not any(same[i, j] for i, j in pairs)
        case Connected(pairs=pairs):
            return is_contiguous(pairs, labels)
        case Diameter():
            return (distance[same] <= constraint.max * (1 + 1e-9)).all()
        case Split():
            return (distance[~same] >= constraint.min * (1 - 1e-9)).all()
        case Density(radius=radius, min_neighbors=count, min_fraction=share):
            near = (distance <= radius * (1 + 1e-9)) & ~np.eye(len(X), dtype=bool)
            return ((near & same).sum(axis=1) >= (count or share * near.sum(axis=1))).all()
        case Labels(y=y):
            known = [row for row, label in enumerate(y) if label != -1]
            return all(same[i, j] == (y[i] == y[j]) for i, j in combinations(known, 2))
        case Size(min=low, max=high) | Capacity(min=low, max=high):
            totals = np.bincount(labels, getattr(constraint, "values", None)).round(6)
            return (low is None or (totals >= low).all()) and (
                high is None or (totals <= high).all()
            )
    return constraint.allows(labels)


def is_met(requirement, labels):
    match requirement:
        case Together(pairs):
            return all(labels[i] == labels[j] for i, j in pairs)
        case Apart(pairs):
            return all(labels[i] != labels[j] for i, j in pairs)
        case Totals(values, lower, upper):
            totals = np.bincount(labels, values)
            return ((lower <= totals) & (totals <= upper)).all()
        case Contiguous(pairs):
            return is_contiguous(pairs, labels)
        case Neighbors(graph, needed):
            return ((graph.toarray() * (labels[:, None] == labels)).sum(axis=1) >= needed).all()
    return requirement.allows(labels)


@pytest.mark.parametrize("kind", KINDS)
def test_holds_and_requirements_agree_with_the_definition(kind):
    for seed in range(12):
        case = random_case(seed, kinds=())
        X, k = case.X[:5], min(case.k, 3)
        constraint = KINDS[kind](np.random.default_rng(seed), X, k)
        asked = list(constraint.requirements(X, k))
        for partition in partitions(len(X), k):
            for numbers in list(permutations(range(k)))[::3]:
                labels = np.array(numbers)[partition]
                expected = by_definition(constraint, X, labels)
                assert constraint.holds(X, labels) == expected
                assert all(is_met(requirement, labels) for requirement in asked) == expected


@pytest.mark.parametrize(
    ("make", "inward"),
    [
        (lambda factor: Diameter(0.3 * factor), -1),
        (lambda factor: Split(0.6 * factor), 1),
        (lambda factor: Density(0.3 * factor, min_neighbors=1), -1),
        (lambda factor: Capacity([0.1, 0.2, 0.2, 0.1], max=0.3 * factor), -1),
        (lambda factor: Capacity([0.1, 0.2, 0.2, 0.1], min=0.3 * factor), 1),
    ],
)
def test_a_threshold_is_met_within_one_part_in_a_billion(make, inward):
    X, labels = np.array([[0.1], [0.4], [1.0], [1.3]]), np.array([0, 0, 1, 1])
    assert make(1 + inward * 0.9e-9).holds(X, labels)
    assert not make(1 + inward * 1.1e-9).holds(X, labels)


@pytest.mark.parametrize(
    "y",
    [
        ["a", None, None, "b"],
        [0, -1, -1, 1],
        np.array([0.5, np.nan, np.nan, 2]),
        np.array(["a", -1, -1, "b"]),
        pd.Series(["a", pd.NA, pd.NA, "b"], dtype="string"),
        pd.Series(["a", None, None, "b"], dtype="category"),
    ],
)
def test_unknown_labels_are_free(y):
    X = np.zeros((4, 1))
    assert Labels(y).holds(X, np.array([0, 0, 1, 1]))
    assert not Labels(y).holds(X, np.array([0, 1, 1, 0]))


def test_a_constraint_keeps_its_own_copy():
    pairs, values = np.array([[0, 1]]), np.array([1.0, 2.0])
    link, capacity = MustLink(pairs), Capacity(values, max=3)
    pairs[:], values[:] = 7, 7
    assert (link.pairs.tolist(), capacity.values.tolist()) == ([[0, 1]], [1, 2])
