"""The one rule for tied times."""

from typing import Any

import numpy as np

from .._inputs import Array

TIE = 1e-11
_MANY = 50_000


def just_after(times: Any) -> Any:
    """Give the largest value still tied with each time."""
    return times * (1 + np.copysign(TIE, times))


def just_before(times: Any) -> Any:
    """Give the smallest value still tied with each time."""
    return times * (1 - np.copysign(TIE, times))


def tie_starts(ordered: Array) -> Array:
    """Give the position of the first of each tie among sorted times."""
    if not len(ordered):
        return np.empty(0, dtype=np.intp)
    changes = np.flatnonzero(ordered[1:] != ordered[:-1])
    apart = ordered[1:][changes] > just_after(ordered[changes])
    return np.append(0, changes[apart] + 1)


def distinct_times(times: Array) -> Array:
    """Sort times and keep the smallest of each tie."""
    ordered = np.sort(times)
    return ordered[tie_starts(ordered)]


def _sort_with_order(times: Array) -> tuple[Array, Array]:
    """Sort finite floats and give their positions too, sooner than `argsort` can.

    Each position rides in the last bits of its value through NumPy's vectorised sort. A second
    sort, of nearly sorted values, mends what those bits and any minus signs disturbed.
    """
    last_bits = (1 << len(times).bit_length()) - 1
    order = times.view(np.int64) & ~last_bits
    order |= np.arange(len(times))
    order.sort()
    order &= last_bits
    ordered = times[order]
    if np.any(ordered[1:] < ordered[:-1]):
        mend = np.argsort(ordered, kind="stable")
        return ordered[mend], order[mend]
    return ordered, order


def _rank_on_lattice(times: Array) -> tuple[Array, Array] | None:
    """Rank by table look-up, if the times are as evenly spaced as whole days or rounded values."""

    def n_slots(distinct: Array) -> float:
        return 1.5 * np.ptp(distinct) / np.diff(distinct).min() if len(distinct) > 1 else np.inf

    if len(times) < _MANY or n_slots(distinct_times(times[:: len(times) // 4096])) > len(times):
        return None
    ordered = np.sort(times)
    starts = tie_starts(ordered)
    distinct = ordered[starts]
    if n_slots(distinct) > len(times):
        return None

    def slot(values: Array, out: Array | None = None) -> Array:
        place = np.subtract(values, distinct[0], out=out)
        place *= n_slots(distinct) / np.ptp(distinct)
        return place.astype(np.intp)

    if np.any(slot(ordered[starts[1:] - 1]) == slot(distinct[1:])):
        return None
    table = np.cumsum(np.bincount(slot(distinct))) - 1
    return distinct, table.take(slot(times, ordered), mode="clip", out=ordered.view(np.int64))


def rank_times(times: Array) -> tuple[Array, Array]:
    """Give the distinct times, and the position of each input among them."""
    if (ranked := _rank_on_lattice(times)) is not None:
        return ranked
    ordered, order = _sort_with_order(times)
    starts = tie_starts(ordered)
    distinct, rank = ordered[starts], ordered.view(np.int64)  # reuses the memory
    rank[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(times)))
    return distinct, rank
