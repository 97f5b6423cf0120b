"""The nonparametric maximum likelihood estimate."""

import numpy as np
import pytest
import workloads
from numpy.testing import assert_allclose
from scipy import optimize
from sklearn.exceptions import ConvergenceWarning

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr._core.npmle import information

from ..data import every_kind, fractional, load, split

RNG = np.random.default_rng(0)

VISIT = RNG.uniform(0, 3, 80)

SAMPLES = {
    "cosmesis": load("breast_cosmesis")[1],
    "every kind": every_kind(60, entry=False)[1],
    "current status": outcome.current_status(VISIT, RNG.exponential(size=80) < VISIT),
    "doubly censored": outcome.doubly_censored(VISIT.round(1), RNG.integers(0, 3, 80)),
}


def membership(y, points):
    left, right = y["left"][:, None], y["right"][:, None]
    return ((left < points) | (left == right) | (left == 0)) & (left <= points) & (points <= right)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("estimator", [sf.Turnbull, sf.GroeneboomWellner])
@pytest.mark.parametrize("solver", ["auto", "em", "icm"])
@fractional
def test_every_solver_meets_the_optimality_conditions(name, estimator, solver):
    y = SAMPLES[name]
    weight = 1 + np.arange(len(y)) % 3 / 2
    model = estimator(solver).fit(None, y, weight)
    chance = membership(y, model.intervals_[:, 1]) @ model.mass_
    assert_allclose([model.log_likelihood_, model.mass_.sum()], [weight @ np.log(chance), 1])
    # No point of time gains from more mass (Gentleman and Geyer).
    assert np.max(
        (weight / chance) @ membership(y, np.append(y["right"], np.inf))
    ) < weight.sum() * (1 + 1e-7)
    assert_allclose(
        model.summary([1, 20])["se"],
        estimator().fit(None, y, weight).summary([1, 20])["se"],
        rtol=1e-3,
    )


@pytest.mark.parametrize("solver", ["auto", "em", "icm"])
@pytest.mark.parametrize("entry", [False, True])
def test_the_gap_is_a_true_bound(solver, entry):
    y = every_kind(entry=entry)[1]
    best = sf.Turnbull().fit(None, y).log_likelihood_
    for max_iter in (1, 2):
        with pytest.warns(ConvergenceWarning, match="below the maximum"):
            early = sf.Turnbull(solver, max_iter=max_iter).fit(None, y)
        assert 0 <= best - early.log_likelihood_ <= early.optimality_gap_
    assert sf.Turnbull(solver).fit(None, y).log_likelihood_ == pytest.approx(best, abs=1e-6)


def brute_force(X, y):
    """Maximise over hazards on every end point and in every gap, with a general optimiser."""
    ends = np.unique([y["left"], y["right"], y["entry"]])[:-1]
    points = np.sort(np.append(ends[1:], (ends[1:] + ends[:-1]) / 2))
    holds, event, p = membership(y, points), np.isfinite(y["right"]), X.shape[1]
    survived = (y["entry"][:, None] < points) & (points <= y["left"][:, None]) & ~holds

    def loss(x):
        risk = np.exp(X @ x[:p])
        within = risk * (holds @ x[p:]) + 1e-12
        slope = event / np.expm1(np.minimum(within, 500))
        lost = risk * (survived @ x[p:])
        gradient = np.append((lost - slope * within) @ X, risk @ survived - (slope * risk) @ holds)
        return lost.sum() - np.log(-np.expm1(-within[event])).sum(), gradient

    bounds = [(-3, 3)] * p + [(0, 200)] * len(points)
    options = {"ftol": 1e-16, "gtol": 1e-10, "maxiter": 50_000, "maxfun": 50_000, "maxcor": 50}
    start = np.append(np.zeros(p), np.full(len(points), 0.02))
    return optimize.minimize(loss, start, jac=True, bounds=bounds, options=options)


def test_delayed_entry_against_a_general_optimiser():
    X, y = every_kind(40, seed=3)
    assert sf.Turnbull().fit(None, y).log_likelihood_ == pytest.approx(
        -brute_force(X[:, :0], y).fun, abs=1e-5
    )
    cox, best = sf.IntervalCoxRegressor().fit(X, y), brute_force(X, y)
    assert_allclose([cox.log_likelihood_, *cox.coef_], [-best.fun, *best.x[:2]], atol=1e-4)


