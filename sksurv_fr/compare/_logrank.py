"""The log-rank test and its weighted relatives, for right-censored data."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.arguments import check_choice, check_number
from .._inputs.columns import as_numbers
from .._numerics.blocks import weighted_gram
from .._numerics.inference import chi_square, quadratic_form
from .._numerics.sums import ratio
from ._groups import Groups
from ._permutation import relabelled_pvalue
from ._results import LogRankResult

_WEIGHTS = ("logrank", "gehan", "tarone-ware", "peto-prentice", "fleming-harrington")


def expected_events(at_risk: Array, events: Array) -> Array:
    """Share each time's events among the groups in proportion to their numbers at risk."""
    ones = np.ones(at_risk.shape[1])
    return at_risk * ratio(events @ ones, at_risk @ ones)[:, None]


def rank_statistic(at_risk: Array, events: Array, weight: Any = 1.0) -> tuple[Array, Array]:
    """Give observed minus expected for each group (column), and its hypergeometric covariance."""
    ones = np.ones(at_risk.shape[1])
    n, d = at_risk @ ones, events @ ones
    share = ratio(at_risk, n[:, None])
    score = (weight * np.ones(len(n))) @ (events - share * d[:, None])
    # Fractional weights would push the correction for ties, (n - d) / (n - 1), above one.
    spread = weight**2 * d * ratio(np.maximum(n - d, 0.0), np.maximum(n - 1, n - d))
    shared = (share.T * spread) @ share
    np.fill_diagonal(shared, 0.0)
    return score, np.diag(shared.sum(axis=1)) - shared


def _quadratic_variation(at_risk: Array, events: Array, weight: Array) -> Array:
    """Sum the outer products of the jumps of the score: its counting-process covariance."""
    share, jumps = ratio(at_risk, at_risk.sum(axis=1, keepdims=True)), events * weight[:, None] ** 2
    cross = jumps.T @ share
    return np.diag(jumps.sum(axis=0)) - cross - cross.T + weighted_gram(share, jumps.sum(axis=1))


def _row_scores(groups: Groups, sets: RiskSets, at_risk: Array, d: Array, weight: Array) -> Array:
    """Give each row's influence on the scores: its martingale, times its group less the shares."""
    n = at_risk.sum(axis=1)
    share, hazard = ratio(at_risk, n[:, None]), weight * ratio(d, n)
    member, own = np.eye(groups.k)[groups.codes], (weight[sets.exit] * groups.record.event)[:, None]
    expected = member * sets.while_at_risk(hazard)[:, None] - sets.while_at_risk(
        share * hazard[:, None]
    )
    return own * (member - share[sets.exit]) - expected


def _time_weights(
    sets: RiskSets, n: Array, d: Array, one: float, weights: str, rho: float, gamma: float
) -> Array:
    if weights == "peto-prentice":
        return np.exp(sets.accumulate(np.log1p(-d / (n + one))))
    if weights == "fleming-harrington":
        before = sets.survival_before(np.minimum(ratio(d, n), 1.0))
        return before**rho * (1 - before) ** gamma
    return np.maximum(n, 0.0) ** {"logrank": 0, "gehan": 1, "tarone-ware": 0.5}[weights]


def _logrank(
    groups: Groups, weights: str, rho: float, gamma: float, variance: str
) -> LogRankResult:
    sets = RiskSets.of(groups.record, groups.strata)
    at_risk, events = sets.tally_groups(groups.record, groups.codes, groups.k)
    n, d = at_risk @ np.ones(groups.k), events @ np.ones(groups.k)
    used = np.flatnonzero(d)
    # Sampling weights have no scale, so Peto and Prentice's "one more" is an average row.
    one = 1.0 if groups.clusters is None else groups.record.weight.mean()
    every_weight = _time_weights(sets, n, d, one, weights, rho, gamma)
    robust = (
        None if groups.clusters is None else _row_scores(groups, sets, at_risk, d, every_weight)
    )
    weight = every_weight[used]
    at_risk, events = at_risk[used], events[used]
    score, covariance = rank_statistic(at_risk, events, weight)
    if robust is not None:
        covariance = groups.robust_covariance(robust)
    elif variance == "counting-process":
        covariance = _quadratic_variation(at_risk, events, weight)
    expected = expected_events(at_risk, events)
    by_time = {"time": sets.times[used], "weight": weight}
    if sets.stratum is not None and groups.strata_labels is not None:
        by_time = {"stratum": groups.strata_labels[sets.stratum[used]]} | by_time
    return LogRankResult(
        "Log-rank test" if weights == "logrank" else f"Log-rank test, {weights} weights",
        *chi_square(score, covariance),
        groups.table(observed=events.sum(axis=0), expected=expected.sum(axis=0), score=score),
        score,
        covariance,
        _by_time=by_time | {"at_risk": at_risk, "events": events, "expected": expected},
    )


def _check(groups: Groups, weights: str, rho: float, gamma: float, variance: str) -> None:
    check_choice("variance", variance, ("hypergeometric", "counting-process"))
    groups.record.require_right_censored("The log-rank test", "generalized_logrank_test")
    check_choice("weights", weights, _WEIGHTS)
    check_number("rho", rho)
    check_number("gamma", gamma)
    if (rho or gamma) and weights != "fleming-harrington":
        raise ValueError("`rho` and `gamma` apply only with weights='fleming-harrington'.")


