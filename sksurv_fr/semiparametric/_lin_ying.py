"""Lin and Ying's additive hazards model."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import clusters_for, forgetting
from .._core.clusters import Influence, cluster_totals
from .._core.design import independent_columns
from .._core.influence import sandwich
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.blocks import weighted_gram
from .._numerics.newton import invert
from .._numerics.sums import ratio, running_total, sum_by, weight_from
from ..outcome._record import Record
from ..outcome._ties import just_after
from ._additive import AdditiveModel, Path


def _path(times: Array, jumps: Array, rates: Array) -> Path:
    """Add up jumps at each time, and rates that hold on the interval leading to it."""
    knots = np.append(0.0, times)
    values = running_total(jumps + rates * np.diff(knots)[:, None])
    return Path(knots, values, np.vstack([rates, np.zeros(rates.shape[1])]))


class LinYingRegressor(AdditiveModel):
    """Lin and Ying's model, h(t | x) = h0(t) + x ``coef_``, with a free baseline.

    Takes ties, weights, delayed entry and start-stop rows. `summary` tests each coefficient and
    `sksurv_fr.wald_test` all of them. Hazard accumulates only while some row is at risk.

    Parameters
    ----------
    alpha : float, default=0
        Ridge penalty, relative to the covariance of the columns over the time at risk, so that
        it does not depend on the unit of time.
    formula : str, optional
        The covariates, such as ``"rx * sex + bs(age, df=4)"``; other columns are then ignored.
        Without it every column is one, with categories and text as factors. A formula is code.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        Differences in hazard, in events per unit of time.
    covariance_ : ndarray of shape (n_features, n_features)
        The sandwich covariance of ``coef_``.
    unique_times_ : ndarray
        The distinct times of events and censorings.

    Examples
    --------
    >>> from sksurv_fr.outcome import right_censored
    >>> LinYingRegressor().fit([[1], [0], [1], [0]], right_censored([1, 2, 3, 4])).coef_.round(4)
    array([0.3077])
    """

    def _features(self, rows: Array) -> Array:
        return np.column_stack([np.ones(len(rows)), self._linear(rows)])

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit covariates `X` to a right-censored `y`; rows count `sample_weight` times.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        matrix, record = self._start_fit(X, y, sample_weight)
        exposure = record.exposure
        if not exposure > 0:
            raise ValueError("LinYingRegressor needs a time above zero, but all of y is at 0.")
        Z, sets = self._design.standardize(self._design.select(matrix)), RiskSets.of(record)
        counts = sets.counts(record)
        mean = ratio(sets.at_risk(record.weight, Z), counts.at_risk[:, None])
        # Each risk set counts for the length of the interval on which it holds.
        followed = record.left if record.entry is None else record.left - record.entry
        spread = weighted_gram(Z, record.weight * followed)
        spread -= weighted_gram(mean, counts.at_risk * np.diff(counts.times, prepend=0.0))
        if not self.alpha:
            keep = independent_columns(spread / exposure)
            if not keep.all():
                self._design, Z, mean = self._design.keep(keep), Z[:, keep], mean[:, keep]
                spread = spread[np.ix_(keep, keep)]
        self._design.warn_of_unused(self._encoding.names)

        bread = invert(spread + np.diag(self._design.penalty(self.alpha * exposure).ridge))
        events, when = record.take(record.event), sets.exit[record.event]
        residuals = Z[record.event] - mean[when]
        coef = bread @ (events.weight @ residuals)
        self._covariance = sandwich(bread, residuals, events, None)

        watched, zeros = counts.at_risk > 0, np.zeros(len(mean))
        self._mean_path = _path(counts.times, np.zeros(1), np.column_stack([watched, mean]))
        self._jump_variance = running_total(ratio(counts.hazard, counts.at_risk))
        shared = sum_by(when, len(mean), events.weight / counts.at_risk[when], residuals)
        self._jump_covariance = running_total(shared @ bread)
        if (clusters := clusters_for(self, cluster, record)) is not None:
            self._use_clusters(sets, record, clusters, Z, mean, coef, bread)
        self._set_coefficients(coef, self._covariance)
        jumps, rates = (
            np.column_stack([counts.hazard, zeros]),
            np.column_stack([-mean @ coef, watched]),
        )
        self._store(
            _path(counts.times, jumps, rates),
            self._features(self._design.select(matrix)),
            record,
            counts,
        )
        return self

    def _use_clusters(
        self,
        sets: RiskSets,
        record: Record,
        clusters: Array,
        Z: Array,
        mean: Array,
        coef: Array,
        bread: Array,
    ) -> None:
        """Replace the variances by those of each row's whole martingale, summed within clusters."""
        counts, eta = sets.counts(record), Z @ coef
        width = np.diff(counts.times, prepend=0.0) * (counts.at_risk > 0)
        # At each time a row is expected to have the first column, plus eta times the second.
        expected = np.column_stack([counts.hazard - mean @ coef * width, width])
        loadings = np.column_stack([np.ones(len(eta)), eta])
        scores = (Z - mean[sets.exit]) * record.event[:, None]
        for part, loading in zip(expected.T, loadings.T, strict=True):
            lived = Z * sets.while_at_risk(part)[:, None] - sets.while_at_risk(mean * part[:, None])
            scores -= loading[:, None] * lived
        self._covariance = sandwich(bread, scores, record, clusters)
        inverse = ratio(np.ones(1), counts.at_risk)
        own, rates = inverse[sets.exit] * record.event, expected * inverse[:, None]
        influence = Influence.of_martingale(sets, record, clusters, own, rates, loadings)
        moves = cluster_totals(scores, record, clusters) @ bread
        self._jump_variance = np.append(0.0, influence.variances())
        self._jump_covariance = np.insert(influence.covariances(moves), 0, 0, 0)

    def _fit_pieces(self, grams: Array, events: Array) -> Array:
        baseline = ratio(events[:, 0] - grams[:, 0, 1], grams[:, 0, 0])
        return np.column_stack([baseline, np.ones(len(baseline))])

    def _standard_error(self, rows: Array, times: Array) -> Array:
        piece, integrals = self._path.locate(times[0])[0], self._mean_path.at(times[0])
        watched, mean, shared = integrals[:, 0], integrals[:, 1:], self._jump_covariance[piece]
        Z, covariance = self._design.standardize(rows), self._covariance
        # The coefficients act through Z * watched - mean, expanded to spare a third dimension.
        variance = watched**2 * np.sum(Z @ covariance * Z, axis=1, keepdims=True)
        variance += 2 * watched * (Z @ (shared - mean @ covariance).T)
        variance += (
            np.sum((mean @ covariance - 2 * shared) * mean, axis=1) + self._jump_variance[piece]
        )
        return np.sqrt(np.maximum(variance, 0.0)) * (times >= 0)

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        integrals = self._mean_path.at(times) - self._mean_path.at(start)
        gradient = integrals[..., :1] * self._design.standardize(rows)[:, None] - integrals[..., 1:]
        first, last = self._path.locate(start)[0], self._path.locate(times)[0]
        moved = gradient @ self._covariance + 2 * (
            self._jump_covariance[last] - self._jump_covariance[first]
        )
        own = self._jump_variance[last] - self._jump_variance[first]
        return np.sqrt(np.maximum(own + np.sum(moved * gradient, axis=2), 0.0))

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        integrals, by_time = self._mean_path.at(times), weights.sum(axis=0)
        gradient = (
            weights @ integrals[:, 0] @ self._design.standardize(rows) - by_time @ integrals[:, 1:]
        )
        loadings = weight_from(self._path.times[1:], just_after(times), by_time)
        shared = loadings @ np.diff(self._jump_covariance, axis=0)
        own = loadings**2 @ np.diff(self._jump_variance)
        return max(own + gradient @ (self._covariance @ gradient + 2 * shared), 0.0)

    def baseline(self, times: ArrayLike | None = None, *, centered: bool = True) -> pd.DataFrame:
        """Tabulate the raw baseline, which need not rise.

        Parameters
        ----------
        times : array-like, optional
            The times; by default ``unique_times_``.
        centered : bool, default=True
            Describe the average training row; otherwise a row of zeros.

        Returns
        -------
        DataFrame
            ``time`` and ``cumulative_hazard``.
        """
        check_is_fitted(self)
        at = self.unique_times_ if times is None else check_times(times)
        features = self._features(self._design.select(self._design.center[None, :]) * centered)[0]
        return pd.DataFrame({"time": at, "cumulative_hazard": self._path.at(at) @ features})
