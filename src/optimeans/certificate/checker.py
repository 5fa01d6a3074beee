"""`verify`: the data, then the partition, then the bound, then the status that they imply."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optimeans.certificate.container import Location, fingerprint, read
from optimeans.certificate.fields import Fields, require
from optimeans.certificate.leaf import leaf_bound
from optimeans.certificate.statement import Statement
from optimeans.common.arguments import finite_array
from optimeans.common.arrays import Bools, Ints

OPTIMALITY = 1e-8
"""The greatest relative gap that counts as optimal. The format fixes this value."""
_AGREEMENT = 5e-10
"""How far a claimed figure may be from the checker's. The verdict never gains by it."""
LEAF = (-1, -1)


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves. `wcss` is infinite if it holds no partition."""

    status: str
    wcss: float
    lower_bound: float
    n_clusters: int
    constraints: tuple[str, ...]
    """In words. The last is the weights, unless they are all 1."""

    def __str__(self) -> str:
        partition = f"partition into {self.n_clusters} cluster{'s' * (self.n_clusters > 1)}"
        found = f"The {partition} has a WCSS of {self.wcss:.10g}, and none has"
        proven = {
            "optimal": f"{found} less, to within {OPTIMALITY:g} of that.",
            "feasible": f"{found} less than {self.lower_bound:.10g}.",
            "infeasible": f"No {partition} meets the constraints.",
            "unknown": f"No {partition} has a WCSS below {self.lower_bound:.10g}. None is given.",
        }[self.status]
        terms = "\n  ".join(["This holds under:", *self.constraints])
        terms = terms if self.constraints else "There are no constraints."
        return f"Verified: {self.status}. {proven}\n{terms}"


def status_of(wcss: float, lower_bound: float) -> str:
    if wcss == np.inf:
        return "infeasible" if lower_bound == np.inf else "unknown"
    return "optimal" if wcss - lower_bound <= OPTIMALITY * wcss else "feasible"


def verify(path: Location, X: ArrayLike) -> Verdict:
    """Check a saved certificate against the data, without the solver.

    The constraints and weights are those in the file, so see that the verdict names yours.

    Raises:
        ValueError: The file is damaged, is about other data, or does not prove what it claims.
    """
    file, rows = Fields(read(path)), finite_array(X, "X", ndim=2)
    shape = file.get("n_rows", int), file.get("n_columns", int)
    require(shape == rows.shape, f"the certificate is for data of shape {shape}, not {rows.shape}")
    require(
        file.get("data_sha256", str) == fingerprint(rows),
        "the certificate is for other data: the values, or the order of rows or columns, differ",
    )
    with np.errstate(all="ignore"):  # whatever overflows is refused where it matters
        statement = Statement(rows, file)
        wcss = _checked_wcss(statement, file)
        lower_bound = min(_checked_bound(statement, file), wcss)
    status, claimed = status_of(wcss, lower_bound), file.get("status", str)
    require(
        claimed == status or (claimed, status) == ("feasible", "optimal"),
        f"the certificate claims the status {claimed[:40]!a}, but proves only {status!a}",
    )
    return Verdict(status, wcss, lower_bound, statement.k, tuple(statement.words))


def _checked_wcss(statement: Statement, file: Fields) -> float:
    claimed = file.number("wcss")
    if not file.has("labels"):
        require(claimed == np.inf, "the certificate claims a WCSS, but holds no partition")
        return np.inf
    labels = file.integers("labels", (len(statement.X),), 0, statement.k - 1)
    require(len(np.unique(labels)) == statement.k, "the partition has an empty cluster")
    fault = statement.fault(labels)
    require(fault is None, f"the partition breaks a constraint: {fault}")
    fits = statement.fits(labels).diagonal()
    require(fits.all(), f"the partition breaks a size or capacity in cluster {fits.argmin()}")
    wcss = statement.groups(labels).wcss
    agrees = abs(claimed - wcss) <= _AGREEMENT * wcss
    require(agrees, f"the partition has a WCSS of {wcss}, not the {claimed} that is claimed")
    return wcss


def _checked_bound(statement: Statement, file: Fields) -> float:
    claimed, evidence = file.number("lower_bound"), file.get("leaves", list)
    tree = file.integers("tree", (None, 2), -1, len(statement.X) - 1)
    is_leaf = (tree == LEAF).all(axis=1)
    require((is_leaf | (tree >= 0).all(axis=1)).all(), "the tree branches on a row that is absent")
    # Each branch opens one more case than it closes. The last node, and no other, ends them all.
    still_open = 1 + np.where(is_leaf, -1, 1).cumsum()
    complete = np.flatnonzero(still_open == 0)[:1].tolist() == [len(tree) - 1]
    require(complete and is_leaf.sum() == len(evidence), "the leaves do not cover all partitions")

    proven = claimed
    for number, (leaf, given) in enumerate(zip(_leaves(statement, tree), evidence, strict=True)):
        bound = leaf_bound(statement, *leaf, None if given is None else Fields(given))
        require(
            bound >= claimed * (1 - _AGREEMENT),
            f"leaf {number} proves a bound of only {bound}, not the {claimed} that is claimed",
        )
        proven = min(proven, bound)
    return proven


def _leaves(statement: Statement, tree: Ints) -> Iterator[tuple[Ints, Bools]]:
    """Each leaf's group for each row, and the groups that are apart.

    Nodes are in preorder. A branch puts two rows together and then apart, so it loses no partition.
    """
    group = np.arange(statement.n_blocks)
    parted: list[Ints] = []
    waiting: list[tuple[Ints, int, Ints]] = []
    for pair in tree:
        if pair[0] >= 0:
            blocks = statement.block[pair]
            waiting.append((group, len(parted), blocks))
            kept, merged = group[blocks]
            group = group if kept == merged else np.where(group == merged, kept, group)
            continue
        names, numbered = np.unique(group, return_inverse=True)
        apart = np.zeros((len(names), len(names)), dtype=bool)
        for first, second in (statement.apart, np.array(parted, dtype=int).reshape(-1, 2).T):
            apart[numbered[first], numbered[second]] = True
        yield numbered[statement.block], apart | apart.T
        if waiting:
            group, depth, blocks = waiting.pop()
            parted[depth:] = [blocks]
