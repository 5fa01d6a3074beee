"""A lower bound on the feasible partitions that agree with the decisions above a leaf."""

import numpy as np

from optimeans.certificate.arithmetic import EPSILON, LEAST_COST
from optimeans.certificate.fields import Fields
from optimeans.certificate.semidefinite import semidefinite_bound
from optimeans.certificate.statement import Statement
from optimeans.certificate.tree import Node
from optimeans.common.arrays import Ints


def leaf_bound(statement: Statement, node: Node, evidence: Fields | None, needed: float) -> float:
    """Evidence that takes a search to confirm is followed only as far as the `needed` bound."""
    k, n = statement.k, node.n_groups
    if n < k or node.is_contradictory or not statement.totals_add_up:
        return np.inf
    if (n > k and node.n_pairs_apart == n * (n - 1) // 2) or (k == 1 and node.n_pairs_apart):
        return np.inf
    if k in (1, n):
        only = node.group_of_row() if k == n else np.zeros_like(statement.rows)
        bound = statement.groups(only).wcss if _is_feasible(statement, only) else np.inf
    else:
        bound = _proven_by(evidence, statement, node, needed)
    # Costs are sums of positive terms, so their rounding is relative, unless they underflow.
    return 0.0 if bound < LEAST_COST else bound * (1 - 2 * EPSILON * (sum(statement.X.shape) + 32))


def _proven_by(evidence: Fields | None, statement: Statement, node: Node, needed: float) -> float:
    """The groups' own WCSS, plus what prices or a matrix prove."""
    groups = statement.groups(node.group_of_row())
    if evidence is None:
        return groups.wcss
    if evidence.has("prices"):
        from optimeans.certificate.prices import price_bound  # only this needs Numba

        return price_bound(statement, node, groups, evidence, needed)
    return semidefinite_bound(statement, node, groups, evidence)


def _is_feasible(statement: Statement, labels: Ints) -> bool:
    """Whether some numbering of the clusters meets the constraints. The node has met the links."""
    clusters = np.arange(statement.k)
    if not statement.fits(labels, clusters).all():
        from scipy.sparse import csgraph, csr_array

        fits = csr_array(statement.fits(labels, clusters[:, None]))
        if (csgraph.maximum_bipartite_matching(fits) < 0).any():
            return False
    return statement.is_dense(labels)
