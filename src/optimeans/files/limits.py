"""How large an input may be. Each limit is far above what can be clustered in practice."""

BYTES = 4 * 2**30
ROWS = 20_000_000
COLUMNS = 100_000
CELLS = 250_000_000
CLUSTERS = 10_000
LINKS = 20_000_000
QUOTA_CATEGORIES = 1_000


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"too many {what}: {count:,} or more, and the limit is {limit:,}")


def check_shape(n_rows: int, n_columns: int) -> None:
    check(n_rows, ROWS, "rows")
    check(n_columns, COLUMNS, "columns")
    check(n_rows * n_columns, CELLS, "cells")
