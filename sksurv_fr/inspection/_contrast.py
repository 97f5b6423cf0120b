"""Ratios between rows of covariates."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.helpers import warn_of_fractional_weights
from .._base.unwrap import coefficient_names, unwrap
from .._core.limits import ratio_columns, wald_table
from .._inputs.errors import refuse, same_length
from .._inputs.tables import index_of, with_values


def contrast(model: Any, X: Any, reference: Any, *, level: float = 0.95) -> pd.DataFrame:
    """Give the hazard or time ratio of each row against a reference, with limits.

    Rows are given in the raw columns, so it sees through factors, splines and interactions.

    Parameters
    ----------
    model : fitted regression, pipeline or search
        An additive model gives differences in hazard.
    X : table
        The rows.
    reference : table, Series or dict
        One row, or one for each of `X`. A dict or Series may give only some columns: each row is
        then set against itself with those values.
    level : float, default=0.95
        Confidence level.

    Returns
    -------
    DataFrame
        One line a row, with the columns of the model's `summary`.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> model = CoxRegressor(formula="hormon * meno").fit(*load_gbsg())
    >>> treated = pd.DataFrame({"hormon": 1, "meno": [0, 1]})
    >>> contrast(model, treated, {"hormon": 0})["hazard_ratio"].round(2).tolist()
    [0.65, 0.68]
    """
    coefficient_names(model)  # refuses what is no fitted regression
    if isinstance(reference, dict | pd.Series):
        reference = with_values(X, reference)
    elif not hasattr(reference, "columns") and np.ndim(reference) == 1:
        reference = [list(reference)]
    estimator, seen = unwrap(model, X)
    rows, base = estimator._ranking_rows(seen), estimator._ranking_rows(unwrap(model, reference)[1])
    if len(base) != 1:
        same_length(X=rows, reference=base)
    design = estimator._design
    if estimator._strata_of(seen) is not None:
        refuse(
            rows[:, -1] != base[:, -1],
            "The stratum differs from that of `reference`",
            "Strata have no constant ratio.",
        )
    (coef, covariance), gap = (
        estimator._estimate,
        design.standardize(rows) - design.standardize(base),
    )
    warn_of_fractional_weights(estimator)
    se = np.sqrt(np.abs(np.sum(gap @ covariance * gap, axis=1)))
    effect = gap @ coef + design.offsets(rows) - design.offsets(base)
    table = wald_table(effect, se * (not estimator.alpha), index_of(X), level)
    if not estimator.alpha:  # the reference itself is known exactly
        table.loc[se == 0, ["se", "lower", "upper"]] = np.outer(effect[se == 0], [0, 1, 1])
    return ratio_columns(table, estimator._ratio_name)
