"""Seeded edits of honest certificates. Each gives a `ValueError`, or a verdict that is true."""

import hashlib
from contextlib import suppress
from copy import deepcopy
from functools import cache

import numpy as np
import pytest
from support.enumeration import Case, optimum, solved_case
from support.proofs import CERTIFIABLE, certify

import optimeans
from optimeans.certificate import read_notes, verify
from optimeans.certificate.container import write

pytestmark = pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
EXTREMES = [0.0, -0.0, -1.0, 0.5, 3.0, 5e-324, 1e-310, 1e-170, 1e-30, 1e30, 1e155, 1.7e308]
STRAYS = [None, True, "inf", "", "signs", "Size", "min", -1, 0, 1, 2, 10**30, [], {}, [None]]
TOKENS = [*b'NaN -Infinity 1e999 null [] {} " \\ \\ud800 , 0 - {"array":"<f8","shape":[0]}'.split()]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def places(part):
    """Each list or object, with each of its keys."""
    for key in list(part) if isinstance(part, dict) else range(len(part)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from places(part[key])


def edited_array(rng, array):
    array = array.astype(float if array.dtype.kind == "f" else int)
    some = rng.random(array.shape) < pick(rng, [0.1, 0.5, 1])
    if rng.random() < 0.2:
        return pick(rng, [array[::-1], array[1:], array[:0], array.T, array.repeat(2, axis=0)])
    if array.dtype.kind == "i":
        return np.where(some, pick(rng, [array + 1, -array, rng.permuted(array), 0, 255]), array)
    extreme = pick(rng, [*EXTREMES, np.inf, -np.inf, np.nan])
    with np.errstate(all="ignore"):
        return np.where(some, pick(rng, [array * extreme, extreme]), array)


def edit(rng, proof):
    part, key = pick(rng, everywhere := list(places(proof)))
    if (way := rng.random()) < 0.05:
        del part[key]
    elif way < 0.15:
        part[key] = deepcopy(pick(rng, [*STRAYS, *(other[name] for other, name in everywhere)]))
    elif isinstance(part[key], np.ndarray):
        part[key] = edited_array(rng, part[key])
    else:
        part[key] = pick(rng, EXTREMES if isinstance(part[key], float) else deepcopy(STRAYS))


@cache
def true_optimum(seed, k, words):
    """For the problem that the verdict prints, or None if `solve` would not take that one."""
    names = {name: getattr(optimeans, name) for name in optimeans.__all__}
    try:
        terms = [eval(one, names | {"inf": np.inf, "sample_weight": np.array}) for one in words]
    except (ValueError, TypeError, NameError):
        return None
    weight = terms.pop() if terms and isinstance(terms[-1], np.ndarray) else None
    with np.errstate(all="ignore"):
        return optimum(Case(solved_case(seed, CERTIFIABLE)[0].X, k, terms, weight))


@pytest.mark.parametrize("seed", range(20))
def test_edited_fields(seed, tmp_path):
    (case, least), rng = solved_case(seed, CERTIFIABLE), np.random.default_rng(seed)
    honest, n_verdicts = certify(case, path := tmp_path / "proof"), 0
    bound_alone = {"labels": None, "wcss": "inf", "status": "unknown"}
    claims = [
        {},
        bound_alone | {"lower_bound": 0},
        bound_alone | {"lower_bound": min(least * 1.001, 1e9)},
        bound_alone | {"lower_bound": "inf", "status": "infeasible"},
    ]
    for turn in range(60):
        proof = deepcopy(honest) | claims[turn % 4]
        for _ in range(min(turn, rng.integers(1, 3))):
            edit(rng, proof)
        write(path, proof)
        try:
            verdict = verify(path, case.X).in_full()
        except ValueError:
            continue
        n_verdicts += 1
        if (truth := true_optimum(seed, verdict.n_clusters, verdict.constraints)) is not None:
            assert verdict.lower_bound <= truth * (1 + 1e-12), turn
            assert verdict.wcss >= truth * (1 - 1e-12), turn
    assert n_verdicts


@pytest.mark.parametrize("seed", range(4))
def test_edited_bytes(seed, tmp_path):
    (case, least), rng = solved_case(seed, CERTIFIABLE), np.random.default_rng(seed)
    write(path := tmp_path / "proof", certify(case, path) | {"notes": '{"a": [1]}'})
    version, lengths, body = path.read_bytes()[:-32].split(b"\n", 2)
    n_text = int(lengths.split()[0])
    weight = np.ones(len(case.X)) if case.weight is None else case.weight
    for _ in range(150):
        text, arrays = bytearray(body[:n_text]), bytearray(body[n_text:])
        if rng.random() < 0.5:
            start = rng.integers(len(text))
            text[start : start + rng.integers(4)] = pick(rng, [*TOKENS, b"", rng.bytes(1)])
        else:
            arrays[rng.integers(len(arrays))] = rng.integers(256)
        edited = b"%b\n%d %d\n%b%b" % (version, len(text), len(arrays), text, arrays)
        path.write_bytes(edited + hashlib.sha256(edited).digest())
        with suppress(ValueError):
            assert isinstance(read_notes(path), dict)
        with suppress(ValueError):
            verdict = verify(path, case.X, case.constraints, sample_weight=weight)
            assert verdict.n_clusters == case.k
            assert verdict.lower_bound * (1 - 1e-12) <= least <= verdict.wcss * (1 + 1e-12)