def test_entry_equals_kaplan_meier_and_warns_of_a_collapse():
    X, y = load("channing")
    times = [850, 950, 1050]
    ours, theirs = (
        cls().fit(None, y).summary(times).iloc[:, :8] for cls in (sf.Turnbull, sf.KaplanMeier)
    )
    assert_allclose(ours, theirs)
    with pytest.warns(UserWarning, match="degenerate"):
        sf.Turnbull().fit(None, y[X["female"] == 0])


def test_errors_are_the_inverse_information_of_the_masses():
    y = SAMPLES["cosmesis"]
    model = sf.Turnbull().fit(None, y)
    holds = membership(y, model.intervals_[:, 1]) * 1.0
    scores = (holds[:, :-1] - holds[:, -1:]) / (holds @ model.mass_)[:, None]
    variances = np.diag(np.linalg.inv(scores.T @ scores).cumsum(axis=0).cumsum(axis=1))
    assert_allclose(model.summary()["se"][:-1], np.sqrt(variances), rtol=1e-6)


def test_errors_on_a_large_support_are_close_to_the_exact_ones(monkeypatch):
    y = split(workloads.mixed(15_000))[1]
    quick = sf.Turnbull().fit(None, y).summary()["se"]
    monkeypatch.setattr(information, "_VARIANCE_FLOPS", np.inf)
    exact = sf.Turnbull().fit(None, y).summary()["se"]
    assert not quick.equals(exact)
    assert_allclose(quick, exact, rtol=5e-3)


@pytest.mark.parametrize("entry", [False, True])
def test_intervals_of_every_width_on_a_large_support(entry, monkeypatch):
    y = every_kind(12_000, entry=entry)[1]
    quick = sf.Turnbull().fit(None, y)
    monkeypatch.setattr(information, "_VARIANCE_FLOPS", np.inf)
    assert quick.converged_ and quick.n_iter_ < 10
    assert_allclose(quick.summary()["se"], sf.Turnbull().fit(None, y).summary()["se"], rtol=5e-3)


def test_banded_errors_equal_a_dense_inverse():
    first = RNG.integers(0, 290, 900)
    matrix = information.Information(
        np.ones(300), first, first + RNG.integers(1, 9, 900), RNG.random(900)
    )
    dense = np.linalg.inv([matrix.times(unit) for unit in np.eye(300)])
    assert_allclose(matrix.variances(), np.diag(dense.cumsum(axis=0).cumsum(axis=1)))


def test_bootstrap_errors():
    y = datasets.make_interval_censored(300, gap=3, jitter=0, random_state=0)[1]
    serial, parallel = (
        sf.Turnbull(variance="bootstrap", n_jobs=jobs).fit(None, y).summary() for jobs in (1, 2)
    )
    assert serial.equals(parallel)
    assert_allclose(serial["se"], sf.Turnbull().fit(None, y).summary()["se"], rtol=0.15)


@pytest.mark.parametrize(
    ("inside", "survival", "median", "mean"),
    [
        ("linear", 5 / 6, 1.75, 8 / 3),
        ("upper", 1, 2, 10 / 3),
        ("lower", 1 / 3, 1, 2),
        ("nan", *[np.nan] * 3),
    ],
)
def test_inside_an_innermost_interval(inside, survival, median, mean):
    y = outcome.interval_censored([0, 1, 4], [2, 3, 6])
    model = sf.Turnbull(inside=inside).fit(None, y)
    table = model.summary([1, 1.25, 2, 3])
    assert table["identified"].tolist() == [True, False, True, True]
    assert (table["upper"][1], table["lower"][1]) == (table["upper"][0], table["lower"][2])
    assert_allclose(table["survival"], [1, survival, 1 / 3, 1 / 3])
    assert_allclose([*model.predict_median(None), *model.predict_mean(None)], [median, mean])
    assert model.score(None, y) == sf.Turnbull().fit(None, y).score(None, y)
