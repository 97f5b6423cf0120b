"""scikit-learn's own estimator checks, on every public estimator."""

import functools
import warnings

import numpy as np
import pytest
from sklearn.base import is_regressor
from sklearn.utils.estimator_checks import check_estimator

import sksurv_fr as sf
from sksurv_fr import outcome

from ..estimators import ARGUMENTS, CLASSES, as_outcome, build


def to_outcome(model, y):
    """Turn the checks' numeric target into lifetimes, short where it is high."""
    if y is None or getattr(getattr(y, "dtype", None), "names", None):
        return y
    values = np.asarray(y)
    if values.dtype.kind == "c" or values.ndim != 1:
        return y
    values = values.astype(float)
    time = np.where(np.isfinite(values), np.exp(-np.arcsinh(values) / 2), values)
    return as_outcome(model, outcome.right_censored(time))


def adapt(cls):
    def taking_numbers(method):
        @functools.wraps(method)
        def wrapper(self, X, y=None, *args, **kwargs):
            return method(self, X, to_outcome(self, y), *args, **kwargs)

        return wrapper

    def score_samples(self, X, y=None):  # the checks pass no y: score an event at time 1
        return cls.score_samples(self, X, to_outcome(self, np.zeros(len(X))) if y is None else y)

    model = build(cls)
    names = [name for name in ("fit", "fit_transform", "score") if hasattr(model, name)]
    methods = {name: taking_numbers(getattr(cls, name)) for name in names}
    if hasattr(model, "score_samples"):
        methods["score_samples"] = score_samples
    adapted = type(cls.__name__, (cls,), methods | {"__module__": __name__})
    globals()[cls.__name__] = adapted  # so that it can be pickled
    return adapted


WEIGHTS = [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")]
CROSS_FITTED = dict.fromkeys(
    ["check_transformer_general", "check_transformer_data_not_an_array"],
    "fit_transform is cross-fitted, so it differs from transform on purpose",
)
EXPECTED_FAILURES = {
    sf.BoostedHazardRegressor: dict.fromkeys(WEIGHTS, "repeated rows fall in different folds"),
    sf.CauseSpecific: {
        **dict.fromkeys(WEIGHTS, "with more columns than rows there is no optimum"),
        "check_complex_data": "y is read first, and refused first",
    },
    sf.CoxRegressor: dict.fromkeys(WEIGHTS, "Efron's ties follow R, not repeated rows"),
    sf.FineGrayRegressor: dict.fromkeys(WEIGHTS, "with more columns than rows there is no optimum"),
    sf.PHRegressor: dict.fromkeys(WEIGHTS, "with more columns than rows there is no optimum"),
    sf.SurvivalFeatures: CROSS_FITTED,
    sf.SurvivalTargetEncoder: CROSS_FITTED,
    sf.SurvivalPipeline: dict.fromkeys(
        ["check_dont_overwrite_parameters", "check_estimators_overwrite_params"],
        "like any Pipeline, it fits its steps in place",
    ),
    sf.ByGroup: {
        **dict.fromkeys([*WEIGHTS, "check_fit_idempotent"], "the checks' rows form unseen groups"),
        **dict.fromkeys(
            ["check_dtype_object", "check_estimators_nan_inf"],
            "KaplanMeier ignores the other columns",
        ),
    },
}
REGRESSOR_FAILURES = {
    "check_regressors_train": "score is a log-likelihood, not R squared",
    "check_supervised_y_2d": "a plain column does not say what is censored, so it is refused",
}


def expected_failures(cls):
    return EXPECTED_FAILURES.get(cls, {}) | (REGRESSOR_FAILURES if is_regressor(build(cls)) else {})


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_estimator_checks(cls):
    model = adapt(cls)(*ARGUMENTS.get(cls, ()))
    reasons = expected_failures(cls)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the checks' tiny samples are often degenerate
        results = check_estimator(model, on_fail=None, on_skip=None)
    failed = {
        r["check_name"]: repr(r["exception"])[:230] for r in results if r["status"] == "failed"
    }
    assert {name: error for name, error in failed.items() if name not in reasons} == {}
    assert set(reasons) <= set(failed), "an expected failure now passes"
