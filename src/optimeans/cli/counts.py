"""How many clusters are asked for: by -k, or by --group-size."""

from fractions import Fraction
from typing import Literal, NamedTuple

from optimeans.cli.data import span
from optimeans.files import limits


class Counts(NamedTuple):
    k: str | None
    group_size: int | None

    def check(self) -> None:
        """Refuse what is wrong for any table."""
        if self.k is None and self.group_size is None:
            raise ValueError("give -k, the number of clusters, or --group-size, the rows in each")
        if self.k is not None and self.group_size is not None:
            raise ValueError("give only one of -k and --group-size; -k goes with --equal-sizes")
        if self.k is not None and not self.free:
            limits.check(span(self.k, "-k")[-1], limits.CLUSTERS, "clusters")
        elif self.group_size is not None and self.group_size < 1:
            raise ValueError(f"--group-size must be at least 1, not {self.group_size}")

    @property
    def free(self) -> Literal["fewest", "any"] | None:
        """The word for it, if the number is left to the constraints."""
        word = (self.k or "").strip().lower()
        return "fewest" if word == "fewest" else "any" if word == "any" else None

    @property
    def is_range(self) -> bool:
        return self.k is not None and not (self.k.strip().isdecimal() or self.free)

    def for_rows(self, n_rows: int) -> range:
        """Empty if the number is free."""
        if self.free:
            return range(0)
        if self.group_size is not None:
            count = _nearest_count(n_rows, self.group_size)
            limits.check(count, limits.CLUSTERS, "clusters")
            return range(count, count + 1)
        counts = span(self.k or "", "-k")
        if counts[-1] > n_rows:
            raise ValueError(f"-k is {counts[-1]}, but there are only {n_rows} rows")
        return counts


def _nearest_count(n_rows: int, size: int) -> int:
    """The number of groups whose mean size is nearest. In a tie, the smaller groups."""
    fewer = max(1, n_rows // size)
    candidates = (min(fewer + 1, n_rows), fewer)
    return min(candidates, key=lambda count: abs(Fraction(n_rows, count) - size))
