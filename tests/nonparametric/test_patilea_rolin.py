"""Mixed censoring."""

import numpy as np
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import outcome

from ..data import numerical_gradient


def mixed_sample(n):
    lifetime, censor, late = np.random.default_rng(0).exponential([[1], [3], [0.4]], (3, n))
    late *= np.arange(n) % 2
    seen = np.minimum(lifetime, censor)
    return outcome.mixed_censored(
        np.maximum(seen, late), np.where(seen <= late, 2, lifetime <= censor)
    )


def test_patilea_rolin_converges_to_the_truth():
    y, t = mixed_sample(100_000), np.array([0.2, 1, 2])
    model = sf.PatileaRolin().fit(None, y)
    assert_allclose(model.predict_survival_function(None, t)[0], np.exp(-t), atol=0.005)
    assert np.isfinite(model.score_samples(None, y[:500])).all()


def test_patilea_rolin_errors_are_the_delta_method():
    y = mixed_sample(60)
    y["time"] = y["time"].round(1)

    def survival(weight):
        return sf.PatileaRolin().fit(None, y, weight).predict_survival_function(None, [0.3, 1.2])[0]

    influence = numerical_gradient(survival, np.ones(60))
    assert_allclose(
        sf.PatileaRolin().fit(None, y).summary([0.3, 1.2])["se"],
        np.sqrt(np.sum(influence**2, axis=0)),
    )
