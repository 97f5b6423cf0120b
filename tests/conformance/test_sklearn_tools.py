"""Our estimators inside scikit-learn's tools."""

import joblib
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import RFE, SelectFromModel, SelectKBest, SequentialFeatureSelector
from sklearn.inspection import partial_dependence, permutation_importance
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    RandomizedSearchCV,
    cross_val_score,
    cross_validate,
)
from sklearn.preprocessing import OneHotEncoder, SplineTransformer, StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets

COEF = [0.9, 0, -0.7, 0, 0]

RIGHT = datasets.make_survival(400, COEF, random_state=0)

INTERVALS = datasets.make_interval_censored(400, COEF, random_state=0)

CASES = pytest.mark.parametrize(
    ("model", "data"),
    [(sf.CoxRegressor(), RIGHT), (sf.AFTRegressor(), INTERVALS)],
    ids=["cox", "aft"],
)


@CASES
def test_feature_selection(model, data):
    for selector in (
        SelectKBest(sf.f_survival, k=2),
        RFE(model, n_features_to_select=2),
        SelectFromModel(model),
        SequentialFeatureSelector(
            model, tol=1e-9, scoring=sf.make_survival_scorer("neg_aic", partial=True), cv=3
        ),
    ):
        assert selector.fit(*data).get_feature_names_out().tolist() == ["x0", "x2"], selector


@CASES
def test_inspection(model, data):
    model.fit(*data)
    importance = permutation_importance(model, *data, random_state=0).importances_mean
    assert set(np.argsort(importance)[-2:]) == {0, 2}
    assert np.all(
        np.diff(partial_dependence(model, data[0], ["x0"], grid_resolution=5)["average"]) > 0
    )


def test_a_search_over_columns_and_splines():
    frame, y = datasets.load_gbsg()
    X = frame.assign(grade=frame["grade"].map({1: "I", 2: "II", 3: "III"}))
    columns = make_column_transformer(
        (OneHotEncoder(drop="first"), ["grade"]),
        (SplineTransformer(3, include_bias=False), ["age"]),
    )
    pipeline = sf.make_survival_pipeline(columns, sf.PHRegressor())
    search = RandomizedSearchCV(
        pipeline, {"phregressor__alpha": stats.loguniform(1e-4, 1)}, n_iter=3, random_state=0
    )
    best = search.fit(X, y).best_estimator_
    assert best.summary().index[0] == "onehotencoder__grade_II"
    assert_allclose(
        sf.predict_survival_function(search, X, [500]), best.predict_survival_function(X, [500])
    )
    assert (
        sf.neg_bic_scorer(search, X, y)
        == pytest.approx(-best.bic_)
        == best.score(X, y, criterion="bic")
    )
    assert hasattr(best, "predict_hazard_function")
    assert not hasattr(sf.make_survival_pipeline(sf.CoxRegressor()), "predict_hazard_function")


def test_groups_and_clusters_in_cross_validation():
    frame, y = datasets.load_diabetic()
    scoring = {"c": sf.concordance_scorer, "brier": sf.neg_integrated_brier_scorer}
    result = cross_validate(
        sf.CoxRegressor(), frame[["treated", "risk"]], y, groups=frame["id"], cv=GroupKFold(3),
        scoring=scoring, params={"cluster": frame["id"]}, error_score="raise",
    )  # fmt: skip
    assert result["test_c"].min() > 0.55 and result["test_brier"].min() > -0.25


@pytest.mark.parametrize(
    "scoring", [None, sf.concordance_scorer, {"c": sf.concordance_scorer}], ids=repr
)
@pytest.mark.parametrize("routing", [True, False])
def test_weights_are_routed_to_fit_and_score(scoring, routing):
    (X, y), weight = RIGHT, np.arange(400) % 4
    train, test = np.arange(250), np.arange(250, 400)
    direct = sf.AFTRegressor().fit(X[:250], y[train], weight[train])
    scorer = sf.concordance_scorer if scoring else sf.AFTRegressor.score
    if sklearn.__version__.startswith("1.6.") and not (routing and scoring):
        pytest.skip("scikit-learn 1.6 passes weights to scorers only, and only by routing")
    with sklearn.config_context(enable_metadata_routing=routing):
        model = sf.AFTRegressor()
        if routing:
            model.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
            model = sf.make_survival_pipeline(
                StandardScaler().set_fit_request(sample_weight=False), model
            )
        search = GridSearchCV(
            model, {}, cv=[(train, test)], scoring=scoring, refit="c", error_score="raise"
        )
        search.fit(X, y, sample_weight=weight)
    assert search.best_score_ == pytest.approx(scorer(direct, X[250:], y[test], weight[test]))


def test_a_model_without_covariates_is_cross_validated_with_y_as_x():
    y = INTERVALS[1]
    expected = sf.Turnbull().fit(None, y[80:]).score(None, y[:80])
    assert cross_val_score(sf.Turnbull(), y, y)[0] == expected


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_searches_and_bootstraps_run_on_dask():
    from distributed import Client, LocalCluster

    (X, y), grid = INTERVALS, {"distribution": ["weibull", "lognormal", "pareto"]}

    def work(n_jobs):
        folds = GridSearchCV(
            sf.AFTRegressor(), {"alpha": [0, 1]}, scoring=sf.auc_scorer, n_jobs=n_jobs
        )
        return [
            *folds.fit(X, y).cv_results_["mean_test_score"],
            *sf.InformationCriterionSearch(sf.AFTRegressor(), grid, n_jobs=n_jobs)
            .fit(X, y)
            .results_["weight"],
            *sf.Turnbull(variance="bootstrap", n_bootstrap=60, n_jobs=n_jobs)
            .fit(None, y)
            .summary()["se"],
            sf.generalized_logrank_test(y, X["x1"] > 0, n_jobs=n_jobs).statistic,
        ]

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(
            n_workers=2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            remote = work(-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 4
    assert_allclose(remote, work(None))
