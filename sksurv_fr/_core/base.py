"""The interface that every estimator offers, built on a few hooks.

`_rows` turns `X` into a matrix with one line a row. The other hooks take some of those lines,
and times shaped (1, n_times) for a common grid or (n_rows, 1) for one time a row.
"""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..distributions._base import hazard_at_quantile
from ..outcome._columns import Array, refuse, same_length
from ..outcome._record import Record, read_outcome
from .arguments import check_choice, check_horizon, check_times
from .blocks import row_blocks
from .features import count_rows
from .fingerprint import Fingerprint
from .lazy import LazyCurves
from .limits import normal_quantile, survival_limits
from .smoothing import Knots

Hook = Callable[[Array, Array], Array]


PARAMETRIC = "a parametric likelihood"


def information_criterion(
    criterion: str, log_likelihood: float, k: float, n: float, share: float = 1.0
) -> float:
    """Give the AIC, AICc or BIC of a model with `k` parameters fitted to `n` observations.

    A likelihood taken on `share` times as many observations pays that share of the penalty.
    """
    if criterion == "aicc":
        penalty = 2 * k * n / (n - k - 1) if n > k + 1 else np.inf
    else:
        penalty = k * (2 if criterion == "aic" else np.log(n))
    return float(-2 * log_likelihood + share * penalty)


