"""Pass the survival methods of a wrapper on to the estimator inside it."""

from dataclasses import replace
from typing import Any

import pandas as pd
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .regression import Regressor
from .unwrap import coefficient_names, template, unwrap


def forwarded(name: str) -> Any:
    def method(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        estimator, X = unwrap(self, X)
        return getattr(estimator, name)(X, *args, **kwargs)

    method.__name__ = method.__qualname__ = name
    method.__doc__ = f"Transform `X`, and call `{name}` of the final estimator."
    return available_if(lambda self: hasattr(template(self), name))(method)


def _report(name: str) -> Any:
    def method(self: Any, *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        estimator, X = unwrap(self, kwargs.pop("X", None))
        return getattr(estimator, name)(*args, **kwargs, **({} if X is None else {"X": X}))

    method.__name__ = method.__qualname__ = name
    method.__doc__ = f"Call `{name}` of the final estimator."
    return available_if(lambda self: hasattr(template(self), name))(method)


def _attribute(name: str) -> property:
    return property(lambda self: getattr(template(self), name), doc="That of the final estimator.")


class ForwardsSurvivalMethods:
    """Mixin for a wrapper that `unwrap` can see through."""

    predict_survival_function = forwarded("predict_survival_function")
    predict_cumulative_hazard_function = forwarded("predict_cumulative_hazard_function")
    predict_cumulative_incidence = forwarded("predict_cumulative_incidence")
    predict_raw_cumulative_hazard = forwarded("predict_raw_cumulative_hazard")
    predict_hazard_function = forwarded("predict_hazard_function")
    predict_density_function = forwarded("predict_density_function")
    predict_quantile = forwarded("predict_quantile")
    predict_quantile_interval = forwarded("predict_quantile_interval")
    predict_median = forwarded("predict_median")
    predict_mean = forwarded("predict_mean")
    predict_survival_path = forwarded("predict_survival_path")
    predict_interval = forwarded("predict_interval")
    score_samples = forwarded("score_samples")
    residuals = forwarded("residuals")
    baseline = _report("baseline")
    confidence_band = _report("confidence_band")
    cumulative_coef = _report("cumulative_coef")
    cumulative_coef_interval = _report("cumulative_coef_interval")
    cumulative_coef_variance = _report("cumulative_coef_variance")
    global_tests = _report("global_tests")
    params_summary = _report("params_summary")
    exit_rates = _report("exit_rates")
    residual_life = _report("residual_life")
    restricted_mean = _report("restricted_mean")

    aic_ = _attribute("aic_")
    bic_ = _attribute("bic_")
    causes_ = _attribute("causes_")
    converged_ = _attribute("converged_")
    log_likelihood_ = _attribute("log_likelihood_")
    n_parameters_ = _attribute("n_parameters_")
    unique_times_ = _attribute("unique_times_")

    @available_if(lambda self: hasattr(template(self), "report"))
    def report(self, **options: Any) -> Any:
        """Give the final estimator's report, with coefficients named as the steps name them."""
        report = unwrap(self)[0].report(**options)
        return replace(report, coefficients=report.coefficients.set_axis(coefficient_names(self)))

    def summary(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Give the final estimator's summary, with coefficients named as the steps name them."""
        check_is_fitted(self)
        estimator = unwrap(self)[0]
        table = estimator.summary(*args, **kwargs)
        return (
            table.set_axis(coefficient_names(self)) if isinstance(estimator, Regressor) else table
        )
