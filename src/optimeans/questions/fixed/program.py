"""The best assignment among some of the choices, by CP-SAT. Slow to import.

CP-SAT works in whole numbers. Costs are rounded down and totals outward, so the program is a
relaxation, and its minimum is a lower bound with no tolerance in it.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from optimeans.common.arrays import Bools, Ints
from optimeans.common.graphs import patches
from optimeans.common.threads import checkpoint
from optimeans.feasibility.encoding import culprits, relaxed_total
from optimeans.feasibility.routes import minimize
from optimeans.model import Graph
from optimeans.questions.fixed.model import FixedModel

_PRECISION = 2e-9
"""The share of the cost that rounding down may lose."""
_MOST_BITS = 50


class Program:
    """A block with one choice has no variable: its literal is True, as others are False."""

    def __init__(self, model: FixedModel, choices: Bools, cost: float) -> None:
        """`cost` is about that of the best assignment."""
        self._model, self._choices, self._program = model, choices, cp_model.CpModel()
        self._usual = np.where(choices, model.costs, np.inf).argmin(axis=1)
        is_free = choices.sum(axis=1) > 1
        self._block, self._center = np.nonzero(choices & is_free[:, None])
        self._variables: list[Any] = [self._program.new_bool_var("") for _ in self._block]
        self._place = np.full(choices.shape, -1)
        self._place[self._block, self._center] = np.arange(len(self._block))
        for block in np.flatnonzero(is_free).tolist():
            checkpoint()
            self._program.add_exactly_one(self._at(self._place[block, choices[block]]))
        self._n_terms = 0
        self._bound_totals(~is_free)
        self._keep_rules()

        usual_costs = model.costs[np.arange(model.n_blocks), self._usual]
        extra = model.costs[self._block, self._center] - usual_costs[self._block]
        step = max(_PRECISION * cost / max(is_free.sum(), 1), extra.sum() / 2**_MOST_BITS, 1e-300)
        self._base, self._step = float(usual_costs.sum()), 2.0 ** math.floor(math.log2(step))
        steps = np.floor(extra / self._step).astype(np.int64).tolist()
        self._program.minimize(cp_model.LinearExpr.weighted_sum(self._variables, steps))

    def solve(
        self, start: Ints | None, seed: int, effort: float
    ) -> tuple[Ints | None, float, float]:
        """Labels that the model admits, a bound or else minus infinity, and the effort spent."""
        spent, model = 0.0, self._model
        while spent < effort:
            self._program.clear_hints()
            if start is not None:
                for variable, chosen in zip(
                    self._variables, start[self._block] == self._center, strict=True
                ):
                    self._program.add_hint(variable, bool(chosen))
            values, steps, used = minimize(self._program, seed, effort - spent, self._n_terms)
            spent += used
            bound = (self._base + steps * self._step) * (1 - model.error - 1e-13)
            if values is None:
                return None, bound, spent
            labels, chosen = self._usual.copy(), np.array(values[: len(self._block)], dtype=bool)
            labels[self._block[chosen]] = self._center[chosen]
            if model.admit(labels) is not None:
                return labels, bound, spent
            self._forbid(labels)
        return None, -np.inf, spent

    def _bound_totals(self, is_fixed: Bools) -> None:
        model, k = self._model, self._model.n_clusters
        members = [np.flatnonzero(self._center == center) for center in range(k)]
        for values, lower, upper in zip(model.values.T, model.lower.T, model.upper.T, strict=True):
            for sign, limits in ((1, upper), (-1, lower)):
                whole, room = relaxed_total(sign * values, sign * limits)
                np.subtract.at(room, self._usual[is_fixed], whole[is_fixed])
                for center in np.flatnonzero(np.isfinite(limits)).tolist():
                    checkpoint()
                    self._at_most(
                        members[center], whole[self._block[members[center]]], room[center]
                    )

    def _keep_rules(self) -> None:
        choices, (owner, needed, start, neighbor, rows) = self._choices, self._model.density
        for i, j in self._model.apart.tolist():
            checkpoint()
            for center in np.flatnonzero(choices[i] & choices[j]).tolist():
                self._rule_out([(i, center), (j, center)])
        for rule, block in enumerate(owner.tolist()):
            checkpoint()
            near, count = (part[start[rule] : start[rule + 1]] for part in (neighbor, rows))
            for center in np.flatnonzero(choices[block]).tolist():
                places = self._place[near, center]
                lacking = needed[rule] - count[choices[near, center] & (places < 0)].sum()
                row = self._at_most(places[places >= 0], -count[places >= 0], -lacking)
                row.only_enforce_if(self._at(self._place[[block], center]))

    def _forbid(self, labels: Ints) -> None:
        """Learn from labels that break what the program does not hold, or holds only roughly."""
        for graph in self._model.graphs:
            self._join_patches(graph, labels)
        blocks = np.flatnonzero(culprits(self._model, labels) >= 0)
        self._rule_out(zip(blocks.tolist(), labels[blocks].tolist(), strict=True))

    def _join_patches(self, graph: Graph, labels: Ints) -> None:
        """A patch reaches the largest one of its centre only through the areas around it."""
        center_of = labels[graph.block]
        patch = patches(center_of, graph.pairs)
        size, ends = np.bincount(patch)[patch], np.vstack([graph.pairs, graph.pairs[:, ::-1]])
        ends = ends[patch[ends[:, 0]] != patch[ends[:, 1]]]
        for center in np.unique(center_of).tolist():
            areas = np.flatnonzero(center_of == center)
            main = areas[patch[areas] == patch[areas[size[areas].argmax()]]]
            anchor = int(graph.block[main[self._model.costs[graph.block[main], center].argmin()]])
            for area in np.setdiff1d(areas, main).tolist():
                checkpoint()
                around = graph.block[ends[patch[ends[:, 0]] == patch[area], 1]]
                placings = (int(graph.block[area]), center), (anchor, center)
                self._rule_out(placings, unless=self._at(self._place[around, center]))

    def _rule_out(self, placings: Iterable[tuple[int, int]], unless: Iterable[Any] = ()) -> None:
        """Not all of these blocks are at these centres, each of which is among their choices."""
        places = np.array([self._place[placing] for placing in placings], dtype=np.int64)
        self._program.add_bool_or([*(~variable for variable in self._at(places)), *unless])

    def _at_most(self, places: Ints, coefficients: Ints, limit: int) -> Any:
        self._n_terms += len(places)
        total = cp_model.LinearExpr.weighted_sum(self._at(places), coefficients.tolist())
        return self._program.add_linear_constraint(total, cp_model.INT_MIN, int(limit))

    def _at(self, places: Ints) -> list[Any]:
        return [self._variables[place] for place in places.tolist() if place >= 0]
