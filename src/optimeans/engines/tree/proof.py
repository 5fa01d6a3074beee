"""What a search keeps for a certificate: its tree, and the evidence for each bound."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Ints

Content = dict[str, Any]


class Vocabulary(NamedTuple):
    """The model's terms in those of a certificate, which speaks of rows and of constraints."""

    unit: float
    row: NDArray[np.int32]
    """A row of each block."""
    block_of_row: Ints
    total_place: list[int]
    """For each total, a constraint that bounds it."""
    rule_place: NDArray[np.int32]
    rule_row: NDArray[np.int32]
    """For each rule of density, its constraint and its row."""


class Evidence(Protocol):
    def leaf(self, names: Vocabulary) -> Content:
        """As a certificate stores it."""


@dataclass
class Branch:
    """A node. Its bound rests on its children, on its evidence, or on its decisions alone."""

    bound: float = 0.0
    """What the evidence or the decisions prove."""
    evidence: Evidence | None = None
    pair: tuple[int, int] | None = None
    together: "Branch | None" = None
    apart: "Branch | None" = None
