"""What the searches share."""

from typing import Any

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin
from sklearn.utils import Tags, get_tags

from .._base.forwarding import ForwardsSurvivalMethods, forwarded
from .._base.routing import RoutesToEstimator
from .._base.stored import Stored
from .._base.unwrap import unwrap


class Search(RoutesToEstimator, ForwardsSurvivalMethods, MetaEstimatorMixin, Stored, BaseEstimator):
    """A search, which predicts and scores as its best estimator does."""

    best_estimator_: Any

    predict = forwarded("predict")

    def __sklearn_tags__(self) -> Tags:
        return get_tags(self.estimator)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "best_estimator_")

    @property
    def n_features_in_(self) -> int:
        """That of the best estimator."""
        return self.best_estimator_.n_features_in_

    @property
    def feature_names_in_(self) -> Any:
        """Those of the best estimator."""
        return self.best_estimator_.feature_names_in_

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        criterion: str = "log_likelihood",
    ) -> float:
        """Score the best estimator on the data given."""
        estimator, X = unwrap(self, X)
        return estimator.score(X, y, sample_weight, criterion=criterion)
