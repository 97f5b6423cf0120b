"""Integrate each row's survival from a time of its own, in time linear in the rows."""

from collections.abc import Callable

import numpy as np

from .._inputs import Array
from .._numerics.blocks import row_blocks

_MOST_PANELS, _EVEN_PANELS = 512, 24
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(2)


def areas_between(
    hazard_since: Callable[[slice, Array], Array], mesh: Array, start: Array, end: Array
) -> Array:
    """Integrate exp(-`hazard_since`) of blocks of rows from `start` to `end`, which are columns.

    Panels end at the times of `mesh`, so that a step curve is exact unless it has more steps there
    than there are panels.
    """
    first, stop = np.searchsorted(mesh, start), np.searchsorted(mesh, end)
    n_panels = int(np.clip((stop - first).max(initial=1), 2, _MOST_PANELS))
    areas, last = np.empty(len(start)), np.maximum(mesh[-1], start)
    for block in row_blocks(len(start), 2 * (n_panels + _EVEN_PANELS)):
        low, high = (
            start[block],
            np.where(np.isinf(end[block]), 2 * np.abs(last[block]) + 1e-300, end[block]),
        )
        picked = first[block] + (stop[block] - 1 - first[block]) * np.linspace(0, 1, n_panels)
        even = low + (np.minimum(high, last[block]) - low) * np.linspace(0, 1, _EVEN_PANELS)
        edges = np.sort(
            np.clip(
                np.hstack([mesh.take(picked.round().astype(np.intp), mode="clip"), even, high]),
                low,
                high,
            )
        )
        half = np.diff(edges)[..., None] / 2
        free = np.exp(
            -hazard_since(block, (edges[:, :-1, None] + half * (1 + _NODES)).reshape(len(low), -1))
        )
        areas[block] = np.sum(free * (half * _WEIGHTS).reshape(free.shape), axis=1)
        areas[block][np.isinf(end[block, 0]) & (free[:, -1] > 1e-12)] = np.inf
    return areas
