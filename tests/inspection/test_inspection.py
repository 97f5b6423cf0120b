"""Adjusted curves, contrasts, tables and graduation, against R and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats
from sklearn.linear_model import PoissonRegressor
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets, outcome

from ..data import numerical_gradient, stored

R, (FRAME, Y) = stored("answers"), datasets.load_gbsg()
X = FRAME[["hormon", "nodes"]]
AGES = sf.LifeTable(range(720, 1213, 12), method="exposure").fit(*datasets.load_channing())


def test_adjusted_curves_against_r_and_through_a_pipeline():
    for model in (
        sf.CoxRegressor(),
        sf.make_survival_pipeline(StandardScaler(), sf.CoxRegressor()),
    ):
        result = sf.standardized_survival(model.fit(X, Y), X, [1500], vary="hormon", values=[0, 1])
        assert_allclose(result.table["survival"], R["adjusted"])
        assert_allclose(result.contrasts["difference"], np.diff(R["adjusted"]))


@pytest.mark.parametrize(
    "model",
    [
        sf.CoxRegressor(ties="breslow"),
        sf.AFTRegressor(),
        sf.LinYingRegressor(),
        sf.AalenAdditiveRegressor(),
    ],
    ids=repr,
)
def test_their_errors_are_the_delta_method(model):
    x, y, cluster = X.to_numpy()[::4], Y[::4], np.arange(172) // 12
    time = np.sort(y["time"])[80]

    def adjusted(weight, **options):
        result = sf.standardized_survival(
            model.fit(x, y, weight, **options), x[:30], [time], vary=1, values=[9, 14]
        )
        return pd.concat(
            [result.table, result.contrasts.rename(columns={"difference": "survival"})]
        )

    slopes = numerical_gradient(
        lambda w: adjusted(w[cluster], cluster=cluster)["survival"].to_numpy(), np.ones(15)
    )
    assert_allclose(
        adjusted(None, cluster=cluster)["se"], np.sqrt(np.sum(slopes**2, axis=0)), rtol=1e-3
    )


def test_contrasts_see_through_a_formula():
    frame = FRAME.assign(arm=FRAME["hormon"].map({0: "none", 1: "drug"}))
    model = sf.CoxRegressor(formula="arm * meno + bs(age, df=4)").fit(frame, Y)
    recentred = sf.CoxRegressor(formula="arm * I(meno - 1) + bs(age, df=4)").fit(frame, Y)
    rows = pd.DataFrame({"arm": "none", "meno": 1, "age": [40, 60]})
    assert_allclose(
        sf.contrast(model, rows, {"arm": "drug"}),
        [recentred.summary().loc["arm[none]"]] * 2,
        rtol=1e-6,
    )
    by_age = sf.contrast(model, rows, rows[1:])
    assert by_age["coef"][0] == approx(-np.diff(model.predict(rows))[0])
    assert by_age.loc[1, ["hazard_ratio", "hazard_ratio_lower", "hazard_ratio_upper"]].tolist() == [
        1,
        1,
        1,
    ]
    with pytest.raises(ValueError, match="stratum differs"):
        sf.contrast(sf.CoxRegressor(strata="hormon").fit(X, Y), X, {"hormon": 0})


def test_the_table_by_group_against_r():
    line = sf.survival_table(Y, X["hormon"], times=[1000, 9000], horizon=1800).loc[0]
    n, _, _, events, mean, se, *median = R["table"]
    assert line[
        ["n", "events", "median", "median_lower", "median_upper", "rmst"]
    ].tolist() == approx([n, events, *median, mean])
    assert line["rmst_upper"] == approx(mean + stats.norm.ppf(0.975) * se)
    assert np.isnan(line["S(9000)"]) and line["S(1000)_lower"] < line["S(1000)"]
    assert sf.survival_table(datasets.load_breast_cosmesis()[1], times=[20]).notna().all(axis=None)


def test_exact_exposure():
    y = outcome.right_censored([60.5, 61, 61.5, 62], [1, 1, 0, 1], entry=[60.01] * 4)
    table = sf.LifeTable([60, 61, 62], method="exposure").fit(None, y).summary()
    assert_allclose(
        table[["exposure", "events", "hazard"]], [[3.46, 2, 2 / 3.46], [1.5, 1, 1 / 1.5]]
    )
    assert_allclose(table["q"], -np.expm1(-table["hazard"]))
    assert table["se"][0] == approx(np.exp(-2 / 3.46) * np.sqrt(2) / 3.46)


def test_graduation_maximises_the_penalised_likelihood():
    table = sf.graduate(AGES, smoothing=50)
    events, exposure, log_rate = (
        table["events"],
        table["exposure"] / 12,
        np.log(-np.log1p(-table["q"].to_numpy())),
    )

    def loss(x):
        return exposure @ np.exp(x) - events @ x + 25 * np.sum(np.diff(x, 2) ** 2)

    assert np.abs(optimize.approx_fprime(log_rate, loss)).max() < 1e-4
    seen = exposure > 0
    age = np.arange(len(table))[seen, None]
    gompertz = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-10).fit(
        age, (events / exposure)[seen], exposure[seen]
    )
    assert_allclose(
        -np.log1p(-sf.graduate(AGES, smoothing=1e12)["q"][seen]), gompertz.predict(age), rtol=1e-5
    )


def test_the_chosen_smoothing_follows_a_hump():
    age = np.arange(60)
    q = 0.002 * np.exp(age / 20) + 0.006 * np.exp(-(((age - 20) / 5) ** 2))
    alive = 20_000 * np.cumprod(np.append(1, 1 - q[:-1]))
    table = sf.LifeTable.from_counts(
        range(61), np.random.default_rng(0).poisson(alive * q), n_start=20_000
    )

    def error(smoothing):
        return np.std(np.log(sf.graduate(table, smoothing=smoothing)["q"] / q))

    assert error(None) < min(error(0.1), error(1e6)) / 1.5


def test_the_mortality_ratio_has_poissons_exact_limits():
    table = sf.LifeTable([0, 10], method="exposure").fit(None, outcome.right_censored([5] * 10))
    result = sf.smr_test(table, [1 - np.exp(-1)])
    assert result.table.loc["all"].tolist() == approx([10, 5, 2, 4.7954 / 5, 18.3904 / 5], abs=1e-4)
    assert result.pvalue == approx(2 * stats.poisson.sf(9, 5))


def test_a_report_holds_the_fit_and_escapes_names():
    model = sf.AFTRegressor().fit(X.rename(columns={"nodes": "<b>n</b>"}), Y)
    report = model.report()
    assert "686 rows, 299 events" in repr(report) and f"{model.aic_:.2f}" in repr(report)
    assert "&lt;b&gt;n" in report._repr_html_() and repr(model) == "AFTRegressor()"
    null = sf.ParametricSurvival().fit(None, Y)
    assert report.tests.loc["likelihood-ratio", "statistic"] == approx(
        sf.likelihood_ratio_test(null, model).statistic
    )
    for other in (
        sf.CoxRegressor(alpha=1),
        sf.IntervalCoxRegressor(),
        sf.AalenAdditiveRegressor(),
        sf.FineGrayRegressor(),
    ):
        assert "nodes" in repr(
            sf.make_survival_pipeline(StandardScaler(), other).fit(X, Y).report()
        )
