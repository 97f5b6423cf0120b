"""The three classical tests that some coefficients of a regression are zero."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.utils.validation import check_is_fitted

from .._base.comparable import why_incomparable
from .._base.helpers import rows_for, warn_of_fractional_weights
from .._base.regression import tests_table, wald
from .._base.unwrap import coefficient_names, terms_of, unwrap
from .._core.clusters import read_clusters
from .._core.criteria import PSEUDO
from .._core.fingerprint import Fingerprint
from .._core.influence import sandwich
from .._inputs import Array
from .._inputs.tables import find_columns
from .._numerics.inference import chi_square, with_pvalue
from .._numerics.newton import invert, maximize, restrict
from .._numerics.penalty import Penalty
from ..outcome._record import Record
from ._results import Result


def unpenalised(model: Any, X: Any = None) -> tuple[Any, Any]:
    """Unwrap a fitted model, refusing one whose penalty voids the tests."""
    estimator, X = unwrap(model, X)
    check_is_fitted(estimator)
    if getattr(estimator, "alpha", 0):
        raise ValueError("A penalised fit has no valid tests: refit with alpha=0.")
    warn_of_fractional_weights(estimator)
    return estimator, X


def warn_if_other_rows(estimator: Any, X: Any, record: Record) -> None:
    """Warn when a test that needs the training data has been given others."""
    rows = rows_for(estimator, X, record, ranking=True)[:, : len(estimator._design.used)]
    if not estimator._fingerprint.same_rows(Fingerprint.of(record, rows)):
        warnings.warn(
            "These are not the rows and weights that the model was fitted to, so the test does not "
            "hold. Pass the training data, or refit the model on these rows.",
            stacklevel=3,
        )


def _spelling(term: str) -> tuple[str, ...]:
    return tuple(sorted(term.replace(" ", "").split(":")))


def _tested(model: Any, columns: Any) -> Array:
    """Give the positions of the coefficients under test, of those that the solver used."""
    names, used = coefficient_names(model), unwrap(model)[0]._design.used
    if columns is None:
        columns = used
    terms = {_spelling(term): positions for term, positions in terms_of(model).items()}
    wanted = []
    for column in [columns] if np.ndim(columns) == 0 else columns:
        term = terms.get(_spelling(column)) if isinstance(column, str) else None
        wanted += find_columns(column, names, "columns") if term is None else term
    tested = np.intersect1d(used, wanted)
    if not len(tested):
        raise ValueError("There is nothing to test: `columns` is empty, or all are redundant.")
    return tested


def wald_test(model: Any, columns: Any = None) -> Result:
    """Test that some coefficients are zero, from their estimates and covariance.

    Parameters
    ----------
    model : fitted regression, pipeline or search
        A robust or clustered covariance is honoured.
    columns : str, int or list of them, optional
        Terms, such as a factor or a spline, or coefficients by name or position; by default all.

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
    return Result("Wald test", *wald(unpenalised(model)[0], _tested(model, columns)))


def term_tests(model: Any) -> pd.DataFrame:
    """Give the Wald test of each term: a column, or a factor, spline or interaction as a whole.

    Beside an interaction, a main effect is tested at the other variable's reference level, or zero.

    Parameters
    ----------
    model : fitted regression, pipeline or search
        A robust or clustered covariance is honoured.

    Returns
    -------
    DataFrame
        ``statistic``, ``df`` and ``pvalue``, by term. A redundant term has none.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> term_tests(CoxRegressor(formula="C(grade) + nodes").fit(*load_gbsg()))["df"].to_dict()
    {'grade': 2, 'nodes': 1}
    """
    estimator, lines = unpenalised(model)[0], {}
    for term, positions in terms_of(model).items():
        used = np.isin(positions, estimator._design.used).any()
        lines[term] = wald(estimator, positions) if used else (np.nan, np.nan, 0)
    return tests_table(lines)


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
    if large._likelihood_kind().startswith(PSEUDO):
        raise ValueError("A Fine-Gray model has no true likelihood: use wald_test.")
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
    model: Any,
    X: Any,
    y: Any,
    columns: Any = None,
    *,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
) -> Result:
    """Test that some coefficients are zero, from the slope of the likelihood where they are.

    The model is refitted without them. Without `cluster`, the test assumes independent rows.

    Parameters
    ----------
    model : fitted regression, pipeline or search
        The full model.
    X, y, sample_weight, cluster
        Its training data.
    columns : str, int or list of them, optional
        Terms, such as a factor or a spline, or coefficients by name or position; by default all.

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
    warn_if_other_rows(estimator, X, record)
    with np.errstate(all="ignore"):
        rows = rows_for(estimator, X, record, ranking=True)
        objective, point = estimator._objective(rows, record)
        held = estimator._design.constraints(tested)
        held = np.pad(held, [(0, len(point) - len(held)), (0, 0)])
        free = linalg.null_space(held.T)
        optimum = maximize(
            restrict(objective, 0 * point, free),
            point @ free,
            Penalty.none(free.shape[1]),
            events=record.event_weight,
        )
        if not optimum.converged:
            raise ValueError("The model without those columns has no finite optimum to test from.")
        _, gradient, information = objective(free @ optimum.point)
    if np.linalg.eigvalsh(information).min() <= 0:
        raise ValueError(
            "The observed information is not positive without those columns, so the score test "
            "is undefined: use likelihood_ratio_test."
        )
    efficient = held.T @ invert(information)
    covariance = efficient @ held
    if cluster is not None:
        with np.errstate(all="ignore"):
            scores = estimator._scores(rows, record, free @ optimum.point)
        covariance = sandwich(efficient, scores, record, read_clusters(cluster, record))
    return Result("Score test", *chi_square(efficient @ gradient, covariance))
