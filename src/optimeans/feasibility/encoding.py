"""Whether any partition meets the constraints, decided by CP-SAT. Slow to import.

The encoding is a relaxation, so "infeasible" is a proof. Real totals are rounded outward, and
custom checks are learnt from the partitions that they reject.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.feasibility.routes import Routes
from optimeans.model import DensityRules, Graph, Model

_BITS = 30
"""Real values become integers whose sizes add up to about this many bits. So no product of two
can overflow in CP-SAT, and its linear programs hold them exactly."""


class Verdict(NamedTuple):
    """Without labels or a proof, the question is still open."""

    labels: Ints | None
    infeasible: bool
    effort: float


class Encoding:
    """Partitions of items into exactly `n_clusters` non-empty clusters."""

    def __init__(self, n_items: int, n_clusters: int, seed: int = 0) -> None:
        self.program: Any = cp_model.CpModel()
        self.member: list[list[Any]] = []
        for _ in range(n_items):
            checkpoint()
            self.member.append([self.program.new_bool_var("") for _ in range(n_clusters)])
            self.program.add_exactly_one(self.member[-1])
        self._clusters = list(zip(*self.member, strict=True))
        for members in self._clusters:
            self.program.add_bool_or(members)
        self._routes = Routes(self.program, seed)
        self._n_terms = 0
        self._together: dict[tuple[int, int], Any] = {}

    def keep_together(self, pairs: Ints, when: Sequence[Any] = ()) -> None:
        for i, j in pairs.tolist():
            for first, second in zip(self.member[i], self.member[j], strict=True):
                self.program.add_bool_or([~first, second]).only_enforce_if(when)

    def keep_apart(self, pairs: Ints, when: Sequence[Any] = ()) -> None:
        for i, j in pairs.tolist():
            checkpoint()
            for first, second in zip(self.member[i], self.member[j], strict=True):
                self.program.add_bool_or([~first, ~second]).only_enforce_if(when)

    def bound_total(self, values: Floats, lower: Floats, upper: Floats) -> None:
        for sign, limits in ((1, upper), (-1, lower)):
            whole_values, whole_limits = relaxed_total(sign * values, sign * limits)
            for cluster in np.flatnonzero(sign * limits < np.inf):
                total = self._sum(self._clusters[cluster], whole_values.tolist())
                self.program.add(total <= int(whole_limits[cluster]))

    def require_density(self, density: DensityRules) -> None:
        for rule, (owner, needed) in enumerate(zip(density.owner, density.needed, strict=True)):
            entries = slice(density.start[rule], density.start[rule + 1])
            neighbors, counts = density.neighbor[entries].tolist(), density.rows[entries].tolist()
            for members in self._clusters:
                present = self._sum([members[j] for j in neighbors], counts)
                self.program.add(present >= int(needed)).only_enforce_if(members[owner])

    def require_contiguity(self, graph: Graph) -> None:
        """The areas form a forest within the clusters, with only as many roots as clusters."""
        n_areas, block = len(graph.block), graph.block.tolist()
        depth = [self.program.new_int_var(0, n_areas - 1, "") for _ in range(n_areas)]
        roots = [self.program.new_bool_var("") for _ in range(n_areas)]
        self.program.add(sum(roots) == len(self._clusters))
        for area, root in enumerate(roots):
            checkpoint()
            others = graph.neighbor[graph.start[area] : graph.start[area + 1]].tolist()
            hangs = [self.program.new_bool_var("") for _ in others]
            self.program.add_exactly_one([root, *hangs])
            self.program.add(depth[area] == 0).only_enforce_if(root)
            for other, hung in zip(others, hangs, strict=True):
                self.program.add(depth[area] > depth[other]).only_enforce_if(hung)
                self.keep_together(np.array([[block[area], block[other]]]), [hung])

    def forbid(self, labels: Ints) -> None:
        """Rule out this grouping of the items not labelled -1, however it is numbered."""
        leaders: dict[int, int] = {}
        differences = []
        for item in np.flatnonzero(labels >= 0).tolist():
            if labels[item] in leaders:
                differences.append(~self._are_together(leaders[labels[item]], item))
            else:
                differences += [self._are_together(leader, item) for leader in leaders.values()]
                leaders[labels[item]] = item
        self.program.add_bool_or(differences)

    def forbid_excess(self, labels: Ints, values: Floats, upper: Floats) -> None:
        """Rule out these clusters wherever only the rounding of `values` lets them fit.

        A sum in a fixed order cannot fall if it gains a positive term or loses a negative one.
        """
        for cluster, total in enumerate(np.bincount(labels, values)):
            inside = labels == cluster
            leaving = np.flatnonzero(inside & (values > 0)).tolist()
            joining = np.flatnonzero(~inside & (values < 0)).tolist()
            for place in np.flatnonzero(total > upper) if total > upper[cluster] else ():
                members = self._clusters[place]
                relief = [~members[i] for i in leaving] + [members[i] for i in joining]
                self.program.add_bool_or(relief)

    def start_from(self, labels: Ints) -> None:
        self.program.clear_hints()
        for choices, label in zip(self.member, labels.tolist(), strict=True):
            checkpoint()
            for cluster, choice in enumerate(choices):
                self.program.add_hint(choice, cluster == label)

    def solve(self, effort: float) -> Verdict:
        values, infeasible, spent = self._routes.solve(effort, self._n_terms)
        if values is None:
            return Verdict(None, infeasible, spent)
        n_items, n_clusters = len(self.member), len(self._clusters)
        chosen = np.reshape(values[: n_items * n_clusters], (n_items, n_clusters))
        return Verdict(chosen.argmax(axis=1), False, spent)

    def _sum(self, variables: Sequence[Any], coefficients: list[int]) -> Any:
        checkpoint()
        self._n_terms += len(variables)
        return cp_model.LinearExpr.weighted_sum(variables, coefficients)

    def _are_together(self, i: int, j: int) -> Any:
        if (i, j) not in self._together:
            self._together[i, j] = literal = self.program.new_bool_var("")
            self.keep_together(np.array([[i, j]]), [literal])
            self.keep_apart(np.array([[i, j]]), [~literal])
        return self._together[i, j]


def encode(model: Model, seed: int = 0) -> Encoding:
    """Everything in the model except its custom checks."""
    encoding = Encoding(model.n_blocks, model.n_clusters, seed)
    encoding.keep_apart(model.apart)
    for total in zip(model.values.T, model.lower.T, model.upper.T, strict=True):
        encoding.bound_total(*total)
    encoding.require_density(model.density)
    for graph in model.graphs:
        encoding.require_contiguity(graph)
    return encoding


def decide(model: Model, encoding: Encoding, effort: float) -> Verdict:
    """Look for labels that the model admits. What is learnt stays in the encoding."""
    spent = 0.0
    while spent < effort:
        verdict = encoding.solve(effort - spent)
        spent += verdict.effort
        if verdict.labels is None:
            return Verdict(None, verdict.infeasible, spent)
        if (admitted := model.admit(verdict.labels)) is not None:
            return Verdict(admitted, False, spent)
        encoding.forbid(culprits(model, verdict.labels))
        for values, lower, upper in zip(model.values.T, model.lower.T, model.upper.T, strict=True):
            encoding.forbid_excess(verdict.labels, values, upper)
            encoding.forbid_excess(verdict.labels, -values, -lower)
    return Verdict(None, False, spent)


def culprits(model: Model, labels: Ints) -> Ints:
    """Unassign every block that the custom checks do not need in order to refuse."""
    partial = labels.copy()
    if not model.allows(labels):
        for block in range(len(labels)):
            checkpoint()
            partial[block] = -1
            if model.allows(partial):
                partial[block] = labels[block]
    return partial


def relaxed_total(values: Floats, limits: Floats) -> tuple[Ints, Ints]:
    """Integers such that any subset whose float sum is within a limit stays within it."""
    size = float(np.abs(values).sum())
    noise = 0.0
    if size > 2.0**_BITS or (values != np.floor(values)).any():
        shift = _BITS - np.frexp(size)[1]
        values, size = np.ldexp(values, shift), 2.0**_BITS
        with np.errstate(over="ignore"):
            limits = np.ldexp(limits, shift)
        noise = 1 + len(values) * np.finfo(float).eps * size
    reach = size + len(values) + 1  # no total gets this far from 0
    whole_limits = np.floor(np.clip(limits + noise, -reach, reach))
    return np.floor(values).astype(np.int64), whole_limits.astype(np.int64)
