"""Runs the constraints' propagators to a fixpoint."""

from typing import NamedTuple, Self

from optimeans.common.arrays import Ints
from optimeans.common.jit import inline
from optimeans.model import Model
from .cannot_link import CannotLinks, propagate_cannot_links
from .contiguity import Contiguity, propagate_contiguity
from .custom import PYTHON, Checks, passes_checks
from .density import WatchedDensity, propagate_density
from .domains import FIXED, Domains
from .non_empty import propagate_non_empty
from .totals import Totals, propagate_totals


class Rules(NamedTuple):
    links: CannotLinks
    totals: Totals
    density: WatchedDensity
    contiguity: Contiguity
    checks: Ints

    @classmethod
    def of(cls, model: Model, checks: Checks) -> Self:
        return cls(
            CannotLinks.of(model),
            Totals.of(model),
            WatchedDensity.of(model),
            Contiguity.of(model),
            checks.entries,
        )


@inline
def propagate(rules: Rules, domains: Domains, done: int, first: int, exactly_k: bool) -> bool:
    """Wake the propagators for each block in `fixed[done:]`, which grows as they fix more.

    False means that no completion is feasible. Once every block is fixed, True means that the
    labels are. Only blocks from `first` on are in the model, with the constraints among them.
    """
    while done < domains.tally[FIXED]:
        block = domains.fixed[done]
        previous = domains.fixed[done - 1] if done else len(domains.label)
        domains.older[block] = domains.newest[domains.label[block]]
        domains.newest[domains.label[block]] = block
        done += 1
        if not propagate_cannot_links(rules.links, domains, block, first):
            return False
        if first > 0:
            continue
        if not propagate_totals(rules.totals, domains, block, previous):
            return False
        if not propagate_density(rules.density, domains, block):
            return False
        on_a_map = len(rules.contiguity.block) > 0 and done == domains.tally[FIXED]
        if on_a_map and not propagate_contiguity(rules.contiguity, domains):
            return False
        if exactly_k and not propagate_non_empty(domains, done):
            return False
    return first > 0 or not rules.checks[PYTHON] or passes_checks(rules.checks, domains)
