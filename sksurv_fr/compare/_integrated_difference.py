"""The area between survival curves, under any censoring."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.clusters import resampled_weights
from .._core.limits import normal_quantile
from .._core.merging import merge_rows
from .._core.npmle.estimate import Estimate
from .._inputs import Array
from .._inputs.arguments import check_choice, check_count, check_horizon
from .._numerics.inference import chi_square, generalized_inverse, monte_carlo_pvalue
from .._numerics.resampling import bootstrap_counts, replicate
from .._numerics.sums import rows_by_code
from ._groups import Groups
from ._permutation import Subjects
from ._results import ContrastResult


def _cells(groups: Groups) -> list[tuple[int, Array]]:
    return rows_by_code(groups.stratum_codes() * groups.k + groups.codes)


def _areas(groups: Groups, horizon: float) -> Array:
    """Give the area under the curve of each group (column) in each stratum (line)."""
    areas = np.zeros(groups.sizes().shape)
    for cell, rows in _cells(groups):
        areas.flat[cell] = (
            Estimate.of(groups.record.take(rows)).curve().area(horizon, np.ones(1))[0]
        )
    return areas


def _differences(areas: Array, sizes: Array) -> Array:
    """Fit area = stratum + group by weighted least squares; give each group minus the first."""
    share = sizes / sizes.sum(axis=1, keepdims=True)
    excess = np.sum(sizes * (areas - np.sum(share * areas, axis=1, keepdims=True)), axis=0)
    information = np.diag(sizes.sum(axis=0)) - sizes.T @ share
    return generalized_inverse(information[1:, 1:])[0] @ excess[1:]


def _permuted(
    groups: Groups, subjects: Subjects, horizon: float, generator: np.random.Generator
) -> Array:
    sample = groups.take(subjects.rows)
    record = sample.record.reweigh(np.ones(len(subjects.rows)))
    return _areas(replace(sample, record=record, codes=subjects.shuffled(generator).codes), horizon)


def _resampled(merged: Groups, horizon: float, generator: np.random.Generator) -> Array:
    weight = np.empty(len(merged.record))
    for _, rows in _cells(merged):
        weight[rows] = bootstrap_counts(merged.record.weight[rows], generator)
    return _areas(replace(merged.take(weight > 0), record=merged.record.reweigh(weight)), horizon)


def _reweighed(groups: Groups, horizon: float, generator: np.random.Generator) -> Array:
    weight = resampled_weights(groups.record, np.asarray(groups.clusters), generator)
    return _areas(replace(groups, record=groups.record.reweigh(weight)), horizon)


def integrated_difference_test(
    y: Any,
    groups: ArrayLike,
    *,
    horizon: float | None = None,
    method: str = "permutation",
    n_resamples: int = 499,
    level: float = 0.95,
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> ContrastResult:
    """Compare the areas under the groups' Turnbull curves, up to a horizon.

    The signed area between two curves is a difference in mean lifetime, and needs no
    proportional hazards. The areas are biased where visits are sparse, so the groups must be
    visited alike.

    Parameters
    ----------
    y : structured array
        Outcome; delayed entry needs the bootstrap.
    groups : array-like
        Each row's group.
    horizon : float, optional
        By default the last time up to which every group was observed.
    method : {"permutation", "bootstrap"}, default="permutation"
        Permute the labels; or resample within groups, which gives limits but rejects too often
        when intervals are wide.
    n_resamples : int, default=499
        Number of permutations or resamples.
    level : float, default=0.95
        Confidence level of the bootstrap limits.
    strata : array-like or DataFrame, optional
        Take differences within strata, and average them by their precision.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; they are then bootstrapped.
    random_state, n_jobs, verbose
        Seed (0 by default), parallel jobs and progress messages.

    Returns
    -------
    ContrastResult
        ``contrasts["difference"]`` is the area between each curve and the first. ``statistic`` is
        its square over its resampling variance, and ``pvalue`` is by Monte Carlo.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_breast_cosmesis
    >>> X, y = load_breast_cosmesis()
    >>> result = integrated_difference_test(y, X["chemotherapy"], horizon=36, n_resamples=19)
    >>> result.contrasts["difference"].round(1).tolist()
    [-5.0]
    """
    check_choice("method", method, ("permutation", "bootstrap"))
    check_count("n_resamples", n_resamples, 2)
    z = normal_quantile(level)
    data = Groups.read(y, groups, strata, sample_weight, cluster)
    limit = check_horizon(data.common_follow_up() if horizon is None else horizon)
    if np.isinf(limit):
        raise ValueError("`horizon` must be finite.")
    if data.clusters is not None:
        method, draw = "bootstrap", partial(_reweighed, data, limit)
    elif method == "permutation":
        data.record.require_no_entry("A permutation test", "method='bootstrap'")
        draw = partial(_permuted, data, Subjects.of(data), limit)
    else:
        record, rows = merge_rows(data.record, data.stratum_codes(), data.codes)
        draw = partial(_resampled, replace(data.take(rows), record=record), limit)

    sizes, areas = data.sizes(), _areas(data, limit)
    difference = _differences(areas, sizes)
    resampled = replicate(draw, n_resamples, random_state, n_jobs, verbose)
    draws = np.array([_differences(sample, sizes) for sample in resampled])
    if method == "bootstrap":
        draws -= draws.mean(axis=0)
    covariance = draws.T @ draws / n_resamples
    statistic, _, df = chi_square(difference, covariance)
    pvalue = monte_carlo_pvalue(draws, generalized_inverse(covariance)[0], statistic)
    table = data.table(area=np.average(areas, axis=0, weights=sizes))
    contrasts = pd.DataFrame({"difference": difference}, index=table.index[1:])
    if method == "bootstrap":
        se = np.sqrt(np.diag(covariance))
        contrasts = contrasts.assign(se=se, lower=difference - z * se, upper=difference + z * se)
    name = f"Integrated difference up to {limit:g}, by {method}"
    return ContrastResult(name, statistic, pvalue, df, table, contrasts)
