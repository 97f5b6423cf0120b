"""One fit for each group."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.utils.metaestimators import available_if
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import SmoothEstimator
from .._base.helpers import fitted_rows, forgetting
from .._base.members import stacked_summaries, store_joint_likelihood
from .._base.one_sample import draw
from .._base.routing import RoutesToEstimator
from .._base.unwrap import template, unwrap
from .._core.criteria import PARAMETRIC
from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.columns import as_series
from .._inputs.errors import same_length
from .._inputs.labels import as_objects, encode_labels, labels_of
from .._inputs.tables import (
    as_frame,
    check_columns,
    count_rows,
    feature_names,
    find_columns,
    some_columns,
    take_columns,
    take_rows,
)
from .._numerics.sums import rows_by_code
from ..outcome._causes import check_cause
from ..outcome._record import Record
from ..outcome._ties import distinct_times


def _fit_group(model: Any, X: Any, y: Any, params: dict[str, Any], label: Any) -> Any:
    try:
        return model.fit(X, y, **params)
    except ValueError as error:
        raise ValueError(f"In group {label!r}, counting its rows from 0: {error}") from error


def _inner_has(name: str) -> Any:
    return available_if(lambda self: hasattr(self._template(), name))


class ByGroup(RoutesToEstimator, MetaEstimatorMixin, SmoothEstimator):
    """Fit a copy of an estimator to each group, and predict each row by its group's copy.

    `predict` is minus the mean lifetime up to the last training time, so that it compares across
    groups.

    Parameters
    ----------
    estimator : survival estimator or pipeline
        It receives the columns of `X` other than `by`.
    by : str, int or list of them
        The columns that define the groups; they may hold text.
    n_jobs : int, optional
        Parallel jobs over the groups.

    Attributes
    ----------
    estimators_ : dict
        The fitted copy of each group, in sorted order.
    unique_times_ : ndarray
        The times of all the groups.
    log_likelihood_, n_parameters_, aic_, bic_ : float
        Of all groups together, if the estimator has an AIC.

    Examples
    --------
    >>> from sksurv_fr import KaplanMeier
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> ByGroup(KaplanMeier(), by="placebo").fit(X, y).summary([10]).iloc[:, :3].round(3)
       placebo  time  survival
    0        0  10.0     0.753
    1        1  10.0     0.381
    """

    def __init__(self, estimator: Any, by: Any, *, n_jobs: int | None = None):
        self.estimator = estimator
        self.by = by
        self.n_jobs = n_jobs

    def _template(self) -> Any:
        return template(self.estimator)

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return self._template()._read(y, sample_weight)

    def _others(self, X: Any, rows: Array) -> Any:
        columns = np.setdiff1d(np.arange(self.n_features_in_), self._by_columns)
        others = take_columns(take_rows(X, rows), columns)
        return (
            others
            if hasattr(self, "feature_names_in_")
            else others.set_axis(range(len(columns)), axis=1)
        )

    @forgetting
    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        cluster: Any = None,
        **params: Any,
    ) -> Self:
        """Fit each group of `X` to its rows of `y`, and of the weights, clusters and `params`."""
        check_columns(self, X, reset=True)
        frame, record = as_frame(X), self._read(y, sample_weight)
        self._by_columns = find_columns(self.by, feature_names(self), "by", X)
        codes, self._labels = encode_labels(frame.iloc[:, self._by_columns], record, "X[by]")
        positions, labels = record.align(np.arange(len(frame)), "X"), as_objects(self._labels)
        params = self._inner_arguments(sample_weight=sample_weight, cluster=cluster, **params)
        params = {
            name: value if hasattr(value, "shape") else as_series(value, name)
            for name, value in params.items()
        }
        same_length(X=frame, **params)
        table = X if hasattr(self, "feature_names_in_") else frame
        fits = Parallel(n_jobs=self.n_jobs)(
            delayed(_fit_group)(
                clone(self.estimator),
                self._others(table, positions[rows]),
                take_rows(y, positions[rows]),
                {name: take_rows(value, positions[rows]) for name, value in params.items()},
                labels[code],
            )
            for code, rows in rows_by_code(codes)
        )
        self._codes = np.zeros(len(frame), dtype=np.min_scalar_type(len(labels)))
        self._codes[positions] = codes
        self.estimators_ = dict(zip(labels, fits, strict=True))
        finals = self._members()
        if self._likelihood_kind() is not None:
            store_joint_likelihood(self, finals, stratified=self._likelihood_kind() != PARAMETRIC)
        self.unique_times_ = distinct_times(
            np.concatenate([final.unique_times_ for final in finals])
        )
        return self

    def _groups_of(self, X: Any, n_rows: int) -> Array:
        """Number the groups of some rows; without `X`, those of the training rows."""
        if X is not None:
            return labels_of(some_columns(X, self._by_columns), self._labels, "by")
        if len(getattr(self, "_codes", ())) != n_rows:
            raise ValueError(
                "These are not the training rows: pass `X` too, to say which group each is in."
            )
        return self._codes

    def _members(self) -> list[Any]:
        return [unwrap(model)[0] for model in self.estimators_.values()]

    def _split(self, X: Any) -> Iterator[tuple[int, Array, Any, Any]]:
        """Give each group's number, rows and final estimator, and `X` as that estimator sees it."""
        check_columns(self, X, reset=False)
        frame, models = as_frame(X), list(self.estimators_.values())
        table = X if hasattr(self, "feature_names_in_") else frame
        for code, rows in rows_by_code(
            labels_of(frame.iloc[:, self._by_columns], self._labels, "by")
        ):
            yield code, rows, *unwrap(models[code], self._others(table, rows))

    def _rows(self, X: Any) -> Array:
        """Give the group's number, the width of its own rows, and those rows."""
        parts = [(code, rows, final._rows(seen)) for code, rows, final, seen in self._split(X)]
        width = max((own.shape[1] for *_, own in parts), default=0)
        table = np.zeros((sum(len(own) for *_, own in parts), 2 + width))
        for code, rows, own in parts:
            table[rows, :2], table[rows, 2 : 2 + own.shape[1]] = (code, own.shape[1]), own
        return table

    def _groups(self, rows: Array) -> Iterator[tuple[Any, Array, Array]]:
        finals = self._members()
        for code, some in rows_by_code(rows[:, 0]):
            yield finals[code], some, rows[some, 2 : 2 + int(rows[some[0], 1])]

    def _delegate(self, hook: str, rows: Array, times: Array) -> Array:
        values = np.empty((len(rows), times.shape[1]))
        for final, some, own in self._groups(rows):
            values[some] = getattr(final, hook)(own, times[some] if len(times) > 1 else times)
        return values

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        return self._delegate("_cumulative_hazard", rows, times)

    def _delegate_since(self, hook: str, rows: Array, start: Array, times: Array) -> Array:
        values = np.empty((len(rows), times.shape[1]))
        for final, some, own in self._groups(rows):
            since = getattr(final, hook)(own, start[some], times[some] if len(times) > 1 else times)
            values[some] = since.reshape(len(some), -1)
        return values

    def _hazard_since(self, rows: Array, start: Array, times: Array) -> Array:
        return self._delegate_since("_hazard_since", rows, start, times)

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        return self._delegate_since("_error_since", rows, start, times)

    def _mean_since(self, rows: Array, start: Array, end: Array) -> Array:
        return self._delegate_since("_mean_since", rows, start, end)[:, 0]

    def _transform(self) -> str:
        return self._members()[0]._transform()

    def _delegate_limits(
        self, hook: str, rows: Array, at: Array, *more: Any
    ) -> tuple[Array, Array]:
        lower, upper = np.empty((2, len(rows), len(at)))
        for final, some, own in self._groups(rows):
            lower[some], upper[some] = getattr(final, hook)(own, at, *more)
        return lower, upper

    def _limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        return self._delegate_limits("_limits", rows, times, z)

    def _profile_limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        return self._delegate_limits("_profile_limits", rows, times, z)

    def _quantile_limits(
        self, rows: Array, target: Array, z: float, profile: bool
    ) -> tuple[Array, Array]:
        return self._delegate_limits("_quantile_limits", rows, target, z, profile)

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        return sum(
            final._variance_of(own, times, weights[some]) for final, some, own in self._groups(rows)
        )

    def _time_at(self, rows: Array, target: Array) -> Array:
        return self._delegate("_time_at", rows, target)

    def _hazard(self, rows: Array, times: Array) -> Array:
        return self._delegate("_hazard", rows, times)

    def _density(self, rows: Array, times: Array) -> Array:
        return self._delegate("_density", rows, times)

    predict_hazard_function = _inner_has("predict_hazard_function")(
        SmoothEstimator.predict_hazard_function
    )
    predict_density_function = _inner_has("predict_density_function")(
        SmoothEstimator.predict_density_function
    )

    @_inner_has("predict_cumulative_incidence")
    def predict_cumulative_incidence(self, X: Any, times: ArrayLike, *, cause: Any = None) -> Array:
        """Predict the incidence of one cause; it is zero in a group that never had it."""
        rows, at = fitted_rows(self, X), check_times(times)
        causes = sorted({label for final in self._members() for label in final.causes_.tolist()})
        cause = causes[0 if cause is None and len(causes) == 1 else check_cause(cause, causes)]
        values = np.zeros((len(rows), len(at)))
        for final, some, own in self._groups(rows):
            if cause in final.causes_.tolist():
                values[some] = final._incidence(own, at, check_cause(cause, final.causes_))
        return values

    def _mesh(self) -> Array:
        return np.unique(np.concatenate([final._mesh() for final in self._members()]))

    def _mean(self, rows: Array, horizon: float) -> Array:
        means = np.empty(len(rows))
        for final, some, own in self._groups(rows):
            means[some] = final._mean(own, horizon)
        return means

    def _risk(self, rows: Array) -> Array:
        return -self._mean(rows, self.unique_times_[-1])

    def _score_rows(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        record = self._read(y, sample_weight)
        check_columns(self, X, reset=False)
        positions = record.align(np.arange(count_rows(X)), "X")
        values = np.empty(len(record))
        for _, rows, final, seen in self._split(
            X if record.kept is None else take_rows(X, positions)
        ):
            values[rows] = final.score_samples(seen, take_rows(y, positions[rows]))
        return values, record

    def _likelihood_kind(self) -> str | None:
        return self._members()[0]._likelihood_kind()

    def _contains(self, other: Any) -> bool:
        return self._members()[0]._contains(other)

    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        terms = [
            final._criterion_terms(own, record.take(some))
            for final, some, own in self._groups(rows)
        ]
        value, size = np.sum(terms, axis=0)
        return float(value), float(size)

    def summary(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Stack the groups' summaries, with `by` as columns (curves) or index (coefficients)."""
        check_is_fitted(self)
        names = [feature_names(self)[j] for j in self._by_columns]
        return stacked_summaries(self.estimators_, names, *args, **kwargs)

    def plot(self, **options: Any) -> Any:
        """Draw the groups' curves; see `sksurv_fr.plotting.SurvivalDisplay.from_estimator`."""
        return draw(self, **options)
