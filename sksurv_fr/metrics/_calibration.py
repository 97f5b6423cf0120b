"""Predicted against observed survival."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.clusters import read_clusters
from .._core.curve import warn_if_degenerate
from .._core.incidence import Incidence, incidence_limits
from .._core.limits import normal_quantile, survival_limits
from .._core.npmle.estimate import Estimate
from .._inputs.arguments import check_count, check_number, check_times
from .._numerics.sums import rows_by_code
from ..outcome._causes import read_for_cause
from ..outcome._ties import just_after
from ._inputs import quantile_bins, read_survival, undefined


def calibration_table(
    y: Any,
    survival: ArrayLike,
    time: float,
    *,
    n_bins: int = 10,
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
    cause: Any = None,
) -> pd.DataFrame:
    """Compare predicted with observed survival at one time, in bins of the predictions.

    Parameters
    ----------
    y : structured array
        Any outcome.
    survival : array-like of shape (n_rows,) or (n_rows, 1)
        Predicted survival at `time`.
    time : float
        The time.
    n_bins : int, default=10
        Number of bins of equal weight; fewer if predictions are tied.
    level : float, default=0.95
        Confidence level.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; makes the limits robust.
    cause : number or text, optional
        With competing risks, the cause to judge. Both the predicted and the
        observed values are then its cumulative incidence.

    Returns
    -------
    DataFrame
        For each bin its size ``n``, the mean ``predicted``, and the ``observed`` survival
        (Kaplan-Meier or Turnbull) with its ``lower`` and ``upper`` limits. These are NaN, with a
        warning, in a bin that was not followed up to `time`.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> table = calibration_table(from_text("1 2 1 5"), [0.1, 0.1, 0.6, 0.6], 3, n_bins=2)
    >>> table[["predicted", "observed"]].to_numpy().round(2).tolist()
    [[0.1, 0.0], [0.6, 0.5]]
    """
    check_count("n_bins", n_bins)
    check_number("time", time)
    record, z = read_for_cause(y, sample_weight, cause), normal_quantile(level)
    predicted = read_survival(survival, record, 1)[:, 0]
    at, lines, clusters = check_times(time), [], read_clusters(cluster, record)
    for _, rows in rows_by_code(quantile_bins(predicted, record.weight, n_bins)):
        some = record.take(rows)
        estimate = Estimate.of(some)
        curve = estimate.curve(
            errors=True, totals=estimate.totals(None if clusters is None else clusters[rows])
        )
        warn_if_degenerate(curve, some, "Use fewer bins.")
        height = curve.cumulative_hazard(at)
        if at[0] > just_after(some.times()[-1]) and np.isfinite(height[0]):
            height[0] = undefined("Observed survival in a bin", f"it is not followed to {time:g}")
        lower, upper = survival_limits(height, z * curve.standard_error(at), "log-log")
        observed = np.exp(-height)
        if cause is not None and not np.isnan(height[0]):
            observed, se = Incidence.of(
                some, cause, None if clusters is None else clusters[rows]
            ).at(at)
            lower, upper = incidence_limits(observed, se, z, "log-log")
        mean = np.average(predicted[rows], weights=some.weight)
        lines.append((some.total_weight, mean, observed[0], lower[0], upper[0]))
    return pd.DataFrame(lines, columns=["n", "predicted", "observed", "lower", "upper"])
