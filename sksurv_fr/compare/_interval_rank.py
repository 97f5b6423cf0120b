"""Linear rank tests for interval-censored data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.npmle.cells import Cells
from .._core.npmle.estimate import Estimate
from .._inputs import Array
from .._inputs.arguments import check_choice
from .._numerics.inference import chi_square
from .._numerics.sums import running_total, sum_by
from ..outcome._record import Record
from ._groups import Groups
from ._permutation import center, permutation_covariance, permutation_pvalue
from ._results import RankResult


def _sun(record: Record) -> Array:
    return Estimate.of(record).logrank_scores()


def _finkelstein(record: Record) -> Array:
    before, after = Estimate.of(record).survival_at_ends()
    return (special.xlogy(before, before) - special.xlogy(after, after)) / (before - after)


def _wilcoxon(record: Record) -> Array:
    before, after = Estimate.of(record).survival_at_ends()
    return before + after - 1


def _gehan_mantel(record: Record) -> Array:
    """Count the rows known to come later, minus those known to come earlier."""
    cells = Cells.of(record)
    size = len(cells) + 2
    stop = np.where(record.event, cells.stop, size - 1)
    started = running_total(sum_by(cells.first, size, record.weight))
    ended = np.cumsum(sum_by(stop, size, record.weight))
    return record.total_weight - started[stop] - ended[cells.first]


_SCORES = {
    "sun": _sun,
    "finkelstein": _finkelstein,
    "wilcoxon": _wilcoxon,
    "gehan-mantel": _gehan_mantel,
}


def interval_rank_test(
    y: Any,
    groups: ArrayLike,
    *,
    scores: str = "sun",
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
    n_permutations: int | None = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> RankResult:
    """Compare groups under any censoring, by scoring each row and permuting the labels.

    Permutation assumes that the groups are visited alike.

    Parameters
    ----------
    y : structured array
        Outcome, without delayed entry.
    groups : array-like
        Each row's group.
    scores : {"sun", "finkelstein", "wilcoxon", "gehan-mantel"}, default="sun"
        The first two are log-rank scores, best under proportional hazards. The last two stress
        early differences.
    strata : array-like or DataFrame, optional
        Score and permute within each stratum.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; makes the test robust.
    n_permutations : int, optional
        Give a Monte Carlo p-value, for small samples, instead of the chi-square one.
    random_state, n_jobs, verbose
        Seed (0 by default), parallel jobs and progress messages of the permutations.

    Returns
    -------
    RankResult

    Examples
    --------
    >>> from sksurv_fr.datasets import load_breast_cosmesis
    >>> X, y = load_breast_cosmesis()
    >>> round(interval_rank_test(y, X["chemotherapy"]).pvalue, 5)
    0.00374
    """
    check_choice("scores", scores, _SCORES)
    data = Groups.read(y, groups, strata, sample_weight, cluster)
    data.record.require_no_entry("A permutation test", "logrank_test or IntervalCoxRegressor")
    values = np.empty(len(data.record))
    for rows, stratum in data.by_stratum():
        values[rows] = _SCORES[scores](stratum.record)
    values = center(data, values)
    score, covariance = data.total(values), permutation_covariance(data, values)
    statistic, pvalue, df = chi_square(score, covariance)
    if n_permutations is not None:
        pvalue = permutation_pvalue(data, values, n_permutations, random_state, n_jobs, verbose)
    table = data.table(observed=data.total(data.record.event), score=score)
    return RankResult(
        f"Interval rank test, {scores} scores", statistic, pvalue, df, table, score, covariance
    )
