"""Cox's model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored

from ..data import column, load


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
        model.predict_median(X.assign(stage="peri"))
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


def test_held_out_partial_likelihood():
    X, y = load("gbsg")
    model, test = sf.CoxRegressor(ties="breslow").fit(X[:400], y[:400]), y[400:]
    eta = model.predict(X[400:])
    terms = eta - np.log((test["time"] >= test["time"][:, None]) @ np.exp(eta))
    assert_allclose(
        sf.partial_likelihood_scorer(model, X[400:], test), np.mean(terms * test["event"])
    )
