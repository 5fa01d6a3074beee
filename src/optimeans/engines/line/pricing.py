"""The search for a price at which the best number of runs is k.

The least cost is convex in the number of runs (Aggarwal, Schieber and Tokuyama, 1994). So there is
such a price, though other numbers may tie with k at it.
"""

import math
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints

_LARGEST_STEP = 50.0
"""In the logarithm of the price."""
_NOISE = 1e-12
"""Relative, in the cost of a trial."""


class Trial(NamedTuple):
    """The best cuts at a price, and their cost without it."""

    price: float
    cost: float
    cuts: Ints

    @property
    def runs(self) -> int:
        return len(self.cuts) - 1


class Pricing:
    """Try `price` and `learn` from it, until `settled`. Then `cuts` are optimal at that price."""

    def __init__(self, n_runs: int, guess: float, crowded: bool) -> None:
        """In a `crowded` line the least length may keep even free runs fewer than k."""
        self.price = 0.0 if crowded else guess
        self.settled = False
        self.cuts: Ints | None = None
        """Of exactly k runs, once there are any."""
        self._n_runs, self._guess = n_runs, guess
        self._few: Trial | None = None
        self._many: Trial | None = None
        self._last: Trial | None = None
        self._on_chord = False
        self._boldness = 1.0

    def learn(self, trial: Trial) -> None:
        k, few, many = self._n_runs, self._few, self._many
        if trial.runs == k:
            # Twice the cost is also a price for k, and a greater one would drown the bound.
            self.cuts, self.settled = trial.cuts, abs(trial.price) <= 4 * trial.cost
            if not self.settled:
                self.price = math.copysign(2 * trial.cost, trial.price)
            self.settled |= trial.cost == 0
            return
        if self.cuts is not None and not (few and many):
            self.settled = True  # only rounding can have lost the k runs
            return
        closer = (few.runs if few else 0) < trial.runs < (many.runs if many else math.inf)
        if self._on_chord and few and many and not closer:
            # An end that was found at a far greater price may have lost digits of its cost.
            end = few if trial.runs < k else many
            saving = end.cost - trial.cost + trial.price * (end.runs - trial.runs)
            if saving <= _NOISE * end.cost:
                self.settled = True  # both ends are optimal at this price, and so is their splice
                return
        if trial.runs < k:
            self._few = few = trial
        else:
            self._many = many = trial
        if few and many:
            self.cuts = spliced(few.cuts, many.cuts, k)
            secant = self._secant(trial) if closer else math.nan
            self._on_chord = not many.price < secant < few.price
            chord = (few.cost - many.cost) / (many.runs - few.runs)
            self.price = chord if self._on_chord else secant
        else:
            self.price = self._outward(trial)
        self._last = trial

    def _secant(self, trial: Trial) -> float:
        """Where the last two trials point, if the runs go as a power of the price. Or NaN."""
        last, k = self._last, self._n_runs
        if not last or np.sign(last.price) * np.sign(trial.price) <= 0:
            return math.nan
        if abs(trial.runs - k) >= abs(last.runs - k):
            return math.nan
        share = math.log(k / trial.runs) / math.log(trial.runs / last.runs)
        return _scaled(trial.price, share * math.log(trial.price / last.price))

    def _outward(self, trial: Trial) -> float:
        """A price on the other side of k, or a longer step toward one."""
        excess = math.log(trial.runs / self._n_runs)
        if trial.price == 0:
            self._boldness = 1.0
            return self._guess if excess > 0 else -(trial.cost / trial.runs or self._guess)
        boldness, self._boldness = self._boldness, 2 * self._boldness
        if trial.price < 0:
            return _scaled(trial.price, 2 * boldness) if excess < 0 else 0.0
        if excess < 0 and (boldness > 8 or trial.cost == 0):
            return 0.0
        # On smooth data the price goes as the inverse cube of the runs.
        stuck = self._last is not None and abs(trial.runs - self._last.runs) < 2
        least = 0.1 * boldness if stuck else 0.0
        return _scaled(trial.price, math.copysign(max(3 * boldness * abs(excess), least), excess))


def spliced(few: Ints, many: Ints, n_runs: int) -> Ints:
    """Follow `many` to a run that lies within one of `few`, and go on along `few`.

    By the Monge property, this and its mirror image together cost no more than the two given.
    """
    extra = n_runs + 1 - len(few)
    run = int((many[extra + 1 : n_runs + 1] <= few[1:]).argmax())
    return np.concatenate([many[: run + extra + 1], few[run + 1 :]])


def _scaled(price: float, step: float) -> float:
    return price * math.exp(min(max(step, -_LARGEST_STEP), _LARGEST_STEP))
