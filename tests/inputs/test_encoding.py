"""Factors, formulas and terms, from raw frames."""

import pickle
from enum import Enum

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import cross_val_score

import sksurv_fr as sf
from sksurv_fr.outcome import right_censored

from ..data import raw, stored

R = stored("tables")
COLON = raw("colon").query("etype == 2").dropna().reset_index(drop=True)
Y = right_censored(COLON["time"], COLON["status"])
X = COLON[["rx", "age"]]
REGRESSORS = [
    sf.CoxRegressor,
    sf.AFTRegressor,
    sf.PHRegressor,
    sf.IntervalCoxRegressor,
    sf.LinYingRegressor,
    sf.AalenAdditiveRegressor,
]


def test_a_factor_an_interaction_and_a_spline_give_rs_numbers():
    model = sf.CoxRegressor(formula="rx * sex + log(nodes + 1) + bs(age, df=4)").fit(COLON, Y)
    table, expected = model.summary(), R["colon"]
    assert table.index[[0, 1, -1]].tolist() == ["rx[Lev+5FU]", "rx[Obs]", "rx[Obs]:sex"]
    assert_allclose(table[["coef", "se"]].T, [expected["coef"], expected["se"]], rtol=1e-6)
    assert_allclose(sf.term_tests(model)["statistic"], expected["wald"], rtol=1e-6)
    assert sf.wald_test(model, ["sex:rx"]).statistic == pytest.approx(expected["wald"][-1])
    assert sf.score_test(model, COLON, Y, "bs(age,df=4)").df == 4
    zph = sf.proportional_hazards_test(model, COLON, Y)
    assert_allclose([*zph.table["statistic"], zph.statistic], expected["zph"], rtol=1e-6)
    for kind in ("dfbeta", "dfbetas"):
        assert_allclose(model.residuals(COLON, Y, kind)[6], expected[kind], rtol=1e-5)


def test_an_integer_categorical_is_a_factor():
    lung = raw("lung").dropna(subset="ph.ecog").astype({"ph.ecog": int})
    X, y = (
        lung[["age", "ph.ecog"]].astype({"ph.ecog": "category"}),
        right_censored(lung["time"], lung["status"] == 2),
    )
    model = sf.AFTRegressor().fit(X, y)
    assert model.summary().index.tolist() == ["age", "ph.ecog[1]", "ph.ecog[2]", "ph.ecog[3]"]
    assert_allclose(model.coef_, R["lung"]["coef"][1:], rtol=1e-6)
    assert_allclose(model.residuals(X, y, "dfbeta")[6], R["lung"]["dfbeta"], rtol=1e-5)
    assert sf.f_survival(X, y)[0][1] == pytest.approx(R["lung"]["score"])
    assert_allclose(sf.AFTRegressor(formula="age + ph.ecog").fit(X, y).coef_, model.coef_)


ORDER = ["Obs", "Lev", "Lev+5FU"]
Arm = Enum("Arm", ORDER)
CODES = pd.Categorical(X["rx"], ORDER).codes
ARROW = pa.DictionaryArray.from_arrays(CODES, ORDER, ordered=True)
DECLARED = {
    "pandas": X.assign(rx=pd.Categorical(X["rx"], ORDER)),
    "enum": X.assign(rx=[Arm[name] for name in X["rx"]]),
    "polars": pl.DataFrame(
        {"rx": pl.Series(X["rx"].tolist(), dtype=pl.Enum(ORDER)), "age": X["age"].tolist()}
    ),
    "arrow": pa.table({"rx": ARROW, "age": X["age"].to_numpy()}),
    "pandas-arrow": X.assign(rx=pd.arrays.ArrowExtensionArray(ARROW)),
}


@pytest.mark.parametrize("formula", [None, "rx + age"])
@pytest.mark.parametrize("kind", DECLARED)
def test_the_declared_order_sets_the_reference(kind, formula):
    model = sf.CoxRegressor(formula=formula).fit(DECLARED[kind], Y)
    assert model.summary().index.tolist() == ["rx[Lev]", "rx[Lev+5FU]", "age"]
    by_hand = np.column_stack([CODES == 1, CODES == 2, X["age"]])
    assert_allclose(model.predict(X), sf.CoxRegressor().fit(by_hand, Y).predict(by_hand))


@pytest.mark.parametrize("kind", ["polars", "arrow", "pandas-arrow"])
def test_other_frames_keep_their_order_as_groups_and_strata(kind):
    table = DECLARED[kind]
    trend = sf.logrank_test(Y, table["rx"], trend=True)
    assert trend.statistic == sf.logrank_test(Y, CODES, trend=True).statistic
    assert list(sf.ByGroup(sf.CoxRegressor(), "rx").fit(table, Y).estimators_) == ORDER
    results = [sf.logrank_test(Y, COLON["sex"], strata=strata) for strata in (table, X)]
    assert results[0].statistic == pytest.approx(results[1].statistic)


