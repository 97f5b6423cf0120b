"""Reach the survival estimator inside pipelines, searches and scikit-learn's other wrappers."""

from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._inputs.tables import feature_names
from .regression import Regressor


def _is_search(model: Any) -> bool:
    return any(hasattr(model, name) for name in ("param_grid", "param_distributions", "alphas"))


def unwrap(model: Any, X: Any = None) -> tuple[Any, Any]:
    """Give the final estimator, and `X` as that estimator sees it."""
    if isinstance(model, FrozenEstimator):
        return unwrap(model.estimator, X)
    if isinstance(model, RFE):
        check_is_fitted(model)
        return unwrap(model.estimator_, None if X is None else np.asarray(model.transform(X)))
    if isinstance(model, Pipeline):
        for _, step in model.steps[:-1]:
            if X is not None and step not in (None, "passthrough"):
                X = step.transform(X)
        return unwrap(model.steps[-1][1], X)
    if hasattr(model, "best_estimator_"):
        return unwrap(model.best_estimator_, X)
    if _is_search(model):
        check_is_fitted(model)
        raise ValueError("This search kept no model: fit it with refit=True.")
    return model, X


def template(model: Any) -> Any:
    """Give the final estimator or, in a search not yet fitted, the one it will start from."""
    if isinstance(model, Pipeline):
        return template(model.steps[-1][1])
    if isinstance(model, FrozenEstimator | RFE):
        return template(model.estimator_ if "estimator_" in vars(model) else model.estimator)
    if _is_search(model):
        return template(getattr(model, "best_estimator_", model.estimator))
    return model


def _final_names(model: Any) -> list[str] | None:
    """Give the names of the columns that reach the final estimator, if the steps know them."""
    if isinstance(model, FrozenEstimator):
        return _final_names(model.estimator)
    if isinstance(model, RFE):
        return _final_names(model.estimator_) or list(model.get_feature_names_out())
    if hasattr(model, "best_estimator_"):
        return _final_names(model.best_estimator_)
    if not isinstance(model, Pipeline):
        return None
    if hasattr(unwrap(model)[0], "feature_names_in_"):
        return None
    inner = _final_names(model.steps[-1][1])
    steps = [step for step in model.steps[:-1] if step[1] not in (None, "passthrough")]
    if inner is not None or not steps:
        return inner
    try:
        return list(Pipeline(steps).get_feature_names_out())
    except (AttributeError, ValueError):  # some step, at any depth, does not name its columns
        return None


def coefficient_names(model: Any) -> list[str]:
    """Name the coefficients of a regression, through any pipeline."""
    estimator = unwrap(model)[0]
    if not isinstance(estimator, Regressor):
        raise ValueError(f"{type(estimator).__name__} has no coefficients: fit a regression.")
    own = feature_names(estimator)
    renamed = dict(zip(own, _final_names(model) or own, strict=True))
    return [renamed.get(name, name) for name in estimator._encoding.names]


def terms_of(model: Any) -> dict[str, list[int]]:
    """Give the positions of the coefficients of each term, through any pipeline."""
    names, encoding = coefficient_names(model), unwrap(model)[0]._encoding
    renamed = dict(zip(encoding.names, names, strict=True))
    return {renamed.get(term, term): positions for term, positions in encoding.terms.items()}


def fit_arguments(model: Any, **params: Any) -> dict[str, Any]:
    """Give the keywords with which `model.fit` passes metadata to its final estimator."""
    prefix = ""
    while isinstance(model, Pipeline) and not get_config()["enable_metadata_routing"]:
        name, model = model.steps[-1]
        prefix += f"{name}__"
    return {
        name if "__" in name else prefix + name: value
        for name, value in params.items()
        if value is not None
    }
