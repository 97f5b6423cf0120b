"""Cox's model on intervals."""

import numpy as np
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome._record import read_outcome

from ..data import load, numerical_gradient


def test_interval_cox_errors_match_the_profile_likelihood_and_a_bootstrap():
    X, y = load("simulated_visits")
    model = sf.IntervalCoxRegressor().fit(X, y)

    objective = model._objective(X.to_numpy(), read_outcome(y))[0]

    def profile(coef):
        return objective(coef * X.std(ddof=0).to_numpy()).value

    hessian = numerical_gradient(
        lambda at: numerical_gradient(profile, at, 0.01), model.coef_, 0.01
    )
    assert_allclose(model.summary()["se"], np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=0.01)

    counts = np.random.default_rng(0).multinomial(200, np.full(200, 1 / 200), 600)
    refits = [sf.IntervalCoxRegressor().fit(X, y, count) for count in counts]
    assert_allclose(
        model.summary()["se"], np.std([refit.coef_ for refit in refits], axis=0), rtol=0.2
    )


def test_interval_cox_is_close_to_cox_on_right_censored_data():
    X, y = datasets.make_survival(1500, random_state=0)
    ours, cox = sf.IntervalCoxRegressor(0.01).fit(X, y), sf.CoxRegressor(0.01).fit(X, y)
    assert_allclose(ours.coef_, cox.coef_, rtol=0.01)
    assert_allclose(
        ours.predict_interval(X[:5], [4, 9]), cox.predict_interval(X[:5], [4, 9]), atol=2e-3
    )
