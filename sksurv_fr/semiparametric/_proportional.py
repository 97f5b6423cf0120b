"""Predictions from a free baseline hazard times exp(x coef)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import store_likelihood
from .._base.regression import Regressor, warn_if_unconverged
from .._core.curve import Curve
from .._core.pieces import piece_rates, tally_rows
from .._core.risk_sets import Counts
from .._core.smoothing import Knots
from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.blocks import map_smooth, row_blocks
from .._numerics.newton import Optimum
from .._numerics.parts import Parts
from .._numerics.ranges import sums_within
from .._numerics.sums import max_by, ratio, rows_by_code, spaced, weighted_quantiles
from ..outcome._record import Record

_ROUNDED_AWAY = 1e6  # a cumulative hazard in which later steps may be lost
_WIDE_RISKS = 8  # range of the linear predictor


@dataclass(frozen=True)
class Baselines:
    """The curves of the strata, laid end to end.

    Stratum s owns drops bounds[s] to bounds[s + 1], and one more height than that. Its curve is
    that of the linear predictor level[s]. `drift` is the derivative of each height in the
    standardised coefficients, for the row centres[s]. `steps` holds the drops, unrounded by
    summing.
    """

    bounds: Array
    curves: Curve
    drift: Array
    level: Array
    centres: Array
    steps: Array | None = None
    shared: Array | None = None  # with clusters, the covariance of each height and the coefficients

    def of(self, stratum: int) -> tuple[Curve, slice]:
        """Give a stratum's curve, and where its heights lie."""
        low, high = self.bounds[stratum : stratum + 2]
        drops, heights, curves = (
            slice(low, high),
            slice(low + stratum, high + stratum + 1),
            self.curves,
        )
        curve = Curve(
            curves.start[drops],
            curves.end[drops],
            curves.height[heights],
            curves.error[heights],
            information=curves.information,
        )
        return curve, heights


@dataclass(frozen=True)
class Predicted:
    """Some training rows with their linear predictors."""

    eta: Array
    record: Record
    strata: Array | None

    def bounds(self, n_strata: int) -> tuple[float, Array]:
        return self.eta.min(), max_by(
            np.zeros(1, dtype=np.intp) if self.strata is None else self.strata, n_strata, self.eta
        )

    def highest_events(self) -> Array:
        """Give the events' predictors and weights; of very many, evenly ranked ones."""
        events = np.flatnonzero(self.record.event)
        events = events[np.argsort(self.eta[events])]
        some = spaced(len(events), 5000)
        return np.array(
            [
                self.eta[events[some]],
                np.diff(np.cumsum(self.record.weight[events])[some], prepend=0.0),
            ]
        )

    def tally(self, edges: Array, top: Array) -> tuple[Array, Array]:
        risk = np.exp(np.clip(self.eta - top[0 if self.strata is None else self.strata], -300, 0))
        events, exposure = tally_rows(edges, self.record, risk, self.strata)
        missing = [(0, len(top) - len(events)), (0, 0)]
        return np.pad(events, missing), np.pad(exposure, missing)


