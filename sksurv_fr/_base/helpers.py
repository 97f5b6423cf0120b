"""Call an estimator's hooks."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from .._core.clusters import FRACTIONAL_WEIGHTS, read_clusters
from .._core.criteria import information_criterion
from .._inputs import Array
from .._inputs.tables import count_rows, take_rows
from .._numerics.blocks import row_by_row
from ..outcome._record import Record

Fit = TypeVar("Fit", bound=Callable[..., Any])


def fitted_rows(model: Any, X: Any) -> Array:
    check_is_fitted(model)
    return model._rows(X)


def rows_for(model: Any, X: Any, record: Record, *, ranking: bool = False) -> Array:
    """Give the lines of `X` that belong to the kept rows of an outcome."""
    check_is_fitted(model)
    read = model._ranking_rows if ranking else model._rows
    try:
        rows = read(X)
    except ValueError as error:
        if record.kept is None or X is None or count_rows(X) != record.n_given:
            raise
        try:  # a row of weight zero may have a label that the fit never saw
            return read(take_rows(X, record.kept))
        except ValueError:
            raise error from None
    return np.empty((len(record), 0)) if X is None else record.align(rows, "X")


def refuse_times_as_x(model: Any, X: Any, call: str) -> None:
    """Catch times passed first to a model that ignores `X`, which would take them for rows."""
    if X is None or not get_tags(model).no_validation or hasattr(X, "columns"):
        return
    if np.ndim(X) <= 1 and np.asarray(X).dtype.kind in "iuf":
        raise ValueError(
            f"The first argument is X, which {type(model).__name__} ignores, but this looks like "
            f"times. Write {call}, or pass a table to get one answer a row."
        )


def heights_at_ends(model: Any, rows: Array, record: Record) -> Array:
    """Give each row's cumulative hazard at its entry, its left end and its last finite end."""
    entry = np.full(len(record), -np.inf) if record.entry is None else record.entry
    ends = np.column_stack([entry, record.left, np.where(record.event, record.right, record.left)])
    return row_by_row(model._cumulative_hazard, rows, ends).T


def store_likelihood(model: Any, value: float, n_parameters: float, size: float) -> None:
    model.log_likelihood_, model.n_parameters_, model._sample_size = value, n_parameters, size
    model.aic_ = information_criterion("aic", value, n_parameters, size)
    model.bic_ = information_criterion("bic", value, n_parameters, size)


def forgetting(fit: Fit) -> Fit:
    """Decorate `fit` so that it leaves nothing of an earlier fit, nor half of one that fails."""

    def forget(model: Any) -> None:
        for name in [name for name in vars(model) if name.endswith("_") and name[0] != "_"]:
            delattr(model, name)

    @wraps(fit)
    def fit_afresh(self: Any, *args: Any, **kwargs: Any) -> Any:
        forget(self)
        try:
            return fit(self, *args, **kwargs)
        except BaseException:
            forget(self)
            raise

    return cast(Fit, fit_afresh)


def clusters_for(model: Any, cluster: Any, record: Record) -> Array | None:
    """Read the clusters of a fit, and note whether its errors will take fractions for counts."""
    model._fractional_weights = cluster is None and record.fractional
    return read_clusters(cluster, record)


def warn_of_fractional_weights(model: Any) -> None:
    if any(member._fractional_weights for member in model._members()):
        warnings.warn(FRACTIONAL_WEIGHTS, stacklevel=3)


def level_of(model: Any, level: float | None) -> float:
    return getattr(model, "level", 0.95) if level is None else level
