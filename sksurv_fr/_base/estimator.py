"""The interface that every estimator offers, built on the hooks of `protocol`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.criteria import information_criterion
from .._core.limits import normal_quantile
from .._inputs import Array
from .._inputs.arguments import check_choice, check_horizon, check_times
from .._inputs.partitions import any_lazy, by_partition, read_partitions
from .._numerics.blocks import on_grid
from .._numerics.parts import Partitions
from ..distributions._base import hazard_at_quantile
from .answers import Answers
from .conditional import Survivors
from .helpers import fitted_rows, refuse_times_as_x, rows_for
from .lazy import curves
from .profiles import wants_profile
from .protocol import SmoothHooks
from .stored import Stored


class SurvivalEstimator(Answers, Stored, BaseEstimator):
    """Base of all estimators: predictions and scores from a cumulative hazard."""

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "unique_times_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        return tags

    @by_partition("X", "conditional_on")
    def predict_survival_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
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
        relative : bool, default=False
            Count the times from each row's own `conditional_on`.

        Returns
        -------
        ndarray of shape (n_rows, n_times), or sequence of callables
            Without `times` or `return_array`, one lazily evaluated curve for each row.
        """
        return curves(self, "survival", X, times, return_array, conditional_on, relative)

    @by_partition("X", "conditional_on")
    def predict_cumulative_hazard_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
    ) -> Any:
        """Predict H(t) = -log S(t). The arguments are those of `predict_survival_function`."""
        return curves(self, "cumulative_hazard", X, times, return_array, conditional_on, relative)

    @by_partition("X")
    def predict(self, X: Any) -> Array:
        """Predict a risk score for each row: higher means an earlier event."""
        check_is_fitted(self)
        return self._risk(self._ranking_rows(X))

    @by_partition("X", "conditional_on")
    def predict_quantile(
        self,
        X: Any,
        q: ArrayLike,
        *,
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
    ) -> Array:
        """Predict the first time at which S(t) <= 1 - q; infinite if there is none.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        q : float or array-like
            Shares of the population, from 0 to 1.
        conditional_on, relative
            As in `predict_survival_function`.

        Returns
        -------
        ndarray of shape (n_rows,), or (n_rows, n_quantiles) for several
        """
        target = hazard_at_quantile(q).ravel()
        if conditional_on is None and not relative:
            times = on_grid(self._time_at, fitted_rows(self, X), target)
        else:
            times = Survivors.of(self, X, conditional_on, relative).quantiles(target)
        return times if np.ndim(q) else times[:, 0]

    @by_partition("X", "conditional_on")
    def predict_median(
        self, X: Any, *, conditional_on: ArrayLike | None = None, relative: bool = False
    ) -> Array:
        """Predict the median lifetime of each row; infinite if S(t) stays above one half."""
        return self.predict_quantile(X, 0.5, conditional_on=conditional_on, relative=relative)

    @by_partition("X", "conditional_on")
    def predict_mean(
        self,
        X: Any,
        horizon: float | None = None,
        *,
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
    ) -> Array:
        """Predict the area under S(t), up to `horizon` if given.

        Without a horizon it is infinite wherever the curve does not reach zero. With
        `conditional_on` it is the mean lifetime of those who reach that time. With `relative` too,
        it is the time that they have left, and `horizon` counts from there.
        """
        if horizon is None:
            refuse_times_as_x(self, X, "predict_mean(None, horizon=...)")
        if conditional_on is not None or relative:
            return Survivors.of(self, X, conditional_on, relative).mean(check_horizon(horizon))
        rows = fitted_rows(self, X)
        return self._mean(rows, check_horizon(horizon)) + np.zeros(len(rows))

    @by_partition("X", "conditional_on", pair=True)
    def predict_interval(
        self,
        X: Any,
        times: ArrayLike,
        level: float = 0.95,
        *,
        method: str = "wald",
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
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
        conditional_on, relative
            As in `predict_survival_function`.

        Returns
        -------
        lower, upper : ndarray of shape (n_rows, n_times)
        """
        if conditional_on is not None or relative:
            survivors = self._survivors_for_limits(X, conditional_on, relative, method)
            survivors.warn_if_past(check_times(times))
            return survivors.limits(check_times(times), normal_quantile(level))
        rows, at = fitted_rows(self, X), check_times(times)
        limits = self._profile_limits if wants_profile(self, method) else self._limits
        return limits(rows, at, normal_quantile(level))

    def _survivors_for_limits(
        self, X: Any, conditional_on: Any, relative: bool, method: str
    ) -> Survivors:
        survivors = Survivors.of(self, X, conditional_on, relative)
        if wants_profile(self, method):
            raise ValueError("Limits with `conditional_on` are Wald's, and need some events.")
        return survivors

    @by_partition("X", "conditional_on", pair=True)
    def predict_quantile_interval(
        self,
        X: Any,
        q: ArrayLike,
        level: float = 0.95,
        *,
        method: str = "wald",
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
    ) -> tuple[Array, Array]:
        """Give limits for quantiles: where the limits of S(t) cross 1 - q (Brookmeyer-Crowley).

        The Wald limits of a parametric model are instead symmetric in log time.

        Parameters
        ----------
        X, q
            As in `predict_quantile`.
        level, method, conditional_on, relative
            As in `predict_interval`.

        Returns
        -------
        lower, upper : ndarray
            Shaped as by `predict_quantile`; infinite where a limit never crosses.
        """
        target, z = hazard_at_quantile(q).ravel(), normal_quantile(level)
        if conditional_on is None and not relative:
            lower, upper = self._quantile_limits(
                fitted_rows(self, X), target, z, wants_profile(self, method)
            )
        else:
            lower, upper = self._survivors_for_limits(
                X, conditional_on, relative, method
            ).quantile_limits(target, z)
        return (lower, upper) if np.ndim(q) else (lower[:, 0], upper[:, 0])

    @by_partition("X", "y")
    def score_samples(self, X: Any, y: Any) -> Array:
        """Give the log-likelihood of each row, as averaged by `score`."""
        check_is_fitted(self)
        return self._score_rows(X, y, None)[0]

    def _score_sums(self, X: Any, y: Any, sample_weight: Any) -> tuple[float, float]:
        values, record = self._score_rows(X, y, sample_weight)
        return float(record.weight @ values), record.total_weight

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
            if any_lazy(X, y, sample_weight):
                total, weight = Partitions(
                    read_partitions(self._score_sums, X, y, sample_weight)
                ).sum(tuple)
            else:
                total, weight = self._score_sums(X, y, sample_weight)
            return float(total / weight)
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
    """The common interface. The hazard rate and the density are those of smooth models alone."""

    @by_partition("X", "conditional_on")
    def predict_hazard_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
    ) -> Any:
        """Predict the hazard rate h(t). The arguments are those of `predict_survival_function`."""
        return curves(self, "hazard", X, times, return_array, conditional_on, relative)

    @by_partition("X", "conditional_on")
    def predict_density_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
        relative: bool = False,
    ) -> Any:
        """Predict the density f(t). The arguments are those of `predict_survival_function`."""
        return curves(self, "density", X, times, return_array, conditional_on, relative)
