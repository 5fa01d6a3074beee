"""Which tactic goes next: half of the effort is shared by weight, and half follows recent gains."""

from collections.abc import Sequence

import numpy as np

_FADING = 2
"""What happened at a share x of the effort so far counts x to this power."""


class Shares:
    def __init__(self, weights: Sequence[float]) -> None:
        self.total = 0.0
        """The operations spent on all tactics."""
        self._weight = np.array(weights) / sum(weights)
        self._spent, self._gained, self._credit = np.zeros((3, len(weights)))

    def next(self) -> int:
        return int(self._credit.argmax())

    def record(self, tactic: int, operations: float, gain: float) -> None:
        fading = (self.total / (self.total + operations)) ** _FADING
        self.total += operations
        self._spent *= fading
        self._gained *= fading
        self._spent[tactic] += operations
        self._gained[tactic] += gain
        rate = self._gained / (self._spent + 1)
        share = self._weight + rate / (rate.sum() or 1.0)
        self._credit += operations * share / share.sum()
        self._credit[tactic] -= operations
