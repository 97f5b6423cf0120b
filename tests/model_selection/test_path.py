"""Penalties: paths, their search, factors, offsets, and wide or sparse data."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr._core.design import Design

from ..data import every_kind

NETS = [sf.CoxRegressor, sf.AFTRegressor, sf.PHRegressor]
FRAME, Y = datasets.make_survival(120, [1.0, -1.0] + [0.0] * 298, random_state=0)
WIDE = FRAME.to_numpy() * np.linspace(0.5, 2, 300)
GBSG = datasets.load_gbsg()


@pytest.mark.parametrize(
    "model",
    [
        sf.CoxRegressor(2, penalty_factor={0: 0, 3: 4}),
        sf.AFTRegressor(alpha=30),
        sf.PHRegressor(alpha=2),
        sf.IntervalCoxRegressor(2),
        sf.LinYingRegressor(2),
        sf.AalenAdditiveRegressor(2),
    ],
    ids=repr,
)
def test_the_row_space_gives_the_fit_of_all_the_columns(model, monkeypatch):
    X, y, new = WIDE[:50, :90], Y[:50], WIDE[50:55, :90]

    def answers():
        fit = clone(model).fit(X, y)
        said = [fit.predict_survival_function(new, [3, 8]), fit.predict_interval(new, [3, 8])]
        if not isinstance(model, sf.AalenAdditiveRegressor):  # whose average depends on the basis
            said += [fit.coef_, fit.covariance_, getattr(fit, "aic_", 0)]
        if isinstance(model, sf.CoxRegressor):
            said.append(fit.residuals(X, y, "score"))
        return fit._design.width, said

    width, narrow = answers()
    monkeypatch.setattr(Design, "row_space", lambda self, X: self)
    assert width <= 50 < answers()[0]
    for actual, expected in zip(narrow, answers()[1], strict=True):
        assert_allclose(actual, expected, rtol=1e-5, atol=1e-7)


def test_no_matrix_of_columns_by_columns_is_stored():
    X = np.random.default_rng(0).normal(size=(40, 3000))
    assert len(pickle.dumps(sf.CoxRegressor(1).fit(X, Y[:40]))) < 3 * X.nbytes


@pytest.mark.parametrize("l1_ratio", [0, 0.5, 1])
@pytest.mark.parametrize("estimator", NETS)
def test_a_path_is_the_separate_fits(estimator, l1_ratio):
    model = estimator(l1_ratio=l1_ratio, penalty_factor={1: 0.5})
    path = sf.regularization_path(model, WIDE, Y)
    assert np.abs(path.iloc[0]).max() <= (0 if l1_ratio else 0.01)
    for alpha, line in path.iloc[[1, 3]].iterrows():
        assert line.any()
        assert_allclose(model.set_params(alpha=alpha).fit(WIDE, Y).coef_, line, atol=1e-6)


def test_the_lasso_meets_the_optimality_conditions_in_every_column():
    path = sf.regularization_path(sf.CoxRegressor(l1_ratio=1), WIDE, Y, alphas=[0.3, 0.1, 0.04])
    at_risk = Y["time"] >= Y["time"][Y["event"], None]
    for alpha, coef in path.iterrows():
        share = at_risk * np.exp(WIDE @ coef.to_numpy())
        slope = np.sum(WIDE[Y["event"]] - share @ WIDE / share.sum(1, keepdims=True), axis=0) / len(
            Y
        )
        assert_allclose(slope[coef != 0], alpha * np.sign(coef[coef != 0]), atol=1e-6)
        assert np.abs(slope).max() < alpha + 1e-6


@pytest.mark.parametrize("estimator", NETS)
@pytest.mark.filterwarnings("ignore:Redundant columns")
def test_a_sparse_lasso_stays_sparse(estimator):
    X = sparse.random(1000, 20_000, 0.002, "csr", random_state=np.random.default_rng(0))
    signal, y = datasets.make_survival(1000, [1.0], random_state=0)
    X = sparse.hstack([signal.to_numpy(), X], "csr")
    tracemalloc.start()
    model = estimator(alpha=0.02, l1_ratio=1).fit(X, y)
    score, peak = model.score(X, y), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 20_000 * 8 / 5
    few = X[:, :50].toarray()
    assert score == pytest.approx(estimator(alpha=0.02, l1_ratio=1).fit(few, y).score(few, y))


@pytest.mark.parametrize("estimator", NETS)
def test_factors_of_the_penalty_are_changes_of_unit(estimator):
    X, y = GBSG
    weighted = estimator(alpha=0.02, l1_ratio=1, penalty_factor={"nodes": 4}).fit(X, y)
    rescaled = estimator(alpha=0.02, l1_ratio=1).fit(X.assign(nodes=X["nodes"] / 4), y)
    assert weighted.log_likelihood_ == pytest.approx(rescaled.log_likelihood_)
    spared = estimator(alpha=1e4, l1_ratio=1, penalty_factor={"grade": 0}, formula="C(grade) + age")
    assert_allclose(
        spared.fit(X, y).coef_, [*estimator(formula="C(grade)").fit(X, y).coef_, 0], rtol=1e-6
    )
    with pytest.raises(ValueError, match="'node' is not among"):
        estimator(penalty_factor={"node": 0}).fit(X, y)


@pytest.mark.parametrize(
    "model", [*(cls() for cls in NETS), sf.CoxRegressor(strata="meno")], ids=repr
)
def test_an_offset_at_the_fitted_effect_gives_the_fit_back(model):
    X, y = GBSG[0][["nodes", "hormon", "meno"]], GBSG[1]
    full = clone(model).fit(X, y)
    known = X.assign(nodes=X["nodes"] * full.coef_[0])
    held = clone(model).set_params(offset="nodes").fit(known, y)
    assert_allclose(held.coef_, full.coef_[1:], rtol=1e-6)
    assert held.aic_ == pytest.approx(full.aic_ - 2)
    assert held.score(known, y) == pytest.approx(full.score(X, y))
    assert_allclose(held.predict(known), full.predict(X), atol=1e-6)
    assert_allclose(
        held.predict_survival_function(known, [900]),
        full.predict_survival_function(X, [900]),
        rtol=1e-6,
    )
    assert getattr(held, "params_", {}) == pytest.approx(getattr(full, "params_", {}), rel=1e-5)


@pytest.mark.parametrize("estimator", NETS)
def test_the_search_is_a_grid_search(estimator):
    X, y = GBSG if estimator is sf.CoxRegressor else every_kind()
    model, cv = (
        sf.make_survival_pipeline(StandardScaler(), estimator(l1_ratio=1)),
        sf.StratifiedSurvivalKFold(3),
    )
    search = sf.RegularizationSearchCV(model, cv=cv, alphas=[0.3, 0.03, 0.01]).fit(X, y)
    grid = GridSearchCV(model, {next(iter(search.best_params_)): [0.3, 0.03, 0.01]}, cv=cv).fit(
        X, y
    )
    assert_allclose(search.cv_results_["mean_test_score"], grid.cv_results_["mean_test_score"])
    assert search.best_params_ == grid.best_params_
    assert_allclose(search.predict_median(X), grid.best_estimator_.predict_median(X))
    assert clone(search).set_params(rule="one-se").fit(X, y).alpha_ >= search.alpha_
