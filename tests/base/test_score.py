"""Information criteria on held-out rows."""

import numpy as np
import pytest

import sksurv_fr as sf
from sksurv_fr import datasets

X, Y = datasets.load_gbsg()


@pytest.mark.parametrize(("criterion", "cost"), [("aic", 2), ("bic", np.log(500))])
def test_held_out_rows_pay_their_share_of_the_penalty(criterion, cost):
    model = sf.AFTRegressor().fit(X[:500], Y[:500])
    expected = 2 * model.score_samples(X[500:], Y[500:]).sum() - cost * 10 * 186 / 500
    assert model.score(X[500:], Y[500:], criterion=criterion) == pytest.approx(expected)


def test_interval_cox_keeps_its_baseline_on_held_out_rows():
    X, y = datasets.make_interval_censored(400, random_state=0)
    model = sf.IntervalCoxRegressor().fit(X[:300], y[:300])
    expected = 2 * model.score_samples(X[300:], y[300:]).sum() - 2 * 2 / 3
    assert model.score(X[300:], y[300:], criterion="aic") == pytest.approx(expected)
