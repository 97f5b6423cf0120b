"""Aalen's and Lin and Ying's models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import from_text, right_censored

from ..data import column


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


def test_aalen_goes_on_when_one_column_stops_varying():
    frame, y = datasets.load_gbsg()
    X = frame[["age"]].assign(first=np.arange(686) == np.where(y["event"], y["time"], 1e9).argmin())
    with pytest.warns(UserWarning, match=r"'first'.*the others go on"):
        model = sf.AalenAdditiveRegressor().fit(X, y)
    alone = sf.AalenAdditiveRegressor().fit(X[["age"]], y)
    rise = [np.diff(fit.cumulative_coef([100, 1825])[:, :2], axis=0) for fit in (model, alone)]
    assert_allclose(*rise)
    assert model.predict_survival_function(X, [1825]).mean() == pytest.approx(0.49, abs=0.005)
