"""Encode categories by their outcomes."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import forgetting
from .._core.npmle.estimate import Estimate
from .._inputs import Array
from .._inputs.arguments import check_number
from .._inputs.tables import as_frame, check_columns
from .._numerics.sums import sum_by
from ..outcome._record import Record, read_outcome
from ._cross_fitting import CrossFittedTransformer


def _values(column: pd.Series) -> Array:
    return column.astype(object).where(column.notna(), np.nan).to_numpy()


class SurvivalTargetEncoder(OneToOneFeatureMixin, CrossFittedTransformer):
    """Replace each category by its log relative risk, for any kind of outcome.

    That is log((observed + smooth) / (expected + smooth)), with events expected from the pooled
    nonparametric curve. Missing values form a category, and an unseen category gets 0.

    Parameters
    ----------
    smooth : float, default=10
        Events' worth of shrinkage towards 0.
    cv : int or splitter, default=5
        The folds with which `fit_transform` keeps each row's outcome out of its own encoding.
    random_state : int, RandomState or None, default=0
        Seed of those folds.

    Attributes
    ----------
    categories_, encodings_ : list of ndarray
        For each column, its categories and their encodings.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> encoder = SurvivalTargetEncoder().fit(X[["grade"]], y)
    >>> encoder.transform(pd.DataFrame({"grade": [1, 3, 9]})).round(2).ravel()
    array([-0.62,  0.26,  0.  ])
    """

    def __init__(self, smooth: float = 10, *, cv: Any = 5, random_state: Any = 0):
        self.smooth = smooth
        self.cv = cv
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = tags.input_tags.string = tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        return tags

    def _codes(self, frame: pd.DataFrame) -> list[Array]:
        columns = zip(self.categories_, frame.items(), strict=True)
        return [
            pd.Index(known, dtype=object).get_indexer(_values(column))
            for known, (_, column) in columns
        ]

    def _encode(self, codes: list[Array], record: Record) -> list[Array]:
        observed = record.weight * record.event
        expected = np.maximum(observed - record.weight * Estimate.of(record).logrank_scores(), 0.0)
        return [
            np.log(sum_by(code, len(known), observed) + self.smooth)
            - np.log(sum_by(code, len(known), expected) + self.smooth)
            for code, known in zip(codes, self.categories_, strict=True)
        ]

    @forgetting
    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Learn the encodings from all the rows, which count `sample_weight` times."""
        check_number("smooth", self.smooth, 1e-12)
        check_columns(self, X, reset=True)
        frame, record = as_frame(X), read_outcome(y, sample_weight)
        self.categories_ = [pd.unique(_values(column)) for _, column in frame.items()]
        self.encodings_ = self._encode(
            [record.align(code, "X") for code in self._codes(frame)], record
        )
        return self

    def fit_transform(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, groups: Any = None
    ) -> Array:
        """Fit, and encode each row from the other folds; `groups` keeps related rows together."""
        self.fit(X, y, sample_weight)
        codes, record = self._codes(as_frame(X)), read_outcome(y)
        weight = record.weight if sample_weight is None else np.asarray(sample_weight, dtype=float)
        encoded = np.empty((len(record), len(codes)))
        for train, test in self._folds(X, y, groups):
            train = train[weight[train] > 0]
            encodings = self._encode(
                [code[train] for code in codes], record.take(train).reweigh(weight[train])
            )
            encoded[test] = np.column_stack(
                [e[code[test]] for e, code in zip(encodings, codes, strict=True)]
            )
        return encoded

    def transform(self, X: Any) -> Array:
        """Encode new rows."""
        check_is_fitted(self, "encodings_")
        check_columns(self, X, reset=False)
        pairs = zip(self.encodings_, self._codes(as_frame(X)), strict=True)
        return np.column_stack([np.append(encoding, 0.0)[code] for encoding, code in pairs])
