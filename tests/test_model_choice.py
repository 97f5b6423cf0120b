"""Cross-validation, information criteria and likelihood-ratio tests compare like with like."""

import numpy as np
import pytest
from model_choice_study import lifetimes, observe, one_more_parameter, winner
from numpy.testing import assert_allclose
from sklearn.ensemble import BaggingRegressor
from sklearn.exceptions import FitFailedWarning
from sklearn.feature_selection import RFE, RFECV
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import SplineTransformer, StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.distributions import PiecewiseExponential
from sksurv_fr.outcome import right_censored

from .data import column

X, Y = datasets.load_gbsg()
COINS = X[["age", "nodes"]].assign(a=np.arange(686) % 2, b=np.arange(686) // 2 % 2)


def test_a_small_gain_in_shape_is_found_at_any_number_of_folds():
    trials = [one_more_parameter(np.random.default_rng(seed), 1.25) for seed in range(20)]
    for route in trials[0]:
        assert sum(trial[route] for trial in trials) >= 16, route


@pytest.mark.parametrize(("criterion", "cost"), [("aic", 2), ("bic", np.log(500))])
def test_held_out_rows_pay_their_share_of_the_penalty(criterion, cost):
    model = sf.AFTRegressor().fit(X[:500], Y[:500])
    expected = 2 * model.score_samples(X[500:], Y[500:]).sum() - cost * 10 * 186 / 500
    assert model.score(X[500:], Y[500:], criterion=criterion) == pytest.approx(expected)


def test_interval_cox_keeps_its_baseline_on_held_out_rows():
    X, y = datasets.make_interval_censored(400, random_state=0)
    model = sf.IntervalCoxRegressor().fit(X[:300], y[:300])
    expected = 2 * model.score_samples(X[300:], y[300:]).sum() - 2 * 2 / 3
    assert model.score(X[300:], y[300:], criterion="aic") == pytest.approx(expected)


@pytest.mark.parametrize(
    "model",
    [sf.CoxRegressor(), sf.IntervalCoxRegressor(), sf.ByGroup(sf.CoxRegressor(), "a")],
    ids=repr,
)
def test_the_scorer_warns_of_a_likelihood_that_does_not_compare(model):
    model.fit(COINS, Y)
    with pytest.warns(UserWarning, match="partial=True"):
        warned = sf.neg_aic_scorer(model, COINS, Y)
    told = sf.make_survival_scorer("neg_aic", partial=True)(model, COINS, Y)
    assert warned == told == pytest.approx(-model.aic_)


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


def test_a_misspelt_family_is_warned_of():
    search = sf.InformationCriterionSearch(
        sf.AFTRegressor(), {"distribution": ["weibull", "lognorm"]}
    )
    with pytest.warns(FitFailedWarning, match="1 of 2 candidates(.|\n)*lognorm"):
        search.fit(X, Y)


@pytest.mark.parametrize(
    "model", [sf.KaplanMeier(), sf.NelsonAalen(), sf.Turnbull(), sf.PatileaRolin()], ids=repr
)
def test_a_piece_has_its_events_over_its_exposure(model):
    # Two pieces meet at 3: two events in 15 units of time, then two in 15.5.
    model.fit(None, right_censored([1, 2, 4, 5, 6, 12.5], [1, 1, 1, 0, 1, 0]))
    early, late = 2 / 15, 2 / 15.5
    expected = [np.log(early) - early, -3 * early - 2 * late]
    assert_allclose(model.score_samples(None, right_censored([1, 5], [1, 0])), expected)


def test_intervals_are_shared_out_by_maximum_likelihood():
    y = datasets.make_interval_censored(3000, [0], jitter=0, random_state=0)[1]
    model = sf.Turnbull().fit(None, y)  # with common visits, each gap between them is a piece
    assert model.score(None, y) * 3000 == pytest.approx(model.log_likelihood_, abs=1e-3)


@pytest.mark.parametrize("model", [sf.CoxRegressor(), sf.IntervalCoxRegressor()], ids=repr)
def test_a_huge_last_jump_does_not_sink_a_step_model(model):
    X, y = datasets.make_survival(500, [1.2, -1.2], censoring=0.5, random_state=3)
    last = np.argsort(y["time"])[-3:]
    y["event"][last] = True
    truth = cross_val_score(sf.PHRegressor(), X, y).mean()
    assert cross_val_score(model, X, y).mean() > truth - 0.04


def test_one_wild_row_does_not_set_the_hazard_of_a_piece():
    X, y = datasets.make_survival(600, [1.0], random_state=0)
    clean, wild = sf.CoxRegressor().fit(X[:300], y[:300]), X[:300].copy()
    wild.iloc[np.where(y["event"], y["time"], np.inf)[:300].argmin()] = 30
    score = sf.CoxRegressor().fit(wild, y[:300]).score(X[300:], y[300:])
    assert score == pytest.approx(clean.score(X[300:], y[300:]), abs=0.01)


def test_tied_times_cost_a_step_model_nothing():
    rng = np.random.default_rng(0)
    y = right_censored(np.ceil(rng.exponential(4, 3000)))
    discrete = sf.KaplanMeier().fit(None, y)  # on whole times a probability is a density
    assert discrete.score(None, y) > discrete.log_likelihood_ / 3000 - 0.01


@pytest.mark.parametrize("truth", ["Weibull AFT", "Cox, bumpy", "Aalen"])
def test_the_default_score_finds_the_true_model(truth):
    rng = np.random.default_rng(0)
    X, time = lifetimes(rng, truth, 2000)
    models = {"Weibull AFT": sf.AFTRegressor(), "Cox, bumpy": sf.CoxRegressor()}
    models["Aalen"] = sf.AalenAdditiveRegressor()
    assert winner(models, X, observe(rng, time, "continuous"), None) == truth


def test_tools_that_default_to_r_squared_take_the_likelihood_scorer():
    X, y = datasets.make_survival(300, [1, 0, -1, 0], random_state=0)
    selector = RFECV(sf.CoxRegressor(), scoring=sf.log_likelihood_scorer).fit(X, y)
    assert selector.get_feature_names_out().tolist() == ["x0", "x2"]
    bag = BaggingRegressor(sf.AFTRegressor(), 3, max_features=3, random_state=0).fit(X, y)
    pairs = zip(bag.estimators_, bag.estimators_features_, strict=True)
    mixed = np.mean([np.exp(m.score_samples(X.to_numpy()[:, j], y)) for m, j in pairs], axis=0)
    assert sf.log_likelihood_scorer(bag, X, y) == pytest.approx(np.log(mixed).mean())
    assert sf.auc_scorer(bag, X, y) > 0.7


def test_scorers_see_through_frozen_estimators_and_feature_elimination():
    pipeline = make_pipeline(StandardScaler(), sf.AFTRegressor()).fit(X, Y)
    assert sf.neg_aic_scorer(FrozenEstimator(pipeline), X, Y) == pytest.approx(-pipeline[-1].aic_)
    selector = RFE(sf.AFTRegressor(), n_features_to_select=3).fit(X, Y)
    assert sf.neg_aic_scorer(selector, X, Y) == pytest.approx(-selector.estimator_.aic_)


@pytest.mark.parametrize("scorer", [sf.concordance_scorer, sf.uno_concordance_scorer], ids=repr)
def test_a_stratified_model_is_ranked_within_its_strata(scorer):
    X = np.hstack([column([2, 0, 1, -1, 12, 10, 11, 9]), column([0] * 4 + [1] * 4)])
    y = right_censored([1, 2, 3, 4, 11, 12, 13, 14])
    assert scorer(sf.CoxRegressor(strata=1).fit(X, y), X, y) == pytest.approx(5 / 6)  # as in R
