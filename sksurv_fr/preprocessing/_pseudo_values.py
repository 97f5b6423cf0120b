"""Jackknife pseudo-observations of survival."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.sums import ratio, running_total
from ..outcome._causes import read_for_cause
from ..outcome._ties import just_after


def pseudo_values(y: Any, times: ArrayLike, *, cause: Any = None) -> Array:
    """Give each row an uncensored stand-in for being event-free at each time.

    It is n S(t) - (n - 1) S(t) without that row, where S is Kaplan-Meier, computed exactly with
    no refit. Any regressor can be trained on it, if censoring does not depend on the covariates.

    Parameters
    ----------
    y : structured array
        Right-censored outcome. Pseudo-values are biased with intervals or delayed entry, so
        those are refused.
    times : array-like
        The times.
    cause : number or text, optional
        With competing risks, stand in for having had this cause, by its cumulative incidence.

    Returns
    -------
    ndarray of shape (n_rows, n_times)
        The values may lie outside [0, 1].

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> pseudo_values(from_text("1 2+ 3 4"), [3]).round(2).ravel()
    array([ 0. ,  0.5, -0.5,  1.5])
    """
    record = read_for_cause(y, None, cause)
    record.require_right_censored("pseudo_values", "IntervalCoxRegressor or SurvivalFeatures")
    record.require_no_entry("pseudo_values", "CoxRegressor or SurvivalFeatures")
    sets = RiskSets.of(record)
    counts = sets.counts(record)
    survival = counts.survival
    # Without a row, each risk set that it survived is one smaller.
    thinner = np.append(1.0, np.cumprod(1 - ratio(counts.events, counts.at_risk - 1)))
    own = 1 - ratio(counts.events[sets.exit] - record.event, counts.at_risk[sets.exit] - 1)
    on_leaving, then = thinner[sets.exit] * own, survival[sets.exit + 1]
    passed = np.searchsorted(sets.times, just_after(check_times(times)), side="right")
    since = np.where(then[:, None] > 0, ratio(survival[passed], then[:, None]), 1.0)
    without = np.where(sets.exit[:, None] < passed, on_leaving[:, None] * since, thinner[passed])
    if cause is None:
        return len(record) * survival[passed] - (len(record) - 1) * without
    mine = record.due_to(cause)
    events = sets.leaving(1.0 * mine)
    incidence = running_total(survival[:-1] * ratio(events, counts.at_risk))
    thinned = running_total(thinner[:-1] * ratio(events, counts.at_risk - 1))
    so_far = thinned[sets.exit] + thinner[sets.exit] * ratio(
        events[sets.exit] - mine, counts.at_risk[sets.exit] - 1
    )
    rest = ratio(on_leaving, then)[:, None] * (incidence[passed] - incidence[sets.exit + 1, None])
    without = np.where(sets.exit[:, None] < passed, so_far[:, None] + rest, thinned[passed])
    return len(record) * incidence[passed] - (len(record) - 1) * without
