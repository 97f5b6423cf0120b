"""What every estimator does about refits, and about arguments in the wrong place."""

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline

import sksurv_fr as sf
from sksurv_fr import datasets

from ..estimators import as_outcome, predictors

X, Y = datasets.load_freireich()


def test_a_refit_leaves_nothing_of_the_old_fit():
    model = sf.ByGroup(sf.ParametricSurvival(), "placebo").fit(X, Y)
    assert not hasattr(model.set_params(estimator=sf.KaplanMeier()).fit(X, Y), "aic_")


@pytest.mark.parametrize(
    "model", [m for m in predictors() if not isinstance(m, Pipeline)], ids=repr
)
def test_a_failed_refit_leaves_no_model(model):
    frame = X.assign(wave=np.sin(np.arange(42)))[["wave", "placebo"]]
    model.fit(frame, as_outcome(model, Y))
    with pytest.raises(ValueError, match="rows"):
        model.fit(frame[1:], as_outcome(model, Y))
    with pytest.raises(NotFittedError):
        model.predict_median(frame)


@pytest.mark.parametrize("model", [sf.KaplanMeier(), sf.ParametricSurvival()], ids=repr)
def test_times_given_as_x(model):
    model.fit(None, Y)
    for method, times in [
        ("predict_mean", [1825]),
        ("predict_mean", 365),
        ("predict_survival_function", [1, 2, 5]),
    ]:
        with pytest.raises(ValueError, match=rf"Write {method}\(None, "):
            getattr(model, method)(times)
