"""Inputs on which survival libraries have failed their users."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from sklearn.exceptions import ConvergenceWarning, UndefinedMetricWarning

import sksurv_fr as sf
from sksurv_fr import distributions
from sksurv_fr.datasets import load_gbsg, make_survival
from sksurv_fr.outcome import from_text, interval_censored, right_censored

from ..data import column

LIKELIHOODS = [sf.AFTRegressor, sf.PHRegressor, sf.CoxRegressor, sf.IntervalCoxRegressor]
REGRESSORS = [*LIKELIHOODS, sf.AalenAdditiveRegressor, sf.LinYingRegressor]
PRODUCT_LIMITS = [sf.KaplanMeier, sf.Turnbull, sf.GroeneboomWellner, sf.PatileaRolin]
CURVES = [*PRODUCT_LIMITS, sf.NelsonAalen, sf.LifeTable]


def survival(model, times, X=None):
    return model.predict_survival_function(X, times)[0]


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_time_scale(unit):
    edges = unit * np.array([0.2, 3, 40, 700, 9000])
    model = sf.ParametricSurvival().fit(None, interval_censored(edges[:-1], edges[1:]))
    assert (model.params_["shape"], model.log_likelihood_) == approx((0.38398, -6.26797), abs=1e-5)


@pytest.mark.parametrize("estimator", REGRESSORS)
def test_column_scale(estimator):
    z, y = make_survival(80, [1.0], random_state=0)
    plain = estimator().fit(z, y)
    for X in (5e6 + z, 1e-7 * z):
        model = estimator().fit(X, y)
        assert model.score(X, y) == approx(plain.score(z, y))
        assert_allclose(
            model.predict_survival_function(X, [3, 9]),
            plain.predict_survival_function(z, [3, 9]),
            rtol=1e-6,
        )


def test_no_finite_optimum():
    y = from_text("40+ 55+ 70+ 90")
    with pytest.warns(ConvergenceWarning, match=r"in 'shape':|: 'shape' kept"):
        assert not sf.ParametricSurvival().fit(None, y).converged_
    assert sf.ParametricSurvival("exponential").fit(None, y).params_["rate"] == approx(1 / 255)


def test_falling_hazard():
    model = sf.ParametricSurvival("gompertz").fit(None, from_text(".1 .2 .3 .5 .9 2" + " 30+" * 4))
    assert model.params_ == approx({"rate": 1.06155, "shape": -1.16994}, abs=1e-5)
    assert survival(model, [np.inf]) == approx(0.4036, abs=1e-4)
    assert model.predict_mean(None) == model.predict_quantile(None, 0.7) == np.inf


def test_flat_likelihood():
    y = right_censored(np.arange(1, 9))
    with pytest.warns(ConvergenceWarning, match="'Q'"):
        model = sf.ParametricSurvival("generalized_gamma").fit(None, y)
    assert "Q" in model.boundary_
    for nested in ("weibull", "gamma", "lognormal"):
        assert model.log_likelihood_ >= sf.ParametricSurvival(nested).fit(None, y).log_likelihood_


def test_generalized_gamma_passes_through_the_lognormal():
    logs = np.random.default_rng(0).normal(size=300)
    y = right_censored(np.exp([*logs, *-logs]))  # symmetric, so the optimum is Q = 0
    model = sf.ParametricSurvival("generalized_gamma").fit(None, y)
    assert model.params_ == approx({"mu": 0, "sigma": np.sqrt(np.mean(logs**2)), "Q": 0}, abs=1e-6)


def test_newton_overshoot():
    time = np.arange(1, 31)
    model = sf.CoxRegressor().fit(column(np.isin(time, [1, 3])), right_censored(time))
    assert model.coef_ == approx(3.80030, abs=1e-5)


@pytest.mark.parametrize("estimator", LIKELIHOODS)
def test_separation(estimator):
    X = pd.DataFrame({"marker": [1, 1, 1, 0, 0, 0]})
    y = from_text("1 2 3 4 5 6" if "Cox" in estimator.__name__ else "1 2 3 4+ 5+ 6+")
    with pytest.warns(ConvergenceWarning, match="'marker'"):
        assert not estimator().fit(X, y).converged_
    penalised = estimator(alpha=0.1).fit(X, y)
    assert penalised.converged_ and 0.3 < abs(penalised.coef_[0]) < 5


@pytest.mark.parametrize("estimator", REGRESSORS)
def test_redundant_columns(estimator):
    frame, y = load_gbsg()
    X = pd.get_dummies(frame["grade"], prefix="grade").assign(constant=0.1, age=frame["age"])
    with pytest.warns(UserWarning, match="coefficient 0: 'grade_3', 'constant'"):
        model = estimator().fit(X, y)
    enough = X.drop(columns=["grade_3", "constant"])
    full_rank = estimator().fit(enough, y)
    assert model.coef_[2:4].tolist() == [0, 0]
    assert getattr(model, "aic_", 0) == approx(getattr(full_rank, "aic_", 0))
    assert_allclose(
        model.predict_survival_function(X, [900]),
        full_rank.predict_survival_function(enough, [900]),
    )


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
def test_one_candidate_survives():
    search = sf.InformationCriterionSearch(
        sf.ParametricSurvival(), {"distribution": distributions.NAMES}
    )
    search.fit(None, right_censored([5] * 43, [1] * 3 + [0] * 40))
    assert search.best_estimator_.params_ == approx({"rate": 3 / 215})
    others = search.results_[1:]
    assert others["reason"].str.len().min() > 20 and others["weight"].eq(0).all()


def test_far_tail():
    family, values = distributions.GeneralizedGamma(), {"mu": 0, "sigma": 0.5, "Q": 1}
    assert (family.hazard(50, **values), family.cumulative_hazard(50, **values)) == approx(
        (100, 2500)
    )


@pytest.mark.parametrize("solver", ["newton", "bhhh", "em"])
def test_late_entry(solver):
    y = right_censored([2001, 2002, 2003], entry=[2000] * 3)
    model = sf.ParametricSurvival("exponential", solver).fit(None, y)
    assert (model.params_["rate"], model.log_likelihood_) == approx((0.5, -5.07944), abs=1e-5)


@pytest.mark.parametrize(
    "name", ["weibull", "gamma", "gompertz", "lognormal", "loglogistic", "inverse_gaussian"]
)
def test_zero_and_infinite_ends(name):
    left, right = [0, 1, 2, 4], [2, 3, 5, np.inf]
    model = sf.ParametricSurvival(name).fit(None, interval_censored(left, right))
    assert model.log_likelihood_ == approx(
        np.log(survival(model, left) - survival(model, right)).sum()
    )


def test_all_intervals_overlap():
    model = sf.Turnbull().fit(None, interval_censored([1, 2, 3], [9, 8, np.inf]))
    assert (model.intervals_.tolist(), model.mass_.tolist()) == ([[3, 8]], [1])


@pytest.mark.parametrize("estimator", PRODUCT_LIMITS)
def test_right_censored_as_intervals(estimator):
    y = interval_censored([2, 4, 5, 7, 9, 11], [2, None, 5, 7, None, 11])
    line = estimator().fit(None, y).summary([7]).iloc[0]
    assert (line["survival"], line["se"]) == approx((5 / 12, 0.22179), abs=1e-5)


@pytest.mark.parametrize("estimator", [sf.KaplanMeier, sf.Turnbull])
def test_entry_tied_with_an_event(estimator):
    y = right_censored([3, 6, 5, 8], [1, 1, 1, 0], entry=[0, 0, 3, 3])
    assert survival(estimator().fit(None, y), [3, 5, 6]) == approx([1 / 2, 1 / 3, 1 / 6])


def test_event_at_time_zero():
    y = from_text("0 3 5 8")
    for estimator in PRODUCT_LIMITS:
        assert survival(estimator().fit(None, y), [-1, 0]) == approx([1, 0.75])
    with pytest.raises(ValueError, match=r"Weibull .* time 0, found at row 0"):
        sf.ParametricSurvival().fit(None, y)
    assert sf.ParametricSurvival("exponential").fit(None, y).params_["rate"] == approx(4 / 16)


@pytest.mark.parametrize(
    "model",
    [cls() for cls in (*CURVES, *REGRESSORS, sf.KernelSmoother, sf.ParametricSurvival)]
    + [sf.PHRegressor("lognormal")],
    ids=repr,
)
def test_censored_at_zero_changes_no_fit(model):
    X, y = make_survival(40, random_state=0)
    y[0] = (0, False)
    expected = model.fit(X[1:], y[1:]).predict_survival_function(X, [2, 8])
    assert_allclose(model.fit(X, y).predict_survival_function(X, [2, 8]), expected, rtol=1e-6)


@pytest.mark.parametrize("unit", [1, 1e-9, 3e9])
@pytest.mark.parametrize("estimator", PRODUCT_LIMITS)
def test_rounding_in_ties(estimator, unit):
    y = right_censored(unit * np.array([0.1 + 0.2, 0.3, 1]), [1, 0, 1])
    assert survival(estimator().fit(None, y), [0.3 * unit]) == approx(2 / 3)


@pytest.mark.parametrize(("ties", "coef"), [("breslow", 0.60751), ("efron", 0.72668)])
def test_ties(ties, coef):
    model = sf.CoxRegressor(ties=ties).fit(
        column([1, 1, 0, 1, 0, 1, 0, 0]), from_text("1 1 1 2 2 3 3 4")
    )
    assert model.coef_ == approx(coef, abs=1e-5)


def test_weights_reach_the_weighted_logrank():
    options = {
        "weights": "fleming-harrington",
        "rho": 1,
        "gamma": 1,
        "sample_weight": [6, 1, 2, 1, 3, 5],
    }
    assert sf.logrank_test(from_text("1 4 6 2 5 9"), list("AAABBB"), **options).statistic == approx(
        1.525786
    )


@pytest.mark.parametrize("estimator", PRODUCT_LIMITS)
def test_plateau(estimator):
    model = estimator().fit(None, right_censored(np.arange(1, 25)))
    assert model.predict_quantile(None, np.arange(25) / 24).tolist() == [list(range(25))]


@pytest.mark.parametrize("ci", ["log-log", "linear", "log", "logit", "arcsine"])
@pytest.mark.parametrize("estimator", CURVES)
@pytest.mark.parametrize("text", ["3+ 5+ 6 9", "3+ 5+ 6+ 9+"])
def test_limits_at_the_ends(estimator, ci, text):
    model = estimator(ci=ci).fit(None, from_text(text))
    table = model.summary([0, 3, 6, 9, 20])
    assert table.notna().all(axis=None)
    assert table.eval("0 <= lower <= survival + 1e-15 <= upper + 2e-15 <= 1 + 2e-15").all()
    assert np.isinf(model.predict_median(None)) == text.endswith("+")


def test_restricted_mean():
    result = sf.KaplanMeier().fit(None, from_text("2 4 6 8")).restricted_mean(7)
    assert (result["estimate"], result["se"]) == approx((4.75, 0.96014), abs=1e-5)


def test_additive_hazards():
    X, time = column([1, 0, 1, 0]), np.arange(1, 5)
    assert sf.LinYingRegressor().fit(X, right_censored(time)).coef_ == approx(4 / 13)
    assert sf.LinYingRegressor().fit(X, right_censored(10 * time)).coef_ == approx(4 / 130)
    for model in (sf.LinYingRegressor(), sf.AalenAdditiveRegressor()):
        curves = model.fit(X, right_censored(time)).predict_survival_function(
            column([-9, 0, 1, 9]), np.linspace(0, 6, 99)
        )
        assert np.all(np.diff(curves) <= 1e-15) and curves.min() >= 0 and curves.max() == 1


def test_empty_bins():
    table = sf.LifeTable([0, 5, 10, 15, 20]).fit(None, from_text("1 2+ 3 6 7+")).summary()
    assert table["survival"].tolist() == approx([5 / 9, 5 / 27, 5 / 27, 5 / 27])
    assert (
        table.loc[2:, ["at_risk", "events", "censored", "exposure", "q", "hazard"]]
        .eq(0)
        .all(axis=None)
    )


@pytest.mark.parametrize(
    "estimator", [*CURVES, *REGRESSORS, sf.KernelSmoother, sf.ParametricSurvival]
)
def test_awkward_folds(estimator):
    X, y = make_survival(60, random_state=1)
    model = estimator().fit(X, y)
    no_event = right_censored(y["time"], np.zeros(60))
    for fold in (no_event, right_censored(100 * y["time"]), right_censored(y["time"] / 1e4)):
        assert np.isfinite(model.score_samples(X, fold)).all()
    with pytest.warns(UndefinedMetricWarning):
        assert np.isnan(sf.concordance_scorer(model, X, no_event))


@pytest.mark.parametrize(
    "estimator",
    [
        sf.KaplanMeier,
        sf.Turnbull,
        sf.KernelSmoother,
        sf.CoxRegressor,
        sf.AFTRegressor,
        sf.LinYingRegressor,
    ],
)
def test_memory_follows_the_request(estimator):
    X, y = make_survival(200_000, random_state=0)
    model = estimator().fit(X, y)
    some = slice(20_000 if estimator is sf.LinYingRegressor else None)
    tracemalloc.start()
    model.predict_survival_function(X[some], [1, 5, 9])
    model.predict_survival_function(X)[7](5.0)
    model.predict_median(X[some])
    model.score(X[some], y[some])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
