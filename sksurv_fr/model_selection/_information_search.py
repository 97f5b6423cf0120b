"""Choice among models by an information criterion."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, FitFailedWarning
from sklearn.model_selection import ParameterGrid
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._base.comparable import why_incomparable
from .._base.helpers import forgetting
from .._base.unwrap import unwrap
from .._core.criteria import information_criterion
from .._inputs.arguments import check_choice
from ._search import Search

_INSTEAD = "Use GridSearchCV, whose cross-validated default score compares any models."


def _try(model: Any, X: Any, y: Any, params: dict[str, Any]) -> tuple[Any, str]:
    """Give the fitted model, or None, and the reason why it cannot win, if there is one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # reported in the table
            model.fit(X, y, **params)
    except ValueError as error:
        return None, str(error)
    return model, getattr(unwrap(model)[0], "_trouble", "")


def _refuse_mixed_likelihoods(models: list[Any]) -> None:
    finals = [unwrap(model)[0] for model in models if model is not None]
    for final in finals:
        if not hasattr(final, "_likelihood_kind") or final._likelihood_kind() is None:
            raise ValueError(
                f"{type(final).__name__} has no count of parameters to rank by. {_INSTEAD}"
            )
        if reason := why_incomparable(finals[0], final):
            raise ValueError(f"The candidates cannot be ranked together: {reason}. {_INSTEAD}")


class InformationCriterionSearch(Search):
    """Fit every candidate of a grid to all the data, and keep the lowest AIC, AICc or BIC.

    A candidate that fails (with a ``FitFailedWarning``), or that finds no finite optimum, is listed
    with its reason and cannot win. Likelihoods of different kinds (parametric, partial, profile)
    or with different strata are not ranked together. The search then predicts and scores as its
    best estimator does.

    Parameters
    ----------
    estimator : survival estimator or pipeline
        The model to vary.
    param_grid : dict or list of dicts
        As in ``GridSearchCV``.
    criterion : {"aic", "aicc", "bic"}, default="aic"
        The criterion.
    n_jobs : int, optional
        Parallel jobs over the candidates.
    verbose : int, default=0
        Progress messages.

    Attributes
    ----------
    best_estimator_ : estimator
        The winner, fitted.
    best_params_ : dict
        Its parameters.
    best_score_ : float
        Minus its criterion.

    Examples
    --------
    >>> from sksurv_fr import ParametricSurvival
    >>> from sksurv_fr.datasets import load_gbsg
    >>> grid = {"distribution": ["exponential", "weibull", "generalized_gamma"]}
    >>> search = InformationCriterionSearch(ParametricSurvival(), grid).fit(*load_gbsg())
    >>> search.results_[["param_distribution", "aic", "delta"]].round(1)
      param_distribution     aic  delta
    0  generalized_gamma  5234.2    0.0
    1            weibull  5278.6   44.4
    2        exponential  5297.6   63.4
    """

    def __init__(
        self,
        estimator: Any,
        param_grid: Any,
        *,
        criterion: str = "aic",
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.estimator = estimator
        self.param_grid = param_grid
        self.criterion = criterion
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _line(self, params: dict[str, Any], model: Any, reason: str) -> dict[str, Any]:
        value = k = criterion = np.nan
        if model is not None:
            final = unwrap(model)[0]
            value, k = final.log_likelihood_, final.n_parameters_
            if not reason:
                criterion = information_criterion(self.criterion, value, k, final._sample_size)
            if np.isinf(criterion):
                criterion, reason = np.nan, "There are too few rows for the AICc of this model."
        line = {f"param_{name}": setting for name, setting in params.items()}
        line |= {"log_likelihood": value, "n_parameters": k, self.criterion: criterion}
        return line | {"delta": np.nan, "weight": 0.0, "reason": reason, "params": params}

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
        """Fit and rank the candidates, each with the weights, the clusters and `params`."""
        passed = self._inner_arguments(sample_weight=sample_weight, cluster=cluster, **params)
        check_choice("criterion", self.criterion, ("aic", "aicc", "bic"))
        grid = list(ParameterGrid(self.param_grid))
        candidates = [
            clone(self.estimator).set_params(**clone(params, safe=False)) for params in grid
        ]
        fits = Parallel(n_jobs=self.n_jobs, verbose=self.verbose)(
            delayed(_try)(candidate, X, y, passed) for candidate in candidates
        )
        _refuse_mixed_likelihoods([model for model, _ in fits])
        lines = [self._line(params, *fit) for params, fit in zip(grid, fits, strict=True)]
        values = np.array([line[self.criterion] for line in lines])
        if np.isnan(values).all():
            reasons = {line["reason"]: f"{line['params']}: {line['reason']}" for line in lines}
            raise ValueError("No candidate could be fitted.\n" + "\n".join(reasons.values()))
        failed = [line for line, (model, _) in zip(lines, fits, strict=True) if model is None]
        if failed:
            listed = "".join(f"\n{line['params']}: {line['reason']}" for line in failed)
            warnings.warn(
                f"{len(failed)} of {len(lines)} candidates failed, and cannot win:{listed}",
                FitFailedWarning,
                stacklevel=3,
            )
        delta = values - np.nanmin(values)
        weights = special.softmax(np.nan_to_num(-delta / 2, nan=-np.inf))
        order = np.argsort(np.round(delta, 7), kind="stable")  # a tie goes to the earlier candidate
        self._lines = [
            {"rank": rank + 1} | lines[j] | {"delta": delta[j], "weight": weights[j]}
            for rank, j in enumerate(order)
        ]
        self.best_estimator_, self.best_params_ = fits[order[0]][0], grid[order[0]]
        self.best_score_ = -float(values[order[0]])
        return self

    @property
    def results_(self) -> pd.DataFrame:
        """The ranked candidates, with their ``delta``, Akaike ``weight`` and any ``reason``."""
        check_is_fitted(self)
        return pd.DataFrame(self._lines)
