"""More values from R; reference/survival_r.json stores each with the call that made it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf

from ..data import fractional, from_r, load

GBSG, Y = load("gbsg")
THREE = GBSG[["age", "nodes", "hormon"]]


def channing():
    X, y = load("channing")
    row = np.arange(1, len(y) + 1)
    return X.assign(x=np.sin(row), site=row % 3), y, 1 + row % 3 / 2, row // 4


def cox_case(name):
    if name == "cox_efron":
        return sf.CoxRegressor(), THREE, Y, None, [365, 1500]
    if name == "cox_strata":
        return (
            sf.CoxRegressor(strata="grade"),
            GBSG[["age", "grade", "nodes"]],
            Y,
            None,
            [365, 1500],
        )
    return sf.CoxRegressor(strata="site", ties=name.split("_")[-1]), *channing()[:3], [900, 1000]


@pytest.mark.parametrize("name", ["cox_efron", "cox_strata", "cox_all_efron", "cox_all_breslow"])
@fractional
def test_cox(name):
    model, X, y, weight, times = cox_case(name)
    model.fit(X, y, weight)
    lower, upper = model.predict_interval(X[1:2], times)
    actual = {
        "coef": model.coef_,
        "covariance": model.covariance_,
        "log_likelihood": model.log_likelihood_,
        "tests": model.global_tests()["statistic"],
        "survival": model.predict_survival_function(X[1:2], times)[0],
        "lower": lower[0],
        "upper": upper[0],
        "schoenfeld_squares": np.sum(model.residuals(X, y, "schoenfeld", weight) ** 2, axis=0),
    }
    for kind in ("martingale", "deviance", "score"):
        actual[kind] = model.residuals(X, y, kind, weight)[::9]
    # R leaves weights out of the BIC's count, and of the "km" and "rank" time scales.
    for transform in ("identity", "log") + ("km", "rank") * (weight is None):
        test = sf.proportional_hazards_test(model, X, y, transform=transform, sample_weight=weight)
        actual[f"zph_{transform}"] = [*test.table["statistic"], test.statistic]
    if weight is None:
        actual["bic"] = model.bic_
    for key, value in actual.items():
        assert_allclose(value, from_r(name)[key], rtol=1e-5, atol=1e-10, err_msg=key)


@pytest.mark.parametrize(
    ("name", "estimator"), [("cox", sf.CoxRegressor), ("aft", sf.AFTRegressor)]
)
def test_robust_and_clustered_covariance(name, estimator):
    frame, y = load("diabetic")
    X = frame[["treated", "risk"]]
    assert_allclose(
        estimator(robust=True).fit(X, y).covariance_, from_r(f"{name}_robust"), rtol=1e-5
    )
    clustered = estimator().fit(X, y, cluster=frame["id"])
    assert_allclose(clustered.covariance_, from_r(f"{name}_clustered"), rtol=1e-5)


def test_clusters_with_weights_strata_and_entry():
    X, y, weight, home = channing()
    model = sf.CoxRegressor(strata="site").fit(X, y, weight, cluster=home)
    assert_allclose(model.covariance_, from_r("cox_all_clustered"), rtol=1e-5)


def test_cox_ridge_and_its_degrees_of_freedom():
    model = sf.CoxRegressor(alpha=0.1).fit(THREE, Y)
    assert_allclose(model.coef_, from_r("cox_ridge"), rtol=1e-5)
    assert_allclose(model.n_parameters_, from_r("cox_ridge_df"), rtol=1e-5)


def test_cox_baseline_scaled_residuals_and_score_tests():
    model, point = sf.CoxRegressor().fit(THREE, Y), from_r("cox_baseline_at_zero")[0]
    baseline = model.baseline([point["time"]], centered=False)
    assert_allclose(baseline["cumulative_hazard"], point["hazard"], rtol=1e-6)
    scaled = model.residuals(THREE, Y, "scaled-schoenfeld")
    assert_allclose(
        [scaled.min(axis=0), scaled.max(axis=0)], from_r("cox_scaled_schoenfeld"), rtol=1e-6
    )
    assert_allclose(
        sf.f_survival(GBSG[["age", "nodes"]], Y)[0], from_r("cox_score_tests"), rtol=1e-8
    )
    partial = sf.score_test(model, THREE, Y, "hormon")
    assert_allclose(partial.statistic, from_r("cox_partial_score_test"), rtol=1e-6)


def test_aft_parameters_and_quantile_limits():
    model = sf.AFTRegressor().fit(THREE, Y)
    table, (intercept, log_scale) = model.params_summary(), from_r("aft_table")
    assert_allclose(table.loc["intercept", ["estimate", "se"]], intercept, rtol=1e-6)
    limits = np.exp(-log_scale[0] + np.array([0, -1.959964, 1.959964]) * log_scale[1])
    assert_allclose(table.loc["shape", ["estimate", "lower", "upper"]], limits, rtol=1e-6)
    fit, se = (np.array(values) for values in from_r("aft_quantiles").values())
    assert_allclose(model.predict_quantile(THREE[1:2], [0.1, 0.5])[0], np.exp(fit), rtol=1e-6)
    lower, upper = model.predict_quantile_interval(THREE[1:2], [0.1, 0.5])
    assert_allclose(
        np.log([lower[0], upper[0]]), [fit - 1.959964 * se, fit + 1.959964 * se], rtol=1e-6
    )


@pytest.mark.parametrize("ci", ["logit", "arcsine"])
def test_kaplan_meier_limits(ci):
    table = sf.KaplanMeier(ci).fit(*load("freireich")).summary([5, 10, 22])
    assert_allclose(table[["lower", "upper"]].T, list(from_r(f"km_{ci}").values()), rtol=1e-10)


def test_kaplan_meier_quantiles():
    model, q = sf.KaplanMeier().fit(None, Y), [0.1, 0.25, 0.5]
    actual = np.vstack([model.predict_quantile(None, q), *model.predict_quantile_interval(None, q)])
    assert actual.tolist() == list(from_r("km_quantiles").values())


def test_restricted_means():
    X, y = load("freireich")
    result, expected = sf.rmst_test(y, X["placebo"], 23), np.array(from_r("km_rmst"))
    assert_allclose(result.table[["rmst", "se"]], expected)
    (a, b), variances = expected[:, 0], expected[:, 1] ** 2
    assert_allclose(result.statistic, (b - a) ** 2 / variances.sum())
    margin = 1.959964 * np.sqrt(variances @ [a**-2, b**-2])
    assert_allclose(result.contrasts["ratio_upper"], b / a * np.exp(margin), rtol=1e-6)


def test_start_time_steps_over_a_collapse():
    X, y = load("channing")
    men = y[X["female"] == 0]
    with pytest.warns(UserWarning, match="drops to zero at 781.*start_time"):
        sf.KaplanMeier().fit(None, men)
    table = sf.KaplanMeier(start_time=816.5).fit(None, men).summary([900, 1000])
    assert_allclose(table["survival"], from_r("km_start")["surv"])
    assert_allclose(table["se"], from_r("km_start")["std.err"])
    at_risk = [np.sum((men["entry"] < t) & (t <= men["time"])) for t in (900, 1000)]
    assert table["at_risk"].tolist() == at_risk


def test_hall_wellner_band():
    band = sf.KaplanMeier("linear").fit(None, Y).confidence_band(start=300, end=1800)
    expected = from_r("km_hall_wellner")
    line = band.set_index("time").loc[expected["time"]]
    # km.ci reads its constant from a table with steps of 0.02.
    assert_allclose(line[["lower", "upper"]], [expected["lower"], expected["upper"]], atol=3e-4)


def test_logrank_with_strata_and_entry():
    result = sf.logrank_test(Y, GBSG["grade"], strata=GBSG["meno"])
    assert_allclose(result.statistic, from_r("logrank_strata")["chisq"])
    assert_allclose(result.covariance, from_r("logrank_strata")["var"])
    weighted = sf.logrank_test(
        Y, GBSG["grade"], strata=GBSG["meno"], weights="fleming-harrington", rho=0.5
    )
    assert_allclose(weighted.statistic, from_r("logrank_strata_rho"))
    X, y = load("simulated_entry")
    assert_allclose(sf.logrank_test(y, X["x0"]).statistic, from_r("logrank_entry"))


def test_permutation_tests_on_right_censored_data():
    sun = sf.interval_rank_test(Y, GBSG["grade"], strata=GBSG["meno"])
    assert_allclose(sun.statistic, from_r("sun_scores_on_right_censored"))
    gehan = sf.interval_rank_test(Y, GBSG["grade"], scores="gehan-mantel")
    assert_allclose(gehan.statistic, from_r("gehan_mantel_on_right_censored"))


def test_aalen_variance_and_tests():
    time, *variances = np.ravel(from_r("aalen_variance"))
    model = sf.AalenAdditiveRegressor().fit(*load("simulated_entry"))
    assert_allclose(model.cumulative_coef_variance([time])[0], variances, rtol=1e-6)
    z = sf.AalenAdditiveRegressor().fit(THREE, Y).summary()["z"]
    assert_allclose(z, np.ravel(from_r("aalen_tests")), rtol=1e-6)


def test_metrics_with_ties_weights_and_entry():
    assert_allclose(sf.concordance_index(Y, GBSG["nodes"]), from_r("concordance"))
    assert_allclose(
        sf.uno_concordance_index(Y, GBSG["nodes"], horizon=2000), from_r("concordance_uno")
    )
    X, y, weight, _ = channing()
    assert_allclose(
        sf.concordance_index(y, X["x"], sample_weight=weight), from_r("concordance_entry")
    )
    X, y = load("freireich")
    assert_allclose(sf.brier_score(y, 0.7 - 0.4 * X, [10.5]), from_r("brier_by_arm"))
