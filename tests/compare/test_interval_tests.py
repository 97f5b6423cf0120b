"""Comparisons of interval-censored groups."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import interval_censored, to_intervals

from ..data import fractional, load

GBSG, Y = datasets.load_gbsg()

VISITS, INTERVALS = load("simulated_visits")

ESTIMATORS = ["turnbull", "groeneboom-wellner"]


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("variance", ["zhao-sun", "huang-lee-yu"])
@fractional
def test_on_right_censored_data_the_generalized_test_is_the_classical(estimator, variance):
    options = {"strata": GBSG["meno"], "sample_weight": 0.5 + GBSG["nodes"] % 3}
    classical = sf.logrank_test(Y, GBSG["grade"], **options)
    result = sf.generalized_logrank_test(
        to_intervals(Y), GBSG["grade"], estimator=estimator, variance=variance, **options
    )
    assert_allclose(result.statistic, classical.statistic, rtol=1e-12)
    assert_allclose(result.covariance, classical.covariance, rtol=1e-12)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_pseudo_counts_follow_the_papers_formulas(estimator):
    left, right = INTERVALS["left"][:, None], INTERVALS["right"][:, None]
    table = sf.generalized_logrank_test(INTERVALS, VISITS["arm"], estimator=estimator).event_table
    table, rows = table[table["group"] == 1], (VISITS["arm"] == 1).to_numpy()
    grid, pooled = table["time"].to_numpy(), sf.GroeneboomWellner().fit(None, INTERVALS)
    mass = -np.diff(pooled.predict_survival_function(None, [0, *grid])[0]) * (
        (left < grid) & (grid <= right)
    )
    event = np.isfinite(INTERVALS["right"])
    events = (mass[rows & event] / mass[rows & event].sum(axis=1, keepdims=True)).sum(axis=0)
    assert_allclose(table["events"], events, atol=1e-9)
    assert_allclose(
        table["at_risk"],
        events[::-1].cumsum()[::-1] + (left[rows & ~event] >= grid).sum(axis=0),
        atol=1e-9,
    )
    assert (len(grid) == len(pooled.intervals_) - 1) == (estimator == "groeneboom-wellner")


def test_the_three_variances():
    results = [
        sf.generalized_logrank_test(INTERVALS, VISITS["arm"], variance=variance)
        for variance in ("zhao-sun", "huang-lee-yu", "permutation")
    ]
    assert results[0].statistic < results[1].statistic == approx(results[2].statistic, rel=0.1)
    assert results[2].pvalue == approx(0.0512935547757, rel=1e-3)  # R's interval, with Sun's scores


def test_a_difference_that_is_not_positive_falls_back_to_permutation():
    y, groups = interval_censored([2, 3, 0, 1, 2, 1], [4, 6, 3, 4, 5, 4]), [0, 0, 0, 1, 1, 1]
    with pytest.warns(UserWarning, match="not positive"):
        result = sf.generalized_logrank_test(y, groups, variance="huang-lee-yu", n_imputations=5)
    assert result.pvalue == sf.generalized_logrank_test(y, groups, variance="permutation").pvalue


def test_the_monte_carlo_pvalue_approaches_the_exact_one():
    y = interval_censored([0, 1, 2, 4, 3, 5, 6, 2, 7], [2, 3, 5, 6, 7, 8, None, 4, None])
    labelings = [np.isin(range(9), chosen) for chosen in combinations(range(9), 4)]
    statistics = np.array([sf.interval_rank_test(y, groups).statistic for groups in labelings])
    assert statistics.mean() == approx(1)  # so the permutation variance is exact
    result = sf.generalized_logrank_test(
        y, labelings[0], variance="permutation", n_permutations=5000
    )
    assert result.pvalue == approx(np.mean(statistics >= statistics[0] - 1e-9), abs=0.015)


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (sf.generalized_logrank_test, {"n_imputations": 60}),
        (sf.generalized_logrank_test, {"variance": "permutation", "n_permutations": 60}),
        *[
            (sf.interval_rank_test, {"scores": s})
            for s in ("finkelstein", "wilcoxon", "gehan-mantel")
        ],
        *[
            (sf.integrated_difference_test, {"n_resamples": 26, "method": m})
            for m in ("permutation", "bootstrap")
        ],
    ],
)
def test_weights_order_unit_and_jobs_change_nothing(test, options):
    weight, strata = np.arange(200) % 3, np.arange(200) % 2
    weighted = test(INTERVALS, VISITS["arm"], strata=strata, sample_weight=weight, **options)
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(200), weight))
    y = interval_censored(INTERVALS["left"] * 1e5, INTERVALS["right"] * 1e5)[rows]
    repeated = test(y, VISITS["arm"][rows], strata=strata[rows], n_jobs=2, **options)
    assert (repeated.statistic, repeated.pvalue, repeated.df) == approx(
        (weighted.statistic, weighted.pvalue, 2)
    )


def test_the_integrated_difference_is_a_difference_of_restricted_means():
    means = sf.rmst_test(Y, GBSG["hormon"], 1800).contrasts.iloc[0]
    for method in ("permutation", "bootstrap"):
        result = sf.integrated_difference_test(Y, GBSG["hormon"], horizon=1800, method=method)
        assert result.contrasts["difference"].item() == approx(means["difference"])
        assert result.statistic == approx((means["difference"] / means["se"]) ** 2, rel=0.2)
        assert result.pvalue < 0.02


def leroy_trinquart_by_the_paper(y, arm, shares=None):
    """Section 2.2.2: the score of one arm, and its variance if `shares` are imputed times."""
    pooled, event = sf.Turnbull().fit(None, y), np.isfinite(y["right"])
    q, p = pooled.intervals_.T
    left, right = y["left"][:, None], y["right"][:, None]
    gamma = (left <= q) & (p <= right) & ((left < p) | (left == right))
    if shares is None:
        shares = event[:, None] * gamma * pooled.mass_ / (gamma @ pooled.mass_)[:, None]
    rho = ~event[:, None] & (left >= q)
    at_risk = shares[:, ::-1].cumsum(axis=1)[:, ::-1] + rho
    d, n, n1 = shares.sum(axis=0), at_risk.sum(axis=0), at_risk[arm].sum(axis=0)
    variance = np.sum(n1 * (n - n1) * d * (n - d) / (n**2 * np.maximum(n - 1, 1)))
    return np.sum(shares[arm].sum(axis=0) - n1 * d / n), variance, shares


def test_leroy_and_trinquarts_own_test_against_their_sums():
    X, y = datasets.load_breast_cosmesis()
    arm, rng = X["chemotherapy"].to_numpy() == 1, np.random.default_rng(0)
    result = sf.generalized_logrank_test(y, arm, estimator="leroy-trinquart", n_imputations=4000)
    score, _, shares = leroy_trinquart_by_the_paper(y, arm)
    assert result.score[1] == pytest.approx(score) == pytest.approx(10.164626)
    draws = []
    for _ in range(300):
        passed = shares.cumsum(axis=1) > rng.random((len(y), 1))
        draws.append(leroy_trinquart_by_the_paper(y, arm, np.diff(passed * 1.0, prepend=0))[:2])
    scores, within = np.transpose(draws)
    assert result.covariance[1, 1] == pytest.approx(within.mean() + scores.var(), rel=0.003)


def test_leroy_and_trinquarts_rule_holds_inside_the_imputations():
    # No event can move, so the variance is that of the one imputation there is.
    y, arm = interval_censored([1, 1, 1, 3, 3, 3], [2, 2, None, 4, None, 4]), np.arange(6) < 3
    result = sf.generalized_logrank_test(y, arm, estimator="leroy-trinquart")
    assert (result.score[1], result.covariance[1, 1]) == pytest.approx(
        leroy_trinquart_by_the_paper(y, arm)[:2]
    )
    options = {"estimator": "leroy-trinquart", "variance": "permutation"}
    scores = np.array([2 / 3, 2 / 3, -1 / 3, 0, -1, 0])
    permuted = sf.generalized_logrank_test(y, arm, **options)
    assert permuted.covariance[1, 1] == pytest.approx(scores @ scores / 5 * 1.5)
