"""Walk rows in blocks, so that temporaries stay small and in cache."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import CubicSpline

from . import Array

_CELLS = 2**17
_NARROW, _STACK = 32, 512


def row_blocks(
    n_rows: int, width: int = 1, *, at_least: int = 1, start: int = 0
) -> Iterator[slice]:
    size = max(at_least, _CELLS // max(width, 1))
    return (slice(first, min(first + size, n_rows)) for first in range(start, n_rows, size))


Hook = Callable[[Array, Array], Array]


def on_grid(hook: Hook, rows: Array, times: Array) -> Array:
    """Evaluate a hook for every row at every time, in blocks."""
    values = np.empty((len(rows), len(times)))
    if not rows.shape[1]:
        values[:] = hook(rows[:1], times[None, :])
    elif len(times):
        for block in row_blocks(len(rows), len(times)):
            values[block] = hook(rows[block], times[None, :])
    return values


def row_by_row(hook: Hook, rows: Array, times: Array) -> Array:
    """Evaluate a hook for each row at its own line of times, in blocks."""
    values = np.empty(times.shape)
    for block in row_blocks(*times.shape):
        values[block] = hook(rows[block], times[block])
    return values


def weighted_gram(X: Array, weight: Array, other: Array | None = None) -> Array:
    """Give X' diag(weight) X, or X' diag(weight) `other`."""
    other = X if other is None else other
    gram = np.zeros((X.shape[1], other.shape[1]))
    # For few columns, a stack of short products runs twice as fast as one long one.
    stacked = len(X) // _STACK * _STACK if 0 < X.shape[1] == other.shape[1] <= _NARROW else 0
    for block in row_blocks(stacked, _NARROW // 4):
        shape = -1, _STACK, X.shape[1]
        weighted = (X[block] * weight[block, None]).reshape(shape)
        gram += np.sum(weighted.swapaxes(1, 2) @ other[block].reshape(shape), axis=0)
    for block in row_blocks(len(X), min(X.shape[1], 64), start=stacked):
        gram += (X[block].T * weight[block]) @ other[block]
    return gram


def map_smooth(function: Callable[[Array], Array], x: Array, cost: int) -> Array:
    """Apply a smooth positive function, each value of which takes `cost` cells, to many points.

    Where that is cheaper, a spline stands in, refined until it is right to about 1e-9.
    """

    def directly(points: Array) -> Array:
        return np.concatenate([function(points[block]) for block in row_blocks(len(points), cost)])

    points, inverse = np.unique(x, return_inverse=True)
    n_nodes = 257
    while 2 * n_nodes < len(points):
        nodes = np.linspace(points[0], points[-1], n_nodes)
        with np.errstate(divide="ignore"):
            values = np.log(directly(nodes))
        if np.isposinf(values).all():
            return np.full(len(x), np.inf)
        if not np.isfinite(values).all():
            break
        if np.abs(CubicSpline(nodes[::2], values[::2])(nodes) - values).max() < 1e-8:
            return np.exp(CubicSpline(nodes, values)(x))
        n_nodes = 2 * n_nodes - 1
    return directly(points)[inverse]
