"""The search on a map: its books against the model's, and what it finds."""

import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering
from sklearn.feature_extraction.image import grid_to_graph
from support.enumeration import KINDS, wcss
from support.maps import grid

from optimeans import CannotLink, Capacity, Connected, MustLink, Size
from optimeans.engines.contiguous.regions import Regions
from optimeans.engines.contiguous.search import Search
from optimeans.model import Problem, build_model


def field(side, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(side, side, 2)).cumsum(axis=0).cumsum(axis=1).reshape(-1, 2)


def searched(model, seconds, hints=()):
    search, work = Search(model, 0), 0.0
    search.hints += hints
    steps = search.steps()
    while work < 1e9 * seconds:
        work += next(steps)
    return search


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("custom", "connected")])
def test_every_step_keeps_the_regions_connected_and_the_books_right(kind, monkeypatch):
    X, rng, judge, feasible = field(6), np.random.default_rng(1), Search._judge, []
    model = build_model(Problem.checked(X, 4, [Connected(grid(6, 6)), KINDS[kind](rng, X, 4)]))
    on_areas = Connected(model.graphs[0].pairs)

    def checked(search, regions):
        cost, violation = judge(search, regions)
        afresh = Regions.of(search._areas, regions.label)
        assert on_areas.holds(X, regions.label) and len(set(regions.label)) == 4
        assert regions.sums == pytest.approx(afresh.sums, abs=1e-9)
        assert (regions.spare == afresh.spare).all()
        feasible.append(not violation)
        if not violation:
            assert model.admit(search.latest) is not None
            assert cost + model.inner_cost == pytest.approx(model.cost(search.latest))
        return cost, violation

    monkeypatch.setattr(Search, "_judge", checked)
    searched(model, 0.02)
    assert len(feasible) > 20


def test_it_beats_ward_with_connectivity():
    X, graph = field(24), grid_to_graph(24, 24)
    ward = AgglomerativeClustering(10, connectivity=graph).fit_predict(X)
    model = build_model(Problem.checked(X, 10, [Connected(graph)]))
    assert wcss(X, searched(model, 0.1).best) < 0.97 * wcss(X, ward)


@pytest.mark.parametrize(
    "rules",
    [
        [Size(min=50, max=50)],
        [Size(max=[200, 100, 40, 20, 20, 10, 5, 5])],
        [Capacity(np.arange(400) % 7, min=147, max=152)],
        [
            MustLink([(0, 399), (19, 150), (210, 390)]),
            CannotLink([(0, 1), (19, 210)]),
            Size(max=80),
        ],
    ],
)
def test_it_meets_tight_rules(rules):
    model = build_model(Problem.checked(field(20), 8, [Connected(grid(20, 20)), *rules]))
    assert model.admit(searched(model, 0.15).best) is not None


def test_a_hint_in_pieces_is_mended():
    planted = np.arange(400) // 100
    X = planted[:, None] + np.random.default_rng(0).normal(size=(400, 1)) / 100
    hint = np.where(np.arange(400) % 37, planted, 0)
    model = build_model(Problem.checked(X, 4, [Connected(grid(20, 20))]))
    assert wcss(X, searched(model, 0.02, [hint]).best) == pytest.approx(wcss(X, planted))
