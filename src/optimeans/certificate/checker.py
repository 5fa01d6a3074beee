"""`verify`: the data, then the partition, then the bound, then the status that they imply."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from optimeans.certificate.arithmetic import LEAST_COST, strict_arithmetic
from optimeans.certificate.container import Location, fingerprint, read
from optimeans.certificate.fields import Fields, require
from optimeans.certificate.leaf import leaf_bound
from optimeans.certificate.statement import Statement
from optimeans.certificate.terms import in_words, require_the_same
from optimeans.certificate.tree import leaves
from optimeans.common.arguments import finite_array

OPTIMALITY = 1e-8
"""The greatest relative gap that counts as optimal. The format fixes this value."""
_AGREEMENT = 5e-10
"""How far a claimed figure may be from the checker's. The verdict never gains by it."""


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves. `wcss` is infinite if it holds no partition."""

    status: str
    wcss: float
    lower_bound: float
    n_clusters: int
    constraints: tuple[str, ...]
    """In words, with long lists shortened. The last is the weights, unless they are all 1."""
    _words: Callable[[int | None], tuple[str, ...]] = field(repr=False, compare=False)

    def in_full(self) -> Self:
        """The same verdict, with nothing in `constraints` shortened."""
        return replace(self, constraints=self._words(None))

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


def verify(
    path: Location,
    X: ArrayLike,
    constraints: Iterable[Any] | None = None,
    *,
    sample_weight: ArrayLike | None = None,
) -> Verdict:
    """Check a saved certificate against the data, without the solver.

    Args:
        constraints, sample_weight: What the certificate must be about; `[]` is no constraints.
            None takes those in the file, so see that the verdict names yours.

    Raises:
        ValueError: The file is damaged, is about another problem, or does not prove what it
            claims; or the data is outside the supported range.
    """
    file, rows = Fields(read(path)), finite_array(X, "X", ndim=2)
    shape = file.get("n_rows", int), file.get("n_columns", int)
    require(shape == rows.shape, f"the certificate is for data of shape {shape}, not {rows.shape}")
    require(
        file.get("data_sha256", str) == fingerprint(rows),
        "the certificate is for other data: the values, or the order of rows or columns, differ",
    )
    with strict_arithmetic():
        statement = Statement(rows, file)
        if constraints is not None:
            require_the_same(statement.terms, constraints, rows, statement.k)
        if sample_weight is not None:
            same = np.array_equal(finite_array(sample_weight, "sample_weight", 1), statement.weight)
            require(same, "the certificate is about other weights than sample_weight")
        wcss = _checked_wcss(statement, file)
        lower_bound = min(_checked_bound(statement, file), wcss)
    status, claimed = status_of(wcss, lower_bound), file.get("status", str)
    require(
        claimed == status or (claimed, status) == ("feasible", "optimal"),
        f"the certificate claims the status {claimed[:40]!a}, but proves only {status!a}",
    )
    words = partial(in_words, statement.terms, statement.weight)
    return Verdict(status, wcss, lower_bound, statement.k, words(6), words)


def _checked_wcss(statement: Statement, file: Fields) -> float:
    claimed = file.number("wcss")
    if not file.has("labels"):
        require(claimed == np.inf, "the certificate claims a WCSS, but holds no partition")
        return np.inf
    labels = file.integers("labels", (len(statement.X),), 0, statement.k - 1)
    require(len(np.unique(labels)) == statement.k, "the partition has an empty cluster")
    fault = statement.fault(labels)
    require(fault is None, f"the partition breaks a constraint: {fault}")
    fits = statement.fits(labels, np.arange(statement.k))
    require(fits.all(), f"the partition breaks a size or capacity in cluster {fits.argmin()}")
    clusters = statement.groups(labels)
    wcss = clusters.wcss
    is_zero = (clusters.anchor[labels] == statement.X)[statement.weight > 0].all()
    require(wcss >= LEAST_COST or is_zero, "the WCSS of the partition is too small to compute")
    agrees = abs(claimed - wcss) <= _AGREEMENT * wcss
    require(agrees, f"the partition has a WCSS of {wcss}, not the {claimed} that is claimed")
    return wcss


def _checked_bound(statement: Statement, file: Fields) -> float:
    proven = claimed = file.number("lower_bound")
    for number, (node, evidence) in enumerate(leaves(statement, file)):
        bound = leaf_bound(statement, node, evidence, claimed * (1 - _AGREEMENT / 2))
        require(
            bound >= claimed * (1 - _AGREEMENT),
            f"leaf {number} proves a bound of only {bound}, not the {claimed} that is claimed",
        )
        proven = min(proven, bound)
    return proven
