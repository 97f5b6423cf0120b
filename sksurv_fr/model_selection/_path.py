"""Paths of penalties, and the choice of one by cross-validation."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import check_scoring
from sklearn.model_selection import GroupKFold, check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils.parallel import Parallel, delayed

from .._base.helpers import forgetting
from .._base.protocol import PathHooks
from .._base.unwrap import coefficient_names, unwrap
from .._inputs import Array
from .._inputs.arguments import check_choice, check_times
from .._inputs.factors import declare_factors
from .._inputs.tables import take_rows
from ._search import Search
from ._split import StratifiedSurvivalKFold


def _read_alphas(alphas: Any) -> Array | None:
    if alphas is None:
        return None
    values = check_times(alphas, "alphas")
    if not (len(values) and np.all((values > 0) & (values < np.inf))):
        raise ValueError(f"`alphas` must be positive numbers; got {alphas!r}.")
    return np.unique(values)[::-1]


def _final(estimator: Any, X: Any, y: Any) -> tuple[Any, Any, Any]:
    """Fit the steps before the regression. Give the whole, the regression, and what it sees."""
    final = whole = clone(estimator)
    while isinstance(final, Pipeline):
        for _, step in final.steps[:-1]:
            X = X if step in (None, "passthrough") else step.fit_transform(X, y)
        final = final.steps[-1][1]
    if not isinstance(final, PathHooks):
        raise ValueError(
            f"{type(final).__name__} has no path of penalties: use CoxRegressor, AFTRegressor or "
            "PHRegressor, or tune it with GridSearchCV."
        )
    return whole, final, X


def _last_step(model: Any) -> str:
    """Give the prefix of the final estimator's parameters."""
    return (
        f"{model.steps[-1][0]}__{_last_step(model.steps[-1][1])}"
        if isinstance(model, Pipeline)
        else ""
    )


def regularization_path(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    alphas: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
) -> pd.DataFrame:
    """Give the coefficients along a path of penalties, each fit starting from the last.

    Parameters
    ----------
    estimator : CoxRegressor, AFTRegressor, PHRegressor, or a pipeline that ends in one
        Its `l1_ratio`, `penalty_factor` and other settings hold; its `alpha` is ignored.
    X, y, sample_weight
        As in `fit`.
    alphas : array-like, optional
        The strengths. By default 30, from one that leaves no coefficient down to a weak one; the
        path then ends early if the likelihood has no finite optimum.

    Returns
    -------
    DataFrame
        One line for each ``alpha``, the strongest first, and one column for each coefficient.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> regularization_path(CoxRegressor(l1_ratio=1), *load_freireich(), alphas=[1, 0.1]).round(2)
           placebo
    alpha
    1.0       0.00
    0.1       0.92
    """
    whole, final, seen = _final(estimator, X, y)
    lines: dict[float, Array] = {}
    for model in final._path(seen, y, sample_weight, _read_alphas(alphas), whole=False):
        if not model.converged_:
            if alphas is None and lines:
                break
            warnings.warn(
                f"The likelihood has no finite optimum at alpha={model.alpha:g}.",
                ConvergenceWarning,
                stacklevel=2,
            )
        lines[model.alpha] = model.coef_
    vars(final).update(vars(model))  # so that the steps can name its coefficients
    index = pd.Index(list(lines), name="alpha")
    return pd.DataFrame(np.array(list(lines.values())), index, coefficient_names(whole))


def _score_fold(
    estimator: Any,
    X: Any,
    y: Any,
    weight: Any,
    alphas: Array,
    scoring: Any,
    train: Array,
    test: Array,
) -> Array:
    whole, final, seen = _final(estimator, take_rows(X, train), take_rows(y, train))
    held_out, scorer = (
        (unwrap(whole, take_rows(X, test))[1], take_rows(y, test)),
        check_scoring(final, scoring),
    )
    weighted = {} if weight is None else {"sample_weight": weight[test]}
    scores = np.full(len(alphas), np.nan)
    for j, model in enumerate(
        final._path(seen, take_rows(y, train), take_rows(weight, train), alphas, whole=True)
    ):
        if not model.converged_:
            break
        scores[j] = scorer(model, *held_out, **weighted)
    return scores