def logrank_test(
    y: Any,
    groups: ArrayLike,
    *,
    weights: str = "logrank",
    rho: float = 0,
    gamma: float = 0,
    variance: str = "hypergeometric",
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
    trend: bool | ArrayLike = False,
    n_permutations: int | None = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> LogRankResult:
    """Test whether two or more groups share one survival curve.

    Parameters
    ----------
    y : structured array
        Right-censored outcome, with or without entry.
    groups : array-like
        Each row's group.
    weights : {"logrank", "gehan", "tarone-ware", "peto-prentice", "fleming-harrington"}
        The weight of an event time: 1 (the default); the number at risk n; its square root; the
        product so far of 1 - d / (n + 1); or S(t-) ** rho * (1 - S(t-)) ** gamma.
    rho, gamma : float, default=0
        The Fleming-Harrington exponents.
    variance : {"hypergeometric", "counting-process"}, default="hypergeometric"
        The second sums the squared jumps of the score, with no correction for ties.
    strata : array-like or DataFrame, optional
        Compare the groups within each stratum.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; makes the test robust.
    trend : bool or array-like of shape (n_groups,), default=False
        Test for a trend over the groups in sorted order, equally spaced or with these scores.
    n_permutations : int, optional
        Take the p-value from this many permutations of the groups, each with its own variance. It
        keeps its level in small samples.
    random_state, n_jobs, verbose
        Seed, parallel jobs and progress messages of the permutations.

    Returns
    -------
    LogRankResult

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> logrank_test(y, X["placebo"])
    Log-rank test: statistic 16.79, df 1, p-value 4.17e-05
            n  observed  expected  score
    group
    0      21         9     19.25 -10.25
    1      21        21     10.75  10.25
    """
    data = Groups.counted(y, groups, strata, sample_weight, cluster)
    _check(data, weights, rho, gamma, variance)
    result = _logrank(data, weights, rho, gamma, variance)
    contrast = np.eye(data.k)
    if np.ndim(trend) or trend:
        doses = np.arange(data.k) if np.ndim(trend) == 0 else as_numbers(trend, "trend")
        if len(doses) != data.k or not 0 < np.ptp(doses) < np.inf:
            raise ValueError(
                f"`trend` needs one score for each of the {data.k} groups, not all equal."
            )
        contrast = (doses - doses.mean())[None, :]
        statistic, pvalue, df = chi_square(
            contrast @ result.score, contrast @ result.covariance @ contrast.T
        )
        result = replace(
            result, method=f"{result.method} for trend", statistic=statistic, pvalue=pvalue, df=df
        )
    if n_permutations is None:
        return result

    def statistic_of(singles: Groups) -> Callable[[Array], float]:
        sets = RiskSets.of(singles.record, singles.strata)
        n, d, _ = sets.tally(singles.record.event, singles.record.weight)
        weight = _time_weights(sets, n, d, 1.0, weights, rho, gamma)

        def statistic(codes: Array) -> float:
            counts = sets.tally_groups(singles.record, codes, singles.k)
            score, covariance = rank_statistic(*counts, weight)
            if variance == "counting-process":
                covariance = _quadratic_variation(*counts, weight)
            return quadratic_form(contrast @ score, contrast @ covariance @ contrast.T)

        return statistic

    pvalue = relabelled_pvalue(data, statistic_of, n_permutations, random_state, n_jobs, verbose)
    return replace(result, method=f"{result.method}, by permutation", pvalue=pvalue)


def _adjust(pvalues: Array, correction: str) -> Array:
    if correction == "benjamini-hochberg":
        return stats.false_discovery_control(pvalues)
    if correction == "holm":
        order = np.argsort(pvalues)
        stepped = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
        return np.minimum(stepped, 1.0)[np.argsort(order)]
    return np.minimum(pvalues * (len(pvalues) if correction == "bonferroni" else 1), 1.0)


def pairwise_logrank_test(
    y: Any,
    groups: ArrayLike,
    *,
    correction: str = "holm",
    weights: str = "logrank",
    rho: float = 0,
    gamma: float = 0,
    variance: str = "hypergeometric",
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
) -> pd.DataFrame:
    """Run the log-rank test on each pair of groups, correcting for their number.

    Parameters
    ----------
    y, groups, weights, rho, gamma, variance, strata, sample_weight, cluster
        As in `logrank_test`.
    correction : {"holm", "bonferroni", "benjamini-hochberg", "none"}, default="holm"
        How p-values are adjusted.

    Returns
    -------
    DataFrame
        ``group1``, ``group2``, ``statistic``, ``df``, ``pvalue`` and ``adjusted_pvalue``.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> pairwise_logrank_test(y, X["grade"])["adjusted_pvalue"].round(4).tolist()
    [0.0004, 0.0, 0.0354]
    """
    check_choice("correction", correction, ("holm", "bonferroni", "benjamini-hochberg", "none"))
    data = Groups.counted(y, groups, strata, sample_weight, cluster)
    _check(data, weights, rho, gamma, variance)
    lines = []
    for first, second in combinations(range(data.k), 2):
        pair = data.take(np.isin(data.codes, [first, second]))
        pair = replace(pair, codes=(pair.codes == second) * 1, labels=data.labels[[first, second]])
        result = _logrank(pair, weights, rho, gamma, variance)
        lines.append((*pair.labels, result.statistic, result.df, result.pvalue))
    table = pd.DataFrame(lines, columns=["group1", "group2", "statistic", "df", "pvalue"])
    return table.assign(adjusted_pvalue=_adjust(table["pvalue"].to_numpy(), correction))
