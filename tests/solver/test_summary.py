"""A summary claims what the result does, and no more."""

from dataclasses import replace

from optimeans import CannotLink, Labels, Status, solve

X = [[0], [10], [5]]


def test_text_and_html_give_the_figures():
    result = solve(X, 2, [CannotLink([(0, 2), (1, 2)])])
    assert "WCSS         50\n" in result.summary()
    for words in (result.summary(), result._repr_html_()):
        assert "optimal" in words and "CannotLink" in words and "Diameter" in words


def test_a_small_open_gap_is_not_shown_as_closed():
    result = solve(X, 2)
    words = str(replace(result, status=Status.FEASIBLE, lower_bound=result.wcss - 1e-6))
    assert "not proven" in words and "gap 8e-06%" in words


def test_a_conflict_is_shown_and_cannot_inject_markup():
    result = solve(X, 1, [Labels(["<b>", "\x1b[2J", None])])
    assert "Conflict" in result.summary() and "\x1b" not in result.summary()
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()


def test_a_long_table_is_summarised_without_measuring_distances(monkeypatch):
    monkeypatch.setattr("optimeans.solver.result._QUICK_OPERATIONS", 2)
    result = solve(X, 2)
    assert "Diameter" not in result.summary()
    assert "diameter" not in vars(result)
