"""The interface that every estimator offers, built on the hooks of `protocol`."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.criteria import information_criterion
from .._core.limits import normal_quantile
from .._inputs import Array
from .._inputs.arguments import check_choice, check_horizon, check_number, check_times
from .._inputs.tables import index_of
from .._numerics.blocks import on_grid
from ..distributions._base import hazard_at_quantile
from .helpers import fitted_rows, level_of, refuse_times_as_x, rows_for, warn_of_fractional_weights
from .lazy import curves
from .profiles import wants_profile
from .protocol import Hooks, SmoothHooks
from .stored import Stored


class SurvivalEstimator(Hooks, Stored, BaseEstimator):
    """Base of all estimators: predictions and scores from a cumulative hazard."""

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "unique_times_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        return tags

    def predict_survival_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict S(t), the probability of being event-free after each time.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates. A model without covariates takes None, for one row.
        times : array-like, optional
            The times, in any order.
        return_array : bool, default=False
            Without `times`, give the matrix on ``unique_times_``.
        conditional_on : float or array-like of shape (n_rows,), optional
            A time s known to have been survived: the result is S(t) / S(s), and 1 before s.

        Returns
        -------
        ndarray of shape (n_rows, n_times), or sequence of callables
            Without `times` or `return_array`, one lazily evaluated curve for each row.
        """
        return curves(self, "survival", X, times, return_array, conditional_on)

    def predict_cumulative_hazard_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict H(t) = -log S(t). The arguments are those of `predict_survival_function`."""
        return curves(self, "cumulative_hazard", X, times, return_array, conditional_on)

    def predict(self, X: Any) -> Array:
        """Predict a risk score for each row: higher means an earlier event."""
        check_is_fitted(self)
        return self._risk(self._ranking_rows(X))

    def predict_quantile(self, X: Any, q: ArrayLike) -> Array:
        """Predict the first time at which S(t) <= 1 - q; infinite if there is none.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        q : float or array-like
            Shares of the population, from 0 to 1.

        Returns
        -------
        ndarray of shape (n_rows,), or (n_rows, n_quantiles) for several
        """
        rows = fitted_rows(self, X)
        times = on_grid(self._time_at, rows, hazard_at_quantile(q).ravel())
        return times if np.ndim(q) else times[:, 0]

    def predict_median(self, X: Any) -> Array:
        """Predict the median lifetime of each row; infinite if S(t) stays above one half."""
        return self.predict_quantile(X, 0.5)

    def predict_mean(self, X: Any, horizon: float | None = None) -> Array:
        """Predict the area under S(t), up to `horizon` if given.

        Without a horizon it is infinite wherever the curve does not reach zero.
        """
        if horizon is None:
            refuse_times_as_x(self, X, "predict_mean(None, horizon=...)")
        rows = fitted_rows(self, X)
        return self._mean(rows, check_horizon(horizon)) + np.zeros(len(rows))

    def predict_interval(
        self, X: Any, times: ArrayLike, level: float = 0.95, *, method: str = "wald"
    ) -> tuple[Array, Array]:
        """Predict pointwise confidence limits for S(t).

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        times : array-like
            The times.
        level : float, default=0.95
            Confidence level.
        method : {"wald", "profile"}, default="wald"
            Parametric models also have profile-likelihood limits, which hold with few events.

        Returns
        -------
        lower, upper : ndarray of shape (n_rows, n_times)
        """
        rows, at = fitted_rows(self, X), check_times(times)
        limits = self._profile_limits if wants_profile(self, method) else self._limits
        return limits(rows, at, normal_quantile(level))

    def predict_quantile_interval(
        self, X: Any, q: ArrayLike, level: float = 0.95, *, method: str = "wald"
    ) -> tuple[Array, Array]:
        """Give limits for quantiles: where the limits of S(t) cross 1 - q (Brookmeyer-Crowley).

        The Wald limits of a parametric model are instead symmetric in log time.

        Parameters
        ----------
        X, q
            As in `predict_quantile`.
        level, method
            As in `predict_interval`.

        Returns
        -------
        lower, upper : ndarray
            Shaped as by `predict_quantile`; infinite where a limit never crosses.
        """
        rows, target = fitted_rows(self, X), hazard_at_quantile(q).ravel()
        lower, upper = self._quantile_limits(
            rows, target, normal_quantile(level), wants_profile(self, method)
        )
        return (lower, upper) if np.ndim(q) else (lower[:, 0], upper[:, 0])

    def restricted_mean(self, horizon: float, *, X: Any = None, level: float | None = None) -> Any:
        """Give the mean lifetime counted up to `horizon`, with its standard error and limits.

        Parameters
        ----------
        horizon : float
            The time at which the area under the curve stops.
        X : table, optional
            Covariates, for a model that has them.
        level : float, optional
            Confidence level; by default the estimator's own, or 0.95.

        Returns
        -------
        Series, or with `X` a DataFrame with one line a row
            ``estimate``, ``se``, ``lower`` and ``upper``.
        """
        check_number("horizon", horizon)
        rows, end = fitted_rows(self, X), check_horizon(horizon)
        warn_of_fractional_weights(self)
        mesh = self._mesh()
        edges = np.unique(np.minimum([mesh.min(initial=0.0), *mesh, end], end))
        middle, lines = (
            (edges[1:] + edges[:-1]) / 2,
            rows[:, None, :] if rows.shape[1] else rows[:1, None, :],
        )
        areas = (
            np.exp(-on_grid(self._cumulative_hazard, row, middle)) * np.diff(edges) for row in lines
        )
        se = np.sqrt(
            [self._variance_of(row, middle, area) for row, area in zip(lines, areas, strict=True)]
        )
        mean, margin = (
            self._mean(rows, end) + np.zeros(len(rows)),
            normal_quantile(level_of(self, level)) * se,
        )
        table = pd.DataFrame(
            {"estimate": mean, "se": se + 0 * mean, "lower": mean - margin, "upper": mean + margin},
            index=index_of(X),
        )
        return table.iloc[0].rename(None) if X is None else table

    def score_samples(self, X: Any, y: Any) -> Array:
        """Give the log-likelihood of each row, as averaged by `score`."""
        check_is_fitted(self)
        return self._score_rows(X, y, None)[0]

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        criterion: str = "log_likelihood",
    ) -> float:
        """Score the model on the data given; higher is better.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        y : structured array
            Outcome.
        sample_weight : array-like, optional
            Counts of the rows.
        criterion : {"log_likelihood", "aic", "bic"}, default="log_likelihood"
            The mean log-likelihood a row, which compares across all models (step functions are
            smoothed for it), or minus an information criterion. Its penalty is charged in
            proportion to the sample scored over the sample fitted.

        Returns
        -------
        float
        """
        check_choice("criterion", criterion, ("log_likelihood", "aic", "bic"))
        check_is_fitted(self)
        if criterion == "log_likelihood":
            values, record = self._score_rows(X, y, sample_weight)
            return float(record.weight @ values / record.total_weight)
        if self._likelihood_kind() is None:
            raise ValueError(
                f"{type(self).__name__} has no count of parameters, so no AIC or BIC. Compare it "
                "by the cross-validated default score."
            )
        record = self._read(y, sample_weight)
        value, size = self._criterion_terms(rows_for(self, X, record, ranking=True), record)
        n = self._sample_size
        return -information_criterion(criterion, value, self.n_parameters_, n, size / n)


class SmoothEstimator(SmoothHooks, SurvivalEstimator):
    """An estimator that has a hazard rate and a density."""

    def predict_hazard_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict the hazard rate h(t). The arguments are those of `predict_survival_function`."""
        return curves(self, "hazard", X, times, return_array, conditional_on)

    def predict_density_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict the density f(t). The arguments are those of `predict_survival_function`."""
        return curves(self, "density", X, times, return_array, conditional_on)
