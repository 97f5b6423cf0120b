"""Our estimators inside scikit-learn's tools, and our own transformers and splitter."""

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import sparse, stats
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
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer, StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored

from .data import every_kind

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
    with pytest.raises(ValueError, match=r"'grade' of X holds text.*OneHotEncoder"):
        sf.PHRegressor().fit(X, y)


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


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: pl.DataFrame(X.to_dict("list")),
        lambda X: X.astype("Float64"),
        lambda X: X.to_numpy(np.float32),
        lambda X: X.to_numpy().tolist(),
        lambda X: sparse.csr_matrix(X.to_numpy()),
    ],
)
@pytest.mark.parametrize(
    "model",
    [sf.AFTRegressor(), sf.CoxRegressor(strata=1), sf.ByGroup(sf.LinYingRegressor(), 1)],
    ids=repr,
)
def test_kinds_of_x(convert, model):
    frame, y = datasets.load_gbsg()
    X, weight = frame[["age", "meno", "nodes"]], np.arange(686) % 3
    expected = model.fit(X, y).score(X, y, weight)
    assert model.fit(convert(X), y).score(convert(X), y, weight) == pytest.approx(expected)


def test_bad_x():
    X, y = RIGHT
    for bad, message in [
        (None, "KaplanMeier"),
        (X["x0"], "Reshape"),
        (X[1:], "numbers of rows differ"),
        (
            X.assign(x1=np.where(np.arange(400) == 7, np.nan, 1)),
            "'x1' of X is NaN or infinite at row 7",
        ),
        (X.assign(day=pd.Timestamp("2020-01-01")), "'day' of X holds dates"),
        (pl.DataFrame({"site": ["a"] * 400}), "'site' of X holds text"),
        (sparse.csr_matrix((400, 10**7)), "over the limit"),
    ]:
        with pytest.raises(ValueError, match=message):
            sf.CoxRegressor().fit(bad, y)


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


@pytest.mark.parametrize("options", [{}, {"shuffle": True, "random_state": 0}])
def test_stratified_folds(options):
    X, y = every_kind(203)
    tests = [test for _, test in sf.StratifiedSurvivalKFold(5, **options).split(X, y)]
    assert sorted(np.concatenate(tests)) == list(range(203))
    for kind in (
        y["left"] == y["right"],
        np.isinf(y["right"]),
        y["left"] == 0,
        (y["left"] == y["right"]) & (y["left"] < 3),
    ):
        assert np.ptp([kind[test].sum() for test in tests]) <= 2


@pytest.mark.parametrize("y", [RIGHT[1], INTERVALS[1]], ids=["right", "intervals"])
def test_transformers_do_not_leak(y):
    rng = np.random.default_rng(0)
    for transformer, draws, sign in [
        (sf.SurvivalTargetEncoder(), rng.integers(0, 200, (12, 400, 1)), 1),
        (sf.SurvivalFeatures(sf.AFTRegressor(), [8]), rng.normal(size=(12, 400, 60)), -1),
    ]:
        honest, leaky = [], []
        for noise in draws:
            honest.append(sf.concordance_index(y, sign * transformer.fit_transform(noise, y)))
            leaky.append(sf.concordance_index(y, sign * transformer.transform(noise)))
        assert abs(np.mean(honest) - 0.5) < 0.025 and min(leaky) > 0.6


def test_the_encoder_is_observed_over_expected():
    frame, y = datasets.load_gbsg()
    X = pd.DataFrame({"grade": frame["grade"].map({1: None, 2: "II", 3: "III"})})
    table = sf.logrank_test(y, frame["grade"]).table
    encoder = sf.SurvivalTargetEncoder(smooth=2).set_output(transform="pandas").fit(X, y)
    encoded = encoder.transform(pd.DataFrame({"grade": [np.nan, "II", "III", "new"]}))
    assert_allclose(
        encoded["grade"], [*np.log((table["observed"] + 2) / (table["expected"] + 2)), 0]
    )
    pipeline = make_pipeline(make_column_transformer((encoder, ["grade"])), sf.CoxRegressor())
    assert pipeline.fit(X, y)[-1].coef_[0] > 0.5


def test_pseudo_values_equal_refits():
    y, times = datasets.load_freireich()[1], [0.5, 6, 22.5, 40]
    for rows in (y, y[y["event"]]):

        def survival(some):
            return sf.KaplanMeier().fit(None, some).predict_survival_function(None, times)[0]

        n = len(rows)
        expected = [n * survival(rows) - (n - 1) * survival(np.delete(rows, i)) for i in range(n)]
        assert_allclose(sf.pseudo_values(rows, times), expected, atol=1e-12)


def test_screening_scores_a_constant_column_zero():
    for X, y in (RIGHT, INTERVALS):
        statistic, pvalue = sf.f_survival(X.assign(x1=0.1), y)
        assert (statistic[1], pvalue[1]) == (0, 1)
    arm = INTERVALS[0][["x0"]] > 0
    assert_allclose(
        sf.f_survival(arm, INTERVALS[1])[0], sf.interval_rank_test(INTERVALS[1], arm).statistic
    )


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
