"""The one rule for tied times."""

from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Array
from .._numerics.sums import sort_with_order

TIE = 1e-11
_MANY, _SAMPLE = 50_000, 4096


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


def _mostly_repeats(times: Array) -> bool:
    """Judge from a sample whether each time comes several times, as whole days do."""
    if len(times) < _MANY:
        return False
    sample = np.sort(times[np.random.default_rng(0).integers(len(times), size=_SAMPLE)])
    repeated = len(np.unique(sample[1:][sample[1:] == sample[:-1]]))
    return repeated > min(3 * _SAMPLE**2 / len(times), len(np.unique(sample)) / 2)


def distinct_times(times: Array) -> Array:
    """Sort times and keep the smallest of each tie."""
    ordered = np.sort(_hashed(times)[1] if _mostly_repeats(times) else times)
    return ordered[tie_starts(ordered)]


def _hashed(times: Array) -> tuple[Array, Array]:
    """Number the distinct values in no order. Their bits hash several times faster than they do."""
    codes, bits = pd.factorize(
        times.astype(float, copy=False).view(np.int64), size_hint=len(times) // 16
    )
    return codes, bits.view(float)


def rank_times(times: Array) -> tuple[Array, Array]:
    """Give the distinct times, and the position of each input among them.

    Of times that mostly repeat, only one of each is sorted.
    """
    codes, values = _hashed(times) if _mostly_repeats(times) else (None, times)
    ordered, order = sort_with_order(values)
    starts = tie_starts(ordered)
    distinct, rank = ordered[starts], ordered.view(np.int64)  # reuses the memory
    rank[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    return distinct, rank if codes is None else rank.take(codes, mode="clip", out=codes)
