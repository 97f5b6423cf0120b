"""Parametric fits against known truths and brute force."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn.exceptions import ConvergenceWarning
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr.distributions import NAMES, PiecewiseExponential
from sksurv_fr.outcome import interval_censored, right_censored

from ..data import column, every_kind, fractional, numerical_gradient, raw

TRUTH = {
    "exponential": {"rate": 0.2},
    "piecewise_exponential": {"rate1": 0.1, "rate2": 0.4},
    "weibull": {"shape": 1.7, "scale": 5},
    "gamma": {"shape": 2.5, "rate": 0.5},
    "gompertz": {"shape": 0.3, "rate": 0.05},
    "gompertz_makeham": {"shape": 0.8, "rate": 0.003, "makeham": 0.1},
    "pareto": {"shape": 1.2, "scale": 3},
    "lognormal": {"mu": 1.5, "sigma": 0.8},
    "loglogistic": {"shape": 2.2, "scale": 5},
    "generalized_gamma": {"mu": 1.5, "sigma": 0.7, "Q": -0.6},
    "inverse_gaussian": {"mean": 5, "shape": 8},
    "exponentiated_weibull": {"shape": 0.8, "scale": 2, "power": 3},
    "generalized_weibull": {"shape": 2.5, "scale": 2, "power": 0.3},
    "exponential_mixture": {"share": 0.5, "rate1": 1.0, "rate2": 0.1},
    "mover_stayer": {"stayers": 0.3, "rate": 0.4},
}

GBSG, Y = datasets.load_gbsg()

SCALED = StandardScaler().fit_transform(GBSG)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("simulate", [datasets.make_survival, datasets.make_interval_censored])
@pytest.mark.parametrize(
    ("effect", "estimator"), [("aft", sf.AFTRegressor), ("ph", sf.PHRegressor)]
)
def test_known_parameters_are_recovered(name, simulate, effect, estimator):
    family = PiecewiseExponential([3]) if name == "piecewise_exponential" else name
    if name == "piecewise_exponential" and effect == "aft":
        with pytest.raises(ValueError, match="use it in PHRegressor"):
            estimator(name).fit(GBSG, Y)
        return
    X, y = simulate(
        4000, [0.5], distribution=family, params=TRUTH[name], effect=effect, random_state=1
    )
    model = estimator(family).fit(X, y)
    table = model.params_summary(level=0.999).loc[list(TRUTH[name])].assign(truth=TRUTH[name])
    assert table.eval("lower < truth < upper").all(), table
    assert abs(model.coef_[0] - 0.5) < 3.3 * model.summary()["se"].item() < 0.2


@pytest.mark.parametrize("estimator", [sf.AFTRegressor, sf.PHRegressor])
def test_likelihood_and_information_against_brute_force(estimator):
    X, y = every_kind()

    def likelihood(point):
        shape, scale, eta = *point[2:], X @ point[:2]
        law = stats.weibull_min(
            shape, scale=scale * np.exp(eta if estimator is sf.AFTRegressor else -eta / shape)
        )
        chance = np.where(
            y["left"] == y["right"], law.pdf(y["left"]), law.sf(y["left"]) - law.sf(y["right"])
        )
        return np.sum(np.log(chance) - law.logsf(y["entry"]))

    model = estimator().fit(X, y)
    point = np.array([*model.coef_, *model.params_.values()])
    assert_allclose(model.log_likelihood_, likelihood(point))
    assert_allclose(numerical_gradient(likelihood, point), 0, atol=1e-6)
    hessian = numerical_gradient(lambda at: numerical_gradient(likelihood, at, 1e-4), point, 1e-4)
    covariance = np.linalg.inv(-hessian)
    assert_allclose(
        [*model.summary()["se"], *model.params_summary()["se"][:2]],
        np.sqrt(np.diag(covariance)),
        rtol=1e-5,
    )

    def log_height(point):
        eta = X[0] @ point[:2]
        return point[2] * np.log(3 / point[3]) + (
            -point[2] * eta if estimator is sf.AFTRegressor else eta
        )

    slope = numerical_gradient(log_height, point)
    margin = 1.959964 * np.sqrt(slope @ covariance @ slope) * np.array([1, -1])
    assert_allclose(
        np.ravel(model.predict_interval(X[:1], [3])),
        np.exp(-np.exp(log_height(point) + margin)),
        rtol=1e-5,
    )


@pytest.mark.parametrize(
    "model",
    [
        *[
            sf.ParametricSurvival(n)
            for n in ("exponential", "lognormal", "exponential_mixture", "mover_stayer")
        ],
        sf.AFTRegressor("lognormal"),
        sf.AFTRegressor("exponential"),
        sf.PHRegressor("exponential"),
    ],
    ids=repr,
)
@pytest.mark.parametrize("kind", ["right", "intervals", "entry"])
@fractional
def test_the_three_solvers_meet(model, kind):
    simulate = datasets.make_interval_censored if kind == "intervals" else datasets.make_survival
    X, y = simulate(
        600,
        [0.3],
        distribution=model.distribution,
        params=TRUTH[model.distribution],
        random_state=2,
    )
    if kind == "entry":
        entry = np.random.default_rng(0).uniform(0, 1, 600)
        seen = y["time"] > entry
        X, y = X[seen], right_censored(y["time"][seen], y["event"][seen], entry=entry[seen])
    newton = vars(model.set_params(solver="newton").fit(X, y)) | {"covariance_": model.covariance_}
    for solver in ("bhhh", "em"):
        model.set_params(solver=solver).fit(X, y)
        assert model.params_ == pytest.approx(newton["params_"], rel=1e-4)
        assert_allclose(model.covariance_, newton["covariance_"], rtol=1e-3)
        assert np.all(np.diff(model.log_likelihood_path_) > -1e-10)
        assert model.log_likelihood_path_[-1] == pytest.approx(newton["log_likelihood_"], abs=1e-7)


def test_solvers_say_where_they_apply_and_when_they_stop_short():
    with pytest.raises(ValueError, match="use 'newton' or 'bhhh'"):
        sf.PHRegressor("lognormal", "em").fit(GBSG, Y)
    for solver in ("newton", "bhhh", "em"):
        with pytest.warns(ConvergenceWarning, match="max_iter"):
            sf.AFTRegressor("lognormal", solver, max_iter=1).fit(GBSG, Y)


@pytest.mark.parametrize(
    ("name", "inner", "parameter"),
    [("pareto", "exponential", "shape"), ("gompertz_makeham", "gompertz", "makeham")],
)
def test_a_boundary_is_flagged(name, inner, parameter):
    y = datasets.make_survival(300, params={"shape": 3, "scale": 1}, coef=[0], random_state=0)[1]
    with pytest.warns(ConvergenceWarning, match=f"'{parameter}'.*boundary"):
        model = sf.ParametricSurvival(name).fit(None, y)
    assert parameter in model.boundary_ and model.n_iter_ < 50
    assert model.log_likelihood_ == pytest.approx(
        sf.ParametricSurvival(inner).fit(None, y).log_likelihood_, abs=1e-6
    )


def test_default_cuts_are_event_quantiles():
    model = sf.ParametricSurvival("piecewise_exponential").fit(
        None, right_censored(np.arange(1, 9))
    )
    assert model.distribution_.cuts == (2, 4, 6)
    assert list(model.params_.values()) == pytest.approx([2 / 15, 2 / 11, 2 / 7, 2 / 3])


def test_very_narrow_intervals_act_as_exact_times():
    X, y = datasets.make_survival(100, censoring=0, random_state=0)
    narrow = sf.AFTRegressor("gamma").fit(X, interval_censored(y["time"], y["time"] * (1 + 1e-10)))
    assert_allclose(narrow.summary(), sf.AFTRegressor("gamma").fit(X, y).summary(), rtol=1e-6)


@pytest.mark.parametrize(
    "model", [sf.AFTRegressor("loglogistic"), sf.PHRegressor("gamma"), sf.CoxRegressor()], ids=repr
)
def test_the_interpolated_means_of_many_rows_equal_those_of_a_few(model):
    X, y = datasets.make_survival(3000, random_state=0)
    model.fit(X, y)
    assert_allclose(model.predict_mean(X, 12)[:9], model.predict_mean(X[:9], 12), rtol=1e-8)


def test_hazard_and_density():
    model, t = sf.AFTRegressor("lognormal").fit(GBSG, Y), [100, 900]
    law = stats.lognorm(
        model.params_["sigma"], scale=np.exp(model.intercept_ + GBSG.iloc[0] @ model.coef_)
    )
    assert_allclose(model.predict_hazard_function(GBSG[:1], t)[0], law.pdf(t) / law.sf(t))
    assert_allclose(
        model.predict_density_function(GBSG[:1], t, conditional_on=500)[0],
        [0, law.pdf(900) / law.sf(500)],
    )
    assert_allclose(model.predict_mean(GBSG[:1]), law.mean())


def test_residuals():
    X, y = every_kind()
    model = sf.PHRegressor().fit(X, y)
    martingale = model.residuals(X, y)
    assert_allclose([martingale.sum(), *martingale @ X], 0, atol=1e-6)  # the score equations
    exact, height = (
        y["left"] == y["right"],
        np.diag(model.predict_cumulative_hazard_function(X, y["left"])),
    )
    early = exact & (y["entry"] == 0)
    assert_allclose(model.residuals(X, y, "cox-snell")[early], height[early])
    assert_allclose(
        model.residuals(X, y, "deviance")[early] ** 2,
        2 * (height - 1 - np.log(height + ~early))[early],
    )


@pytest.mark.parametrize("l1_ratio", [0, 0.5, 1])
def test_penalties_against_a_general_optimiser(l1_ratio):
    alpha, p = 0.04, SCALED.shape[1]

    def loss(point):  # the coefficients are split into positive and negative parts
        coef = point[:p] - point[p:-1]
        eta = point[-1] + SCALED @ coef
        penalty = l1_ratio * point[:-1].sum() + (1 - l1_ratio) * coef @ coef / 2
        return np.mean(np.exp(eta) * Y["time"] - Y["event"] * eta) + alpha * penalty

    start, bounds = np.append(np.zeros(2 * p), -8), [(0, None)] * 2 * p + [(None, None)]
    best = optimize.minimize(
        loss, start, jac="3-point", bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-9}
    ).x
    model = sf.PHRegressor("exponential", alpha=alpha, l1_ratio=l1_ratio).fit(SCALED, Y)
    assert_allclose(model.coef_, best[:p] - best[p:-1], atol=1e-6)
    active = 1 + np.count_nonzero(model.coef_)
    assert (active < p + 1) == (l1_ratio > 0)
    assert (
        model.n_parameters_ == active
        if l1_ratio == 1
        else active - 1 < model.n_parameters_ < active
    )
    assert model.summary()[["se", "z", "p"]].isna().all(axis=None)
    with pytest.raises(ValueError, match="penalised"):
        sf.wald_test(model)


@pytest.mark.parametrize(
    ("name", "columns", "model", "best"),
    [
        ("kidney", "time delta type", sf.AFTRegressor("gompertz_makeham"), -119.934),
        ("tongue", "time delta type", sf.ParametricSurvival("gompertz_makeham"), -300.387),
        ("waltons", "T E group", sf.AFTRegressor("exponentiated_weibull"), -634.214),
        ("waltons", "T E group", sf.AFTRegressor("generalized_gamma"), -634.151),
    ],
)
def test_the_best_of_many_random_starts_is_reached(name, columns, model, best):
    time, event, x = (raw(name)[label] for label in columns.split())
    model.fit(column(pd.factorize(x)[0]), outcome.right_censored(time, event))
    assert model.log_likelihood_ == pytest.approx(best, abs=1e-3) and model.converged_


def test_em_on_a_nearly_flat_ridge_gives_no_false_alarm():
    frame = raw("azt")
    y = outcome.right_censored(frame["age"], frame["death"], entry=frame["ageentry"])
    em, newton = (sf.ParametricSurvival("lognormal", s).fit(None, y) for s in ("em", "newton"))
    assert em.converged_ and em.log_likelihood_ == pytest.approx(newton.log_likelihood_)


@pytest.mark.parametrize("l1_ratio", [0, 1])
def test_a_penalty_too_weak_for_the_columns_stops_at_once(l1_ratio):
    X, y = datasets.make_survival(20, [0] * 40, random_state=0)
    with pytest.warns(ConvergenceWarning, match="Raise `alpha`"):
        model = sf.AFTRegressor(alpha=0.3, l1_ratio=l1_ratio).fit(X, y)
    assert model.params_["shape"] < 1000 and not model.converged_
