"""What the transformers that learn from `y` share."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.model_selection import GroupKFold, KFold, check_cv
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping

from .._base.stored import Stored
from .._inputs import Array
from .._inputs.tables import count_rows


class CrossFittedTransformer(TransformerMixin, Stored, BaseEstimator):
    """In `fit_transform`, a row's features must never have seen that row's own outcome."""

    cv: Any
    random_state: Any

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def get_metadata_routing(self) -> MetadataRouter:
        """Say which metadata are taken: `groups` go to the splitter, if it asks for them."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        splitter = GroupKFold() if isinstance(self.cv, Integral) else self.cv
        mapping = MethodMapping().add(caller="fit_transform", callee="split")
        return router.add(splitter=splitter, method_mapping=mapping)

    def _folds(self, X: Any, y: Any, groups: Any) -> list[tuple[Array, Array]]:
        # Not stratified: folds that depend on y would carry some of it into the features.
        cv = self.cv
        if isinstance(cv, Integral):
            splitter = KFold if groups is None else GroupKFold
            cv = splitter(int(cv), shuffle=True, random_state=self.random_state)
        folds = list(check_cv(cv).split(X, y, groups))
        tested = np.sort(np.concatenate([test for _, test in folds]))
        if not np.array_equal(tested, np.arange(count_rows(X))):
            raise ValueError("`cv` must put each row in exactly one test fold.")
        return folds
