"""How much each row counts as a case (event by t) and as a control (event-free at t)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.npmle.estimate import Estimate
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._numerics.sums import ratio, rows_by_code
from ..outcome._record import Record
from ..outcome._ties import just_after
from ._inputs import quantile_bins

Status = tuple[Array, Array] | None
_MOST_BINS = 20


def event_weights(record: Record, strata: Array | None = None) -> Array:
    """Give each event its share of Kaplan-Meier's jump, for a weight of one.

    That is the inverse of its chance of being observed, up to a constant, and it allows for
    delayed entry as well as censoring.
    """
    sets = RiskSets.of(record, strata)
    counts = sets.counts(record)
    return ratio(sets.survival_before(counts.hazard), counts.at_risk)[sets.exit] * record.event


def _inverse_weighted(record: Record, times: Array, cause: Any) -> Iterator[Status]:
    jumps = record.weight * event_weights(record)
    mine = record.due_to(cause)
    for time in just_after(times):
        case = jumps * (record.left <= time)
        control = record.weight * (record.left > time)
        if record.entry is not None:
            control *= record.entry <= time
        survival = max(1 - case.sum(), 0.0)
        known = control.any() or survival < 1e-10
        control = ratio(control * survival, control.sum())
        if cause is not None:  # who has had another cause is a control
            case, control = case * mine, control + case * ~mine
        yield (case, control) if known else None


def _imputed(record: Record, times: Array, risk: Array) -> Iterator[Status]:
    """Impute unknown statuses from Turnbull's curve among rows of similar predicted risk.

    Imputing from the model under test would reward overconfidence.
    """
    n_bins = int(np.clip(np.cbrt(record.total_weight) / 1.5, 1, _MOST_BINS))
    bins = quantile_bins(risk, record.weight, n_bins)
    before, after, curves = (
        np.empty(len(record)),
        np.empty(len(record)),
        np.empty((n_bins, len(times))),
    )
    for code, rows in rows_by_code(bins):
        estimate = Estimate.of(record.take(rows))
        before[rows], after[rows] = estimate.survival_at_ends()
        curves[code] = np.exp(-estimate.curve().cumulative_hazard(times))
    share, last = record.weight / record.total_weight, record.times()[-1]
    for time, survival in zip(times, curves.T, strict=True):
        alive = np.clip((survival[bins] - after) / (before - after), 0, 1)
        known = time <= just_after(last) or not alive.any()
        yield (share * (1 - alive), share * alive) if known else None


def statuses(record: Record, times: Array, risk: Array, cause: Any) -> Iterator[Status]:
    """Give case and control weights, together summing to one, at each time; None past follow-up."""
    if record.is_right_censored:
        return _inverse_weighted(record, times, cause)
    record.require_no_entry(
        "With intervals, the Brier score and the AUC",
        "the log-likelihood score, concordance_index or calibration_table",
    )
    return _imputed(record, times, risk)
