"""A survival model's predictions as features for another model."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils import Tags, get_tags, indexable
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import forgetting
from .._base.regression import Regressor
from .._base.unwrap import fit_arguments, unwrap
from .._inputs import Array
from .._inputs.arguments import check_choice, check_times
from .._inputs.factors import declare_factors
from .._inputs.tables import check_columns, take_rows
from ._cross_fitting import CrossFittedTransformer


class SurvivalFeatures(CrossFittedTransformer):
    """Turn the curves that a survival model predicts into columns, one for each time.

    Parameters
    ----------
    estimator : survival estimator, pipeline or search
        The model.
    times : array-like
        The times.
    output : {"survival", "cumulative_hazard"}, default="survival"
        The curve.
    cv : int or splitter, default=5
        The folds with which `fit_transform` predicts each row from a model that never saw it.
    random_state : int, RandomState or None, default=0
        Seed of those folds.
    n_jobs : int, optional
        Parallel jobs over the folds.

    Attributes
    ----------
    estimator_ : estimator
        The model fitted to all the rows, which `transform` uses.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> features = SurvivalFeatures(CoxRegressor(), [365, 730]).set_output(transform="pandas")
    >>> features.fit_transform(*load_gbsg()).columns.tolist()
    ['survival_365', 'survival_730']
    """

    def __init__(
        self,
        estimator: Any,
        times: ArrayLike,
        *,
        output: str = "survival",
        cv: Any = 5,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ):
        self.estimator = estimator
        self.times = times
        self.output = output
        self.cv = cv
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self.estimator).input_tags
        return tags

    def _fit_copy(self, X: Any, y: Any, weight: Any) -> Any:
        return clone(self.estimator).fit(
            X, y, **fit_arguments(self.estimator, sample_weight=weight)
        )

    def _predict(self, model: Any, X: Any) -> Array:
        final, X = unwrap(model, X)
        return getattr(final, f"predict_{self.output}_function")(X, self._times)

    def _predict_fold(self, X: Any, y: Any, weight: Any, train: Array, test: Array) -> Array:
        weight = None if weight is None else np.asarray(weight)[train]
        model = self._fit_copy(take_rows(X, train), take_rows(y, train), weight)
        return self._predict(model, take_rows(X, test))

    @forgetting
    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model to all the rows, which count `sample_weight` times."""
        check_choice("output", self.output, ("survival", "cumulative_hazard"))
        check_columns(self, X, reset=True)
        self._times = check_times(self.times).copy()
        self.estimator_ = self._fit_copy(X, y, sample_weight)
        return self

    def fit_transform(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, groups: Any = None
    ) -> Array:
        """Fit, and predict each row from the other folds; `groups` keeps related rows together."""
        self.fit(X, y, sample_weight)
        X, y = indexable(X, y)
        if isinstance(self.estimator_, Regressor) and self.estimator_._encoding.levels:
            X = declare_factors(X)
        folds = self._folds(X, y, groups)
        parts = Parallel(n_jobs=self.n_jobs)(
            delayed(self._predict_fold)(X, y, sample_weight, *fold) for fold in folds
        )
        return np.vstack(parts)[np.argsort(np.concatenate([test for _, test in folds]))]

    def transform(self, X: Any) -> Array:
        """Predict for new rows."""
        check_is_fitted(self, "estimator_")
        check_columns(self, X, reset=False)
        return self._predict(self.estimator_, X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name the columns after the curve and the times."""
        check_is_fitted(self, "estimator_")
        return np.array([f"{self.output}_{time:.12g}" for time in self._times], dtype=object)
