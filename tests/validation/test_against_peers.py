"""Values from lifelines, scikit-survival and SurPyval, written by reference/peers.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold, cross_val_score

import sksurv_fr as sf
from sksurv_fr import outcome

from ..data import PEERS, load


@pytest.mark.parametrize(("weights", "expected"), PEERS["weighted_logrank"].items())
def test_weighted_logrank(weights, expected):
    X, y = load("gbsg")
    assert_allclose(sf.logrank_test(y, X["grade"], weights=weights).statistic, expected)


def test_dabrowska():
    X, y = load("diabetic")
    control, treated = (y[X["treated"] == arm] for arm in (0, 1))
    pairs = outcome.paired(control["time"], control["event"], treated["time"], treated["event"])
    joint = (
        sf.BivariateKaplanMeier().fit(None, pairs).predict_joint_survival([5, 20, 50], [5, 20, 50])
    )
    assert_allclose(joint, PEERS["dabrowska"])


def test_metrics():
    X, late = load("simulated_entry")
    y, times = outcome.right_censored(late["time"], late["event"]), np.array([3.0, 5.0, 7.0])
    risk = (X["x0"] + X["x1"]).to_numpy()
    survival = np.exp(-np.outer(np.exp(risk - 1), times / 8))
    assert_allclose(sf.concordance_index(y, risk), PEERS["concordance"])
    assert_allclose(sf.uno_concordance_index(y, risk, horizon=7), PEERS["uno"])
    assert_allclose(sf.brier_score(y, survival, times), PEERS["brier"])
    assert_allclose(sf.integrated_brier_score(y, survival, times), PEERS["integrated_brier"])
    assert_allclose(sf.time_dependent_auc(y, risk, times), PEERS["auc"])


def test_elastic_net():
    X, y = load("gbsg")
    model = sf.CoxRegressor(0.05, l1_ratio=0.7, ties="breslow").fit(
        (X - X.mean()) / X.std(ddof=0), y
    )
    assert_allclose(model.coef_, PEERS["elastic_net"], rtol=1e-5)


def untied_gbsg():
    """scikit-survival treats ties differently, and needs test times within those of training."""
    X, y = load("gbsg")
    time = y["time"] + np.linspace(0.1, 0.9, len(y))
    y = outcome.right_censored(np.minimum(time, 2000), y["event"] & (time < 2000))
    return X, outcome.to_sksurv(y)


@pytest.mark.parametrize(
    "estimator", [sf.CoxRegressor(), sf.AFTRegressor(), sf.LinYingRegressor()], ids=repr
)
def test_estimators_work_in_scikit_survivals_wrappers(estimator):
    metrics = pytest.importorskip("sksurv.metrics")
    (X, y), times = untied_gbsg(), [400, 800, 1200]
    model = estimator.fit(X, y)
    brier = metrics.as_integrated_brier_score_scorer(estimator, times).fit(X, y)
    survival = model.predict_survival_function(X, times)
    assert_allclose(-brier.score(X, y), sf.integrated_brier_score(y, survival, times))
    # Additive risks are rates a day, some closer than the 1e-8 that it calls a tie by default.
    auc = metrics.as_cumulative_dynamic_auc_scorer(estimator, [800], tied_tol=0).fit(X, y)
    assert_allclose(auc.score(X, y), sf.time_dependent_auc(y, model.predict(X), [800]))
    uno = metrics.as_concordance_index_ipcw_scorer(estimator, tau=1200, tied_tol=0).fit(X, y)
    assert_allclose(uno.score(X, y), sf.uno_concordance_index(y, model.predict(X), horizon=1200))
    mean_auc = metrics.as_cumulative_dynamic_auc_scorer(estimator, times)
    assert mean_auc.fit(X, y).score(X, y) > 0.7
    by_hand = [
        uno.fit(X.iloc[train], y[train]).score(X.iloc[test], y[test])
        for train, test in KFold(2).split(X)
    ]
    folds = cross_val_score(uno, X, y, cv=KFold(2), error_score="raise")
    assert_allclose(folds, by_hand, equal_nan=False)


def test_cox_cross_validates_as_scikit_survivals_does():
    wrap = pytest.importorskip("sksurv.metrics").as_concordance_index_ipcw_scorer
    theirs = pytest.importorskip("sksurv.linear_model").CoxPHSurvivalAnalysis()
    actual, expected = (
        cross_val_score(wrap(model, tau=1200), *untied_gbsg(), cv=2, error_score="raise")
        for model in (sf.CoxRegressor(), theirs)
    )
    assert_allclose(actual, expected, equal_nan=False)