class ProportionalHazardsModel(Regressor):
    """With strata, the last column of `_rows` holds the number of each row's stratum."""

    _baselines: Baselines
    _covariance: Array
    _strata: Array | None = None

    def _store_optimum(self, optimum: Optimum, covariance: Array, size: float) -> None:
        self._trouble = warn_if_unconverged(optimum, self._used_names(), len(optimum.point))
        self._point, self._covariance = optimum.point, covariance
        self._set_coefficients(optimum.point, covariance)
        self.converged_, self.n_iter_ = optimum.converged, len(optimum.path) - 1
        store_likelihood(self, optimum.at.value, optimum.degrees_of_freedom(), size)

    def _store_smoothed(self, predicted: Parts, record: Record, counts: Counts) -> None:
        """Estimate the log hazard of each stratum and piece, from `Predicted` parts."""
        n_strata = len(self._baselines.bounds) - 1
        self._knots = Knots.of(record, counts, n_strata)
        lows, tops = zip(*predicted.collect(Predicted.bounds, n_strata), strict=True)
        top, self._highest_eta = np.max(tops, axis=0), np.inf
        if top.max() - min(lows) > _WIDE_RISKS:  # one wild row must not set a whole piece's hazard
            eta, weight = np.hstack(predicted.collect(Predicted.highest_events))
            share, order = min(0.99, max(1 - 1 / record.n_events, 0.5)), np.argsort(eta)
            self._highest_eta = (
                weighted_quantiles(eta[order], weight[order], np.array([share]))[0] + 2
            )
            top = np.minimum(top, self._highest_eta)
        rates = piece_rates(*predicted.sum(Predicted.tally, self._knots.times, top))
        self._rates = np.log(np.where(rates > 0, rates, self._knots.rate)) - top[:, None]
        self.unique_times_ = counts.observed_times

    def _piece_hazards(self, rows: Array) -> Array:
        log_rates = np.asarray(self._rates)[self._stratum(rows)]
        eta = np.minimum(self._linear(rows), self._highest_eta)
        return np.exp(np.clip(log_rates + eta[:, None], -600, 600))

    def _relative_risk(self, rows: Array) -> Array:
        eta = self._linear(rows) - self._baselines.level[self._stratum(rows)]
        return np.exp(np.clip(eta, -300, 300))[:, None]

    def _stratum(self, rows: Array) -> Any:
        return 0 if self._strata is None else rows[:, -1].astype(np.intp)

    def _by_stratum(self, function: Callable[..., Array], rows: Array, times: Array) -> Array:
        """Call `function(curve, heights, rows, times)` on the rows of each stratum."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self._strata is None:
                return function(*self._baselines.of(0), rows, times)
            values = np.empty((len(rows), times.shape[1]))
            for stratum, some in rows_by_code(rows[:, -1]):
                at = times[some] if len(times) > 1 else times
                values[some] = function(*self._baselines.of(stratum), rows[some], at)
            return values

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        def height(curve: Curve, _: slice, some: Array, at: Array) -> Array:
            return self._relative_risk(some) * curve.cumulative_hazard(at)

        return self._by_stratum(height, rows, times)

    def _hazard_since(self, rows: Array, start: Array, times: Array) -> Array:
        values, baselines = super()._hazard_since(rows, start, times), self._baselines
        if baselines.steps is None:
            return values
        # The steps taken while risks were huge are too small to show in the heights.
        hidden = np.flatnonzero(self._cumulative_hazard(rows, start)[:, 0] > _ROUNDED_AWAY)
        ends = np.hstack([start, np.broadcast_to(times, values.shape)])[hidden]
        if len(hidden):
            done = self._by_stratum(
                lambda curve, _, __, at: curve.locate(at)[0], rows[hidden], ends
            )
            done = done.astype(np.intp) + np.c_[baselines.bounds[self._stratum(rows[hidden])]]
            first, stop = np.broadcast_arrays(done[:, :1], done[:, 1:])
            since = sums_within(baselines.steps, first.ravel(), stop.ravel())
            values[hidden] = self._relative_risk(rows[hidden]) * since.reshape(stop.shape)
        return values

    def _time_at(self, rows: Array, target: Array) -> Array:
        def time(curve: Curve, _: slice, some: Array, wanted: Array) -> Array:
            return curve.time_at(wanted / self._relative_risk(some))

        return self._by_stratum(time, rows, target)

    def _mean(self, rows: Array, horizon: float) -> Array:
        def area(curve: Curve, _: slice, some: Array, __: Array) -> Array:
            eta = np.log(self._relative_risk(some)[:, 0])
            return map_smooth(partial(_area, curve, horizon), eta, len(curve.height))[:, None]

        return self._by_stratum(area, rows, np.zeros((1, 1)))[:, 0]

    def _standard_error(self, rows: Array, times: Array) -> Array:
        def error(curve: Curve, heights: slice, some: Array, at: Array) -> Array:
            height, done = curve.cumulative_hazard(at[0]), curve.locate(at[0])[0]
            following = np.minimum(done + 1, len(curve.end))
            share = ratio(height - curve.height[done], curve.height[following] - curve.height[done])

            def between(values: Array) -> Array:
                low, high = values[heights][done], values[heights][following]
                return low + share[:, None] * (high - low)

            moved = between(self._baselines.drift)
            Z = self._design.standardize(some)
            Z -= self._baselines.centres[self._stratum(some)]
            spread = Z @ self._covariance
            variance = np.sum(spread * Z, axis=1, keepdims=True) + self._unseen_variance(some)
            variance = height**2 * variance
            variance += 2 * height * (spread @ moved.T) + np.sum(
                moved @ self._covariance * moved, axis=1
            )
            if self._baselines.shared is not None:
                shared = between(self._baselines.shared)
                variance += 2 * (height * (Z @ shared.T) + np.sum(moved * shared, axis=1))
            variance = np.maximum(variance + curve.standard_error(at[0]) ** 2, 0.0)
            return np.nan_to_num(self._relative_risk(some) * np.sqrt(variance), posinf=np.inf)

        return self._by_stratum(error, rows, times)

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        baselines, errors = self._baselines, np.empty(times.shape)
        for stratum, among in rows_by_code(self._stratum(rows) + np.zeros(len(rows), dtype=int)):
            curve, heights = baselines.of(stratum)
            for block in row_blocks(len(among), times.shape[1] * self._design.width):
                some = among[block]
                ends = np.hstack([start[some], times[some]])
                change = partial(_change, *curve.position(ends))
                Z = self._design.standardize(rows[some]) - baselines.centres[stratum]
                height = np.nan_to_num(curve.cumulative_hazard(ends), posinf=0.0)
                height = height[:, 1:] - height[:, :1]
                gradient = height[..., None] * Z[:, None] + change(baselines.drift[heights])
                moved = gradient @ self._covariance
                if baselines.shared is not None:
                    moved += 2 * change(baselines.shared[heights])
                variance = np.sum(moved * gradient, axis=2) + curve.variance_between(
                    start[some], times[some]
                )
                variance += height**2 * self._unseen_variance(rows[some])
                errors[some] = self._relative_risk(rows[some]) * np.sqrt(np.maximum(variance, 0.0))
        return errors

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        baselines, total = self._baselines, 0.0
        gradient, shared = np.zeros((2, self._design.width))
        for stratum, some in rows_by_code(self._stratum(rows) + np.zeros(len(rows), dtype=int)):
            (curve, heights), own = baselines.of(stratum), rows[some]
            scaled = weights[some] * self._relative_risk(own)
            loadings = curve.loadings(times, scaled.sum(axis=0))
            Z = self._design.standardize(own) - baselines.centres[stratum]
            gradient += scaled @ np.nan_to_num(curve.cumulative_hazard(times), posinf=0.0) @ Z
            gradient += loadings @ np.diff(baselines.drift[heights], axis=0)
            if baselines.shared is not None:
                shared += loadings @ np.diff(baselines.shared[heights], axis=0)
            total += curve.variance_of(loadings)
        return max(total + float(gradient @ (self._covariance @ gradient + 2 * shared)), 0.0)

    def baseline(self, times: ArrayLike | None = None, *, centered: bool = True) -> pd.DataFrame:
        """Tabulate the baseline.

        Parameters
        ----------
        times : array-like, optional
            The times; by default those at which the baseline jumps.
        centered : bool, default=True
            Describe the average training row; otherwise a row of zeros.

        Returns
        -------
        DataFrame
            ``time``, ``cumulative_hazard`` and ``survival``, after ``stratum`` if there are strata.
        """
        check_is_fitted(self)
        eta = 0.0 if centered else self._linear(self._design.origin())[0]
        factors = np.exp(np.clip(eta - self._baselines.level, -700, 700))
        grids, heights = [], []
        for stratum, factor in enumerate(factors):
            curve = self._baselines.of(stratum)[0]
            grids.append(curve.end[np.isfinite(curve.end)] if times is None else check_times(times))
            with np.errstate(over="ignore"):
                heights.append(factor * curve.cumulative_hazard(grids[-1]))
        table = pd.DataFrame(
            {"time": np.concatenate(grids), "cumulative_hazard": np.concatenate(heights)}
        )
        if self._strata is not None:
            table.insert(0, "stratum", np.repeat(self._strata, [len(grid) for grid in grids]))
        return table.assign(survival=np.exp(-table["cumulative_hazard"]))


def _change(done: Array, share: Array, values: Array) -> Array:
    """Read values of the heights at some positions, less those at the first of each line."""
    low, high = values[done], values.take(done + 1, axis=0, mode="clip")
    at = low + share[..., None] * (high - low)
    return at[:, 1:] - at[:, :1]


def _area(curve: Curve, horizon: float, eta: Any) -> Array:
    return curve.area(horizon, np.exp(eta))
