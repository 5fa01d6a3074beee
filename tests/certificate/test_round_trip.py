"""What the solver proves, the checker accepts, and enumeration agrees."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.enumeration import Case, solved_case
from support.proofs import CERTIFIABLE, certify

from optimeans import CannotLink, Capacity, Custom, Size, Split, solve, verify
from optimeans.certificate import read_notes
from optimeans.engines.tree.proof import Branch
from optimeans.model import Problem, build_model
from optimeans.solver.recorder import record

pytestmark = pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
FIXTURE = Path(__file__).with_name("version_1.proof")
BLOBS = np.random.default_rng(0).normal(size=(18, 2)) + 4 * np.tile(np.eye(3)[:, :2], (6, 1))


@pytest.mark.parametrize("seed", range(150))
def test_a_finished_search_is_verified(seed, tmp_path):
    case, optimum = solved_case(seed, CERTIFIABLE)
    certify(case, tmp_path / "proof")
    verdict = verify(tmp_path / "proof", case.X)
    assert verdict.status == ("infeasible" if optimum == np.inf else "optimal")
    assert verdict.wcss == pytest.approx(optimum, rel=1e-8)
    assert verdict.lower_bound <= optimum * (1 + 1e-14)


def test_an_early_stop_certifies_its_bound(tmp_path):
    statuses = set()
    for seed in range(60):
        case, optimum = solved_case(seed, CERTIFIABLE)
        for slices in (0, 1, 3):
            claimed = float(certify(case, tmp_path / "proof", slices)["lower_bound"])
            verdict = verify(tmp_path / "proof", case.X)
            assert verdict.lower_bound == pytest.approx(claimed, rel=1e-12)
            assert verdict.lower_bound <= optimum * (1 + 1e-14)
            statuses.add(verdict.status)
    assert statuses == {"optimal", "feasible", "infeasible", "unknown"}


OUTLIER = np.vstack([BLOBS, [1e12, 0]])
AWKWARD = {
    "outlier": Case(OUTLIER, 4, []),
    "outlier and capacity": Case(OUTLIER, 4, [Capacity(np.arange(19) % 5 + 0.5, max=15)]),
    "shift": Case(BLOBS + 1e9, 3, [Split(min=0.5)]),
    "remote clusters": Case(np.vstack([BLOBS[:9], BLOBS[9:] + 1e9]), 4, []),
    "unequal columns": Case(BLOBS * [1, 1e6], 3, [Size(min=6)]),
    "optimum of 0": Case(np.tile(BLOBS[:3], (5, 1)), 3, []),
    "tiny": Case(BLOBS * 1e-90, 3, [], np.full(18, 1e-45)),
    "huge": Case(BLOBS * 1e90, 3, [], np.full(18, 1e45)),
    "weightless rows": Case(BLOBS, 3, [Size(max=7)], np.arange(18) % 7 * 1.0),
}


@pytest.mark.parametrize("case", AWKWARD.values(), ids=AWKWARD)
def test_rounding_leaves_room_for_a_proof_on_awkward_data(case, tmp_path):
    result = solve(*case[:3], sample_weight=case.weight, certificate=True, n_jobs=1)
    pickle.loads(pickle.dumps(result.certificate)).save(tmp_path / "proof")
    verdict = verify(tmp_path / "proof", case.X)
    assert verdict.status == "optimal"
    assert verdict.lower_bound == pytest.approx(result.lower_bound, rel=1e-12, abs=0)


def test_the_verdict_names_the_terms_and_repeats_no_notes(tmp_path):
    constraints = [Size(min=[5, 5, 6]), CannotLink([(0, 3)])]
    result = solve(BLOBS, 3, constraints, sample_weight=[2] + [1] * 17, certificate=True)
    result.certificate.save(tmp_path / "proof", notes={"array": "\x1b[2J"})
    verdict = verify(tmp_path / "proof", BLOBS.tolist())
    assert verdict.constraints == (
        "Size(min=[5, 5, 6])",
        "CannotLink([(0, 3)])",
        "sample_weight([2, 1, 1, 1, 1, 1, ... 12 more])",
    )
    assert all(words in str(verdict) for words in ("optimal", "3 clusters", *verdict.constraints))
    assert "\x1b" not in str(verdict)
    assert read_notes(tmp_path / "proof") == {"array": "\x1b[2J"}


def test_a_deep_tree_is_walked_and_cut_down_to_what_the_bound_needs(tmp_path):
    problem = Problem.checked([[0.0], [1], [3]], 2)
    model, tree = build_model(problem), Branch(np.inf)
    for pair in [(1, 2), (0, 2)] + [(0, 1)] * 1500:
        tree = Branch(pair=pair, together=Branch(0.5 / model.unit), apart=tree)
    sizes = []
    for bound in (0.5, 0.0):
        record(problem, model, tree, np.array([0, 0, 1]), 0.5, bound).save(tmp_path / "proof")
        assert verify(tmp_path / "proof", problem.X).lower_bound == pytest.approx(bound)
        sizes.append((tmp_path / "proof").stat().st_size)
    assert sizes[0] > 20 * sizes[1]


class Balanced(Size):
    pass


@pytest.mark.parametrize(
    ("X", "constraint", "cause"),
    [
        (BLOBS, Custom(lambda labels: True), "Custom"),
        (BLOBS, Balanced(min=2), "Balanced"),
        (np.arange(5001.0)[:, None], Size(min=2), "5,000"),
        (np.arange(50_001.0)[:, None] // 9000, Split(min=0.5), "50,000"),
    ],
)
def test_what_cannot_be_certified_is_refused(X, constraint, cause):
    with pytest.raises(ValueError, match=cause):
        solve(X, 3, [constraint], certificate=True)


def test_version_1_still_verifies_and_needs_no_solver():
    """Never make this file anew: it stands for the certificates that users have kept."""
    script = f"""
import sys
from optimeans.certificate import read_notes, verify
verdict = verify({str(FIXTURE)!r}, read_notes({str(FIXTURE)!r})["X"])
print(verdict.status, round(verdict.wcss, 6), len(verdict.constraints))
print(*sys.modules)
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    verdict, modules = (line.split() for line in output.decode().splitlines())
    assert verdict == ["optimal", "313.333333", "8"]
    ours = {name.split(".")[1] for name in modules if name.startswith("optimeans.")}
    assert ours == {"certificate", "common"}
    assert not {"numba", "optimeans.solver"} & set(modules)