class RegularizationSearchCV(Search):
    """Choose `alpha` by cross-validation along a path of penalties, and refit with it.

    The search then predicts and scores as its best estimator does.

    Parameters
    ----------
    estimator : CoxRegressor, AFTRegressor, PHRegressor, or a pipeline that ends in one
        Its `l1_ratio` says whether the penalty is a ridge or a lasso.
    cv : int or splitter, optional
        By default five folds of `StratifiedSurvivalKFold`, or of whole groups or clusters.
    scoring : callable, optional
        By default the log-likelihood.
    rule : {"best", "one-se"}, default="best"
        The best mean score, or the strongest penalty within one standard error of it.
    alphas : array-like, optional
        As in `regularization_path`.
    n_jobs : int, optional
        Parallel jobs over the folds.
    verbose : int, default=0
        Progress messages.

    Attributes
    ----------
    alpha_ : float
        The chosen strength.
    best_estimator_, best_params_, best_score_, best_index_
        As in ``GridSearchCV``.
    cv_results_ : dict of arrays
        ``alpha``, ``mean_test_score``, ``std_test_score``, ``se_test_score`` and each split's
        score. They are NaN where a fold has no finite optimum.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import make_survival
    >>> X, y = make_survival(300, [1, 0, 0, 0], random_state=0)
    >>> search = RegularizationSearchCV(CoxRegressor(l1_ratio=1), rule="one-se").fit(X, y)
    >>> (search.coef_ != 0).tolist()
    [True, False, False, False]
    """

    def __init__(
        self,
        estimator: Any,
        *,
        cv: Any = None,
        scoring: Any = None,
        rule: str = "best",
        alphas: ArrayLike | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.estimator = estimator
        self.cv = cv
        self.scoring = scoring
        self.rule = rule
        self.alphas = alphas
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _splitter(self, groups: Any) -> Any:
        if self.cv is None or isinstance(self.cv, int | np.integer):
            return (StratifiedSurvivalKFold if groups is None else GroupKFold)(
                5 if self.cv is None else int(self.cv)
            )
        return check_cv(self.cv)

    @forgetting
    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        cluster: Any = None,
        groups: Any = None,
    ) -> Self:
        """Score the path on each fold, and refit. `groups`, or else clusters, stay in one fold."""
        check_choice("rule", self.rule, ("best", "one-se"))
        alphas = _read_alphas(self.alphas)
        whole, final, seen = _final(self.estimator, X, y)
        grid = final._default_alphas(seen, y, sample_weight)  # also checks the inputs
        alphas = grid if alphas is None else alphas
        weight = None if sample_weight is None else np.asarray(sample_weight, dtype=float)
        groups = cluster if groups is None and self.cv is None else groups
        table = declare_factors(X) if final is whole else X
        folds = Parallel(n_jobs=self.n_jobs, verbose=self.verbose)(
            delayed(_score_fold)(self.estimator, table, y, weight, alphas, self.scoring, *split)
            for split in self._splitter(groups).split(X, y, groups)
        )
        scores = np.array(folds)
        mean, se = scores.mean(axis=0), scores.std(axis=0) / np.sqrt(max(len(scores) - 1, 1))
        if not np.isfinite(mean).any():
            raise ValueError(
                "No penalty has a finite score in every fold: give larger `alphas`, or fewer folds."
            )
        best = int(np.nanargmax(mean))
        if self.rule == "one-se":
            best = int(np.argmax(mean >= mean[best] - se[best]))
        self.cv_results_ = {
            "alpha": alphas,
            "mean_test_score": mean,
            "std_test_score": scores.std(axis=0),
            "se_test_score": se,
        } | {f"split{k}_test_score": line for k, line in enumerate(scores)}
        self.best_index_, self.alpha_, self.best_score_ = (
            best,
            float(alphas[best]),
            float(mean[best]),
        )
        self.best_params_ = {f"{_last_step(self.estimator)}alpha": self.alpha_}
        passed = self._inner_arguments(sample_weight=sample_weight, cluster=cluster)
        self.best_estimator_ = (
            clone(self.estimator).set_params(**self.best_params_).fit(X, y, **passed)
        )
        return self

    @property
    def coef_(self) -> Array:
        """Those of the best estimator."""
        return unwrap(self)[0].coef_