@pytest.mark.parametrize("estimator", REGRESSORS)
def test_every_regression_takes_text_and_formulas(estimator):
    expected = estimator().fit(pd.get_dummies(X, drop_first=True), Y).coef_
    assert_allclose(estimator().fit(X, Y).coef_, np.roll(expected, -1), rtol=1e-6)
    assert_allclose(estimator(formula="age + rx").fit(COLON, Y).coef_, expected, rtol=1e-6)


def test_bins_are_a_factor_and_periods_an_error():
    model = sf.CoxRegressor().fit(X.assign(age=pd.cut(X["age"], [0, 60, 99])), Y)
    assert model.summary().index[-1] == "age[(60, 99]]"
    with pytest.raises(ValueError, match="'month' of X holds dates"):
        sf.CoxRegressor().fit(X.assign(month=pd.Period("2020-01")), Y)


@pytest.mark.parametrize("formula", [None, "rx + age"])
@pytest.mark.parametrize(
    ("value", "message"), [("New", "'rx'.*'New'.*row 3"), (None, "'rx'.*missing.*row 3")]
)
def test_unseen_and_missing_levels(formula, value, message):
    new = X.copy()
    new.loc[3, "rx"] = value
    with pytest.raises(ValueError, match=message):
        sf.CoxRegressor(formula=formula).fit(X, Y).predict(new)


@pytest.mark.parametrize("formula", [None, "rx + bs(age, df=4)"])
@pytest.mark.parametrize("rare", ["First", "Zed"])
def test_a_declared_level_may_be_absent_from_a_fold(formula, rare):
    table, cv = (
        X.assign(rx=pd.Categorical([rare, *X["rx"][1:]])),
        [(np.arange(99, 888), np.arange(99))],
    )
    with pytest.warns(UserWarning, match=rf"Redundant.*rx\[{rare}\]"):
        scores = cross_val_score(
            sf.CoxRegressor(formula=formula), table, Y, cv=cv, error_score="raise"
        )
    assert np.isfinite(scores).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([f"{age},5" for age in X["age"]], "'43,5'.*decimal comma"),
        ([*X["age"][:-1].astype(str), "#N/A"], "'#N/A' at row 887"),
        ([*X["age"][:-1], "?"], r"'\?' at row 887"),
        ([f"P{row // 2}" for row in range(888)], "'P0'.*identifier"),
    ],
)
def test_text_that_is_no_factor(values, message):
    with pytest.raises(ValueError, match=message):
        sf.CoxRegressor().fit(X.assign(age=values), Y)


def test_levels_that_differ_by_a_space_are_warned_of():
    with pytest.warns(UserWarning, match="spaces or case"):
        sf.CoxRegressor().fit(X.assign(rx=np.where(COLON["sex"], X["rx"] + " ", X["rx"])), Y)


def test_prediction_reuses_knots_and_levels_and_needs_only_the_columns_named():
    formula = "C(extent) * scale(age) + bs(nodes, df=4) + C(rx, contr.treatment(base='Obs'))"
    model = pickle.loads(pickle.dumps(sf.AFTRegressor(formula=formula, alpha=1e-3).fit(COLON, Y)))
    few = COLON[["rx", "nodes", "age", "extent"]][5:6]
    assert model.predict(few) == pytest.approx(model.predict(COLON)[5])
    assert {"extent[2]", "rx[Lev]"} <= set(model.summary().index)
    assert np.isfinite(model.predict(few.assign(nodes=40)))
    with pytest.raises(ValueError, match=r"'extent'.*level 9.*row 0"):
        model.predict(few.assign(extent=9))
    with pytest.raises(ValueError, match=r"lacks the columns \['age'\]"):
        model.predict(few.drop(columns="age"))


def test_formulas_are_a_grid():
    grid = {"formula": ["1", "rx", "rx + log(nodes + 1)"]}
    search = sf.InformationCriterionSearch(sf.CoxRegressor(strata="sex"), grid).fit(COLON, Y)
    assert search.results_["n_parameters"].tolist() == [3, 2, 0]


def test_no_name_or_cell_becomes_code(tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    table = pd.DataFrame(
        {code: X["age"], "center": np.where(COLON["sex"], code, "b"), "log": COLON["obstruct"]}
    )
    assert len(sf.CoxRegressor(formula=".").fit(table, Y).coef_) == 3
    assert len(sf.CoxRegressor(formula="C(center) + log").fit(table, Y).coef_) == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("time ~ age", "right-hand side"),
        ("age - 1", "intercept"),
        ("weight", "'weight', which is not among"),
        ("log(nodes)", r"'log\(nodes\)' of X is NaN or infinite at row"),
        ("age + strata(sex)", "arguments of their own"),
        ("age +* (", "Cannot read"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(ValueError, match=message):
        sf.CoxRegressor(formula=formula).fit(COLON, Y)
