"""Splines, cure models and known parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.distributions import Cure, Spline
from sksurv_fr.outcome import right_censored

from ..data import every_kind, stored

X, Y = datasets.load_gbsg()
ESTIMATORS = [sf.ParametricSurvival, sf.AFTRegressor, sf.PHRegressor]


def running(failures, n, time):
    return right_censored([*failures, time], [1] * len(failures) + [0]), [1] * len(failures) + [n]


def test_spline_against_lifelines_at_equal_knots():
    peer = stored("spline")
    model = sf.ParametricSurvival(Spline(3)).fit(None, Y)
    assert_allclose(
        np.log(model.distribution_.knots),
        np.quantile(np.log(Y["time"][Y["event"]]), np.arange(4) / 3),
    )
    # The peer stops a little below the maximum, which moves it by at most this many errors.
    shortfall, table = (
        model.log_likelihood_ - peer["log_likelihood"],
        model.summary([100, 1000, 3000]),
    )
    assert 0 <= shortfall < 1e-4
    assert np.all(
        np.abs(table["survival"] - peer["survival"]) <= np.sqrt(2 * shortfall) * table["se"]
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_one_degree_of_freedom_is_the_weibull(estimator):
    x, y = every_kind()
    spline, weibull = estimator(Spline(1)).fit(x, y), estimator().fit(x, y)
    assert spline.aic_ == approx(weibull.aic_)
    assert_allclose(
        spline.predict_interval(x[:3], [0.01, 3, 90]),
        weibull.predict_interval(x[:3], [0.01, 3, 90]),
        atol=1e-6,
    )


@pytest.mark.parametrize(
    "family", [Spline(4), Cure("lognormal"), Cure(Spline(2)), Cure("generalized_gamma")], ids=repr
)
@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.filterwarnings("ignore:The likelihood has no finite optimum in .cured")
def test_a_general_optimiser_finds_nothing_higher(estimator, family):
    x, y = every_kind(200)
    y[::3] = (30, np.inf, 0)
    model = estimator(family).fit(x, y, np.arange(200) % 2 + 1)
    objective, point = model._objective(*model._kept)
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda p: -objective(p).value,
            point + 0.01,
            method="Nelder-Mead",
            options={"maxfev": 150},
        )
    assert -found.fun <= model.log_likelihood_ + 1e-3
    assert model.score(x, y, np.arange(200) % 2 + 1) * 300 == approx(model.log_likelihood_)


def test_the_hazard_stays_positive_across_a_gap():
    y = right_censored(np.append(np.linspace(1, 1.2, 40), np.linspace(50, 60, 40)))
    model = sf.ParametricSurvival(Spline(5)).fit(None, y)
    assert (
        model.converged_
        and model.log_likelihood_ > sf.ParametricSurvival().fit(None, y).log_likelihood_ + 50
    )
    assert np.all(
        np.diff(model.predict_cumulative_hazard_function(None, np.geomspace(0.9, 70, 50_000))) >= 0
    )


def test_a_search_chooses_df():
    search = sf.InformationCriterionSearch(
        sf.PHRegressor(Spline()), {"distribution__df": [1, 2, 6]}
    ).fit(X, Y)
    assert search.best_params_ == {"distribution__df": 2}


def test_cure():
    y, weight = running([1, 2, 2.5, 4, 7, 12, 30], 993, 500)
    model = sf.ParametricSurvival(Cure("weibull")).fit(None, y, weight)
    assert (model.log_likelihood_, model.params_["cured"]) == approx((-63.552547, 0.993))
    assert model.predict_median(None) == model.predict_mean(None) == np.inf
    same = [
        sf.ParametricSurvival(family).fit(None, y, weight).aic_
        for family in (Cure("exponential"), "mover_stayer")
    ]
    assert same[0] == approx(same[1])


def test_what_covariates_do_to_the_cured_share():
    x = X[["hormon"]]
    aft, ph = (estimator(Cure("lognormal")).fit(x, Y) for estimator in ESTIMATORS[1:])
    assert_allclose(aft.predict_survival_function(x[:9], [np.inf]), aft.params_["cured"])
    assert_allclose(
        ph.predict_survival_function(x[:9], [np.inf])[:, 0],
        ph.params_["cured"] ** np.exp(ph.predict(x[:9])),
    )


def test_a_known_shape():
    model = sf.ParametricSurvival(fixed={"shape": 2}).fit(None, *running([11, 23, 31, 48], 200, 60))
    assert model.params_ == approx({"shape": 2, "scale": 425.41597}) and model.n_parameters_ == 1
    assert np.sqrt(np.diag(model.covariance_)) == approx([0, 425.41597 / 2 / 2])


@pytest.mark.parametrize("name", ["shape", "scale"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_fixing_a_parameter_at_its_estimate_changes_only_the_count(estimator, name):
    x, y = every_kind()
    free = estimator().fit(x + 1, y)
    held = estimator(fixed={name: free.params_[name]}).fit(x + 1, y)
    assert held.params_ == approx(free.params_) and held.aic_ == approx(free.aic_ - 2)
    assert sf.likelihood_ratio_test(held, free).df == 1


def test_all_known():
    model = sf.ParametricSurvival("exponential", fixed={"rate": 0.5}).fit(
        None, right_censored([1, 3])
    )
    assert (model.log_likelihood_, model.n_parameters_) == approx((2 * np.log(0.5) - 2, 0))


def test_no_failure_gives_the_one_sided_bound():
    model = sf.ParametricSurvival(fixed={"shape": 2}).fit(None, *running([], 200, 60))
    bound = np.sqrt(2 * 200 * 60**2 / stats.chi2.ppf(0.9, 2))
    assert model.params_summary(level=0.9).loc[
        "scale", ["estimate", "lower", "upper"]
    ].tolist() == approx([np.inf, bound, np.inf])
    assert np.ravel(model.predict_interval(None, [100], 0.9)) == approx(
        [np.exp(-((100 / bound) ** 2)), 1]
    )
    assert np.ravel(model.predict_quantile_interval(None, 0.1, 0.9)) == approx(
        [bound * np.sqrt(-np.log(0.9)), np.inf]
    )


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (sf.ParametricSurvival(fixed={"form": 2}), "some of the parameters"),
        (sf.ParametricSurvival(fixed={"shape": -2}), "outside its domain"),
        (sf.ParametricSurvival(Spline(9)), "too tied"),
        (sf.ParametricSurvival(Spline(knots=[2, 1])), "increasing times"),
        (sf.ParametricSurvival(Cure("mover_stayer")), "already has a share"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(None, right_censored([1, 1, 1, 2, 2, 3]))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("hidden", [False, True])
def test_a_mixture_is_found_even_if_the_pilot_rows_have_none(hidden):
    time = np.random.default_rng(0).weibull(1.2, 40_000)
    time[1::4] *= 1 + 20 * hidden  # the pilot takes every fourth row, from the first
    model, plain = (
        sf.ParametricSurvival(f).fit(None, right_censored(time))
        for f in ("exponential_mixture", "exponential")
    )
    assert model.converged_ == hidden
    assert model.log_likelihood_ > plain.log_likelihood_ + (1000 if hidden else -1e-4)
