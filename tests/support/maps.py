"""Maps for tests of contiguous regions."""

import numpy as np


def grid(height, width):
    """The pairs of cells that share a side."""
    cell = np.arange(height * width).reshape(height, width)
    across, down = (cell[:, :-1], cell[:, 1:]), (cell[:-1], cell[1:])
    return np.column_stack([np.append(*ends) for ends in zip(across, down, strict=True)])


def chain(n):
    return grid(1, n)
