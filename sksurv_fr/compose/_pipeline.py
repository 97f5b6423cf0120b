"""Pipelines that end in a survival estimator."""

from typing import Any

from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline, make_pipeline

from .._base.forwarding import ForwardsSurvivalMethods
from .._base.stored import Stored
from .._base.unwrap import unwrap


class SurvivalPipeline(ForwardsSurvivalMethods, Stored, Pipeline):
    """A scikit-learn ``Pipeline`` that also offers the survival methods of its last step.

    Examples
    --------
    >>> from sklearn.preprocessing import StandardScaler
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> model = SurvivalPipeline([("scale", StandardScaler()), ("cox", CoxRegressor())]).fit(X, y)
    >>> model.predict_survival_function(X[:1], [10]).round(3)
    array([[0.803]])
    """

    def score(
        self,
        X: Any,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        *,
        criterion: str = "log_likelihood",
        **params: Any,
    ) -> float:
        """Transform `X`, and call `score` of the final estimator."""
        if criterion == "log_likelihood":
            return super().score(X, y, sample_weight, **params)
        estimator, X = unwrap(self, X)
        return estimator.score(X, y, sample_weight, criterion=criterion, **params)


def make_survival_pipeline(*steps: Any, **options: Any) -> SurvivalPipeline:
    """Build a `SurvivalPipeline`, naming the steps as ``make_pipeline`` does.

    Parameters
    ----------
    *steps
        Transformers, then a survival estimator.
    **options
        Passed to the pipeline, such as ``memory`` and ``verbose``.

    Returns
    -------
    SurvivalPipeline

    Examples
    --------
    >>> from sklearn.preprocessing import StandardScaler
    >>> from sksurv_fr import AFTRegressor
    >>> list(make_survival_pipeline(StandardScaler(), AFTRegressor()).named_steps)
    ['standardscaler', 'aftregressor']
    """
    return SurvivalPipeline(make_pipeline(*steps).steps, **options)


def predict_survival_function(
    model: Any, X: Any, times: ArrayLike | None = None, **options: Any
) -> Any:
    """Predict survival through a plain ``Pipeline`` or a fitted search, nested to any depth.

    Parameters
    ----------
    model : fitted estimator, pipeline or search
        It must end in a survival estimator.
    X, times, **options
        As in the estimators' method of this name.

    Returns
    -------
    ndarray of shape (n_rows, n_times), or sequence of callables

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> model = make_pipeline(StandardScaler(), CoxRegressor()).fit(X, y)
    >>> predict_survival_function(model, X[:1], [10]).round(3)
    array([[0.803]])
    """
    estimator, X = unwrap(model, X)
    return estimator.predict_survival_function(X, times, **options)
