"""What the estimators that read the risk-set table share."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._core.arguments import check_horizon, check_number
from .._core.curve import Curve
from .._core.limits import normal_quantile
from .._core.risk_sets import Counts
from ..outcome._columns import Array
from ..outcome._record import Record
from ..outcome._ties import just_after
from ._base import CurveEstimator


def product_limit(counts: Counts) -> Curve:
    """Give the Kaplan-Meier curve with Greenwood's errors."""
    with np.errstate(divide="ignore"):
        return Curve.of_steps(counts.times, -np.log1p(-counts.hazard), counts.greenwood)


def restricted_mean(curve: Curve, horizon: float) -> tuple[float, float]:
    """Give the area under a step curve with independent increments, and its variance."""
    after = curve.area_after(curve.end, horizon)
    return float(curve.area(horizon, np.ones(1))[0]), float(after**2 @ np.diff(curve.error**2))


class CountingEstimator(CurveEstimator):
    """A step curve from the numbers at risk and of events, for right-censored data."""

    start_time: float | None

    def _count(self, X: Any, y: Any, sample_weight: Any) -> tuple[Record, Counts]:
        self._check_limits()
        record = self._read(y, sample_weight)
        record.require_right_censored(type(self).__name__, "Turnbull")
        self._check_length(X, record)
        return record, Counts.of(record)

    def _from_start(self, counts: Counts) -> Counts:
        """Leave out the events up to `start_time`."""
        if self.start_time is None:
            return counts
        check_number("start_time", self.start_time, -np.inf)
        later = counts.times > just_after(self.start_time)
        if not later.any():
            raise ValueError(f"`start_time` must come before the last time, {counts.times[-1]:g}.")
        return replace(counts, events=counts.events * later)

    def _more_columns(self, times: Array, height: Array, error: Array) -> dict[str, Array]:
        error = np.where(np.isinf(height), np.inf, error)
        return self._counts.at(times) | {"cumulative_hazard": height, "cumulative_hazard_se": error}

    def restricted_mean(self, horizon: float) -> pd.Series:
        """Give the mean lifetime counted up to `horizon`, with its standard error and limits.

        Parameters
        ----------
        horizon : float
            The time at which the area under the curve stops.

        Returns
        -------
        Series
            ``estimate``, ``se``, ``lower`` and ``upper``, at the estimator's `level`.
        """
        check_is_fitted(self)
        check_number("horizon", horizon)
        mean, variance = restricted_mean(self._curve, check_horizon(horizon))
        se = np.sqrt(variance)
        margin = normal_quantile(self.level) * se
        return pd.Series(
            {"estimate": mean, "se": se, "lower": mean - margin, "upper": mean + margin}
        )
