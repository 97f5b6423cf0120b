"""Every way of ranking times gives the same answer."""

import numpy as np
import pytest

from sksurv_fr._core.risk_sets import Counts
from sksurv_fr.outcome import right_censored
from sksurv_fr.outcome._record import read_outcome
from sksurv_fr.outcome._ties import rank_times

RNG = np.random.default_rng(0)

N = 60_000


@pytest.mark.parametrize(
    "times",
    [
        RNG.integers(0, 3000, N) / 10,
        RNG.integers(-50, 50, N) * 1.0,
        np.append(RNG.integers(0, 90, N), [0.001, 1e9]),
        np.append(RNG.exponential(size=N), [0.0] * 99),
        RNG.normal(size=N),
        1 + 3e-11 * RNG.integers(0, 10**6, 10 * N),  # closer than the bits that carry positions
        np.full(N, 2.5),
    ],
    ids=range(7),
)
def test_ranks_equal_those_of_numpy_despite_rounding_noise(times):
    expected, rank = np.unique(times, return_inverse=True)
    distinct, actual = rank_times(times * (1 + RNG.uniform(-1e-14, 1e-14, len(times))))
    np.testing.assert_allclose(distinct, expected, rtol=1e-13)
    np.testing.assert_array_equal(actual, rank)


def test_counts_equal_those_of_brute_force_at_signed_zeros_and_extremes():
    distinct = np.array([0, 1e-300, 0.3, 2, 1e300])
    slot, event = RNG.integers(0, 5, 200), RNG.random(200) < 0.6
    other_spelling = np.array([-0.0, 1e-300, 0.1 + 0.2, 2 + 1e-15, 1e300])
    time = np.where(RNG.random(200) < 0.5, distinct[slot], other_spelling[slot])
    counts = Counts.of(read_outcome(right_censored(time, event)))
    np.testing.assert_array_equal(counts.times, distinct)
    np.testing.assert_array_equal(counts.at_risk, [np.sum(slot >= j) for j in range(5)])
    np.testing.assert_array_equal(counts.events, np.bincount(slot[event]))
    np.testing.assert_array_equal(counts.censored, np.bincount(slot[~event]))
