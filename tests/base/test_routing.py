"""Metadata, frames and reports pass through the wrappers."""

import numpy as np
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets

FRAME, Y = datasets.load_diabetic()
X, ID, WEIGHT = FRAME[["risk", "treated"]], FRAME["id"].to_numpy(), 1 + np.arange(394) % 3


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


def wrappers(inner):
    return [sf.ByGroup(inner, "treated"), sf.InformationCriterionSearch(inner, {})]


@pytest.mark.parametrize(
    "inner", [sf.CoxRegressor(), sf.make_survival_pipeline(sf.CoxRegressor())], ids=repr
)
def test_wrappers_take_clusters(inner):
    groups, search = (model.fit(X, Y, cluster=ID // 20) for model in wrappers(inner))
    assert_allclose(search.summary(), sf.CoxRegressor().fit(X, Y, cluster=ID // 20).summary())
    rows = X["treated"] == 1
    alone = sf.CoxRegressor().fit(X.loc[rows, ["risk"]], Y[rows], cluster=ID[rows] // 20)
    assert_allclose(groups.estimators_[1].summary(), alone.summary())


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.parametrize("asker", ["inner", "alias", "outer"])
def test_requests_of_the_inner_estimator_or_of_the_wrapper_hold(routing, position, asker):
    if asker == "inner" and sklearn.__version__.startswith("1.6."):
        pytest.skip("the default scorer of scikit-learn 1.6 does not ask a wrapper's router")
    inner, name = sf.AFTRegressor(), "w" if asker == "alias" else "sample_weight"
    if asker != "outer":
        inner.set_fit_request(sample_weight=name).set_score_request(sample_weight=False)
    model = wrappers(inner)[position]
    if asker == "outer":
        model.set_fit_request(sample_weight=True).set_score_request(sample_weight=False)
    everything = [(np.arange(394),) * 2]
    result = cross_validate(model, X, Y, cv=everything, params={name: WEIGHT}, error_score="raise")
    expected = wrappers(sf.AFTRegressor())[position].fit(X, Y, WEIGHT).score(X, Y)
    assert result["test_score"][0] == pytest.approx(expected)


@pytest.mark.parametrize("cv", [3, GroupKFold(3)], ids=repr)
def test_groups_reach_the_splitter_of_a_transformer(routing, cv):
    for step in (
        sf.SurvivalTargetEncoder(cv=cv),
        sf.SurvivalFeatures(sf.CoxRegressor(), [20], cv=cv),
    ):
        pipeline = make_pipeline(step, sf.CoxRegressor()).fit(X, Y, groups=ID)
        expected = sf.CoxRegressor().fit(step.fit_transform(X, Y, groups=ID), Y)
        assert_allclose(pipeline[-1].coef_, expected.coef_)


def test_by_group_hands_polars_to_its_steps():
    step = FunctionTransformer(lambda frame: frame.select(pl.col("risk") * 2))
    model = sf.ByGroup(make_pipeline(step, sf.CoxRegressor()), "treated")
    frame = pl.DataFrame(X.to_dict("list"))
    expected = sf.ByGroup(sf.CoxRegressor(), "treated").fit(X, Y).score(X, Y)
    assert model.fit(frame, Y).score(frame, Y) == pytest.approx(expected)


def test_a_scorers_request_is_set_in_place_and_for_it_alone():
    scorer = sf.concordance_scorer
    assert scorer.set_score_request(sample_weight="w") is scorer
    assert scorer.get_metadata_routing().score.requests == {"sample_weight": "w"}
    assert sf.concordance_scorer.get_metadata_routing().score.requests == {"sample_weight": True}


def test_steps_that_do_not_name_their_columns():
    step = make_column_transformer((FunctionTransformer(np.log1p), ["risk", "treated"]))
    pipeline = sf.make_survival_pipeline(step, sf.CoxRegressor()).fit(X, Y)
    assert pipeline.summary().index.tolist() == ["x0", "x1"]
    assert pipeline.global_tests().equals(pipeline[-1].global_tests())
    with pytest.raises(ValueError, match="set_output"):
        make_pipeline(StandardScaler(), sf.CoxRegressor(strata="treated")).fit(X, Y)


def test_selection_from_a_lasso_keeps_every_column_in_use():
    X, y = datasets.make_survival(300, [1, 0.5, 0.2, 0.2, 0, 0], random_state=0)
    selector = SelectFromModel(sf.CoxRegressor(0.05, l1_ratio=1)).fit(X, y)
    assert_array_equal(selector.get_support(), selector.estimator_.coef_ != 0)
    assert 3 <= selector.get_support().sum() < 6
