"""What the estimators that read the risk-set table share."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.helpers import clusters_for
from .._base.one_sample import read_or_condense
from .._core.clusters import Influence
from .._core.curve import Curve
from .._core.product_limit import hazard_influence, with_errors
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_number, check_times
from .._numerics.sums import weight_from
from ..outcome._record import Record
from ..outcome._ties import just_after
from ._base import CurveEstimator


class CountingEstimator(CurveEstimator):
    """A step curve from the numbers at risk and of events, for right-censored data."""

    start_time: float | None
    _stepwise = True
    _influence: Influence | None = None

    def _count(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> tuple[Record, Counts]:
        self._check_limits()
        record = read_or_condense(self, X, y, sample_weight, cluster)
        record.require_right_censored(type(self).__name__, "Turnbull")
        return record, Counts.of(record)

    def _from_start(self, counts: Counts) -> Counts:
        """Leave out the events up to `start_time`."""
        if self.start_time is None:
            return counts
        check_number("start_time", self.start_time, -np.inf)
        later = counts.times > just_after(check_times(self.start_time))
        if not later.any():
            raise ValueError(f"`start_time` must come before the last time, {counts.times[-1]:g}.")
        return replace(counts, events=counts.events * later)

    def _robust(
        self, curve: Curve, record: Record, cluster: Any, used: Counts, denominator: Array
    ) -> Curve:
        """With clusters, keep their influence and give the curve their errors."""
        clusters, self._influence = clusters_for(self, cluster, record), None
        if clusters is None:
            return curve
        self._influence = hazard_influence(record, clusters, used, denominator)
        return with_errors(curve, used.times, self._influence.variances())

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        if self._influence is None:
            return super()._variance_of(rows, times, weights)
        at = self._influence.sets.times
        return self._influence.variance_of(weight_from(at, just_after(times), weights.sum(axis=0)))

    def _more_columns(self, times: Array, height: Array, error: Array) -> dict[str, Array]:
        error = np.where(np.isinf(height), np.inf, error)
        return self._counts.at(times) | {"cumulative_hazard": height, "cumulative_hazard_se": error}
