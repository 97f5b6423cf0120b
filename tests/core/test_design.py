"""Which columns are redundant, and which only badly conditioned."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets

X, Y = datasets.load_gbsg()
YEAR = 1978.0 + X["age"].to_numpy()[:, None] % 16


@pytest.mark.parametrize(
    "estimator", [sf.CoxRegressor, sf.AFTRegressor, sf.IntervalCoxRegressor, sf.LinYingRegressor]
)
def test_powers_of_a_year_fit_as_those_of_a_centred_one(estimator):
    tables = [(YEAR - origin) ** [1, 2, 3] for origin in (0, 1985)]
    plain, centred = (estimator().fit(table, Y) for table in tables)
    assert plain.score(tables[0], Y) == pytest.approx(centred.score(tables[1], Y), rel=1e-9)
    assert_allclose(plain.summary().iloc[2, :2], centred.summary().iloc[2, :2], rtol=1e-5)
    for columns in (None, [1, 2]):
        tests = [sf.wald_test(model, columns) for model in (plain, centred)]
        assert tests[0].statistic == pytest.approx(tests[1].statistic, rel=1e-5)
    if estimator is sf.CoxRegressor:
        assert sf.score_test(plain, tables[0], Y, [1, 2]).statistic == pytest.approx(
            sf.score_test(centred, tables[1], Y, [1, 2]).statistic, rel=1e-5
        )


@pytest.mark.parametrize("mean", [0, 100])
def test_a_float32_difference_is_redundant(mean):
    a, b = np.random.default_rng(0).normal(mean, 1, (2, 686)).astype(np.float32)
    with pytest.warns(UserWarning, match="Redundant columns.*'x2'"):
        sf.CoxRegressor().fit(np.column_stack([a, b, a - b]), Y)
