"""Find every public estimator, and give each a sample that it can take."""

import inspect

import numpy as np
import pytest
from sklearn.base import BaseEstimator, is_regressor

import sksurv_fr as sf
from sksurv_fr import outcome
from sksurv_fr._base.unwrap import template, unwrap

CLASSES = [
    member
    for name in sf.__all__
    if inspect.isclass(member := getattr(sf, name)) and issubclass(member, BaseEstimator)
]
# Their own folds depend on the order and number of the rows, so some laws hold only on average.
FOLDED = (sf.BoostedHazardRegressor, sf.RegularizationSearchCV)
# Only those that need arguments, or a seed, have a line here.
ARGUMENTS = {
    sf.BoostedHazardRegressor: (0,),
    sf.RegularizationSearchCV: (sf.CoxRegressor(l1_ratio=1, ties="breslow"),),
    sf.CauseSpecific: (sf.CoxRegressor(ties="breslow"),),
    sf.ByGroup: (sf.KaplanMeier(), -1),
    sf.InformationCriterionSearch: (
        sf.AFTRegressor(),
        {"distribution": ["exponential", "weibull"]},
    ),
    sf.SurvivalFeatures: (sf.CoxRegressor(alpha=0.1, ties="breslow"), [1.0, 2.0]),
    sf.SurvivalPipeline: ([("cox", sf.CoxRegressor())],),
}


def build(cls):
    return cls(*ARGUMENTS.get(cls, ()))


def predictors():
    built = [build(cls) for cls in CLASSES]
    return [model for model in built if hasattr(model, "predict_survival_function")]


def final(model):
    inner = template(model)
    return inner.estimator if isinstance(inner, sf.ByGroup | sf.CauseSpecific) else inner


def takes(model, y):
    """Whether a model takes this kind of outcome; if not, it must name one that does."""
    X = np.column_stack([np.sin(np.arange(len(y))), np.arange(len(y)) % 2])
    try:
        model.fit(X, y)
    except ValueError as error:
        if not any(name in str(error).split(". ")[-1] for name in sf.__all__):
            raise
        return False
    return True


def as_outcome(model, y):
    """Pair a right-censored outcome with a second lifetime, for the estimator that needs two."""
    if not isinstance(final(model), sf.BivariateKaplanMeier):
        return y
    return outcome.paired(y["time"], y["event"], 1.5 * y["time"], ~y["event"])


def limits(model, X, times):
    if isinstance(model, sf.BoostedHazardRegressor):
        with pytest.raises(ValueError, match="no standard errors"):
            model.predict_interval(X, times)
        return np.zeros((len(X), len(times))), np.ones((len(X), len(times)))
    return model.predict_interval(X, times)


def outputs(model, X, y, weight=None, unit=1.0, columns=1.0):
    """Everything that a fitted model says, free of the units of time and of the columns."""
    times, new = unit * np.array([0.71, 2.13, 4.57]), X[:5]
    values = {
        "survival": model.predict_survival_function(new, times),
        "conditional": model.predict_survival_function(new, times, conditional_on=unit * 0.93),
        "limits": limits(model, new, times),
        "quantiles": model.predict_quantile(new, [0.23, 0.51]) / unit,
        "mean": model.predict_mean(new, horizon=unit * 4.1) / unit,
    }
    inner = unwrap(model)[0]
    if not hasattr(model, "summary"):
        values["risk"] = model.predict(new)
    elif is_regressor(inner):
        values["z"] = model.summary()["z"]
        additive = "hazard_ratio" not in model.summary() and "time_ratio" not in model.summary()
        values["coef"] = inner.coef_ * columns * (unit if additive else 1)
    elif is_regressor(final(model)):
        values["z"] = model.summary()["z"]
    else:
        values["se"] = model.summary(times)["se"]
    if y is not None:
        values["score"] = model.score(X, y, weight)
    return values
