"""Concordance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr.outcome import interval_censored

from ..data import every_kind


@pytest.mark.parametrize("entry", [False, True])
def test_concordance_against_all_pairs(entry):
    X, drawn = every_kind()
    start = np.floor(drawn["entry"]) * entry
    exact = drawn["left"] == drawn["right"]
    left, right = (
        np.where(exact, np.ceil(drawn["left"]), np.floor(drawn["left"])),
        np.ceil(drawn["right"]),
    )
    keep = (left > start) | np.isfinite(right)
    y, risk = interval_censored(left[keep], right[keep], entry=start[keep]), X[keep, 0].round(1)
    weight, end = 1 + np.arange(len(y)) % 3 / 2, y["right"][:, None]
    earlier = np.where(exact[keep], end < y["left"], end <= y["left"]) & (y["entry"] < end)
    pairs = earlier * np.outer(weight, weight)
    expected = np.sum(pairs * (1 + np.sign(risk[:, None] - risk)) / 2) / pairs.sum()
    assert_allclose(sf.concordance_index(y, risk, sample_weight=weight), expected)
