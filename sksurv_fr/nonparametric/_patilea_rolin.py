"""The product-limit estimator under mixed censoring."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.helpers import forgetting, rows_for
from .._base.one_sample import check_length
from .._core.product_limit import product_limit
from .._core.risk_sets import Counts, RiskSets
from .._inputs import Array
from .._numerics.sums import from_here_on, ratio, running_total
from ..distributions._special import log_one_minus_exp
from ..outcome._record import Record, read_mixed
from ._base import CurveEstimator


def _variances(counts: Counts, hidden: Array, seen: Array, visible: Array) -> Array:
    """Give the variance of -log S at each time, from the squared influence of every row on it.

    This is the delta method; it reduces to Greenwood's sum when nothing is hidden.
    """
    total, greenwood = seen[-1], counts.greenwood
    per_hidden = ratio(np.ones(len(seen)), seen - hidden)
    later = from_here_on(hidden * per_hidden / seen)
    slope = np.cumsum(greenwood * visible)
    drift = np.cumsum(greenwood * (visible * (1 + total * later) - 1))
    own = ratio(np.ones(len(seen)), counts.at_risk - counts.events)
    variance = np.zeros(len(seen))
    kinds = (counts.events, own, 0.0), (counts.censored, 0.0, 0.0), (hidden, 0.0, per_hidden)
    for weight, direct, masked in kinds:
        effect = 1 + total * (later - masked)
        past = direct - slope * effect + drift  # a row's influence after its time is past - drift
        moments = [np.cumsum(weight * past**power) for power in range(3)]
        variance += moments[2] - 2 * drift * moments[1] + drift**2 * moments[0]
        variance += slope**2 * running_total((weight * effect**2)[::-1])[-2::-1]
    return np.maximum(variance, 0.0)


class PatileaRolin(CurveEstimator):
    """Product-limit estimator of T when max(min(T, C), L) is observed (Patilea and Rolin 2006).

    The law of L is estimated backwards in time and corrects the risk sets. Without rows of
    status 2 this is Kaplan-Meier. Build `y` with `outcome.mixed_censored`.

    Parameters
    ----------
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which confidence limits are symmetric.
    level : float, default=0.95
        Confidence level of the tables.

    Attributes
    ----------
    unique_times_ : ndarray
        The distinct observed times.

    Examples
    --------
    >>> from sksurv_fr.outcome import mixed_censored
    >>> y = mixed_censored([1, 2, 3, 4], ["exact", "left", "exact", "right"])
    >>> PatileaRolin().fit(None, y).predict_survival_function(None, [1, 3]).round(3)
    array([[0.5 , 0.25]])
    """

    def __init__(self, ci: str = "log-log", level: float = 0.95):
        self.ci = ci
        self.level = level

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_mixed(y, sample_weight)[0]

    @forgetting
    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Estimate the curve from `y`, whose rows count `sample_weight` times; `X` is ignored."""
        self._check_limits()
        record, is_hidden = read_mixed(y, sample_weight)
        check_length(X, record)
        sets = RiskSets.of(record)
        observed = sets.counts(record)
        events, hidden = observed.events, sets.leaving(record.weight * is_hidden)
        censored = sets.leaving(record.weight * ~(is_hidden | record.event))
        seen = np.cumsum(events + censored + hidden)
        visible = np.cumprod((1 - hidden / seen)[::-1])[::-1]  # P(L < t)
        survivors = seen[-1] * visible - (seen - hidden)
        survivors = censored + np.where(survivors > 1e-12 * seen[-1], survivors, 0.0)
        counts = Counts(sets.times, survivors + events, events, censored)

        curve = product_limit(counts)
        variances = _variances(counts, hidden, seen, visible)[
            np.searchsorted(sets.times, curve.end)
        ]
        self._censoring = product_limit(Counts(sets.times, survivors, censored, events))
        self._store(
            replace(curve, error=np.sqrt(np.append(0.0, variances))), record, observed, counts
        )
        return self

    def _score_rows(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        """Score a row of status 2 by P(min(T, C) <= its time), with C estimated as T is."""
        record, is_hidden = read_mixed(y, sample_weight)
        values = self._log_likelihoods(rows_for(self, X, record), record)
        censoring = self._knots.joined(
            self._censoring.cumulative_hazard(self._knots.times[None, 1:])
        )
        uncensored = self._knots.score(lambda _: censoring, record.take(is_hidden))
        with np.errstate(all="ignore"):
            hazard = np.maximum(-values[is_hidden] - uncensored, 1e-12)
            values[is_hidden] = log_one_minus_exp(hazard)
        return values, record
