"""Cross-validation picks the model that made the data."""

import numpy as np
import pytest
from model_choice_study import lifetimes, observe, one_more_parameter, winner
from sklearn.model_selection import (
    GridSearchCV,
)
from sklearn.pipeline import Pipeline

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored

X, Y = datasets.load_gbsg()


def test_a_small_gain_in_shape_is_found_at_any_number_of_folds():
    trials = [one_more_parameter(np.random.default_rng(seed), 1.25) for seed in range(20)]
    for route in trials[0]:
        assert sum(trial[route] for trial in trials) >= 16, route


@pytest.mark.parametrize("truth", ["Weibull AFT", "Cox, bumpy", "Aalen"])
def test_the_default_score_finds_the_true_model(truth):
    rng = np.random.default_rng(0)
    X, time = lifetimes(rng, truth, 2000)
    models = {"Weibull AFT": sf.AFTRegressor(), "Cox, bumpy": sf.CoxRegressor()}
    models["Aalen"] = sf.AalenAdditiveRegressor()
    assert winner(models, X, observe(rng, time, "continuous"), None) == truth


def generated_by(name, n=4000):
    if name in ("weibull", "lognormal"):
        params = {"mu": 1, "sigma": 0.7} if name == "lognormal" else None
        return datasets.make_survival(
            n, distribution=name, params=params, effect="aft", random_state=0
        )
    rng = np.random.default_rng(0)
    X, draw = rng.random((n, 2)), rng.exponential(size=n)
    if name == "cox":  # a hazard that falls, then rises
        time = np.interp(draw / np.exp(X @ [2, -2]), [0, 0.3, 0.4, 100], [0, 1, 5, 100])
    else:
        added = X @ [3, 3]
        time = np.where(draw < 0.2 * added, draw / added, (draw + 0.8) / (added + 4))
    return X, right_censored(time)


@pytest.mark.parametrize("truth", ["cox", "lin-ying", "weibull", "lognormal"])
def test_one_search_over_unlike_models_finds_the_true_one(truth):
    models = {"cox": sf.CoxRegressor(), "lin-ying": sf.LinYingRegressor()}
    models |= {name: sf.AFTRegressor(name) for name in ("weibull", "lognormal")}
    search = GridSearchCV(
        Pipeline([("model", sf.CoxRegressor())]), {"model": list(models.values())}
    )
    assert list(models)[search.fit(*generated_by(truth)).best_index_] == truth