class SurvivalEstimator(BaseEstimator):
    """Base of all estimators: predictions and scores from a cumulative hazard."""

    unique_times_: Array
    n_parameters_: float
    _knots: Knots
    _rates: Array | None = None  # what gives the hazard between those knots
    _fingerprint = Fingerprint(np.full(1, np.nan))
    _trouble = ""  # why a likelihood fit did not converge

    def _rows(self, X: Any) -> Array:
        return np.empty((1 if X is None else count_rows(X), 0))

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        raise NotImplementedError

    def _standard_error(self, rows: Array, times: Array) -> Array:
        """Give the standard error of the cumulative hazard."""
        raise NotImplementedError

    def _time_at(self, rows: Array, target: Array) -> Array:
        """Give the first time at which the cumulative hazard reaches each target."""
        raise NotImplementedError

    def _mean(self, rows: Array, horizon: float) -> Array:
        raise NotImplementedError

    def _risk(self, rows: Array) -> Array:
        return np.zeros(len(rows))

    def _transform(self) -> str:
        """Name the scale on which confidence limits are symmetric."""
        return "log-log"

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_outcome(y, sample_weight)

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        """Score rows by the smoothed copy; a model with a density of its own overrides this."""
        hazards = self._joined_hazards if self._rates is None else self._piece_hazards
        return self._knots.score(lambda some: hazards(rows[some]), record)

    def _piece_hazards(self, rows: Array) -> Array:
        """Give the hazard of the smoothed copy on each piece, from `_rates`."""
        raise NotImplementedError

    def _joined_hazards(self, rows: Array) -> Array:
        return self._knots.joined(self._cumulative_hazard(rows, self._knots.times[None, 1:]))

    def _strata_of(self, X: Any) -> Any:
        """Give the labels within which alone `predict` ranks rows; None if it ranks them all."""
        return None

    def _likelihood_kind(self) -> str | None:
        """Name the likelihood behind `aic_`; only those of one kind compare. None: no AIC."""
        return None

    def _contains(self, other: Any) -> bool:
        """Whether a model with the same kind of likelihood has a form that this one can take."""
        return True

    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        """Give the log-likelihood and the sample size behind an AIC or a BIC."""
        return float(record.weight @ self._log_likelihoods(rows, record)), record.total_weight

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "unique_times_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        return tags

    def _fitted_rows(self, X: Any) -> Array:
        check_is_fitted(self)
        return self._rows(X)

    def _on_grid(self, hook: Hook, rows: Array, times: Array) -> Array:
        values = np.empty((len(rows), len(times)))
        if not rows.shape[1]:
            values[:] = hook(rows[:1], times[None, :])
        elif len(times):
            for block in row_blocks(len(rows), len(times)):
                values[block] = hook(rows[block], times[None, :])
        return values

    def _evaluate(self, what: str, rows: Array, given: Array, some: Array, times: Array) -> Array:
        """Evaluate one kind of curve; `given` is the time and cumulative hazard conditioned on."""
        values = self._on_grid(self._cumulative_hazard, rows[some], times)
        if len(given):
            np.maximum(values - given[some, 1:], 0.0, out=values)
        return np.exp(np.negative(values, out=values), out=values) if what == "survival" else values

    def _condition(self, rows: Array, conditional_on: Any) -> Array:
        if conditional_on is None:
            return np.empty((0, 2))
        start = check_times(conditional_on, "conditional_on")
        if np.ndim(conditional_on):
            same_length(conditional_on=start, X=rows)
        given = np.empty((len(rows), 2))
        given[:, 0] = start
        for block in row_blocks(len(rows)):
            given[block, 1:] = self._cumulative_hazard(rows[block], given[block, :1])
        refuse(
            np.isinf(given[:, 1]),
            "Predicted survival is already zero at `conditional_on`",
            "Condition on an earlier time.",
        )
        return given

    def _curves(
        self, what: str, X: Any, times: Any, return_array: bool, conditional_on: Any
    ) -> Any:
        rows = self._fitted_rows(X)
        if X is None and np.ndim(conditional_on):
            rows = np.empty((len(conditional_on), 0))
        # A copy, so that lazy curves outlive a refit.
        evaluate = partial(
            copy.copy(self)._evaluate, what, rows, self._condition(rows, conditional_on)
        )
        curves = LazyCurves(evaluate, np.arange(len(rows)), self.unique_times_)
        if times is None and not return_array:
            return curves
        return curves(self.unique_times_ if times is None else times)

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
        return self._curves("survival", X, times, return_array, conditional_on)

    def predict_cumulative_hazard_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict H(t) = -log S(t). The arguments are those of `predict_survival_function`."""
        return self._curves("cumulative_hazard", X, times, return_array, conditional_on)

    def predict(self, X: Any) -> Array:
        """Predict a risk score for each row: higher means an earlier event."""
        return self._risk(self._fitted_rows(X))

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
        rows = self._fitted_rows(X)
        times = self._on_grid(self._time_at, rows, hazard_at_quantile(q).ravel())
        return times if np.ndim(q) else times[:, 0]

    def predict_median(self, X: Any) -> Array:
        """Predict the median lifetime of each row; infinite if S(t) stays above one half."""
        return self.predict_quantile(X, 0.5)

    def predict_mean(self, X: Any, horizon: float | None = None) -> Array:
        """Predict the area under S(t), up to `horizon` if given.

        Without a horizon it is infinite wherever the curve does not reach zero.
        """
        rows = self._fitted_rows(X)
        return self._mean(rows, check_horizon(horizon)) + np.zeros(len(rows))

    def predict_interval(
        self, X: Any, times: ArrayLike, level: float = 0.95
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

        Returns
        -------
        lower, upper : ndarray of shape (n_rows, n_times)
        """
        rows, at = self._fitted_rows(X), check_times(times)
        return self._limits(rows, at, normal_quantile(level))

    def _limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        margin = z * self._on_grid(self._standard_error, rows, times)
        height = self._on_grid(self._cumulative_hazard, rows, times)
        return survival_limits(height, margin, self._transform())

    def _rows_for(self, X: Any, record: Record) -> Array:
        rows = self._fitted_rows(X)
        return np.empty((len(record), 0)) if X is None else record.align(rows, "X")

    def _heights_at_ends(self, rows: Array, record: Record) -> Array:
        """Give each row's cumulative hazard at its entry, its left end and its last finite end."""
        entry = np.full(len(record), -np.inf) if record.entry is None else record.entry
        ends = np.column_stack(
            [entry, record.left, np.where(record.event, record.right, record.left)]
        )
        parts = [
            self._cumulative_hazard(rows[block], ends[block]) for block in row_blocks(len(rows), 3)
        ]
        return np.concatenate(parts).T

    def _score_rows(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        check_is_fitted(self)
        record = self._read(y, sample_weight)
        return self._log_likelihoods(self._rows_for(X, record), record), record

    def score_samples(self, X: Any, y: Any) -> Array:
        """Give the log-likelihood of each row, as averaged by `score`."""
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
        if criterion == "log_likelihood":
            values, record = self._score_rows(X, y, sample_weight)
            return float(record.weight @ values / record.total_weight)
        check_is_fitted(self)
        if self._likelihood_kind() is None:
            raise ValueError(
                f"{type(self).__name__} has no count of parameters, so no AIC or BIC. Compare it "
                "by the cross-validated default score."
            )
        record = self._read(y, sample_weight)
        value, size = self._criterion_terms(self._rows_for(X, record), record)
        n = self._sample_size
        return -information_criterion(criterion, value, self.n_parameters_, n, size / n)

    def _set_likelihood(self, value: float, n_parameters: float, size: float) -> None:
        self.log_likelihood_, self.n_parameters_, self._sample_size = value, n_parameters, size
        self.aic_ = information_criterion("aic", value, n_parameters, size)
        self.bic_ = information_criterion("bic", value, n_parameters, size)


class SmoothEstimator(SurvivalEstimator):
    """An estimator that has a hazard rate and a density."""

    def _hazard(self, rows: Array, times: Array) -> Array:
        raise NotImplementedError

    def _density(self, rows: Array, times: Array) -> Array:
        raise NotImplementedError

    def _evaluate(self, what: str, rows: Array, given: Array, some: Array, times: Array) -> Array:
        if what not in ("hazard", "density"):
            return super()._evaluate(what, rows, given, some, times)
        values = self._on_grid(getattr(self, f"_{what}"), rows[some], times)
        if len(given):
            if what == "density":
                with np.errstate(divide="ignore"):
                    values = np.exp(np.log(values) + given[some, 1:])
            values[times < given[some, :1]] = 0.0
        return values

    def predict_hazard_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict the hazard rate h(t). The arguments are those of `predict_survival_function`."""
        return self._curves("hazard", X, times, return_array, conditional_on)

    def predict_density_function(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        return_array: bool = False,
        conditional_on: ArrayLike | None = None,
    ) -> Any:
        """Predict the density f(t). The arguments are those of `predict_survival_function`."""
        return self._curves("density", X, times, return_array, conditional_on)
