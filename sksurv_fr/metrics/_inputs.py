"""Read predictions, and report a metric that the data cannot define."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import UndefinedMetricWarning

from .._inputs import Array
from .._inputs.errors import refuse, refuse_lazy
from .._numerics.sums import weighted_quantiles
from ..outcome._record import Record


def undefined(metric: str, reason: str) -> float:
    warnings.warn(f"{metric} is undefined, so NaN: {reason}.", UndefinedMetricWarning, stacklevel=3)
    return np.nan


def read_predictions(values: Any, record: Record, name: str, n_times: int = 1) -> Array:
    """Give one line for each kept row and one column for each time."""
    refuse_lazy(values)
    matrix = np.asarray(values, dtype=float)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or matrix.shape[1] != n_times:
        raise ValueError(
            f"`{name}` needs {n_times} value(s) for each row; got shape {np.shape(values)}."
        )
    refuse(np.isnan(matrix).any(axis=1), f"`{name}` is missing", "Every row needs a prediction.")
    return record.align(matrix, name)


def read_survival(values: Any, record: Record, n_times: int) -> Array:
    survival = read_predictions(values, record, "survival", n_times)
    record.refuse(
        ((survival < 0) | (survival > 1)).any(axis=1),
        "`survival` is outside [0, 1]",
        "Pass probabilities from predict_survival_function, not risk scores.",
    )
    return survival


def quantile_bins(values: Array, weight: Array, n_bins: int) -> Array:
    """Number bins of about equal weight; equal values share a bin."""
    order = np.argsort(values)
    cuts = weighted_quantiles(values[order], weight[order], np.arange(1, n_bins) / n_bins)
    return np.searchsorted(cuts, values)
