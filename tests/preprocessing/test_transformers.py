"""Features and targets made from an outcome."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline

import sksurv_fr as sf
from sksurv_fr import datasets

COEF = [0.9, 0, -0.7, 0, 0]

RIGHT = datasets.make_survival(400, COEF, random_state=0)

INTERVALS = datasets.make_interval_censored(400, COEF, random_state=0)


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
