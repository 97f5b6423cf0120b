"""Estimate a hazard that is constant between given times, from events and exposure."""

import numpy as np

from .._inputs import Array
from .._numerics.blocks import row_blocks
from .._numerics.sums import ratio, running_total, sum_by
from ..outcome._record import Record
from ..outcome._ties import just_after, just_before
from .risk_sets import Counts

HALF_EVENT = 0.5  # what a piece without events is taken to have had
_EM_STEPS = 40
_BINS_A_PIECE = 4


def piece_of(edges: Array, times: Array) -> Array:
    """Give the piece (a, b] that holds each time; the first and the last have no outer end."""
    return np.searchsorted(edges[1:-1], just_before(times))


def overlap(edges: Array, start: Array | None, stop: Array) -> Array:
    """Give the time that each span (column) spends in each piece (line)."""
    low, high = edges[:-1, None], np.append(edges[1:-1], np.inf)[:, None]
    time = np.clip(stop, low, high)
    time -= low if start is None else np.clip(start, low, high)
    return time


def tally_counts(edges: Array, counts: Counts) -> tuple[Array, Array]:
    """Give the events and the exposure of each piece, from a risk-set table."""
    times = np.append(min(edges[0], counts.times[0]), counts.times)
    lived = running_total(counts.at_risk * np.diff(times))
    passed = np.searchsorted(counts.times, just_after(edges[1:]), side="right")
    events = np.diff(running_total(counts.events)[passed], prepend=0.0)
    return events, np.diff(np.interp(edges, times, lived))


def tally_rows(
    edges: Array, record: Record, risk: Array | None = None, strata: Array | None = None
) -> tuple[Array, Array]:
    """Give the events and the exposure times `risk` of each stratum (line) and piece (column).

    The events of intervals, which cannot come with strata, are shared out by EM.
    """
    k, n_strata = len(edges) - 1, 1 if strata is None else int(strata.max()) + 1
    weight = record.weight if risk is None else record.weight * risk
    exposure = np.zeros((n_strata, k))
    for block in row_blocks(len(record), k, at_least=n_strata):
        start = None if record.entry is None else record.entry[block]
        time = overlap(edges, start, record.left[block])
        if strata is None:
            exposure += time @ weight[block]
        else:
            exposure += sum_by(strata[block], n_strata, weight[block], time.T)
    exact = np.flatnonzero(record.exact)
    slot = piece_of(edges, record.left[exact]) + (0 if strata is None else strata[exact] * k)
    events = sum_by(slot, n_strata * k, record.weight[exact]).reshape(n_strata, k)
    if record.is_right_censored:
        return events, exposure
    wide = np.flatnonzero(record.event & ~record.exact)
    intervals = _merge_similar(edges, record.take(wide), None if risk is None else risk[wide])
    return _share_out(edges, events, exposure, *intervals)


def _merge_similar(edges: Array, record: Record, risk: Array | None) -> tuple[Array, ...]:
    """Average the intervals of nearly equal ends and risk, so that EM has a bounded cost."""
    # The odd offset keeps round values from landing on the border of two bins.
    bins = _BINS_A_PIECE * np.arange(len(edges)) + 0.4871
    low, high = (np.interp(end, edges, bins).astype(np.intp) for end in (record.left, record.right))
    key = low * (high.max() + 1) + high
    columns = [record.left, record.right]
    if risk is not None:
        level = (2 * np.log(np.maximum(risk / risk.max(), 1e-9))).astype(np.intp)
        key -= level * (key.max() + 1)
        columns.append(risk)
    weight = np.bincount(key, record.weight)
    seen = weight > 0
    means = [np.bincount(key, record.weight * column)[seen] / weight[seen] for column in columns]
    return weight[seen], means[0], means[1], np.ones(seen.sum()) if risk is None else means[2]


def _share_out(
    edges: Array,
    events: Array,
    exposure: Array,
    weight: Array,
    left: Array,
    right: Array,
    risk: Array,
) -> tuple[Array, Array]:
    """Add the intervals, each seen as a Poisson count known only to be above zero."""
    time = overlap(edges, left, right) * risk
    exposure = exposure + time @ weight
    hazard = np.full(len(time), (events.sum() + weight.sum()) / exposure.sum())
    for _ in range(_EM_STEPS):
        expected = events + hazard * (time @ ratio(weight, -np.expm1(-hazard @ time)))
        hazard = ratio(expected, exposure)[0]
    return expected, exposure


def piece_rates(events: Array, exposure: Array) -> Array:
    """Divide events by exposure, giving no piece a hazard of zero.

    Strata (lines) lean, by half an event a piece, towards the shape that they share.
    """
    events, exposure = np.atleast_2d(events, exposure)
    total = events.sum(axis=1, keepdims=True)
    total = np.where(total > 0, total, HALF_EVENT * min(total.sum() or 1.0, 1.0))
    crude = ratio(total, exposure.sum(axis=1, keepdims=True))
    observed, expected = events.sum(axis=0), np.sum(exposure * crude, axis=0)
    shape = ratio(observed, expected)
    shape = np.where(shape > 0, shape, HALF_EVENT / np.maximum(expected, HALF_EVENT))
    prior = shape * crude
    if len(events) == 1:
        return prior
    return prior * (events + HALF_EVENT) / (exposure * prior + HALF_EVENT)


def cause_shares(edges: Array, record: Record, codes: Array, n_causes: int) -> Array:
    """Give each cause's (line) share of each piece's events, leaning by one event to the whole."""
    k, n_causes = len(edges) - 1, max(n_causes, 1)
    slot = codes * k + piece_of(edges, record.left)
    events = sum_by(slot, n_causes * k, record.weight * record.event).reshape(n_causes, k)
    one = record.event_weight / record.n_events if record.event_weight else 1.0
    events += one * (ratio(events.sum(axis=1, keepdims=True), events.sum()) if events.any() else 1)
    return events / events.sum(axis=0)
