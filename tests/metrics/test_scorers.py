"""Scorers."""

import numpy as np
import pytest
from sklearn.ensemble import BaggingRegressor
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.feature_selection import RFE, RFECV
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored

from ..data import column

SCORERS = [name for name in sf.__all__ if name.endswith("_scorer") and not name.startswith("make")]


@pytest.mark.parametrize("name", SCORERS)
@pytest.mark.filterwarnings("ignore:The .IC of CoxRegressor rests on")
def test_scorers_reach_through_pipelines_and_count_weights(name):
    X, y = datasets.make_survival(300, [1, -1], random_state=0)
    scorer, cox, weight = getattr(sf, name), sf.CoxRegressor(ties="breslow"), np.arange(300) % 3
    pipeline = make_pipeline(StandardScaler(), sf.CoxRegressor(ties="breslow")).fit(X, y)
    rows = np.repeat(np.arange(300), weight)
    assert scorer(pipeline, X, y, sample_weight=weight) == pytest.approx(
        scorer(cox.fit(X, y), X.iloc[rows], y[rows])
    )
    assert scorer(cox, X, y) > scorer(cox, -X, y)


@pytest.mark.parametrize(
    "name", [name for name in SCORERS if "ic_" not in name and "log_" not in name]
)
def test_a_fold_without_events_is_nan_with_a_warning(name):
    X, y = datasets.load_freireich()
    with pytest.warns(UndefinedMetricWarning):
        assert np.isnan(
            getattr(sf, name)(sf.CoxRegressor().fit(X, y), X[~y["event"]], y[~y["event"]])
        )


X, Y = datasets.load_gbsg()

COINS = X[["age", "nodes"]].assign(a=np.arange(686) % 2, b=np.arange(686) // 2 % 2)


@pytest.mark.parametrize(
    "model",
    [sf.CoxRegressor(), sf.IntervalCoxRegressor(), sf.ByGroup(sf.CoxRegressor(), "a")],
    ids=repr,
)
def test_the_scorer_warns_of_a_likelihood_that_does_not_compare(model):
    model.fit(COINS, Y)
    with pytest.warns(UserWarning, match="partial=True"):
        warned = sf.neg_aic_scorer(model, COINS, Y)
    told = sf.make_survival_scorer("neg_aic", partial=True)(model, COINS, Y)
    assert warned == told == pytest.approx(-model.aic_)


def test_tools_that_default_to_r_squared_take_the_likelihood_scorer():
    X, y = datasets.make_survival(300, [1, 0, -1, 0], random_state=0)
    selector = RFECV(sf.CoxRegressor(), scoring=sf.log_likelihood_scorer).fit(X, y)
    assert selector.get_feature_names_out().tolist() == ["x0", "x2"]
    bag = BaggingRegressor(sf.AFTRegressor(), 3, max_features=3, random_state=0).fit(X, y)
    pairs = zip(bag.estimators_, bag.estimators_features_, strict=True)
    mixed = np.mean([np.exp(m.score_samples(X.to_numpy()[:, j], y)) for m, j in pairs], axis=0)
    assert sf.log_likelihood_scorer(bag, X, y) == pytest.approx(np.log(mixed).mean())
    assert sf.auc_scorer(bag, X, y) > 0.7


def test_scorers_see_through_frozen_estimators_and_feature_elimination():
    pipeline = make_pipeline(StandardScaler(), sf.AFTRegressor()).fit(X, Y)
    assert sf.neg_aic_scorer(FrozenEstimator(pipeline), X, Y) == pytest.approx(-pipeline[-1].aic_)
    selector = RFE(sf.AFTRegressor(), n_features_to_select=3).fit(X, Y)
    assert sf.neg_aic_scorer(selector, X, Y) == pytest.approx(-selector.estimator_.aic_)


@pytest.mark.parametrize("scorer", [sf.concordance_scorer, sf.uno_concordance_scorer], ids=repr)
def test_a_stratified_model_is_ranked_within_its_strata(scorer):
    X = np.hstack([column([2, 0, 1, -1, 12, 10, 11, 9]), column([0] * 4 + [1] * 4)])
    y = right_censored([1, 2, 3, 4, 11, 12, 13, 14])
    assert scorer(sf.CoxRegressor(strata=1).fit(X, y), X, y) == pytest.approx(5 / 6)  # as in R
