"""The product-limit estimator."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import forgetting, level_of, warn_of_fractional_weights
from .._core.curve import Curve, warn_if_degenerate
from .._core.limits import rate_columns, survival_limits
from .._core.product_limit import product_limit
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_choice, check_edges, check_level
from .._inputs.tables import count_rows, with_row_labels
from .._numerics.sums import ratio, sum_by
from ..outcome._record import Record, read_outcome
from ..outcome._ties import just_after, just_before
from . import _bands
from ._counting import CountingEstimator


class KaplanMeier(CountingEstimator):
    """Kaplan-Meier estimator for right-censored data, with weights and delayed entry.

    Its cumulative hazard is Breslow's, minus the log of the curve; errors are Greenwood's.

    Parameters
    ----------
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which confidence limits are symmetric.
    level : float, default=0.95
        Confidence level of the tables.
    start_time : float, optional
        Estimate survival among those event-free at this time. With delayed entry, this steps
        over early risk sets that are too small.
    tail : {"flat", "zero"}, default="flat"
        What the curve does from the last time on, if that is a censoring.
    allow_negative : bool, default=False
        Accept negative values, for a censored quantity that is not a duration.
    variance : {"greenwood", "poisson"}, default="greenwood"
        With d events among n at risk, the variance of log S sums d / (n (n - d)), or
        d / (n - d) ** 2.

    Attributes
    ----------
    unique_times_ : ndarray
        The distinct times of events and censorings.
    log_likelihood_ : float
        The nonparametric likelihood of the training data.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> model = KaplanMeier().fit(None, from_text("1 3 4+ 5 7+ 8 9 10+ 11 13+"))
    >>> model.predict_survival_function(None, [3, 9]).round(3)
    array([[0.8  , 0.411]])
    >>> model.predict_median(None)
    array([9.])
    """

    def __init__(
        self,
        ci: str = "log-log",
        level: float = 0.95,
        *,
        start_time: float | None = None,
        tail: str = "flat",
        allow_negative: bool = False,
        variance: str = "greenwood",
    ):
        self.ci = ci
        self.level = level
        self.start_time = start_time
        self.tail = tail
        self.allow_negative = allow_negative
        self.variance = variance

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_outcome(y, sample_weight, allow_negative=self.allow_negative)

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Estimate the curve from `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        check_choice("tail", self.tail, ("flat", "zero"))
        check_choice("variance", self.variance, ("greenwood", "poisson"))
        record, counts = self._count(X, y, sample_weight, cluster)
        used = self._from_start(counts)
        curve = product_limit(used, self._variances(used))
        curve = self._robust(curve, record, cluster, used, used.at_risk - used.events)
        warn_if_degenerate(
            curve, record, "Set `start_time` past it to condition on surviving so far."
        )
        if self.tail == "zero" and np.isinf(curve.zero_from):
            earlier = np.searchsorted(curve.end, counts.times[-1])
            times = np.append(curve.end[:earlier], counts.times[-1])
            height, error = curve.height[: earlier + 1], curve.error[: earlier + 1]
            curve = Curve(times, times, np.append(height, np.inf), np.append(error, error[-1]))
        survivors, hazard = used.at_risk - used.events, used.hazard
        terms = special.xlogy(used.events, hazard) + special.xlog1py(survivors, -hazard)
        self.log_likelihood_ = float(terms.sum())
        self._store(curve, record, counts, used)
        return self

    def _variances(self, counts: Counts) -> Array:
        if self.variance == "poisson":
            return ratio(counts.events, (counts.at_risk - counts.events) ** 2)
        return counts.greenwood

    def confidence_band(
        self,
        method: str = "hall-wellner",
        *,
        level: float | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> pd.DataFrame:
        """Give limits that hold at all times of a range at once, on the scale of `ci`.

        Parameters
        ----------
        method : {"hall-wellner", "nair", "gill"}, default="hall-wellner"
            Nair's band is proportional to the pointwise limits. Gill's has a constant relative
            width, set by the error at the end of the range.
        level : float, optional
            Confidence level; by default the estimator's.
        start, end : float, optional
            The range; by default from the first event to the last that leaves survivors.

        Returns
        -------
        DataFrame
            ``time``, ``survival``, ``lower`` and ``upper`` at each event time of the range, with
            the constant in ``attrs["critical_value"]``.
        """
        check_is_fitted(self)
        check_choice("method", method, ("hall-wellner", "nair", "gill"))
        if self._influence is not None:
            raise ValueError("Bands assume independent rows: with `cluster`, use pointwise limits.")
        warn_of_fractional_weights(self)
        level = self.level if level is None else level
        check_level(level)
        curve = self._curve
        within = np.isfinite(curve.height[1:])
        within &= curve.end >= (-np.inf if start is None else just_before(start))
        within &= curve.end <= (np.inf if end is None else just_after(end))
        if not within.any():
            raise ValueError(
                "A band needs an event that leaves survivors between `start` and `end`."
            )
        height, error = curve.height[1:][within], curve.error[1:][within]
        n = self._counts.at_risk.max()
        low, high = 1 - 1 / (1 + n * error[[0, -1]] ** 2)
        if method == "nair":
            critical, width = _bands.nair(low, high, level), error
        elif method == "gill":
            critical, width = _bands.gill(level), error[-1]
        else:
            critical, width = _bands.hall_wellner(low, high, level), (1 + n * error**2) / np.sqrt(n)
        lower, upper = survival_limits(height, critical * width, self.ci)
        columns = {"time": curve.end[within], "survival": np.exp(-height)}
        band = pd.DataFrame(columns | {"lower": lower, "upper": upper})
        band.attrs["critical_value"] = critical
        return band

    def exit_rates(
        self, edges: ArrayLike, *, X: Any = None, level: float | None = None
    ) -> pd.DataFrame:
        """Give the actuary's q: the chance of the event in (start, end] for those alive at start.

        Each rate uses the risk sets of its own interval alone, so it survives an early collapse
        of the curve.

        Parameters
        ----------
        edges : array-like
            Increasing ages or times.
        X, level
            As in `restricted_mean`.

        Returns
        -------
        DataFrame
            ``start``, ``end``, ``events``, ``q``, its ``variance`` and ``se``, ``lower`` and
            ``upper``. The rate is missing where nobody was at risk.
        """
        check_is_fitted(self)
        bounds, counts = check_edges(edges), self._counts
        slot = np.searchsorted(just_after(bounds), counts.times)

        def by_interval(values: Any) -> Any:
            return sum_by(slot, len(bounds) + 1, values)[1:-1]

        watched = by_interval(counts.at_risk) + counts.at(bounds[1:])["at_risk"] > 0
        with np.errstate(divide="ignore"):
            height = np.where(watched, by_interval(-np.log1p(-counts.hazard)), np.nan)
        error = np.sqrt(by_interval(self._variances(counts)))
        if self._influence is not None:
            error = np.sqrt(
                [self._influence.variance_of(1.0 * (slot == k)) for k in range(1, len(bounds))]
            )
        warn_of_fractional_weights(self)
        table = pd.DataFrame(
            {"start": bounds[:-1], "end": bounds[1:], "events": by_interval(counts.events)}
            | rate_columns(height, error, level_of(self, level), self.ci)
        )
        if X is None:
            return table
        row, span = np.divmod(np.arange(count_rows(X) * len(table)), len(table))
        return with_row_labels(table.iloc[span].reset_index(drop=True), X, row)
