"""Competing risks, against R's survival and cmprsk, closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV

import sksurv_fr as sf
from sksurv_fr import outcome

from ..data import numerical_gradient, stored

R, TIMES, CAUSE = stored("competing"), [12, 120, 360], "progression"
FRAME, Y = sf.datasets.load_mgus2()
X, ID = FRAME[["age", "sex"]], np.arange(1, len(Y) + 1)
ENTRY, MAN = ID % 4 * np.floor(Y["time"] / 5), pd.DataFrame({"age": [70], "sex": ["M"]})


def rebuilt(time=Y["time"], entry=None):
    return outcome.competing(time, Y["cause"], censored="censored", entry=entry)


def fine_gray_sample(n, seed=0, entry=False):
    """Draw from Fine and Gray's model, with a coefficient of 0.8 for cause 1."""
    rng = np.random.default_rng(seed)
    x, u, censor = rng.normal(size=n), rng.random(n), rng.uniform(0.5, 4, n)
    share = (1 - (1 - u) ** np.exp(-0.8 * x)) / 0.4
    time = np.where(share < 1, -np.log1p(-np.minimum(share, 1 - 1e-12)), rng.exponential(size=n))
    cause, time = np.where(share < 1, 1, 2) * (time < censor), np.minimum(time, censor)
    start = entry * rng.uniform(0, 0.5, n) * (rng.random(n) < 0.6)
    kept = time > start
    return x[kept, None], outcome.competing(time[kept], cause[kept], entry=start[kept])


def test_aalen_johansen():
    model = sf.AalenJohansen().fit(None, Y)
    table = model.summary(TIMES).query("cause == @CAUSE")
    assert_allclose(table[["incidence", "se", "lower"]].T, list(R["plain"].values()), rtol=1e-7)
    parts = [
        model.predict_cumulative_incidence(None, TIMES, cause=cause) for cause in model.causes_
    ]
    assert_allclose(sum(parts) + model.predict_survival_function(None, TIMES), 1)
    late = sf.AalenJohansen().fit(None, rebuilt(entry=ENTRY), 1 + ID % 3, cluster=ID)
    table = late.summary(TIMES).query("cause == @CAUSE")
    assert_allclose(table[["incidence", "se", "lower"]].T, list(R["late"].values()), rtol=1e-7)


def test_by_group_and_a_group_without_the_cause():
    y = outcome.competing([1, 2, 3, 4], [1, 2, 2, 0])
    model = sf.ByGroup(sf.AalenJohansen(), 0).fit([[0], [0], [1], [1]], y)
    assert model.predict_cumulative_incidence([[0], [1]], [5], cause=1).tolist() == [[0.5], [0]]
    assert model.summary([5])["cause"].tolist() == [1, 2, 2]


def test_cause_specific_cox():
    model = sf.CauseSpecific(sf.CoxRegressor(ties="breslow")).fit(X, Y)
    assert_allclose(
        model.predict_cumulative_incidence(MAN, TIMES, cause=CAUSE)[0], R["cox"], rtol=1e-6
    )
    assert model.summary().index[-1] == (CAUSE, "sex[M]")


@pytest.mark.parametrize(
    "inner", [sf.AFTRegressor(), sf.BoostedHazardRegressor(0, max_iter=10)], ids=repr
)
def test_smooth_incidence_is_the_integral(inner):
    model = sf.CauseSpecific(sf.make_survival_pipeline("passthrough", inner)).fit(X, Y)
    t = np.linspace(0, 200**0.5, 200_001) ** 2 + 1e-12
    free = model.predict_survival_function(MAN, t)[0]
    density = model.estimators_[CAUSE].predict_hazard_function(MAN, t)[0] * free
    assert model.predict_cumulative_incidence(MAN, [200], cause=CAUSE).item() == approx(
        integrate.trapezoid(density, t), rel=2e-5
    )
    assert model.predict_mean(MAN, 200) == approx(integrate.trapezoid(free, t), rel=1e-5)
    assert model.predict_survival_function(MAN, model.predict_median(MAN)).item() == approx(0.5)
    assert sum(
        model.predict_cumulative_incidence(MAN, [np.inf], cause=c).item() for c in model.causes_
    ) == approx(1)


