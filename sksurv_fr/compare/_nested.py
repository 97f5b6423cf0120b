"""The three classical tests that some coefficients of a regression are zero."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.comparable import why_incomparable
from .._base.helpers import rows_for
from .._base.unwrap import coefficient_names, unwrap
from .._inputs import Array
from .._inputs.tables import find_columns
from .._numerics.inference import chi_square, with_pvalue
from .._numerics.newton import hold_at_zero, invert, maximize
from .._numerics.penalty import Penalty
from ._results import Result


def unpenalised(model: Any, X: Any = None) -> tuple[Any, Any]:
    """Unwrap a fitted model, refusing one whose penalty voids the tests."""
    estimator, X = unwrap(model, X)
    check_is_fitted(estimator)
    if getattr(estimator, "alpha", 0):
        raise ValueError("A penalised fit has no valid tests: refit with alpha=0.")
    return estimator, X


def _tested(model: Any, columns: Any) -> Array:
    """Mark the coefficients under test among those that the solver used."""
    names, used = coefficient_names(model), unwrap(model)[0]._design.used
    wanted = used if columns is None else find_columns(columns, names, "columns")
    tested = np.isin(used, wanted)
    if not tested.any():
        raise ValueError("There is nothing to test: `columns` is empty, or all are redundant.")
    return tested


def wald_test(model: Any, columns: Any = None) -> Result:
    """Test that some coefficients are zero, from their estimates and covariance.

    Parameters
    ----------
    model : fitted regression, pipeline or search
        A robust or clustered covariance is honoured.
    columns : str, int or list of them, optional
        The coefficients, by name or position; by default all.

    Returns
    -------
    Result

    Examples
    --------
    >>> from sksurv_fr import PHRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> wald_test(PHRegressor("exponential").fit(*load_freireich()))
    Wald test: statistic 14.68, df 1, p-value 0.000127
    """
    estimator, _ = unpenalised(model)
    tested = _tested(model, columns)
    positions = estimator._design.used[tested]
    scale = estimator._design.scale[positions]
    covariance = estimator.covariance_[np.ix_(positions, positions)] * np.outer(scale, scale)
    return Result("Wald test", *chi_square(estimator.coef_[positions] * scale, covariance))


def likelihood_ratio_test(restricted: Any, full: Any) -> Result:
    """Test a model against a larger one that contains it, both fitted to the same rows.

    The chi-square p-value is conservative when the smaller family lies on the boundary of the
    larger, as the exponential does in the Pareto.

    Parameters
    ----------
    restricted, full : fitted estimators, pipelines or searches
        They must share their outcome, their kind of likelihood and their strata, and `full` must
        contain the family and the covariates of `restricted`.

    Returns
    -------
    Result

    Examples
    --------
    >>> from sksurv_fr import AFTRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> likelihood_ratio_test(AFTRegressor("exponential").fit(X, y), AFTRegressor().fit(X, y))
    Likelihood-ratio test: statistic 3.889, df 1, p-value 0.0486
    """
    small, large = (unpenalised(model)[0] for model in (restricted, full))
    if reason := why_incomparable(small, large):
        raise ValueError(f"The models cannot be compared: {reason}.")
    df, gain = (
        large.n_parameters_ - small.n_parameters_,
        large.log_likelihood_ - small.log_likelihood_,
    )
    if df <= 0:
        raise ValueError("`full` must have more parameters than `restricted`: are they swapped?")
    if not large._contains(small._members()[0]):
        raise ValueError(
            "`full` does not contain `restricted`: their families, or the ways in which covariates "
            "act on them, are not nested. Rank them with InformationCriterionSearch."
        )
    if not large._fingerprint.spans(small._fingerprint):
        raise ValueError(
            "`full` does not contain `restricted`, which has a covariate that `full` lacks. Rank "
            "them with InformationCriterionSearch."
        )
    if gain < -1e-8 * small._sample_size:
        raise ValueError("`full` has the lower likelihood, so it does not contain `restricted`.")
    return Result("Likelihood-ratio test", *with_pvalue(2 * gain, int(df)))


def score_test(
    model: Any, X: Any, y: Any, columns: Any = None, *, sample_weight: ArrayLike | None = None
) -> Result:
    """Test that some coefficients are zero, from the slope of the likelihood where they are.

    The model is refitted without them. The test assumes independent rows.

    Parameters
    ----------
    model : fitted regression, pipeline or search
        The full model.
    X, y, sample_weight
        Its training data.
    columns : str, int or list of them, optional
        The coefficients, by name or position; by default all.

    Returns
    -------
    Result

    Examples
    --------
    >>> from sksurv_fr import PHRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> score_test(PHRegressor("exponential").fit(X, y), X, y)
    Score test: statistic 17.76, df 1, p-value 2.5e-05
    """
    estimator, X = unpenalised(model, X)
    tested = _tested(model, columns)
    record = estimator._read(y, sample_weight)
    with np.errstate(all="ignore"):
        objective, point = estimator._objective(rows_for(estimator, X, record), record)
        held = np.pad(tested, (0, len(point) - len(tested)))
        optimum = maximize(
            hold_at_zero(objective, held),
            np.where(held, 0.0, point),
            Penalty.none(len(point)),
            events=record.event_weight,
        )
        if not optimum.converged:
            raise ValueError("The model without those columns has no finite optimum to test from.")
        _, gradient, information = objective(optimum.point)
    if np.linalg.eigvalsh(information).min() <= 0:
        raise ValueError(
            "The observed information is not positive without those columns, so the score test "
            "is undefined: use likelihood_ratio_test."
        )
    return Result(
        "Score test", *with_pvalue(gradient @ invert(information) @ gradient, int(held.sum()))
    )
