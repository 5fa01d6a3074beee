"""The arrays and records of a pricing search."""

from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Indices, Ints
from ..cuts.cuts import Incidence
from ..master.matrix import Bits
from .connection import Map


class Items(NamedTuple):
    """The groups of blocks from which a cluster is made."""

    point: Floats
    weight: Floats
    price: Floats
    load: Floats
    cut_load: Floats
    """The load of which cuts speak."""
    apart: Bools
    linked: Bools
    first_partner: Ints
    partners: Ints
    """The same cannot-links as lists, unless there are very many."""
    nearest: Floats
    """Entry t is the least `sum(w * d^2)` to others that weigh t units. Empty for boxes."""
    key: Ints
    """Random, to tell sets apart."""
    first_block: Ints
    blocks: Ints


class Terms(NamedTuple):
    incidence: Incidence
    kind: Ints
    knee: Floats
    penalty: Floats


TERM = np.dtype(
    [
        ("fixed", float),  # its sum over the items that are in
        ("rise", float),  # its positive and its negative values among the free ones
        ("fall", float),
        ("chosen", float),  # its sum over the selection
        ("slope", float),
        ("flattest", float),
        ("steepest", float),
        ("excess", float),
        ("error", float),  # how far the line is below the penalty, at the selection
        ("seen", int),
    ],
    align=True,
)
NODE = np.dtype(
    [
        ("n_in", int),
        ("n_checked", int),  # those of them whose cannot-links have been applied
        ("end", int),  # of the free items
        ("item", int),  # the item to be put in or out first, or -1
        ("joins", bool),
        ("least", float),
        ("most", float),
        ("bound", float),
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("target", float),  # what a cluster's place is worth: reduced costs are measured from it
        ("threshold", float),  # clusters whose reduced cost is at least this are of no interest
        ("proven", float),
        ("rounding", float),
        ("blur", float),  # more than the error in a centroid
        ("unit", float),  # of `Items.nearest`
        ("whole", bool),  # every load is a whole number of units
        ("weight_per_load", float),
        ("spread", int),  # how many columns are kept around one item
        ("depth", int),
        ("nodes", int),
        ("work", float),
        # The rest is about the current node.
        ("n_terms", int),
        ("n_entries", int),
        ("held", float),
        ("held_cut_load", float),
        ("base", float),
        ("radius", float),  # squared
        ("price_out", float),  # of a unit of load, for fixing items out and in
        ("price_in", float),
        ("split", int),  # the item of which the knapsack takes a part, or -1
        ("bridging", bool),  # on a map, `split` is instead an item that only joins others up
    ],
    align=True,
)


class Scratch(NamedTuple):
    order: Indices
    """The items that are in, then the free ones. A node permutes only its own free range."""
    worth: Floats
    """By item: its part of the bound, without the terms and with them."""
    value: Floats
    chosen: Bools
    knapsack: Floats
    excess: Floats
    """By item, for sharing out cannot-links. It is 0 between uses."""
    center: Floats
    touched: Indices
    terms: Any
    graph: Map | None


class Stack(NamedTuple):
    nodes: Any
    boxes: Floats


class Found(NamedTuple):
    """The best columns so far. Similar ones compete for the same few places."""

    reduced_cost: Floats
    bits: Bits
    around: Floats
    """For each item, the least reduced cost of a column that has it nearest to its centroid, or
    row by row, that has it first."""
    floor: Floats
    """For each item, a bound on the clusters that were set aside when it was the first one in."""
    listed: Indices
    """Scratch, for the items of a column."""
