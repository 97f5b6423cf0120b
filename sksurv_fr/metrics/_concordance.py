"""Concordance between risk scores and the order of events."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.clusters import FRACTIONAL_WEIGHTS, read_clusters
from .._core.influence import sandwich
from .._inputs import Array
from .._inputs.arguments import check_horizon
from .._inputs.labels import encode_labels
from .._numerics.inversions import larger_before
from .._numerics.sums import dot, max_by, running_total, sort_with_order
from ..outcome._causes import read_for_cause
from ..outcome._record import Record
from ..outcome._ties import distinct_times, just_after, just_before, rank_times
from ._inputs import read_predictions, undefined
from ._weights import event_weights


def _larger_in_run(new_run: Array, keys: Array, weight: Array) -> Array:
    """Weigh the items of each item's run that have a larger key; keys rise within a run."""
    total, new_key = running_total(weight), new_run | (np.diff(keys, prepend=0) != 0)

    def at_end(new: Array) -> Array:
        return total[np.append(np.flatnonzero(new)[1:], len(new))][np.cumsum(new) - 1]

    return at_end(new_run) - at_end(new_key)


def _partners(risk: Array, strata: Array | None, own: Array, keys: Array, weight: Array) -> Array:
    """Weigh, for each row, those of its stratum whose `keys` exceed its `own`.

    The first line counts those of lower risk, and half of those of equal risk; the second all.
    """
    n = len(keys)
    if not np.array_equal(own, keys):  # each row asks under one key, and is counted under another
        both = np.append(own, keys)
        twice = None if strata is None else np.tile(strata, 2)
        return _partners(np.tile(risk, 2), twice, both, both, np.append(np.zeros(n), weight))[:, :n]
    if strata is not None:  # earlier strata get lower keys, so they never count
        keys = np.unique(strata * (keys.max() + 1) + keys, return_inverse=True)[1]
    order = sort_with_order(risk)[1] if strata is None else np.lexsort((risk, strata))
    new_run = np.append(True, risk[order[1:]] != risk[order[:-1]])
    of_key = running_total(np.bincount(keys, weight))
    last = np.full(n, len(of_key) - 1)
    if strata is not None:
        new_run[1:] |= strata[order[1:]] != strata[order[:-1]]
        last = max_by(strata, strata.max() + 1, keys)[strata].astype(np.intp) + 1
    counts, tied = np.array([np.empty(n), of_key[last] - of_key[keys + 1]]), np.zeros(1)
    if not new_run.all():
        order = order[np.argsort(np.cumsum(new_run) * len(of_key) + keys[order], kind="stable")]
        tied = _larger_in_run(new_run, keys[order], weight[order]) / 2
    counts[0, order] = (
        larger_before(keys[order], None if np.all(weight == 1) else weight[order]) + tied
    )
    return counts


class _Order:
    """The events' distinct times, and for each row how many of them it outlasts or enters after.

    `own` is the number before an event's own time, so its partners are those that outlast more.
    """

    def __init__(self, record: Record, mine: Array):
        ends = distinct_times(record.right[mine])

        def passed(times: Array, closed: Any) -> Array:
            distinct, rank = rank_times(times)
            counts = np.column_stack(
                [
                    np.searchsorted(ends, just_after(distinct), side="right"),
                    np.searchsorted(ends, just_before(distinct)),
                ]
            )
            return counts.ravel()[2 * rank + closed]

        # A row outlasts a time tied with its open left end, but not one tied with its exact time.
        self.outlasts = self.own = passed(
            record.left, record.exact | (record.event & (record.left == 0))
        )
        if not record.is_right_censored:
            self.own = passed(np.where(mine, record.right, 0.0), True)
        self.entered = None if record.entry is None else passed(record.entry, False)
        self.all = len(ends)


def _concordance(
    record: Record,
    risk: Array,
    emphasis: Any,
    strata: Array | None,
    cause: Any,
    horizon: float = np.inf,
) -> float:
    """Pair each event with the rows known to be still at risk after it, or ended by another cause.

    The first kind of pair weighs the event's `emphasis` squared; the second, the product of both.
    """
    mine = record.event if cause is None else record.due_to(cause)
    order, weight = (
        _Order(record, mine),
        record.weight * emphasis * (mine & (record.left <= just_after(horizon))),
    )
    partners = partial(_partners, risk, strata, order.own)
    counts = partners(order.outlasts, record.weight) @ (weight * emphasis)
    scale = counts[1]
    if order.entered is not None:
        counts -= partners(order.entered, record.weight) @ (weight * emphasis)
    if cause is not None:
        rivals = record.weight * emphasis * (record.event & ~mine)
        counts += (
            partners(np.full(len(record), order.all), rivals) - partners(order.outlasts, rivals)
        ) @ weight
    if counts[1] <= 1e-13 * scale:
        return undefined("The concordance", "no pair of rows has a known order")
    return float(np.clip(counts[0] / counts[1], 0, 1))


def _standard_error(
    record: Record, risk: Array, strata: Array | None, cause: Any, value: float, cluster: Any
) -> float:
    """Give the infinitesimal jackknife, from each row's pairs as the event and as the partner."""
    mine = record.event if cause is None else record.due_to(cause)
    order = _Order(record, mine)

    def both_roles(keys: Array) -> Array:
        as_event = _partners(risk, strata, order.own, keys, record.weight) * mine
        return as_event + _partners(
            -risk, strata, order.all - keys, order.all - order.own, record.weight * mine
        )

    counts = both_roles(np.where(record.event & ~mine, order.all, order.outlasts))
    counts -= 0 if order.entered is None else both_roles(order.entered)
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
    risk = np.ascontiguousarray(read_predictions(risk, record, "risk")[:, 0])
    value = _concordance(record, risk, 1.0, codes, cause)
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
    risk = np.ascontiguousarray(read_predictions(risk, record, "risk")[:, 0])
    return _concordance(record, risk, emphasis, codes, cause, check_horizon(horizon))
