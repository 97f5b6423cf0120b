"""Dabrowska's estimator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import outcome


def test_dabrowska_without_censoring_is_empirical():
    rng, ones = np.random.default_rng(0), np.ones(900)
    first = rng.exponential(size=900).round(3)
    second, grid = first + rng.exponential(size=900), np.linspace(-0.1, 9, 20)
    model = sf.BivariateKaplanMeier().fit(None, outcome.paired(first, ones, second, ones))
    empirical = (first[:, None] > grid).T @ (second[:, None] > grid).astype(float) / 900
    assert_allclose(model.predict_joint_survival(grid, grid), empirical, atol=1e-12)
    assert_allclose(model.margins_[1].predict_survival_function(None, grid)[0], empirical[0])
    assert_allclose(model.predict_survival_function(None, grid)[0], np.diag(empirical))
    times, ones = np.arange(20_000), np.ones(20_000)
    with pytest.raises(ValueError, match="over the limit"):
        sf.BivariateKaplanMeier().fit(None, outcome.paired(times, ones, times, ones))
