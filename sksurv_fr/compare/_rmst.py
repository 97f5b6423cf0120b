"""Comparison of restricted mean survival times."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.curve import warn_if_degenerate
from .._core.limits import normal_quantile, wald_table
from .._core.product_limit import hazard_influence, product_limit, restricted_mean
from .._core.risk_sets import Counts, RiskSets
from .._inputs import Array
from .._inputs.arguments import check_horizon, check_number
from .._numerics.inference import chi_square, quadratic_form
from .._numerics.sums import from_here_on, ratio, rows_by_code
from ..outcome._ties import just_after
from ._groups import Groups
from ._permutation import relabelled_pvalue
from ._results import ContrastResult


def _studentised(horizon: float, groups: Groups) -> Callable[[Array], float]:
    """Give the statistic for any codes; a curve whose follow-up then ends early stays flat."""
    sets, against_first = RiskSets.of(groups.record), np.eye(groups.k)[1:] - np.eye(groups.k)[0]
    width = np.diff(np.minimum(sets.times, horizon), append=horizon)[:, None]

    def statistic(codes: Array) -> float:
        at_risk, events = sets.tally_groups(groups.record, codes, groups.k)
        hazard = ratio(events, at_risk)
        after = from_here_on(np.cumprod(1 - hazard, axis=0) * width)
        variance = np.sum(after**2 * ratio(hazard, at_risk - events), axis=0)
        return quadratic_form(against_first @ after[0], against_first * variance @ against_first.T)

    return statistic


def rmst_test(
    y: Any,
    groups: ArrayLike,
    horizon: float | None = None,
    *,
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
    n_permutations: int | None = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> ContrastResult:
    """Compare the mean lifetimes of groups, counted up to a horizon.

    Parameters
    ----------
    y : structured array
        Right-censored outcome, with or without entry.
    groups : array-like
        Each row's group.
    horizon : float, optional
        By default the last time up to which every group was observed.
    level : float, default=0.95
        Confidence level.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; makes the test robust.
    n_permutations : int, optional
        Take the p-value from this many permutations of the groups, each with its own variance. It
        keeps its level in small samples.
    random_state, n_jobs, verbose
        Seed, parallel jobs and progress messages of the permutations.

    Returns
    -------
    ContrastResult
        The test is that all means are equal. ``contrasts`` gives the ``difference`` from the first
        group and the ``ratio`` to it, each with limits and a p-value.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> rmst_test(y, X["placebo"], horizon=23).contrasts[["difference", "ratio"]].round(2)
           difference  ratio
    group
    1           -9.24   0.48
    """
    data = Groups.read(y, groups, None, sample_weight, cluster)
    data.record.require_right_censored("rmst_test", "integrated_difference_test")
    horizon = data.common_follow_up() if horizon is None else horizon
    check_number("horizon", horizon)
    mean, variance = np.empty((2, data.k))
    moves = np.zeros((0 if cluster is None else len(data.record), data.k))
    for code, rows in rows_by_code(data.codes):
        record = data.record.take(rows)
        curve = product_limit(counts := Counts.of(record))
        warn_if_degenerate(curve, record)
        if horizon > just_after(record.left.max()) and np.isinf(curve.zero_from):
            raise ValueError(
                f"`horizon` is past the follow-up of group {data.labels.tolist()[code]!r}, which "
                f"ends at {record.left.max():g}: choose an earlier one."
            )
        mean[code], variance[code] = restricted_mean(curve, check_horizon(horizon))
        if data.clusters is not None:
            survivors = counts.at_risk - counts.events
            influence = hazard_influence(record, np.arange(len(rows)), counts, survivors)
            moves[rows, code] = (
                influence.moves(curve.area_after(counts.times, horizon)) / record.weight
            )

    joint = np.diag(variance) if data.clusters is None else data.robust_covariance(moves)
    se, z = np.sqrt(np.diag(joint)), normal_quantile(level)
    table = data.table(rmst=mean, se=se, lower=mean - z * se, upper=mean + z * se)
    later, against_first = table.index[1:], np.eye(data.k)[1:] - np.eye(data.k)[0]
    covariance = against_first @ joint @ against_first.T
    gap = wald_table(mean[1:] - mean[0], np.sqrt(np.diag(covariance)), later, level)
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = against_first @ (joint / np.outer(mean, mean)) @ against_first.T
        log = wald_table(np.log(mean[1:] / mean[0]), np.sqrt(np.diag(relative)), later, level)
    contrasts = pd.DataFrame(
        {"difference": gap["coef"], "se": gap["se"], "lower": gap["lower"], "upper": gap["upper"]}
        | {"pvalue": gap["p"], "ratio": np.exp(log["coef"]), "ratio_lower": np.exp(log["lower"])}
        | {"ratio_upper": np.exp(log["upper"]), "ratio_pvalue": log["p"]}
    )
    statistic, pvalue, df = chi_square(mean[1:] - mean[0], covariance)
    method = f"Restricted means up to {horizon:g}"
    if n_permutations is not None:
        pvalue = relabelled_pvalue(
            data, partial(_studentised, horizon), n_permutations, random_state, n_jobs, verbose
        )
        method += ", by permutation"
    return ContrastResult(method, statistic, pvalue, df, table, contrasts)
