"""Reading X."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import sksurv_fr as sf
from sksurv_fr import datasets, outcome

COEF = [0.9, 0, -0.7, 0, 0]

RIGHT = datasets.make_survival(400, COEF, random_state=0)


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
        (pl.DataFrame({"site": ["1"] * 400}), "'site' of X is mostly numbers"),
        (sparse.csr_matrix((400, 10**7)), "over the limit"),
    ]:
        with pytest.raises(ValueError, match=message):
            sf.CoxRegressor().fit(bad, y)


def test_dates_in_an_array_are_refused():
    dates = np.array([["2020-01-01"], ["NaT"], ["2020-03-01"]], dtype="M8[D]")
    with pytest.raises(ValueError, match="holds dates"):
        sf.CoxRegressor().fit(dates, outcome.right_censored([1, 2, 3]))
