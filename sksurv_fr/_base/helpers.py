"""Call an estimator's hooks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.criteria import information_criterion
from .._inputs import Array
from .._numerics.blocks import row_blocks
from ..outcome._record import Record

Hook = Callable[[Array, Array], Array]


def fitted_rows(model: Any, X: Any) -> Array:
    check_is_fitted(model)
    return model._rows(X)


def rows_for(model: Any, X: Any, record: Record) -> Array:
    """Give the lines of `X` that belong to the kept rows of an outcome."""
    rows = fitted_rows(model, X)
    return np.empty((len(record), 0)) if X is None else record.align(rows, "X")


def on_grid(hook: Hook, rows: Array, times: Array) -> Array:
    """Evaluate a hook for every row at every time, in blocks."""
    values = np.empty((len(rows), len(times)))
    if not rows.shape[1]:
        values[:] = hook(rows[:1], times[None, :])
    elif len(times):
        for block in row_blocks(len(rows), len(times)):
            values[block] = hook(rows[block], times[None, :])
    return values


def row_by_row(hook: Hook, rows: Array, times: Array) -> Array:
    """Evaluate a hook for each row at its own line of times, in blocks."""
    values = np.empty(times.shape)
    for block in row_blocks(*times.shape):
        values[block] = hook(rows[block], times[block])
    return values


def heights_at_ends(model: Any, rows: Array, record: Record) -> Array:
    """Give each row's cumulative hazard at its entry, its left end and its last finite end."""
    entry = np.full(len(record), -np.inf) if record.entry is None else record.entry
    ends = np.column_stack([entry, record.left, np.where(record.event, record.right, record.left)])
    return row_by_row(model._cumulative_hazard, rows, ends).T


def store_likelihood(model: Any, value: float, n_parameters: float, size: float) -> None:
    model.log_likelihood_, model.n_parameters_, model._sample_size = value, n_parameters, size
    model.aic_ = information_criterion("aic", value, n_parameters, size)
    model.bic_ = information_criterion("bic", value, n_parameters, size)
