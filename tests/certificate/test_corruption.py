"""Each part is changed in turn, under a fresh checksum. A false claim must not get through."""

import hashlib
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from support.enumeration import optimum, solved_case, wcss
from support.proofs import CERTIFIABLE, certify

from optimeans.certificate import read_notes, verify
from optimeans.certificate.container import fingerprint, read, write

FIXTURE = Path(__file__).with_name("version_1.proof")
X = np.array(read_notes(FIXTURE)["X"], dtype=float)


@pytest.fixture
def proof():
    return deepcopy(read(FIXTURE))


@pytest.fixture
def check(tmp_path):
    def check(content, data=X):
        write(tmp_path / "proof", content)
        return verify(tmp_path / "proof", data)

    return check


def leaves(proof):
    return [leaf for leaf in proof["leaves"] if leaf]


def cuts(proof, family):
    return [one for leaf in leaves(proof) for one in leaf["cuts"] if one["family"] == family]


def stated(proof, kind):
    return next(one for one in proof["constraints"] if one["kind"] == kind)


def test_any_changed_label_is_rejected_even_with_its_true_wcss(proof, check):
    assert check(proof).status == "optimal"
    for row in range(len(X)):
        labels = proof["labels"].copy()
        labels[row] = (labels[row] + 1) % proof["n_clusters"]
        with pytest.raises(ValueError, match=r"breaks|proves only 'feasible'"):
            check(proof | {"labels": labels, "wcss": wcss(X, labels)})


@pytest.mark.parametrize("family", ["signs", "totals", "company", "leaks"])
@pytest.mark.parametrize(
    ("factor", "cause"),
    [(-1, "negative"), (np.nan, "finite"), (np.inf, "finite"), (1e300, "large"), (50, "proves")],
)
def test_a_changed_multiplier(proof, check, family, factor, cause):
    for one in cuts(proof, family):
        one["multipliers"] = one["multipliers"].astype(float) * factor
    with pytest.raises(ValueError, match=cause):
        check(proof)


@pytest.mark.parametrize(
    ("family", "name", "change", "cause"),
    [
        ("signs", "members", np.negative, "proves"),
        ("signs", "members", lambda members: members * 99, "range"),
        ("signs", "family", lambda _: "\x1b[2J", r"does not know the cuts '\\x1b"),
        ("leaks", "sets", lambda sets: sets * 2, "range"),
        ("totals", "constraint", lambda _: 99, "do not bound"),
        ("company", "constraint", lambda _: 99, "do not ask"),
    ],
)
def test_a_changed_cut(proof, check, family, name, change, cause):
    for one in cuts(proof, family):
        one[name] = change(one[name])
    with pytest.raises(ValueError, match=cause):
        check(proof)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("entries", lambda entries: -1 - np.abs(entries), "negative"),
        ("excluded", lambda flags: flags | 255, "proves"),
        ("rows", np.zeros_like, "distinct"),
        ("scale", lambda _: 0, "scale"),
    ],
)
def test_a_changed_leaf(proof, check, name, change, cause):
    for leaf in leaves(proof):
        leaf[name] = change(leaf[name])
    with pytest.raises(ValueError, match=cause):
        check(proof)


def test_a_missing_leaf(proof, check):
    tree, given = proof["tree"], proof["leaves"]
    assert len(given) > 1
    for part in ({"leaves": given[:-1]}, {"tree": tree[:-1], "leaves": given[:-1]}):
        with pytest.raises(ValueError, match="cover"):
            check(proof | part)
    for leaf in given:
        with pytest.raises(ValueError):
            check(proof | {"tree": tree[-1:], "leaves": [leaf]})
    with pytest.raises(ValueError, match="cover"):
        check(proof | {"tree": tree[:0], "leaves": []})


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("Size", "max", np.full(3, 4.0)),
        ("Capacity", "min", np.full(3, 99.0)),
        ("Diameter", "max", 1.0),
        ("Split", "min", 9.0),
        ("Density", "min_neighbors", 9),
        ("Labels", "classes", np.arange(len(X))),
        ("MustLink", "kind", "CannotLink"),
        ("CannotLink", "kind", "MustLink"),
    ],
)
def test_a_constraint_that_the_partition_breaks(proof, check, kind, name, value):
    stated(proof, kind)[name] = value
    with pytest.raises(ValueError, match="breaks"):
        check(proof)


def test_changed_data(proof, check):
    moved = X.copy()
    moved[0, 0] += 1e-3
    for data in (moved, X[::-1], X[1:]):
        with pytest.raises(ValueError, match="data"):
            check(proof, data)
    with pytest.raises(ValueError, match="WCSS"):
        check(proof | {"data_sha256": fingerprint(moved)}, moved)


