"""Direct arguments about rows that must be together or apart."""

from itertools import combinations

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.wording import counted
from optimeans.conflicts.evidence import Argument, Evidence
from optimeans.conflicts.words import rows_listed
from optimeans.constraints import Labels
from optimeans.constraints.base import Apart
from optimeans.model import Model, Problem

_CHAINS_TRIED = 16
_CLIQUES_TRIED = 3


def apart_within_a_chain(problem: Problem, model: Model) -> Argument | None:
    if (model.apart[:, 0] != model.apart[:, 1]).all():
        return None
    evidence = Evidence(problem)
    blocks = model.block_of_row[evidence.apart.pairs]
    places = np.flatnonzero(blocks[:, 0] == blocks[:, 1])[:_CHAINS_TRIED]
    chains = [evidence.chain(*pair) for pair in evidence.apart.pairs[places].tolist()]
    shortest = int(np.argmin([len(chain) for chain in chains]))
    chain = chains[shortest]
    evidence.use_edges(evidence.apart, places[[shortest]])
    evidence.use_ties(chain[:-1], chain[1:])
    if len(chain) == 1:
        return evidence.argument("Row ", int(chain[0]), " cannot be apart from itself.")
    ends = "Rows ", int(chain[0]), " and ", int(chain[-1])
    if len(chain) == 2:
        return evidence.argument(*ends, " must be both together and apart.")
    through = rows_listed(chain[1:-1], ", then ")
    return evidence.argument(*ends, " must be apart, but are held together through ", *through, ".")


def too_few_blocks(problem: Problem, model: Model) -> Argument | None:
    if model.n_blocks >= model.n_clusters:
        return None
    from scipy.sparse.csgraph import minimum_spanning_tree

    evidence = Evidence(problem)
    # Each edge of a forest leaves one group fewer.
    n_edges = len(problem.X) - model.n_clusters + 1
    first, second = minimum_spanning_tree(evidence.ties).nonzero()
    evidence.use_ties(first[:n_edges], second[:n_edges])
    groups = counted(model.n_clusters - 1, "group")
    return evidence.argument(
        f"That ties the rows into at most {groups}, so a cluster is left empty."
    )


def too_many_labels(problem: Problem, model: Model) -> Argument | None:
    k = model.n_clusters
    for position, constraint in enumerate(problem.constraints):
        if isinstance(constraint, Labels):
            for asked in constraint.requirements(problem.X, k):
                if isinstance(asked, Apart) and len(np.unique(asked.pairs)) > k:
                    evidence = Evidence(problem)
                    evidence.use(position, asked.pairs)
                    return evidence.argument(f"These {k + 1} labels each need their own cluster.")
    return None


def too_many_apart(problem: Problem, model: Model) -> Argument | None:
    clique = find_clique(model.apart, model.n_clusters + 1)
    if clique is None:
        return None
    evidence = Evidence(problem)
    blocks = np.sort(model.block_of_row[evidence.apart.pairs], axis=1)
    keys, first_place = np.unique(blocks[:, 0] * model.n_blocks + blocks[:, 1], return_index=True)
    wanted = [i * model.n_blocks + j for i, j in combinations(sorted(clique), 2)]
    places = first_place[keys.searchsorted(wanted)]
    evidence.use_edges(evidence.apart, places)
    leaders: dict[int, int] = {}
    for row in np.unique(evidence.apart.pairs[places]).tolist():
        chain = evidence.chain(row, leaders.setdefault(int(model.block_of_row[row]), row))
        evidence.use_ties(chain[:-1], chain[1:])
    rows = rows_listed(np.array(list(leaders.values())))
    return evidence.argument(f"These {len(clique)} rows each need their own cluster: ", *rows, ".")


def find_clique(edges: Ints, size: int) -> list[int] | None:
    """Seek `size` blocks that are all apart, greedily. None proves nothing."""
    if len(edges) < size * (size - 1) // 2:
        return None
    degree = np.bincount(edges.ravel())
    if np.count_nonzero(degree >= size - 1) < size:
        return None
    for start in np.argsort(-degree, kind="stable")[:_CLIQUES_TRIED].tolist():
        clique, (first, second) = [start], edges.T
        # Invariant: both ends of each remaining edge are apart from all of `clique[:-1]`.
        while True:
            beside = np.zeros(len(degree), dtype=bool)
            beside[second[first == clique[-1]]] = beside[first[second == clique[-1]]] = True
            if len(clique) == size - 1:
                return [*clique, int(beside.argmax())]
            among = beside[first] & beside[second]
            if not among.any():
                break
            first, second = first[among], second[among]
            clique.append(int(np.bincount(np.append(first, second)).argmax()))
    return None
