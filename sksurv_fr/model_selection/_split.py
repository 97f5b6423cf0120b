"""Folds that are alike in censoring and in time."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils import check_random_state

from .._inputs import Array
from .._inputs.arguments import check_count
from .._inputs.errors import same_length
from .._inputs.tables import count_rows
from ..outcome._causes import read_any


class StratifiedSurvivalKFold(BaseCrossValidator):
    """K folds, each with the same mix of exact, right-, left- and interval-censored rows and times.

    Rows are sorted by kind of censoring, or by cause, then by time, and dealt to the folds in turn.

    Parameters
    ----------
    n_splits : int, default=5
        Number of folds.
    shuffle : bool, default=False
        Deal each round of `n_splits` rows in a random order.
    random_state : int or RandomState, optional
        Seed of the shuffling.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> [int(y["event"][test].sum()) for _, test in StratifiedSurvivalKFold(3).split(X, y)]
    [10, 10, 10]
    """

    def __init__(self, n_splits: int = 5, *, shuffle: bool = False, random_state: Any = None):
        check_count("n_splits", n_splits, 2)
        if random_state is not None and not shuffle:
            raise ValueError("`random_state` has no effect unless shuffle=True.")
        self.n_splits = n_splits
        self.shuffle = shuffle
        self.random_state = random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Give the number of folds."""
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Array, Array]]:
        """Give the training and test positions of each fold. `X` may be None."""
        if groups is not None:
            warnings.warn("StratifiedSurvivalKFold ignores `groups`: use GroupKFold.", stacklevel=2)
        record, k = read_any(y), self.n_splits
        if X is not None:
            same_length(X=range(count_rows(X)), y=record)
        if len(record) < k:
            raise ValueError(f"There are {len(record)} rows, too few for {k} folds.")
        kind = np.select([record.exact, ~record.event, record.left == 0], [0, 3, 1], 2)
        if record.cause is not None:
            kind = np.unique(record.cause, return_inverse=True)[1]
        rounds = np.tile(np.arange(k), (-(-len(record) // k), 1))
        rounds[1::2] = rounds[
            1::2, ::-1
        ]  # back and forth, so that no fold always gets the earliest
        if self.shuffle:
            rounds = (
                check_random_state(self.random_state).random_sample(rounds.shape).argsort(axis=1)
            )
        fold = np.empty(len(record), dtype=int)
        fold[np.lexsort((record.midpoint, kind))] = rounds.ravel()[: len(record)]
        for number in range(k):
            yield np.flatnonzero(fold != number), np.flatnonzero(fold == number)
