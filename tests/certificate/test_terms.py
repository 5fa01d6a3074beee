"""A certificate about other constraints is told from one about yours."""

from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_iris

from optimeans import (
    CannotLink,
    Capacity,
    Custom,
    Density,
    Diameter,
    Labels,
    MustLink,
    Size,
    Split,
    solve,
    verify,
)

SAVED = Path(__file__).parents[1] / "released" / "saved"
PROOF, X = SAVED / "every_kind.proof", np.loadtxt(SAVED / "rows.csv", delimiter=",", skiprows=1)
DEMAND, WEIGHT = np.arange(15) % 4 + 0.5, 1 + np.arange(15) % 3 / 2
STATED_AND_OTHER = [
    (MustLink([(0, 3)]), MustLink([(0, 3), (0, 6)])),
    (CannotLink([(1, 4)]), MustLink([(1, 4)])),
    (Size(min=4, max=[7, 7, None]), Size(min=4, max=[7, None, 7])),
    (Capacity(DEMAND, min=7.5, max=12), Capacity(DEMAND[::-1], min=7.5, max=12)),
    (Diameter(9), Diameter(9.000001)),
    (Split(0.3), Diameter(0.3)),
    (Density(9, min_neighbors=2), Density(9, min_neighbors=1)),
    (Density(0.5, min_fraction=0.25), Density(0.6, min_fraction=0.25)),
    (Labels(["a", "b", *[None] * 13]), Labels(["a", "a", *[None] * 13])),
]
STATED = [stated for stated, _ in STATED_AND_OTHER]


def test_the_same_constraints_however_they_are_written():
    assert verify(PROOF, X, constraints=STATED, sample_weight=WEIGHT) == verify(PROOF, X)
    reworded = [
        Labels([7, 3, *[-1] * 13]),
        *STATED[-2:2:-1],
        Size(max=[7, 7, None]),
        Size(min=[4, 4, 4]),
        CannotLink([(4, 1), (1, 4)]),
        MustLink([]),
        MustLink([(3, 0)]),
    ]
    assert verify(PROOF, X, iter(reworded)).status == "optimal"
    assert verify(SAVED / "plain.proof", X, []).status == "optimal"
    assert verify(SAVED / "gap.proof", X, Size(min=3)).status == "feasible"


@pytest.mark.parametrize("place", range(len(STATED)))
def test_a_constraint_that_is_changed_added_or_missing(place):
    (stated, other), rest = STATED_AND_OTHER[place], STATED[:place] + STATED[place + 1 :]
    with pytest.raises(ValueError, match=f"other constraints: it adds {type(stated).__name__}"):
        verify(PROOF, X, rest)
    for constraints in ([*rest, other], [*STATED, other]):
        with pytest.raises(ValueError, match=f"it lacks your {type(other).__name__}"):
            verify(PROOF, X, constraints)


def test_other_weights_and_what_is_no_built_in_constraint():
    with pytest.raises(ValueError, match="other weights"):
        verify(PROOF, X, sample_weight=np.ones(15))
    with pytest.raises(ValueError, match="other constraints"):
        verify(PROOF, X, [])
    for own in (Custom(len), type("Size", (Size,), {"__module__": __name__})(min=4)):
        with pytest.raises(ValueError, match="only the built-in"):
            verify(PROOF, X, [*STATED, own])
    with pytest.raises(ValueError, match="out of range"):
        verify(PROOF, X, [MustLink([(0, 2**32 + 3)]), *STATED[1:]])
    with pytest.raises(TypeError, match="such as Size"):
        verify(PROOF, X, ["Size(min=4)"])


def test_links_that_differ_only_past_the_first_few(tmp_path):
    iris, verdicts = load_iris().data, []
    links = [MustLink([*((i, i + 1) for i in range(7)), last]) for last in [(20, 21), (30, 31)]]
    for own, other in (links, links[::-1]):
        solve(iris, 2, [own], certificate=True, n_jobs=1).certificate.save(tmp_path / "proof")
        verdicts.append(verify(tmp_path / "proof", iris, [own]))
        assert verdicts[-1].in_full().constraints[0].endswith(f"{tuple(own.pairs[7].tolist())}])")
        with pytest.raises(ValueError, match=r"lacks your MustLink\(\[\([23]0, [23]1\)\]\)"):
            verify(tmp_path / "proof", iris, [other])
    assert verdicts[0].constraints == verdicts[1].constraints


def test_the_full_words_say_all_that_the_file_does():
    *words, weights = verify(PROOF, X).in_full().constraints
    assert verify(PROOF, X, [eval(one, globals() | {"inf": np.inf}) for one in words])
    assert eval(weights, {"sample_weight": list}) == WEIGHT.tolist()