@pytest.mark.parametrize(
    "claim",
    [
        {"status": "infeasible"},
        {"lower_bound": 1.0},
        {"lower_bound": 1e9},
        {"wcss": 1.0},
        {"labels": None},
        {"labels": None, "wcss": "inf", "lower_bound": "inf", "status": "infeasible"},
        {"n_clusters": 4},
        {"weights": np.arange(len(X)) * 1.0},
    ],
    ids=str,
)
def test_a_changed_claim(proof, check, claim):
    with pytest.raises(ValueError):
        check(proof | claim)


@pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
def test_no_proof_supports_a_bound_above_the_optimum(check, tmp_path):
    """Neither for its own problem, nor for that problem without one of its constraints."""
    for seed in range(60):
        case, _ = solved_case(seed, CERTIFIABLE)
        proof = certify(case, tmp_path / "proof")
        for dropped in range(len(case.constraints) + 1):
            kept = case.constraints[:dropped] + case.constraints[dropped + 1 :]
            if (least := optimum(case._replace(constraints=kept))) == np.inf:
                continue
            forged = deepcopy(proof) | {"labels": None, "wcss": "inf", "status": "unknown"}
            forged["constraints"][dropped : dropped + 1] = [{"kind": "Split", "min": 0}]
            with pytest.raises(ValueError, match=r"leaf|cut"):
                check(forged | {"lower_bound": least * (1 + 1e-9) + 1e-12}, case.X)


def test_a_field_of_any_wrong_type_is_a_plain_refusal(proof, check):
    families = [cuts(proof, family)[0] for family in ("signs", "totals", "company", "leaks")]
    for part in (proof, leaves(proof)[0], *proof["constraints"], *families):
        for name, sound in part.items():
            for wrong in ("text", -1, True, [[]], {}, np.zeros((2, 2, 0)), np.full(2, 0.5)):
                part[name] = wrong
                if name != "notes":
                    with pytest.raises(ValueError):
                        check(proof)
            part[name] = sound


def sealed(text, payload=b""):
    body = b"optimeans certificate 1\n%d %d\n" % (len(text), len(payload)) + text + payload
    return body + hashlib.sha256(body).digest()


WHOLE = FIXTURE.read_bytes()
BAD_FILES = {
    "empty": (b"", "not an optimeans certificate"),
    "compressed": (b"PK\x03\x04" + bytes(99), "not an optimeans certificate"),
    "cut in the head": (WHOLE[:27], "truncated"),
    "cut in the middle": (WHOLE[: len(WHOLE) // 2], "truncated"),
    "cut at the end": (WHOLE[:-1], "truncated"),
    "extended": (WHOLE + b"\n", "too long"),
    "one bit": (WHOLE[:-40] + bytes([WHOLE[-40] ^ 1]) + WHOLE[-39:], "checksum"),
    "later version": (WHOLE.replace(b"certificate 1", b"certificate 3"), "version 3"),
    "vast length": (b"optimeans certificate 1\n2 99999999999999\n{}", "too large"),
    "vast array": (sealed(b'{"array":"<f8","shape":[999999999,999999999]}'), "larger than"),
    "objects": (sealed(b'{"array":"|O","shape":[1]}', bytes(8)), "no known type"),
    "spare bytes": (sealed(b"{}", bytes(8)), "no array"),
    "nesting": (sealed(b"[" * 200_000), "nested"),
    "not text": (sealed(b"\xff\xfe\xfd"), "malformed"),
}


@pytest.mark.parametrize(("content", "cause"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_damaged_file(content, cause, tmp_path):
    (tmp_path / "proof").write_bytes(content)
    for reader in (read_notes, lambda path: verify(path, X)):
        with pytest.raises(ValueError, match=cause):
            reader(tmp_path / "proof")


def test_an_oversized_file_a_folder_and_a_missing_file(tmp_path, monkeypatch, proof):
    with pytest.raises(ValueError, match="regular file"):
        verify(tmp_path, X)
    with pytest.raises(FileNotFoundError):
        verify(tmp_path / "absent", X)
    monkeypatch.setattr("optimeans.certificate.container.MOST_BYTES", len(WHOLE) - 1)
    with pytest.raises(ValueError, match="too large"):
        verify(FIXTURE, X)
    with pytest.raises(ValueError, match="too large"):
        write(tmp_path / "proof", proof)
    assert not list(tmp_path.iterdir())
