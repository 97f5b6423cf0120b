"""The results of R's survival, flexsurv, icenReg, interval, glrt and ahaz."""

import json

import numpy as np
import pytest
import workloads
from numpy.testing import assert_allclose

import sksurv_fr
from sksurv_fr import CoxRegressor, IntervalCoxRegressor, Turnbull, logrank_test

from ..data import REFERENCE, load, split

CASES = json.loads((REFERENCE / "expected.json").read_text())


def measure(model, name, X, times):
    if name in ("log_likelihood", "aic", "intercept", "coef"):
        return getattr(model, f"{name}_")
    if name == "cumulative_coef":
        return model.cumulative_coef(times)
    if name == "first_row_survival":
        return model.predict_survival_function(X[:1], times)[0]
    return (model.summary() if X.shape[1] else model.summary(times))[name]


@pytest.mark.parametrize(
    "case", CASES, ids=lambda c: f"{c['data']}-{c['what']}-{list(c['params'].values())}"
)
def test_reference_case(case):
    frame, y = load(case["data"])
    what, X = getattr(sksurv_fr, case["what"]), frame[case["covariates"]]
    if "groups" in case:
        result = what(y, frame[case["groups"]], **case["params"])
        actual = {name: getattr(result, name) for name in case["expected"]}
    else:
        model = what(**case["params"]).fit(X, y)
        actual = {name: measure(model, name, X, case.get("times")) for name in case["expected"]}
    for name, expected in case["expected"].items():
        tolerance = (
            {"rtol": 0, "atol": 1e-3} if name == "log_likelihood" else {"rtol": case["rtol"]}
        )
        assert_allclose(actual[name], expected, err_msg=name, **tolerance)


@pytest.mark.parametrize(
    ("estimator", "workload", "n", "expected"),
    [
        (Turnbull, "visits", 100_000, -177105.444065),
        (Turnbull, "visits", 1_000_000, -1775142.9688),
        (Turnbull, "mixed", 100_000, -392297.708449),
        (IntervalCoxRegressor, "visits", 10_000, -17032.076923),
        (IntervalCoxRegressor, "mixed", 10_000, -32725.783565),
        (CoxRegressor, "right", 1_000_000, -8570082.9415),
    ],
)
def test_large_log_likelihoods(estimator, workload, n, expected):
    model = estimator().fit(*split(getattr(workloads, workload)(n)))
    assert model.converged_
    assert model.log_likelihood_ == pytest.approx(expected, abs=1e-3)


def test_large_logrank_with_ten_million_counted_rows():
    X, y = split(workloads.right(1_000_000))
    assert logrank_test(y, X["x0"]).statistic == pytest.approx(7139.999632, abs=1e-5)
    tenfold = logrank_test(y, X["x0"], sample_weight=np.full(len(y), 10))
    assert tenfold.statistic == pytest.approx(71400, rel=1e-3)
