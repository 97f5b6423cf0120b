"""Cox, Aalen and Lin-Ying, beyond the values stored from R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import from_text, right_censored

from .data import column, load


def test_lasso_with_more_columns_than_rows():
    X, y = datasets.make_survival(100, [1.5, -1.5] + [0] * 2000, random_state=0)
    model = sf.CoxRegressor(0.1, l1_ratio=1).fit(X, y)
    slope, active = model.residuals(X, y) @ X.to_numpy() / 100, model.coef_ != 0
    assert active[:2].all() and model.n_parameters_ == active.sum() < 100
    assert_allclose(slope[active], 0.1 * np.sign(model.coef_[active]), rtol=1e-6)
    assert np.abs(slope[~active]).max() <= 0.1
    assert not sf.CoxRegressor(10, l1_ratio=1).fit(X, y).coef_.any()
    ridge = sf.CoxRegressor(0.5).fit(X.iloc[:, :300], y)
    assert_allclose(
        ridge.residuals(X.iloc[:, :300], y) @ X.iloc[:, :300] / 100, 0.5 * ridge.coef_, atol=1e-7
    )


def test_strata_may_be_text_and_explain_a_column():
    frame, y = datasets.load_gbsg()
    X = frame[["age", "meno"]].assign(stage=np.where(frame["meno"], "post", "pre"))
    with pytest.warns(UserWarning, match="coefficient 0: 'meno'"):
        model = sf.CoxRegressor(strata="stage").fit(X, y)
    assert model.summary().index.tolist() == ["age", "meno"]
    assert model.baseline([500])["stratum"].tolist() == ["post", "pre"]
    with pytest.raises(ValueError, match="not seen in fit, 'peri'"):
        model.predict(X.assign(stage="peri"))
    with pytest.raises(ValueError, match="'site' is not among"):
        sf.CoxRegressor(strata="site").fit(X, y)


def test_strata_alone_give_nelson_aalen():
    X, y = datasets.load_freireich()
    model = sf.CoxRegressor(strata="placebo", ties="breslow").fit(X, y)
    groups = sf.ByGroup(sf.NelsonAalen(), "placebo").fit(X, y)
    assert_allclose(model.predict_interval(X, [5, 12]), groups.predict_interval(X, [5, 12]))


@pytest.mark.parametrize(
    ("model", "effect"),
    [(sf.CoxRegressor(), np.log(3)), (sf.LinYingRegressor(), 2), (sf.AalenAdditiveRegressor(), 2)],
)
def test_a_covariate_that_changes_with_time(model, effect):
    switch, first, second = np.random.default_rng(0).exponential([[1], [1], [1 / 3]], (3, 5000))
    moved = switch < first
    y = right_censored(
        [*np.minimum(switch, first), *(switch + second)[moved]],
        [*~moved, *[True] * moved.sum()],
        entry=[*np.zeros(5000), *switch[moved]],
    )
    line = model.fit(column(np.arange(len(y)) >= 5000), y).summary(level=0.99).iloc[0]
    assert line["lower"] < effect < line["upper"] and line["se"] < 0.05 * effect


@pytest.mark.parametrize("alpha", [0, 0.3])
def test_aalen_is_least_squares_at_each_time(alpha):
    frame, y = datasets.load_gbsg()
    X, total = np.column_stack([np.ones(686), frame]), np.zeros(9)
    for time in np.unique(y["time"][y["event"] & (y["time"] <= 900)]):
        Z, dead = X[y["time"] >= time], y["event"] & (y["time"] == time)
        total += np.linalg.solve(
            Z.T @ Z + alpha * len(Z) * np.diag([0] + [1] * 8), X[dead].sum(axis=0)
        )
    assert_allclose(sf.AalenAdditiveRegressor(alpha).fit(frame, y).cumulative_coef([900])[0], total)


def test_aalen_stops_where_the_design_is_singular():
    model = sf.AalenAdditiveRegressor().fit(column([1, 0, 1, 0, 0]), from_text("1 2 3 4 5"))
    assert (model.singular_from_, model.singular_times_.tolist()) == (4, [4, 5])
    assert_allclose(model.cumulative_coef([3, 9]), [[1 / 3, 1.5 - 1 / 3]] * 2)


def test_lin_ying_baseline_and_ridge_by_hand():
    X, y = column([1, 0, 1, 0]), from_text("1 2 3 4")
    baseline = sf.LinYingRegressor().fit(X, y).baseline([1.5], centered=False)
    assert_allclose(baseline["cumulative_hazard"], 1 / 4 - 4 / 13 * (1 / 2 + 0.5 / 3))
    assert_allclose(sf.LinYingRegressor(0.1).fit(X, y).coef_, (2 / 3) / (13 / 6 + 0.1 * 10))


@pytest.mark.parametrize("estimator", [sf.LinYingRegressor, sf.AalenAdditiveRegressor])
def test_additive_errors_match_the_spread_over_samples(estimator):
    rng, new, heights, errors = np.random.default_rng(0), column([0.9]), [], []
    for _ in range(300):
        x = rng.random(300)
        model = estimator().fit(column(x), right_censored(rng.exponential(1 / (1 + 2 * x))))
        heights.append(model.predict_raw_cumulative_hazard(new, [0.4]).item())
        errors.append(np.ptp(np.log(model.predict_interval(new, [0.4]))) / (2 * 1.96))
    assert_allclose(np.mean(heights), 2.8 * 0.4, rtol=0.02)
    assert_allclose(np.mean(errors), np.std(heights), rtol=0.1)


@pytest.mark.parametrize("estimator", [sf.LinYingRegressor, sf.AalenAdditiveRegressor])
@pytest.mark.parametrize(("n", "tolerance"), [(200, 1e-12), (20_000, 2e-3)])
def test_the_monotone_rule_is_a_running_maximum(estimator, n, tolerance):
    X, y = datasets.make_survival(n, random_state=0)
    model, new = estimator().fit(X, y), pd.DataFrame({"x0": [-3, 0, 2], "x1": [1, 0, 0]})
    times = model.unique_times_[model.unique_times_ < 10]
    raw = model.predict_raw_cumulative_hazard(new, times)
    assert raw.min() < 0
    expected = np.maximum.accumulate(np.maximum(raw, 0), axis=1)
    assert_allclose(model.predict_survival_function(new, times), np.exp(-expected), atol=tolerance)


def test_held_out_partial_likelihood():
    X, y = load("gbsg")
    model, test = sf.CoxRegressor(ties="breslow").fit(X[:400], y[:400]), y[400:]
    eta = model.predict(X[400:])
    terms = eta - np.log((test["time"] >= test["time"][:, None]) @ np.exp(eta))
    assert_allclose(
        sf.partial_likelihood_scorer(model, X[400:], test), np.mean(terms * test["event"])
    )
