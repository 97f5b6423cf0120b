"""The one rule for tied times."""

from typing import Any

import numpy as np

from ._columns import Array

TIE = 1e-11


def just_after(times: Any) -> Any:
    """Give the largest value still tied with each time."""
    return times * (1 + np.copysign(TIE, times))


def just_before(times: Any) -> Any:
    """Give the smallest value still tied with each time."""
    return times * (1 - np.copysign(TIE, times))


def _starts_a_tie(ordered: Array) -> Array:
    first = np.ones(len(ordered), dtype=bool)
    np.greater(ordered[1:], just_after(ordered[:-1]), out=first[1:])
    return first


def distinct_times(times: Array) -> Array:
    """Sort times and keep the smallest of each tie."""
    ordered = np.sort(times)
    return ordered[_starts_a_tie(ordered)]


def rank_times(times: Array) -> tuple[Array, Array]:
    """Give the distinct times, and the position of each input among them."""
    order = np.argsort(times)
    ordered = times[order]
    first = _starts_a_tie(ordered)
    rank = np.empty(len(times), dtype=np.intp)
    rank[order] = np.cumsum(first) - 1
    return ordered[first], rank
