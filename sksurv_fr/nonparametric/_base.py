"""What the nonparametric curve estimators share."""

import numpy as np

from .._base.one_sample import OneSampleEstimator
from .._core.curve import REACHED, Curve
from .._core.limits import TRANSFORMS, NoErrors, survival_limits
from .._core.pieces import piece_rates, tally_counts, tally_rows
from .._core.risk_sets import Counts
from .._core.smoothing import Knots
from .._inputs import Array
from .._inputs.arguments import check_choice, check_level, check_times
from .._numerics.sums import ratio
from ..outcome._record import Record


class CurveEstimator(OneSampleEstimator):
    """An estimator whose fitted state is one curve."""

    ci: str
    level: float
    _stepwise = False  # whether the errors of the curve's steps are uncorrelated

    def _check_limits(self) -> None:
        check_choice("ci", self.ci, TRANSFORMS)
        check_level(self.level)

    def _store(
        self, curve: Curve, record: Record, counts: Counts, used: Counts | None = None
    ) -> None:
        """Keep a curve; `used` holds the numbers behind it, if they are not those observed."""
        self._curve, self._counts, self._knots = curve, counts, Knots.of(record, counts)
        if (start := getattr(self, "start_time", None)) is not None:
            self._knots = self._knots.with_knot(check_times(start)[0])
        edges = self._knots.times
        if record.is_right_censored:
            self._rates = piece_rates(*tally_counts(edges, used or counts))
        else:
            self._rates = piece_rates(*tally_rows(edges, record))
        self.unique_times_ = counts.observed_times

    def _piece_hazards(self, rows: Array) -> Array:
        return np.asarray(self._rates)

    def _transform(self) -> str:
        return self.ci

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        return self._curve.cumulative_hazard(times)

    def _standard_error(self, rows: Array, times: Array) -> Array:
        return self._curve.standard_error(times)

    def _time_at(self, rows: Array, target: Array) -> Array:
        return self._curve.time_at(target)

    def _mean(self, rows: Array, horizon: float) -> Array:
        return self._curve.area(horizon, np.ones(1))

    def _mesh(self) -> Array:
        ends = np.concatenate([self._curve.start, self._curve.end, self.unique_times_[-1:]])
        ends = np.unique(ends[np.isfinite(ends)])
        if np.array_equal(self._curve.start, self._curve.end):
            return ends
        return np.interp(np.arange(4 * len(ends) - 3) / 4, np.arange(len(ends)), ends)

    def _check_steps(self) -> None:
        if not (self._stepwise or self._curve.information):
            raise NoErrors(
                f"This {type(self).__name__} knows its error only at one time, from the origin: "
                "bootstrap it, or use KaplanMeier or Turnbull with their default errors."
            )

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        self._check_steps()
        return self._curve.variance_of(self._curve.loadings(times, weights.sum(axis=0)))

    def _quantile_limits(
        self, rows: Array, target: Array, z: float, profile: bool
    ) -> tuple[Array, Array]:
        if profile:
            return super()._quantile_limits(rows, target, z, profile)
        curve, wanted = self._curve, np.exp(-target * REACHED)
        lower, upper = survival_limits(curve.height[1:], z * curve.error[1:], self._transform())
        # A curve at zero has no limits, so it cannot show that a quantile has been passed.
        upper = np.where(np.isinf(curve.height[1:]), 1.0, upper)

        def crossing(limit: Array, times: Array) -> Array:
            first = np.searchsorted(-np.minimum.accumulate(limit), -wanted)
            return np.tile(np.append(times, np.inf)[first], (len(rows), 1))

        return crossing(lower, curve.start), crossing(upper, curve.end)

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        self._check_steps()
        return np.sqrt(self._curve.variance_between(start, times))

    def _mean_since(self, rows: Array, start: Array, end: Array) -> Array:
        after = self._curve.area_after(
            np.append(start, end[np.isfinite(end)]), float(end.max(initial=0.0))
        )
        area = after[: len(start)]
        area[np.isfinite(end[:, 0])] -= after[len(start) :]
        return ratio(area, np.exp(-self._curve.cumulative_hazard(start[:, 0])))
