"""A summary claims what the result does, and no more."""

from dataclasses import replace

from optimeans import CannotLink, Labels, Status, solve, summary

X = [[0], [10], [5]]


def test_text_and_html_give_the_figures():
    result = solve(X, 2, [CannotLink([(0, 2), (1, 2)])])
    assert "WCSS         50\n" in summary.text(result)
    for words in (summary.text(result), summary.html(result)):
        assert "optimal" in words and "CannotLink" in words and "Diameter" in words


def test_a_small_open_gap_is_not_shown_as_closed():
    result = solve(X, 2)
    words = summary.text(replace(result, status=Status.FEASIBLE, lower_bound=result.wcss - 1e-6))
    assert "not proven" in words and "gap 8e-06%" in words


def test_a_conflict_is_shown_and_cannot_inject_markup():
    result = solve(X, 1, [Labels(["<b>", "\x1b[2J", None])])
    assert "Conflict" in summary.text(result) and "\x1b" not in summary.text(result)
    assert "&lt;b&gt;" in summary.html(result) and "<b>" not in summary.html(result)


def test_a_long_table_is_summarised_without_measuring_distances(monkeypatch):
    monkeypatch.setattr(summary, "_QUICK_OPERATIONS", 2)
    result = solve(X, 2)
    assert "Diameter" not in summary.text(result)
    assert "diameter" not in vars(result)
