"""Small array operations that the counting code is written in."""

from typing import Any

import numpy as np
from scipy import sparse

from . import Array


def sum_by(slot: Array, n_slots: int, weight: Array, X: Array | None = None) -> Array:
    """Sum the weights, or the weighted rows of `X`, that fall in each slot."""
    if X is None:
        return np.bincount(slot, weight, n_slots).astype(float, copy=False)
    if X.ndim == 2 and X.shape[1] and X.strides[0] == X.itemsize:  # by column, as a frame is
        return np.column_stack([sum_by(slot, n_slots, weight * column) for column in X.T])
    scatter = sparse.csc_array((weight, slot, np.arange(len(slot) + 1)), (n_slots, len(slot)))
    return scatter @ X


def max_by(slot: Array, n_slots: int, values: Array) -> Array:
    """Give the largest value in each slot; minus infinity in an empty one."""
    if n_slots == 1:
        return np.array([values.max(initial=-np.inf)])
    largest = np.full(n_slots, -np.inf)
    np.maximum.at(largest, slot, values)
    return largest


def ratio(numerator: Any, denominator: Any) -> Array:
    """Divide, with zero where the denominator is not positive: an empty risk set adds nothing."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.zeros(shape), where=denominator > 0)


def running_total(values: Array) -> Array:
    """Give cumulative sums along the first axis, with a leading zero."""
    total = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=total[1:])
    return total


def from_here_on(values: Array, axis: int = 0) -> Array:
    """Sum each entry with all those after it."""
    return np.flip(np.cumsum(np.flip(values, axis), axis), axis)


def running_count(marked: Array) -> Array:
    """Count the marks before each position, and in all: where a position lands among the marked."""
    count = np.zeros(len(marked) + 1, dtype=np.intp)
    np.cumsum(marked, out=count[1:])
    return count


def dot(a: Array, b: Array) -> float:
    """Multiply two long vectors without BLAS, whose threads would spin and slow what follows."""
    return float(np.einsum("i,i", a, b))


def weighted_quantiles(ordered: Array, weight: Array, shares: Array) -> Array:
    """Give quantiles of sorted values, the same whether rows are weighted or repeated."""
    total = np.cumsum(weight)
    return ordered.take(np.searchsorted(total, (shares - 1e-10) * total[-1]), mode="clip")


def rows_by_code(codes: Array) -> list[tuple[int, Array]]:
    """Split row positions by their code."""
    order = np.argsort(codes, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return [(int(codes[part[0]]), part) for part in parts if len(part)]


def weight_from(starts: Array, times: Array, weights: Array) -> Array:
    """Sum, for each sorted start, the weights (first axis) of the times that have reached it."""
    reached = np.searchsorted(starts, times, side="right")
    totals = sum_by(
        reached,
        len(starts) + 1,
        *((weights,) if weights.ndim == 1 else (np.ones(len(times)), weights)),
    )
    return from_here_on(totals)[1:]


def spaced(n: int, most: int) -> Array:
    """Pick at most so many of n positions, evenly, with the first and the last."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(np.intp)


def sort_with_order(values: Array) -> tuple[Array, Array]:
    """Sort floats and give their positions too, sooner than `argsort` can.

    Each position rides in the last bits of its value through NumPy's vectorised sort. A second
    sort, of nearly sorted values, mends what those bits disturbed.
    """
    last_bits = (1 << len(values).bit_length()) - 1
    order = values.view(np.int64) & ~last_bits
    order |= np.arange(len(values))
    order.sort()
    negative = np.searchsorted(order, 0)
    order[:negative] = order[:negative][::-1]  # whose bits sort backwards
    order &= last_bits
    ordered = values[order]
    if np.any(ordered[1:] < ordered[:-1]):
        mend = np.argsort(ordered, kind="stable")
        return ordered[mend], order[mend]
    return ordered, order
