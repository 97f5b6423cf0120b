"""Sums over ranges of slots that keep their digits, however unequal the terms.

Subtracting running totals is fast, but loses a small sum that lies beside a large one. So only
terms of ordinary size are summed that way. The others go through a segment tree, which only adds.
"""

import numpy as np
from scipy import sparse

from . import Array
from .sums import from_here_on, max_by, sum_by

ORDINARY = 7.0  # how far a log term may lie from the typical one


def range_sums(
    start: Array | None, stop: Array, n: int, weight: Array, X: Array | None = None
) -> Array:
    """Sum, for each of `n` slots, over the ranges [start, stop) that hold it; None is from 0."""
    change = sum_by(stop, n + 1, weight, X)
    if start is not None:
        change -= sum_by(start, n + 1, weight, X)
    # From the far end, where sums are small, so that they keep their precision.
    return from_here_on(change[1:])


def typical(values: Array) -> Array:
    """Give the median along the first axis, of a sample if there are many."""
    return np.median(values[:: len(values) // 1000 + 1], axis=0)


def _split_into_nodes(start: Array, stop: Array, size: int) -> tuple[Array, Array]:
    """Cover each range by nodes of a binary tree whose leaves are `size` to 2 `size` - 1."""
    item, low, high = np.arange(len(start)), start + size, stop + size
    items, nodes = [item[:0]], [item[:0]]
    while (left := low < high).any():
        item, low, high = item[left], low[left], high[left]
        odd_low, odd_high = low % 2 == 1, high % 2 == 1
        items += [item[odd_low], item[odd_high]]
        nodes += [low[odd_low], high[odd_high] - 1]
        low, high = (low + 1) // 2, high // 2
    return np.concatenate(items), np.concatenate(nodes)


class ExpRanges:
    """The matrix of exp(log_term[i] - shift[j]) for start[i] <= j < stop[i], as two sparse factors.

    `shift` is the largest log term of each slot, or `floor` if that is larger.
    """

    def __init__(self, start: Array, stop: Array, log_term: Array, floor: Array):
        size = 2 ** len(floor).bit_length()
        item, node = _split_into_nodes(start, stop, size)
        nodes, node = np.unique(node, return_inverse=True)
        top = max_by(node, len(nodes), log_term[item])
        entries = np.exp(log_term[item] - top[node]), (node, item)
        self._to_nodes = sparse.csr_array(entries, shape=(len(nodes), len(start)))

        width = size >> (np.frexp(nodes)[1] - 1).astype(np.intp)
        owner = np.repeat(np.arange(len(nodes)), width)
        slot = np.arange(len(owner)) + (nodes * width - size - np.cumsum(width) + width)[owner]
        self.shift = np.maximum(floor, max_by(slot, len(floor), top[owner]))
        entries = np.exp(top[owner] - self.shift[slot]), (slot, owner)
        self._to_slots = sparse.csr_array(entries, shape=(len(floor), len(nodes)))

    def by_slot(self, values: Array) -> Array:
        """Sum values of the ranges, times their terms, for each slot."""
        return self._to_slots @ (self._to_nodes @ values)

    def by_range(self, values: Array) -> Array:
        """Sum values of the slots, times the terms, for each range."""
        return self._to_nodes.T @ (self._to_slots.T @ values)


def sums_within(values: Array, start: Array, stop: Array) -> Array:
    """Sum the values of the slots in each range [start, stop), with no subtraction."""
    return ExpRanges(start, stop, np.zeros(len(start)), np.zeros(len(values))).by_range(values)


def unusual(weight: Array) -> Array:
    """List the positive weights that are too far from the typical one to be summed with it."""
    middle = typical(weight) if len(weight) else 0.0
    return np.flatnonzero(
        (weight > middle * np.exp(ORDINARY)) | (weight < middle / np.exp(ORDINARY))
    )


def exact_range_sums(
    start: Array | None, stop: Array, n: int, weight: Array, X: Array | None = None
) -> Array:
    """Give `range_sums` for positive weights of any size."""
    if start is None or not len(rows := unusual(weight)):
        return range_sums(start, stop, n, weight, X)
    ordinary = weight.copy()
    ordinary[rows] = 0.0
    occupied = range_sums(start, stop, n, (ordinary > 0) * 1.0) > 0
    tree = ExpRanges(start[rows], stop[rows], np.zeros(len(rows)), np.zeros(n))
    apart = tree.by_slot(weight[rows] if X is None else X[rows] * weight[rows, None])
    return (range_sums(start, stop, n, ordinary, X).T * occupied).T + apart
