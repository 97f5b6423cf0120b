"""Brier score and AUC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.metrics import roc_auc_score

import sksurv_fr as sf
from sksurv_fr.outcome import from_text, interval_censored, right_censored

from ..data import every_kind

TIMES = np.array([3.0, 6.0, 10.0])


def observed(kind, n=100_000):
    """Give a risk, the true lifetimes, and the rows seen under one kind of observation."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    time, censor = 10 * (rng.exponential(size=n) / np.exp(x)) ** (1 / 1.5), rng.exponential(20, n)
    if kind == "intervals":
        visits = rng.uniform(1, 6, (n, 5)).cumsum(axis=1)
        before = visits < time[:, None]
        y = interval_censored(
            visits.max(1, where=before, initial=0), visits.min(1, where=~before, initial=np.inf)
        )
        return x, time, np.ones(n, dtype=bool), y
    entry = rng.uniform(-2, 6, n).clip(0) * (kind == "entry")
    seen = time > entry
    return (
        x,
        time,
        seen,
        right_censored(
            np.minimum(time, entry + censor)[seen], (time < entry + censor)[seen], entry=entry[seen]
        ),
    )


def weibull(x, slope=1.0, scale=10.0):
    return np.exp(-np.outer(np.exp(slope * x), (TIMES / scale) ** 1.5))


@pytest.mark.parametrize("kind", ["right", "entry", "intervals"])
def test_metrics_estimate_what_uncensored_data_would_give(kind):
    x, time, seen, y = observed(kind)
    alive = time[:, None] > TIMES
    assert_allclose(
        sf.brier_score(y, weibull(x[seen]), TIMES),
        np.mean((alive - weibull(x)) ** 2, axis=0),
        atol=0.005,
    )
    assert_allclose(
        sf.time_dependent_auc(y, x[seen], TIMES), [roc_auc_score(~a, x) for a in alive.T], atol=0.01
    )
    table = sf.calibration_table(y, weibull(x[seen])[:, 1], 6)
    assert_allclose(table["observed"], table["predicted"], atol=0.05)
    if kind != "intervals":
        complete = sf.uno_concordance_index(right_censored(time), x, horizon=15)
        assert_allclose(sf.uno_concordance_index(y, x[seen], horizon=15), complete, atol=0.005)


def test_with_intervals_the_true_model_scores_best():
    x, _, _, y = observed("intervals", 5000)
    noisy = x + np.random.default_rng(1).normal(size=5000) / 2
    rivals = [
        weibull(x, 0),
        weibull(x, 0.7),
        weibull(x, 1.4),
        weibull(x, scale=8),
        weibull(x, scale=12),
        weibull(noisy),
    ]
    best = sf.integrated_brier_score(y, weibull(x), TIMES)
    assert all(best < sf.integrated_brier_score(y, rival, TIMES) for rival in rivals)
    assert np.all(sf.time_dependent_auc(y, x, TIMES) > sf.time_dependent_auc(y, noisy, TIMES))
    assert sf.concordance_index(y, x) > sf.concordance_index(y, noisy)


def test_times_past_follow_up_and_bad_predictions():
    with pytest.warns(UndefinedMetricWarning, match="nobody in y is followed at 9"):
        assert np.isnan(sf.brier_score(from_text("1 3+"), [[0.5] * 2] * 2, [2, 9])).tolist() == [
            False,
            True,
        ]
    with pytest.raises(ValueError, match="not risk scores"):
        sf.brier_score(from_text("1 3+"), [2, 0.5], [2])
    with pytest.raises(ValueError, match="concordance_index"):
        sf.brier_score(every_kind()[1], np.full(150, 0.5), [2])
