"""Whether a problem is infeasible: True and False are proven, and None is "not known"."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import Stopped, stopping_when
from optimeans.conflicts.counting import too_few_neighbors, totals_do_not_fit
from optimeans.conflicts.evidence import Argument
from optimeans.conflicts.islands import islands_do_not_fit, linked_across_islands, too_many_islands
from optimeans.conflicts.linking import (
    apart_within_a_chain,
    too_few_blocks,
    too_many_apart,
    too_many_labels,
)
from optimeans.model import Model, Problem, build_model

Search = Callable[[Problem, float], bool | None]

# Those with the fewest parts come first. The clique relies on no block being apart from itself.
_ARGUMENTS = (
    too_few_neighbors,
    too_many_islands,
    too_many_labels,
    linked_across_islands,
    apart_within_a_chain,
    totals_do_not_fit,
    islands_do_not_fit,
    too_many_apart,
    too_few_blocks,
)
_SECONDS_TO_ENCODE_A_CLAUSE = 2e-5
_MOST_CLAUSES = 500_000
_FIRST_EFFORT = 0.5


def direct_argument(problem: Problem, model: Model) -> Argument | None:
    return next(filter(None, (argue(problem, model) for argue in _ARGUMENTS)), None)


def judge(problem: Problem, seconds: float, search: Search | None = None) -> bool | None:
    """With no seconds, only what needs no search. `search` is for what CP-SAT cannot see into."""
    deadline = monotonic() + seconds
    model = build_model(problem)
    if direct_argument(problem, model):
        return True
    only_links = not (model.values.size or len(model.density.owner) or model.checks)
    if only_links and _is_plain_map(model):
        return False
    if only_links and not model.graphs:
        core = _core(model.apart, model.n_clusters)
        if not len(core):
            return False
        model = _colouring(model, core)
    elif model.admit(np.arange(model.n_blocks) % model.n_clusters) is not None:
        return False
    if (left := deadline - monotonic()) <= 0:
        return None
    clauses = model.n_clusters * (model.n_blocks + len(model.apart) + len(model.density.neighbor))
    clauses += model.n_clusters * sum(len(graph.neighbor) for graph in model.graphs)
    too_large = clauses > min(_MOST_CLAUSES, left / 2 / _SECONDS_TO_ENCODE_A_CLAUSE)
    if search and (too_large or model.checks):
        return search(problem, left)
    return None if too_large else _cp_sat(model, deadline)


def _is_plain_map(model: Model) -> bool:
    """Its spanning forest can be cut into any number of trees, from its parts up to its blocks."""
    areas = [len(graph.block) for graph in model.graphs]
    return areas == [model.n_blocks] and not len(model.apart)


def _core(edges: Ints, n_clusters: int) -> Ints:
    """Drop blocks apart from fewer than `n_clusters` others: a cluster is always left for them."""
    while not (kept := (np.bincount(edges.ravel())[edges] >= n_clusters).all(axis=1)).all():
        edges = edges[kept]
    return edges


def _colouring(model: Model, core: Ints) -> Model:
    """The model on only the blocks of the core, which has more blocks than there are clusters."""
    blocks, edges = np.unique(core, return_inverse=True)
    arrays = {
        name: getattr(model, name)[blocks] for name in ("weight", "anchor", "offset", "values")
    }
    return replace(model, block_of_row=np.arange(len(blocks)), apart=edges.reshape(-1, 2), **arrays)


def _cp_sat(model: Model, deadline: float) -> bool | None:
    from optimeans.feasibility.encoding import decide, encode  # slow to import

    with suppress(Stopped), stopping_when(lambda: monotonic() > deadline):
        encoding, effort = encode(model), _FIRST_EFFORT
        while (verdict := decide(model, encoding, effort)).labels is None:
            if verdict.infeasible:
                return True
            effort *= 2
        return False
    return None
