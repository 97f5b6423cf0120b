"""The product-limit estimator under mixed censoring."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.helpers import clusters_for, forgetting, rows_for
from .._base.one_sample import check_length
from .._core.clusters import Influence
from .._core.product_limit import product_limit, with_errors
from .._core.risk_sets import Counts, RiskSets
from .._inputs import Array
from .._numerics.sums import from_here_on, ratio
from ..distributions._special import log_one_minus_exp
from ..outcome._record import Record, read_mixed
from ._base import CurveEstimator


def _influence(
    sets: RiskSets, record: Record, is_hidden: Array, counts: Counts, seen: Array, visible: Array
) -> tuple[Array, Array]:
    """Give the delta method's influence of each row on -log S, as `Influence` takes it.

    It is Kaplan-Meier's when nothing is hidden. Each row changes it at the start, and at its time.
    """
    total, greenwood, hidden = seen[-1], counts.greenwood, sets.leaving(record.weight * is_hidden)
    per_hidden = ratio(np.ones(1), seen - hidden)
    later = from_here_on(hidden * per_hidden / seen)
    slope = np.cumsum(greenwood * visible)
    drift = np.cumsum(greenwood * (visible * (1 + total * later) - 1))
    own = ratio(np.ones(1), counts.at_risk - counts.events)[sets.exit] * record.event
    effect = 1 + total * (later[sets.exit] - per_hidden[sets.exit] * is_hidden)
    past, zeros = own - slope[sets.exit] * effect + drift[sets.exit], np.zeros(len(record))
    changes = np.vstack([np.c_[zeros, zeros, -effect], np.c_[past, zeros - 1, effect]])
    return np.column_stack([np.ones(len(seen)), drift, slope]), changes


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
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Estimate the curve from `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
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
        clusters = clusters_for(self, cluster, record)
        curves, changes = _influence(sets, record, is_hidden, counts, seen, visible)
        # Without clusters, a weight counts independent subjects, whose squares add up.
        changes *= np.tile(np.sqrt(record.weight) if clusters is None else record.weight, 2)[
            :, None
        ]
        codes = np.tile(np.arange(len(record)) if clusters is None else clusters, 2)
        influence = Influence(sets, curves, codes, np.append(0 * sets.exit, sets.exit), changes)
        curve = with_errors(curve, sets.times, influence.variances())
        self._censoring = product_limit(Counts(sets.times, survivors, censored, events))
        self._store(curve, record, observed, counts)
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
