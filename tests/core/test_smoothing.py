"""The smoothed copy that scores step models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import cross_val_score

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored

X, Y = datasets.load_gbsg()


@pytest.mark.parametrize(
    "model", [sf.KaplanMeier(), sf.NelsonAalen(), sf.Turnbull(), sf.PatileaRolin()], ids=repr
)
def test_a_piece_has_its_events_over_its_exposure(model):
    # Two pieces meet at 3: two events in 15 units of time, then two in 15.5.
    model.fit(None, right_censored([1, 2, 4, 5, 6, 12.5], [1, 1, 1, 0, 1, 0]))
    early, late = 2 / 15, 2 / 15.5
    expected = [np.log(early) - early, -3 * early - 2 * late]
    assert_allclose(model.score_samples(None, right_censored([1, 5], [1, 0])), expected)


def test_intervals_are_shared_out_by_maximum_likelihood():
    y = datasets.make_interval_censored(3000, [0], jitter=0, random_state=0)[1]
    model = sf.Turnbull().fit(None, y)  # with common visits, each gap between them is a piece
    assert model.score(None, y) * 3000 == pytest.approx(model.log_likelihood_, abs=1e-3)


@pytest.mark.parametrize("model", [sf.CoxRegressor(), sf.IntervalCoxRegressor()], ids=repr)
def test_a_huge_last_jump_does_not_sink_a_step_model(model):
    X, y = datasets.make_survival(500, [1.2, -1.2], censoring=0.5, random_state=3)
    last = np.argsort(y["time"])[-3:]
    y["event"][last] = True
    truth = cross_val_score(sf.PHRegressor(), X, y).mean()
    assert cross_val_score(model, X, y).mean() > truth - 0.04


def test_one_wild_row_does_not_set_the_hazard_of_a_piece():
    X, y = datasets.make_survival(600, [1.0], random_state=0)
    clean, wild = sf.CoxRegressor().fit(X[:300], y[:300]), X[:300].copy()
    wild.iloc[np.where(y["event"], y["time"], np.inf)[:300].argmin()] = 30
    score = sf.CoxRegressor().fit(wild, y[:300]).score(X[300:], y[300:])
    assert score == pytest.approx(clean.score(X[300:], y[300:]), abs=0.01)


def test_tied_times_cost_a_step_model_nothing():
    rng = np.random.default_rng(0)
    y = right_censored(np.ceil(rng.exponential(4, 3000)))
    discrete = sf.KaplanMeier().fit(None, y)  # on whole times a probability is a density
    assert discrete.score(None, y) > discrete.log_likelihood_ / 3000 - 0.01
