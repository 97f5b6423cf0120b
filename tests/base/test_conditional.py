"""Predictions for survivors, and for covariates that change."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate
from sklearn.base import clone

import sksurv_fr as sf
from sksurv_fr import datasets

from ..data import every_kind, stored
from ..estimators import as_outcome, predictors

R, (FRAME, Y) = stored("answers"), datasets.load_gbsg()
X, START = FRAME[["nodes", "hormon"]], np.array([100.5, 700.5, 300.5, 0])
STEPWISE = sf.PatileaRolin | sf.BivariateKaplanMeier | sf.KernelSmoother | sf.BoostedHazardRegressor


@pytest.mark.parametrize("model", predictors(), ids=lambda model: type(model).__name__)
def test_every_answer_follows_from_the_curve(model):
    y = as_outcome(model, Y[::2])
    model, new, given = (
        clone(model).fit(X[::2], y),
        X[:4],
        {"conditional_on": START, "relative": True},
    )
    left = np.arange(900) + 0.25
    curves = model.predict_survival_function(new, left, **given)
    for j, (curve, start) in enumerate(
        zip(model.predict_survival_function(new), START, strict=True)
    ):
        assert_allclose(curves[j], curve(start + left) / curve(start))
        time = model.predict_quantile(new, 0.1, **given)[j]
        assert curve(start + time - 1e-3) > 0.9 * curve(start) >= curve(start + time) - 1e-9
    area = (curves + model.predict_survival_function(new, left + 0.5, **given)).sum(axis=1) / 2
    assert_allclose(model.predict_mean(new, 900, **given), area, rtol=2e-5)
    assert model.predict_mean(new, 1000.5, conditional_on=START)[0] == approx(
        100.5 + area[0], rel=2e-5
    )
    assert model.residual_life([100.5], 1000.5, X=new)[0, 0] == approx(area[0], rel=2e-5)
    assert model.exit_rates([100.5, 200.75], X=new)["q"][0] == approx(1 - curves[0, 100])
    assert_allclose(
        model.predict_survival_path(X.iloc[[1, 1]], [0, 400], [300, 900]),
        model.predict_survival_function(new, [300, 900])[1],
    )
    if isinstance(model, STEPWISE):
        with pytest.raises(ValueError, match=r"only at one time|no errors"):
            model.predict_interval(new, [500], **given)
        return
    lower, upper = model.predict_interval(new, [500.25], **given)
    assert np.all((lower[:, 0] < curves[:, 500]) & (curves[:, 500] < upper[:, 0]))
    if not isinstance(model, sf.LifeTable):  # inside a bin, its plain error is interpolated
        assert_allclose([lower[3], upper[3]], np.array(model.predict_interval(new, [500.25]))[:, 3])
    lower, upper = model.predict_quantile_interval(new, 0.1, **given)
    assert np.all(lower < model.predict_quantile(new, 0.1, **given)) and np.all(lower < upper)


def test_against_r():
    model = sf.CoxRegressor().fit(X, Y)
    path = pd.DataFrame({"nodes": [2, 2, 15], "hormon": [0, 1, 1]})
    assert_allclose(model.predict_survival_path(path, [0, 400, 900], [300, 700, 1500]), R["path"])
    assert np.ravel(model.predict_interval(X[:1], [1500], conditional_on=500.5)) == approx(
        R["conditional"][1:]
    )


@pytest.mark.parametrize(
    "model", [sf.Turnbull(), sf.IntervalCoxRegressor(), sf.AFTRegressor()], ids=repr
)
def test_conditional_errors_on_intervals_agree_with_the_bootstrap(model):
    x, y = datasets.make_interval_censored(400, jitter=0, random_state=0)
    edges = np.unique(y["left"])[[1, 3]]
    se = model.fit(x, y).exit_rates(edges, X=x[:1])["se"][0]
    counts = np.random.default_rng(0).poisson(size=(100, len(y)))
    assert se == approx(
        np.std([model.fit(x, y, w).exit_rates(edges, X=x[:1])["q"] for w in counts]), rel=0.2
    )


def test_life_expectancy_from_a_makeham_fit():
    ages = datasets.load_channing()[1]
    model = sf.ParametricSurvival("gompertz_makeham").fit(None, ages)
    curve = model.predict_survival_function(None)[0]
    assert model.residual_life([780])[0] == approx(
        integrate.quad(curve, 780, 1800)[0] / curve(780), rel=1e-6
    )
    constant = sf.ParametricSurvival("exponential").fit(*every_kind())
    assert_allclose(
        constant.predict_mean(None, conditional_on=[0, 3, 300], relative=True),
        1 / constant.params_["rate"],
        rtol=1e-6,
    )


def test_times_before_the_condition_get_a_warning():
    model = sf.KaplanMeier().fit(None, Y)
    with pytest.warns(UserWarning, match="relative=True"):
        assert model.predict_survival_function(None, [30, 60], conditional_on=[400, 900]).min() == 1
    with pytest.raises(ValueError, match="give that too"):
        model.predict_median(None, relative=True)
