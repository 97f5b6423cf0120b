"""Risk sets keep their digits, however unequal the risks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special
from sklearn.base import clone

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored
from sksurv_fr.outcome._record import read_outcome
from sksurv_fr.semiparametric._partial_likelihood import PartialLikelihood, evaluate

from ..data import column, few_events

LATE = right_censored([1, 2, 3, 4, 5, 6, 8, 9], [1, 1, 1, 1, 1, 0, 1, 0], entry=[0] * 6 + [7, 7])


@pytest.mark.parametrize("outlier", [100, 1e4, 1e8])
@few_events
def test_a_late_row_of_high_risk(outlier):
    X = column([1, 0, 1, 0, 1, 0, outlier, 0])
    model, early = sf.CoxRegressor().fit(X, LATE), sf.CoxRegressor().fit(X[:6], LATE[:6])
    assert_allclose(model.summary()[["coef", "se"]], [[0.632052, 0.921982]], rtol=1e-6)
    for kind in ("martingale", "score"):
        residuals = model.residuals(X, LATE, kind)[:6]
        assert_allclose(residuals, early.residuals(X[:6], LATE[:6], kind), atol=1e-6)
    assert_allclose(model.predict_interval(X[:2], [3]), early.predict_interval(X[:2], [3]), 1e-6)
    assert model.predict_survival_function(X[6:7], [8], conditional_on=7) == pytest.approx(
        np.exp(-1)
    )
    assert model.score(X, LATE) > -2

    free = sf.IntervalCoxRegressor()
    assert_allclose(free.fit(X, LATE).coef_, clone(free).fit(X[:6], LATE[:6]).coef_, rtol=1e-6)


def test_interval_cox_when_the_late_row_outlives_an_event():
    time, entry = [1, 2, 3, 4, 5, 6, 8, 9, 10], [0] * 6 + [7] * 3
    y, x = right_censored(time, [1, 1, 1, 1, 1, 0, 1, 1, 0], entry=entry), [1, 0, 1, 0, 1, 0]
    near, far = (sf.IntervalCoxRegressor().fit(column([*x, s + 1, s, s]), y) for s in (0, 40))
    assert far.log_likelihood_ == pytest.approx(near.log_likelihood_)


@pytest.mark.parametrize("gap", [1e3, 1e8])
def test_strata_far_apart(gap):
    frame, y = datasets.load_gbsg()
    X = frame[["nodes", "age", "meno"]]
    moved = X.assign(nodes=X["nodes"] + gap * X["meno"])
    near, far = (sf.CoxRegressor(strata="meno").fit(table, y) for table in (X, moved))
    assert_allclose(far.summary()[["coef", "se"]], near.summary()[["coef", "se"]], rtol=1e-6)
    assert_allclose(far.predict_interval(moved, [900]), near.predict_interval(X, [900]), rtol=1e-6)


@pytest.mark.parametrize("estimator", [sf.CoxRegressor, sf.AFTRegressor, sf.IntervalCoxRegressor])
def test_a_censored_row_of_vanishing_risk_changes_nothing(estimator):
    frame, y = datasets.load_gbsg()
    X, row = frame[["nodes", "pgr"]].astype(float), np.flatnonzero(~y["event"])[5]
    X.loc[row, "pgr"] = 1e8
    without = estimator().fit(X.drop(index=row), np.delete(y, row))
    assert_allclose(estimator().fit(X, y).coef_, without.coef_, rtol=1e-6)


def test_a_value_too_wild_to_handle_is_warned_of():
    with pytest.warns(UserWarning, match="code for a missing value"):
        sf.LinYingRegressor().fit(column([1, 0, 1, 0, 1, 0, 1e13, 0]), LATE)


def brute_force(X, y, strata, weight, coef, ties):
    """The partial likelihood, its gradient and its information, one risk set at a time."""
    eta, value, gradient, information = X @ coef, 0.0, 0.0, 0.0
    for stratum, time in set(zip(strata[y["event"]], y["time"][y["event"]], strict=True)):
        at_risk = (strata == stratum) & (y["entry"] < time) & (time <= y["time"])
        dying = at_risk & y["event"] & (y["time"] == time)
        for k in range(dying.sum()):
            kept = weight * (1 - dying * k / dying.sum() * (ties == "efron"))
            logs = eta[at_risk] + np.log(kept[at_risk])
            share, mean_weight = special.softmax(logs), weight[dying].mean()
            centred = X[at_risk] - share @ X[at_risk]
            value -= mean_weight * special.logsumexp(logs)
            gradient -= mean_weight * share @ X[at_risk]
            information += mean_weight * (centred.T * share) @ centred
    events = weight * y["event"]
    return value + events @ eta, gradient + events @ X, information


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([1, 10, 300]),
    ties=st.sampled_from(["efron", "breslow"]),
)
def test_start_stop_rows_against_log_sum_exp(seed, size, ties):
    rng = np.random.default_rng(seed)
    entry, strata = rng.integers(0, 12, 50), rng.integers(0, 3, 50)
    y = right_censored(entry + rng.integers(1, 8, 50), rng.random(50) < 0.7, entry=entry)
    X, weight = rng.normal(size=(50, 2)), rng.uniform(0.2, 3, 50)
    X[:, 0] += size * (rng.normal(size=50) * (rng.random(50) < 0.15) + strata)

    coef = rng.normal(size=2)
    data = PartialLikelihood(read_outcome(y, weight), strata, ties)
    actual = evaluate(data, data.parts(X), coef)
    for ours, expected in zip(actual, brute_force(X, y, strata, weight, coef, ties), strict=True):
        assert_allclose(ours, expected, rtol=1e-7, atol=1e-8 * size**2)

    model = sf.CoxRegressor(ties=ties, strata=2).fit(np.c_[X, strata], y, weight)
    value, gradient, information = brute_force(X, y, strata, weight, model.coef_, ties)
    assert model.log_likelihood_ == pytest.approx(value)
    assert gradient @ np.linalg.solve(information, gradient) < 1e-10
    assert_allclose(model.covariance_, np.linalg.inv(information), rtol=1e-4)
