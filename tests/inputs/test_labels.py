"""Labels of groups and strata."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import sksurv_fr as sf
from sksurv_fr import datasets

FRAME, Y = datasets.load_gbsg()
X = FRAME[["age", "meno"]]
GROUPED = [sf.CoxRegressor(strata="meno"), sf.ByGroup(sf.KaplanMeier(), "meno")]


@pytest.mark.parametrize("model", GROUPED, ids=repr)
def test_true_is_one(model):
    flags = X.astype({"meno": bool})
    expected = clone(model).fit(X, Y).score(X, Y)
    assert clone(model).fit(flags, Y).score(X, Y) == expected == model.fit(X, Y).score(flags, Y)


def test_groups_of_dates_are_named_by_them():
    dated = X.assign(
        meno=pd.to_datetime(X["meno"].map({0: "2020-01-01", 1: "2021-01-01"})).astype("M8[ns]")
    )
    model = sf.ByGroup(sf.KaplanMeier(), "meno").fit(dated, Y)
    assert list(model.estimators_) == [pd.Timestamp("2020-01-01"), pd.Timestamp("2021-01-01")]
    assert model.score(dated, Y) == GROUPED[1].fit(X, Y).score(X, Y)


def test_a_new_stratum_needs_no_baseline_to_be_ranked():
    model, new = sf.CoxRegressor(strata="meno").fit(X, Y), X.assign(meno=X["meno"] + 7)
    assert_allclose(model.predict(new), model.predict(X))
    for scorer in (sf.concordance_scorer, sf.partial_likelihood_scorer):
        assert scorer(model, new, Y) == pytest.approx(scorer(model, X, Y))
    with pytest.raises(ValueError, match="not seen in fit"):
        model.predict_median(new)


def test_a_stratum_of_weight_zero():
    model = sf.CoxRegressor(strata="meno").fit(X, Y, X["meno"])
    residuals, kept = model.residuals(X, Y, sample_weight=X["meno"]), X["meno"] == 1
    assert not residuals[~kept].any() and residuals[kept].any()
    assert model.score(X, Y, X["meno"]) == model.score(X[kept], Y[kept])


@pytest.mark.parametrize(
    "model", [sf.CoxRegressor(strata=0), sf.ByGroup(sf.KaplanMeier(), 0)], ids=repr
)
def test_a_number_that_is_both_a_label_and_a_position(model):
    with pytest.raises(ValueError, match="ambiguous"):
        model.fit(FRAME[["age", "size", "meno"]].set_axis([1, 2, 0], axis=1), Y)
