"""Robust covariances."""

import numpy as np
import pytest

import sksurv_fr as sf
from sksurv_fr.outcome import right_censored

from ..data import column


def test_too_few_clusters():
    X, y = [[0, 1], [1, 0], [1, 1], [0, 0], [1, 0], [0, 1]], right_censored(np.arange(1, 7))
    with pytest.warns(UserWarning, match="too few clusters"):
        model = sf.CoxRegressor().fit(X, y, cluster=[0, 0, 0, 1, 1, 1])
    line, test = model.global_tests().loc["wald"], sf.wald_test(model)
    assert (line["statistic"], line["df"]) == (test.statistic, 1) and test.statistic < 1e3


@pytest.mark.parametrize("estimator", [sf.CoxRegressor, sf.PHRegressor])
def test_a_subject_at_risk_twice_is_warned_of_but_two_eyes_are_not(estimator):
    X, cluster = column([0, 1, 0, 1, 0, 1, 0, 1]), [0, 0, 0, 1, 2, 3, 4, 4]
    time = [9, 9, 9, 4, 7, 12, 3, 8]
    with pytest.warns(UserWarning, match="overlap in time, at rows 1, 2"):
        estimator().fit(X, right_censored(time, entry=[0, 2, 5, 0, 0, 0, 0, 3]), cluster=cluster)
    estimator().fit(X, right_censored(time, entry=[0, 0, 0, 0, 0, 0, 0, 3]), cluster=cluster)