def test_fine_gray():
    model, crr = sf.FineGrayRegressor(CAUSE).fit(X, Y), R["crr"]
    assert_allclose(model.summary()[["coef", "se"]].T, [crr["coef"], crr["se"]], rtol=1e-6)
    assert model.log_likelihood_ == approx(crr["loglik"])
    assert_allclose(model.predict_cumulative_incidence(MAN, TIMES)[0], crr["p"], rtol=1e-6)
    late = model.fit(X, rebuilt(Y["time"] + ID / 2000, ENTRY))
    assert_allclose(late.coef_, R["late_fine_gray"], rtol=1e-6)
    with pytest.raises(ValueError, match="no true likelihood"):
        sf.likelihood_ratio_test(sf.FineGrayRegressor(CAUSE).fit(X[["age"]], Y), model.fit(X, Y))


def test_fine_gray_errors_with_entry_and_strata_are_the_delta_method():
    x, y = fine_gray_sample(90, entry=True)
    table, cluster = np.column_stack([x, np.arange(len(y)) % 2]), np.arange(len(y)) // 4
    model = sf.FineGrayRegressor(strata=1)
    slopes = numerical_gradient(
        lambda w: model.fit(table, y, w[cluster]).coef_, np.ones(cluster[-1] + 1)
    )
    assert model.fit(table, y, cluster=cluster).covariance_.item() == approx(
        np.sum(slopes**2), rel=1e-5
    )


def test_gray():
    assert [sf.gray_test(Y, X["sex"], cause=c).statistic for c in (CAUSE, "death")] == approx(
        R["gray"]
    )
    results = [sf.gray_test(Y, ID % 3, cause=c, strata=X["sex"], rho=1) for c in (CAUSE, "death")]
    assert [result.statistic for result in results] == approx(R["gray_strata"])
    robust = sf.gray_test(Y, X["sex"], cause="death", sample_weight=0.01 + 0 * ID, cluster=ID)
    assert robust.statistic == approx(R["gray"][1], rel=0.03)


@pytest.mark.parametrize(
    "model",
    [sf.AalenJohansen(), sf.CauseSpecific(sf.CoxRegressor()), sf.FineGrayRegressor()],
    ids=repr,
)
def test_the_score_is_a_joint_log_density(model):
    model.fit(*fine_gray_sample(300))
    t = (np.arange(20_000) + 0.5) / 4000

    def likelihood(time, cause):
        return np.exp(
            model.score_samples(
                np.ones((len(time), 1)), outcome.competing(time, [cause] * len(time))
            )
        )

    assert 5 * np.mean(likelihood(t, 1) + likelihood(t, 2)) + likelihood([5], 0) == approx(
        1, abs=1e-3
    )


def test_a_search_finds_the_true_model():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 1))
    times = rng.exponential(size=(3000, 3)) * np.exp(x * [0, -1, -1])
    hazards = x, outcome.competing(times.min(axis=1), times.argmin(axis=1))
    models = [sf.FineGrayRegressor(), sf.CauseSpecific(sf.CoxRegressor()), sf.AalenJohansen()]
    search = GridSearchCV(
        sf.SurvivalPipeline([("model", models[0])]),
        {"model": models},
        cv=sf.StratifiedSurvivalKFold(3),
    )
    assert search.fit(*fine_gray_sample(6000)).best_index_ == 0
    assert search.fit(*hazards).best_index_ == 1


