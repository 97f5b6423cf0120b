"""Concordance between risk scores and the order of events."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.clusters import FRACTIONAL_WEIGHTS, read_clusters
from .._core.influence import sandwich
from .._inputs import Array
from .._inputs.arguments import check_horizon
from .._inputs.labels import encode_labels
from .._numerics.sums import dot, running_count, running_total
from ..outcome._record import Record, read_for_cause
from ..outcome._ties import just_after, just_before
from ._inputs import read_predictions, undefined
from ._weights import event_weights


def _weight_below(rank: Array, weight: Array, low: Array, high: Array, bound: Array) -> Array:
    """Weigh, for each query, the items in [low, high) whose rank is below `bound`; equal is half.

    All queries descend a wavelet matrix together, one bit a pass: O(n log n) in all.
    """
    total = np.zeros(len(high))
    for bit in reversed(range(int(rank.max()).bit_length())):
        clear, query_set = (rank >> bit) & 1 == 0, (bound >> bit) & 1 == 1
        count, mass = running_count(clear), running_total(weight * clear)
        total += query_set * (mass[high] - mass[low])
        low, high = (
            np.where(query_set, count[-1] + end - count[end], count[end]) for end in (low, high)
        )
        order = np.concatenate([np.flatnonzero(clear), np.flatnonzero(~clear)])
        rank, weight = rank[order], weight[order]
    mass = running_total(weight)
    return total + (mass[high] - mass[low]) / 2


@dataclass(frozen=True)
class _Pairs:
    """Pairs of an event at a time `end` with each row of its stratum that `reaches` that time."""

    rank: Array
    end: Array
    strata: Array | None

    def count(self, events: Array, weight: Array, reaches: Array) -> Array:
        """Weigh, for each of some events, its partners of lower rank, and all of them."""
        order = np.argsort(-reaches)
        high = np.searchsorted(-reaches[order], -self.end[events], side="right")
        low = np.zeros_like(high)
        if self.strata is not None:
            keys = np.sort(self.strata[order] * len(order) + np.arange(len(order)))
            order, first = order[keys % len(order)], self.strata[events] * len(order)
            low, high = np.searchsorted(keys, first), np.searchsorted(keys, first + high)
        below = _weight_below(self.rank[order], weight[order], low, high, self.rank[events])
        total = running_total(weight[order])
        return np.array([below, total[high] - total[low]])


def _reaches(record: Record) -> Array:
    """A row outlasts a time tied with its open left end, but not one tied with its exact time."""
    closed = record.exact | (record.event & (record.left == 0))
    return np.where(closed, np.nextafter(just_before(record.left), -1), just_after(record.left))


def _concordance(
    record: Record,
    risk: Any,
    emphasis: Array,
    strata: Array | None,
    cause: Any,
    horizon: float = np.inf,
) -> float:
    """Pair each event with the rows known to be still at risk after it, or ended by another cause.

    The first kind of pair weighs the event's `emphasis` squared; the second, the product of both.
    """
    rank = np.unique(read_predictions(risk, record, "risk")[:, 0], return_inverse=True)[1]
    mine = record.event if cause is None else record.due_to(cause)
    events = np.flatnonzero(mine & (record.left <= just_after(horizon)))
    events = events[np.argsort(record.right[events])]
    pairs, weight = _Pairs(rank, record.right, strata), (emphasis * record.weight)[events]
    counts = pairs.count(events, record.weight, _reaches(record)) @ (weight * emphasis[events])
    scale = counts[1]
    if record.entry is not None:
        counts -= pairs.count(events, record.weight, just_after(record.entry)) @ (
            weight * emphasis[events]
        )
    if cause is not None:
        rivals = record.weight * emphasis * (record.event & ~mine)
        everyone = pairs.count(events, rivals, np.full(len(record), np.inf))
        counts += (everyone - pairs.count(events, rivals, _reaches(record))) @ weight
    if counts[1] <= 1e-13 * scale:
        return undefined("The concordance", "no pair of rows has a known order")
    return float(counts[0] / counts[1])


def _standard_error(
    record: Record, risk: Any, strata: Array | None, cause: Any, value: float, cluster: Any
) -> float:
    """Give the infinitesimal jackknife, from each row's pairs as the event and as the partner."""
    rank = np.unique(read_predictions(risk, record, "risk")[:, 0], return_inverse=True)[1]
    mine, everyone = record.event if cause is None else record.due_to(cause), np.arange(len(record))
    reaches = np.where(record.event & ~mine, np.inf, _reaches(record))

    def both_roles(reach: Array) -> Array:
        as_event = _Pairs(rank, record.right, strata).count(everyone, record.weight, reach) * mine
        return as_event + _Pairs(rank.max() - rank, -reach, strata).count(
            everyone, record.weight * mine, -record.right
        )

    counts = both_roles(reaches) - (
        0 if record.entry is None else both_roles(just_after(record.entry))
    )
    influence = 2 * (counts[0] - value * counts[1]) / dot(record.weight, counts[1])
    return float(
        np.sqrt(
            sandwich(np.eye(1), influence[:, None], record, read_clusters(cluster, record)).item()
        )
    )


