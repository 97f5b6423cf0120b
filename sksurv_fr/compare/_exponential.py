"""Comparison of groups with constant hazards."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.clusters import FRACTIONAL_WEIGHTS
from .._inputs.arguments import check_choice
from .._numerics.inference import with_pvalue
from ..outcome import interval_censored
from ..parametric import ParametricSurvival, PHRegressor
from ._groups import Groups
from ._nested import likelihood_ratio_test, score_test, wald_test
from ._results import ContrastResult


def exponential_test(
    y: Any,
    groups: ArrayLike,
    *,
    method: str = "likelihood-ratio",
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
) -> ContrastResult:
    """Test whether groups with exponential lifetimes share one rate.

    Parameters
    ----------
    y : structured array
        Outcome, with any censoring and delayed entry.
    groups : array-like
        Each row's group.
    method : {"likelihood-ratio", "wald", "score"}, default="likelihood-ratio"
        The test.
    level : float, default=0.95
        Confidence level.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; makes the test robust.

    Returns
    -------
    ContrastResult
        ``table`` has each group's ``rate``; ``contrasts`` its ``hazard_ratio`` to the first, with
        Wald limits, and ``log_hazard_ratio`` with its ``se``.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> result = exponential_test(y, X["placebo"])
    >>> round(result.statistic, 4), result.contrasts["hazard_ratio"].round(2).tolist()
    (16.4852, [4.6])
    """
    check_choice("method", method, ("likelihood-ratio", "wald", "score"))
    data = Groups.read(y, groups, None, sample_weight, cluster)
    record, weight = data.record, data.record.weight
    y = interval_censored(record.left, record.right, entry=record.entry)
    names = [f"group {label}" for label in data.labels[1:]]
    X = pd.DataFrame(data.codes[:, None] == np.arange(1, data.k), columns=names)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", FRACTIONAL_WEIGHTS[:30])  # said once already
        model = PHRegressor("exponential").fit(X, y, weight, cluster=data.clusters)
        summary = model.summary(level=level)
        if method == "wald":
            result = wald_test(model)
        elif method == "score":
            result = score_test(model, X, y, sample_weight=weight, cluster=data.clusters)
        else:
            result = likelihood_ratio_test(
                ParametricSurvival("exponential").fit(None, y, weight), model
            )
    statistic = result.statistic
    if method == "likelihood-ratio" and cluster is not None:  # Rao and Scott's mean design effect
        plain = PHRegressor("exponential").fit(X, y, weight).covariance_
        statistic *= result.df / np.trace(np.linalg.solve(plain, model.covariance_))

    rate = model.params_["rate"] * np.exp(np.append(0.0, model.coef_))
    table = data.table(observed=data.total(record.event), rate=rate)
    summary = summary.set_axis(table.index[1:])
    contrasts = summary[["hazard_ratio", "hazard_ratio_lower", "hazard_ratio_upper", "coef", "se"]]
    contrasts = contrasts.set_axis(
        ["hazard_ratio", "lower", "upper", "log_hazard_ratio", "se"], axis=1
    )
    name = f"Exponential {method} test"
    return ContrastResult(name, *with_pvalue(statistic, result.df), table, contrasts)
