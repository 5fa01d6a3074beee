"""Beginning from the user's own partition."""

import numpy as np
import pytest
from support.enumeration import feasible_partitions, solved_case, wcss

from optimeans import MustLink, Size, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore:n_clusters is")
X = np.random.default_rng(0).normal(size=(18, 2))
ROUND_ROBIN = np.arange(18) % 3


@pytest.mark.parametrize("seed", range(25))
def test_a_feasible_start_is_never_lost_and_never_misleads(seed):
    case, best = solved_case(seed)
    for start in feasible_partitions(case)[-1:]:
        keywords = {"sample_weight": case.weight, "start": start}
        stopped = solve(*case[:3], time_limit=0, **keywords)
        assert stopped.wcss <= wcss(case.X, start, case.weight) * (1 + 1e-12)
        assert stopped.lower_bound <= best * (1 + 1e-12)
        assert solve(*case[:3], **keywords).wcss == pytest.approx(best, rel=1e-8)


def test_the_summary_compares_it_with_the_result_and_the_bound():
    result, own = solve(X, 3, start=np.array(list("abc"))[ROUND_ROBIN]), wcss(X, ROUND_ROBIN)
    gain = f"{100 * (1 - result.wcss / own):.3g}%"
    assert f"the result is {gain} lower, and the optimum is at most {gain} lower" in str(result)
    assert "which is optimal" in str(solve(X, 3, start=result.labels))


@pytest.mark.parametrize(
    ("start", "constraints", "words"),
    [
        (ROUND_ROBIN, [Size(min=2), MustLink([(0, 1)])], r"it breaks MustLink\(\[\(0, 1\)\]\)$"),
        (np.arange(18) % 2, [], "it has 2 clusters, not 3"),
        (np.arange(18), [], "it has 18 clusters, not 3"),
        ([0, 1, None, *[2] * 15], [], "row 2 has no cluster"),
        ([-1] * 18, [], "row 0 has no cluster"),
    ],
)
def test_any_other_start_is_a_hint(start, constraints, words):
    with pytest.warns(UserWarning, match=words):
        result = solve(X, 3, constraints, start=start)
    assert result.wcss == pytest.approx(solve(X, 3, constraints).wcss)
    assert "only a hint" in result.summary()


def test_with_a_free_number_of_clusters():
    stopped = solve(X, "any", [Size(min=3)], start=ROUND_ROBIN, time_limit=0)
    assert stopped.wcss <= wcss(X, ROUND_ROBIN) * (1 + 1e-12)
    fewest = solve(X, "fewest", [Size(max=9)], start=ROUND_ROBIN)
    assert fewest.n_clusters == 2 and "in 3 clusters" in fewest.summary()


def test_a_certificate_covers_it(tmp_path):
    solve(X, 3, start=ROUND_ROBIN, certificate=True).certificate.save(tmp_path / "proof")
    assert verify(tmp_path / "proof", X).status == "optimal"


def test_malformed_labels_are_refused():
    with pytest.raises(ValueError, match="start has 2 entries, but the data has 18 rows"):
        solve(X, 3, start=[0, 1])
    with pytest.raises(TypeError, match="one label for each row"):
        solve(X, 3, start=X[:3])
