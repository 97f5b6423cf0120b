"""Curves adjusted for the other covariates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.helpers import fitted_rows, warn_of_fractional_weights
from .._base.one_sample import draw
from .._base.unwrap import unwrap
from .._core.limits import NoErrors, normal_quantile, survival_limits, wald_table
from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.tables import count_rows, with_values
from .._numerics.blocks import on_grid
from .._numerics.sums import ratio
from ..outcome._record import read_weights


@dataclass(frozen=True, repr=False, eq=False)
class Standardized:
    """Adjusted curves.

    Attributes
    ----------
    table : DataFrame
        The value, ``time``, ``survival``, ``se``, ``lower`` and ``upper``.
    contrasts : DataFrame
        Each later value against the first: ``difference``, ``se``, ``lower``, ``upper``,
        ``pvalue``.
    """

    table: pd.DataFrame
    contrasts: pd.DataFrame

    def __repr__(self) -> str:
        table, contrasts = (
            t.to_string(float_format="{:.4g}".format, max_rows=20)
            for t in (self.table, self.contrasts)
        )
        return f"{table}\nAgainst {self.table.iloc[0, 0]}:\n{contrasts}"

    def plot(self, **options: Any) -> Any:
        """Draw the curves; the options are those of `SurvivalDisplay.plot`."""
        return draw(self, **options)


def standardized_survival(
    model: Any,
    X: Any,
    times: ArrayLike,
    *,
    vary: Any,
    values: Any,
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
) -> Standardized:
    """Average the predicted curves of all rows, with one column set to each value in turn.

    The rows stand for the population of interest, and are taken as given: the errors are those of
    the model, by the delta method, and are missing if it has none.

    Parameters
    ----------
    model : fitted estimator, pipeline or search
        The model.
    X : table
        The population, in the raw columns.
    times : array-like
        The times.
    vary : str or int
        The column to set.
    values : list
        Its values; the first is the reference.
    level : float, default=0.95
        Confidence level.
    sample_weight : array-like, optional
        Weights of the rows in the average.

    Returns
    -------
    Standardized
        With ``table`` and ``contrasts``.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> model = CoxRegressor().fit(X, y)
    >>> adjusted = standardized_survival(model, X, [1825], vary="hormon", values=[0, 1])
    >>> adjusted.table["survival"].round(2).tolist()
    [0.45, 0.55]
    """
    at, z, values = check_times(times), normal_quantile(level), list(values)
    if not values:
        raise ValueError("`values` is empty.")
    estimator = unwrap(model)[0]
    # Read together, so that every value's rows have one layout.
    tables = [with_values(X, {vary: value}) for value in values]
    stacked = pd.concat(tables, ignore_index=True) if hasattr(X, "columns") else np.vstack(tables)
    rows = fitted_rows(estimator, unwrap(model, stacked)[1]).reshape(len(values), count_rows(X), -1)
    share = read_weights(sample_weight, count_rows(X))
    share = (share / share.sum())[:, None]
    warn_of_fractional_weights(estimator)

    def error(some: Array, time: Array, weights: Array) -> float:
        try:
            return np.sqrt(estimator._variance_of(some, time, weights))
        except NoErrors:
            return np.nan

    survival, se, gap_se = np.zeros((3, len(values), len(at)))
    for j, time in enumerate(at[:, None]):
        slopes = [
            share * np.exp(-on_grid(estimator._cumulative_hazard, some, time)) for some in rows
        ]
        for k, slope in enumerate(slopes):
            survival[k, j], se[k, j] = min(slope.sum(), 1.0), error(rows[k], time, slope)
            if k:
                gap_se[k, j] = error(
                    np.vstack([rows[0], rows[k]]), time, np.vstack([-slopes[0], slope])
                )
    with np.errstate(divide="ignore"):
        lower, upper = (
            survival_limits(-np.log(survival), z * ratio(se, survival), "log-log") + 0 * se
        )
    name = vary if isinstance(vary, str) and vary not in ("time", "survival", "se") else "value"
    keys = pd.DataFrame(
        {name: pd.Series(values).repeat(len(at)).to_numpy(), "time": np.tile(at, len(values))}
    )
    table = keys.assign(
        survival=survival.ravel(), se=se.ravel(), lower=lower.ravel(), upper=upper.ravel()
    )
    gaps = wald_table((survival[1:] - survival[0]).ravel(), gap_se[1:].ravel(), None, level)
    gaps = gaps.rename(columns={"coef": "difference", "p": "pvalue"})[
        ["difference", "se", "lower", "upper", "pvalue"]
    ]
    return Standardized(table, pd.concat([keys[len(at) :].reset_index(drop=True), gaps], axis=1))