def test_metrics_recover_their_uncensored_values():
    rng = np.random.default_rng(0)
    x = rng.normal(size=40_000)
    times = rng.exponential(size=(len(x), 3)) * np.exp(x[:, None] * [0, -1, 0.3]) * [2, 1, 1]
    censored = outcome.competing(times.min(axis=1), times.argmin(axis=1))
    time, cause = times[:, 1:].min(axis=1), times[:, 1:].argmin(axis=1) + 1
    rate = np.exp(x) + np.exp(-0.3 * x)
    truth, case = np.exp(x) / rate * -np.expm1(-0.7 * rate), (time <= 0.7) & (cause == 1)
    assert sf.brier_score(censored, truth, [0.7], cause=1) == approx(
        np.mean((case - truth) ** 2), abs=2e-3
    )
    assert sf.time_dependent_auc(censored, x, [0.7], cause=1) == approx(
        roc_auc_score(case, x), abs=3e-3
    )
    table = sf.calibration_table(censored, truth, 0.7, n_bins=4, cause=1)
    assert_allclose(table["observed"], table["predicted"], atol=0.012)
    whole = outcome.right_censored(np.where(case, time, 9), case)
    assert sf.uno_concordance_index(censored, x, horizon=0.7, cause=1) == approx(
        sf.concordance_index(whole, x), abs=3e-3
    )
    with pytest.raises(ValueError, match="fall with time"):
        sf.brier_score(censored, np.column_stack([1 - truth / 2, 1 - truth]), [0.3, 0.7], cause=1)


def test_concordance_and_pseudo_values_by_brute_force():
    y, age = Y[::17][:80], FRAME["age"].to_numpy()[::17][:80]
    mine, t = y["cause"] == "death", y["time"]
    paired = mine[:, None] & (
        (t > t[:, None]) | (y["cause"] == CAUSE) | ((t == t[:, None]) & ~y["event"])
    )
    assert sf.concordance_index(y, age, cause="death") == approx(
        (np.sign(age[:, None] - age)[paired].mean() + 1) / 2
    )

    def incidence(rows):
        return (
            sf.AalenJohansen()
            .fit(None, rows)
            .predict_cumulative_incidence(None, TIMES, cause=CAUSE)[0]
        )

    expected = [80 * incidence(y) - 79 * incidence(np.delete(y, i)) for i in range(80)]
    assert_allclose(sf.pseudo_values(y, TIMES, cause=CAUSE), expected, atol=1e-10)


@pytest.mark.parametrize(
    "metric", ["concordance", "uno_concordance", "auc", "neg_integrated_brier", "neg_calibration"]
)
def test_scorers(metric):
    x, y = fine_gray_sample(600)
    scorer = sf.make_survival_scorer(metric, cause=1)
    right, blind = sf.CauseSpecific(sf.CoxRegressor()).fit(x, y), sf.FineGrayRegressor().fit(-x, y)
    assert scorer(right, x, y) > scorer(blind, x, y) == sf.make_survival_scorer(metric)(blind, x, y)


def test_folds_balance_the_causes():
    counts = [
        np.sum(Y["cause"][test] == CAUSE) for _, test in sf.StratifiedSurvivalKFold().split(X, Y)
    ]
    assert np.ptp(counts) <= 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.KaplanMeier().fit(None, Y), "AalenJohansen, CauseSpecific"),
        (lambda: sf.concordance_index(Y, X["age"]), "Pass `cause=`"),
        (lambda: outcome.right_censored([1, 2, 3], [0, 1, 2]), "outcome.competing"),
        (lambda: outcome.competing([1, 2], ["alive", "dead"]), "Pass as `censored`"),
        (lambda: outcome.competing([1, 2], [1, None]), "missing at row 1"),
        (lambda: sf.FineGrayRegressor().fit(X, Y), "'death', 'progression'.*got 1"),
        (
            lambda: sf.AalenJohansen().fit(None, Y).predict_cumulative_incidence(None, [1]),
            "`cause` must",
        ),
        (
            lambda: (
                sf.FineGrayRegressor(CAUSE)
                .fit(X, Y)
                .predict_cumulative_incidence(X, [1], cause="death")
            ),
            "`cause` must",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