def concordance_index(
    y: Any,
    risk: ArrayLike,
    *,
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cause: Any = None,
    return_se: bool = False,
    cluster: Any = None,
) -> Any:
    """Give Harrell's C: how often the row with the earlier event has the higher risk.

    It runs over the pairs whose order is known, which for intervals means that they do not
    overlap, and which with delayed entry were at risk together. Equal risks count for half.

    Parameters
    ----------
    y : structured array
        Any outcome.
    risk : array-like of shape (n_rows,)
        Risk scores, as from `predict`.
    strata : array-like or DataFrame, optional
        Pair rows only within each stratum.
    sample_weight : array-like, optional
        Counts of the rows.
    cause : number or text, optional
        With competing risks, the cause to judge. Its events are also paired with
        the rows that another cause ended before.
    return_se : bool, default=False
        Also give the standard error, by the infinitesimal jackknife as in R.
    cluster : array-like, optional
        Labels of the rows that are not independent, for that error.

    Returns
    -------
    float, or (float, float) with `return_se`
        NaN, with a warning, if no pair has a known order.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> concordance_index(from_text("1 2 3+ 4"), [4, 1, 2, 0])
    0.8
    """
    record = read_for_cause(y, sample_weight, cause)
    codes = None if strata is None else encode_labels(strata, record, "strata")[0]
    value = _concordance(record, risk, np.ones(len(record)), codes, cause)
    if not return_se:
        return value
    if cluster is None and record.fractional:
        warnings.warn(FRACTIONAL_WEIGHTS, stacklevel=2)
    return value, value if np.isnan(value) else _standard_error(
        record, risk, codes, cause, value, cluster
    )


def uno_concordance_index(
    y: Any,
    risk: ArrayLike,
    *,
    horizon: float | None = None,
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cause: Any = None,
) -> float:
    """Give Uno's C, which weighs pairs so that the result does not depend on censoring.

    Parameters
    ----------
    y : structured array
        Right-censored outcome, with or without entry. The censoring is estimated from it.
    risk : array-like of shape (n_rows,)
        Risk scores, as from `predict`.
    horizon : float, optional
        Use the events up to this time only; late ones have large, noisy weights.
    strata : array-like or DataFrame, optional
        Pair rows only within each stratum.
    sample_weight : array-like, optional
        Counts of the rows.
    cause : number or text, optional
        With competing risks, the cause to judge. Its events are also paired with
        the rows that another cause ended before.

    Returns
    -------
    float
        NaN, with a warning, if no pair has a known order.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> round(uno_concordance_index(from_text("1 2+ 3 4"), [4, 3, 0, 1]), 4)
    0.5714
    """
    record = read_for_cause(y, sample_weight, cause)
    record.require_right_censored("Uno's concordance", "concordance_index")
    codes = None if strata is None else encode_labels(strata, record, "strata")[0]
    emphasis = event_weights(record, codes)
    if codes is not None:  # a stratum's weights sum to one, whatever its size
        emphasis *= np.bincount(codes, record.weight)[codes]
    return _concordance(record, risk, emphasis, codes, cause, check_horizon(horizon))
