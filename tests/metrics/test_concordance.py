"""Concordance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr.outcome import interval_censored, right_censored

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


def test_concordance_on_many_tied_rows_by_a_table_of_counts():
    rng = np.random.default_rng(0)
    time, event = rng.integers(1, 40, 60_000), rng.random(60_000) < 0.6
    risk = np.round(rng.normal(size=60_000) - time / 20, 1)
    cells, n = np.unique(np.column_stack([time, event, risk]), axis=0, return_counts=True)
    t, e, r = cells.T
    pairs = np.outer(n * e, n) * ((t > t[:, None]) | ((t == t[:, None]) & (e == 0)))
    expected = np.sum(pairs * (np.sign(r[:, None] - r) + 1) / 2) / pairs.sum()
    assert sf.concordance_index(right_censored(time, event), risk) == pytest.approx(expected)
