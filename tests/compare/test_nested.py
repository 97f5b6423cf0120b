"""Wald, score and likelihood-ratio tests."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import SplineTransformer

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.distributions import PiecewiseExponential
from sksurv_fr.outcome import right_censored

GBSG, Y = datasets.load_gbsg()


@pytest.mark.parametrize("estimator", [sf.AFTRegressor, sf.CoxRegressor, sf.IntervalCoxRegressor])
def test_the_three_tests_agree_on_a_weak_effect(estimator):
    X, y = datasets.make_survival(2000, [0.5, 0.04, 0], random_state=0)
    full, columns = estimator().fit(X, y), ["x1", "x2"]
    ratio = sf.likelihood_ratio_test(estimator().fit(X[["x0"]], y), full)
    for other in (sf.wald_test(full, columns), sf.score_test(full, X, y, columns)):
        assert (other.statistic, other.df) == (pytest.approx(ratio.statistic, rel=0.01), 2)


def test_models_that_are_not_nested_are_refused():
    small, large = (
        sf.AFTRegressor().fit(GBSG[["nodes"]], Y),
        sf.AFTRegressor().fit(GBSG[["age", "er"]], Y),
    )
    for pair, message in [
        ((large, small), "swapped"),
        ((small, large), "does not contain"),
        ((small, sf.CoxRegressor().fit(GBSG, Y)), "share a likelihood"),
        ((small, sf.AFTRegressor().fit(GBSG[1:], Y[1:])), "different rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            sf.likelihood_ratio_test(*pair)


X = GBSG

COINS = X[["age", "nodes"]].assign(a=np.arange(686) % 2, b=np.arange(686) // 2 % 2)


def test_strata_are_compared_by_their_rows_not_their_labels():
    with pytest.raises(ValueError, match="divide the rows differently"):
        sf.InformationCriterionSearch(sf.CoxRegressor(), {"strata": ["a", "b"]}).fit(COINS, Y)
    small = sf.CoxRegressor(strata="a").fit(COINS[["age", "a"]], Y)
    with pytest.raises(ValueError, match="divide the rows differently"):
        sf.likelihood_ratio_test(small, sf.CoxRegressor(strata="b").fit(COINS, Y))
    renamed = COINS.assign(a=COINS["a"].map({0: "west", 1: "east"}))[::-1]
    assert (
        sf.likelihood_ratio_test(small, sf.CoxRegressor(strata="a").fit(renamed, Y[::-1])).df == 2
    )
    separate = sf.ByGroup(sf.CoxRegressor(), "a").fit(COINS[["age", "a"]], Y)
    assert sf.likelihood_ratio_test(small, separate).df == 1


@pytest.mark.parametrize(
    ("small", "large", "nested"),
    [
        (sf.AFTRegressor("exponential"), sf.AFTRegressor("lognormal"), False),
        (sf.AFTRegressor("loglogistic"), sf.AFTRegressor("generalized_gamma"), False),
        (sf.PHRegressor("lognormal"), sf.AFTRegressor("generalized_gamma"), False),
        (
            sf.PHRegressor(PiecewiseExponential([99])),
            sf.PHRegressor(PiecewiseExponential([300, 900])),
            False,
        ),
        (
            sf.PHRegressor(PiecewiseExponential([300])),
            sf.PHRegressor(PiecewiseExponential([300, 900])),
            True,
        ),
        (sf.PHRegressor(), sf.AFTRegressor("generalized_gamma"), True),
        (sf.AFTRegressor("exponential"), sf.PHRegressor("gompertz"), True),
        (sf.ParametricSurvival("exponential"), sf.AFTRegressor("generalized_gamma"), True),
        (sf.ParametricSurvival(), sf.ByGroup(sf.ParametricSurvival(), "a"), True),
    ],
)
def test_the_likelihood_ratio_test_checks_the_families(small, large, nested):
    small.fit(COINS, Y), large.fit(COINS, Y)
    if nested:
        gain = large.log_likelihood_ - small.log_likelihood_
        assert sf.likelihood_ratio_test(small, large).statistic == pytest.approx(2 * gain)
    else:
        with pytest.raises(ValueError, match="not nested"):
            sf.likelihood_ratio_test(small, large)


def test_the_likelihood_ratio_test_checks_the_outcome_and_the_covariates():
    small, years = sf.AFTRegressor().fit(X[["age"]], Y), right_censored(Y["time"] / 365, Y["event"])
    with pytest.raises(ValueError, match="another unit of time"):
        sf.likelihood_ratio_test(small, sf.AFTRegressor().fit(X, years))
    with pytest.raises(ValueError, match="a covariate that `full` lacks"):
        sf.likelihood_ratio_test(small, sf.AFTRegressor().fit(X[["nodes", "pgr"]], Y))
    curved = make_pipeline(SplineTransformer(3, include_bias=False), sf.AFTRegressor())
    assert sf.likelihood_ratio_test(small, curved.fit(X[["age"]], Y)).df == 3


@pytest.mark.parametrize("test", [sf.proportional_hazards_test, sf.score_test])
def test_other_rows_than_those_of_the_fit_are_warned_of(test):
    model = sf.CoxRegressor().fit(X, Y)
    for other in [(X[:200], Y[:200]), (X[::-1], Y)]:
        with pytest.warns(UserWarning, match="not the rows"):
            test(model, *other)
    assert test(model, X[::-1], Y[::-1]).statistic == pytest.approx(test(model, X, Y).statistic)
