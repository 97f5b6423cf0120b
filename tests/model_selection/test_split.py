"""Stratified folds."""

import numpy as np
import pytest

import sksurv_fr as sf

from ..data import every_kind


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
