"""What single rows contribute: residuals, and the robust covariance that follows."""

from typing import Any

import numpy as np
from scipy import special

from .._inputs import Array
from .._inputs.labels import encode_labels
from .._numerics.blocks import weighted_gram
from .._numerics.sums import sum_by
from ..outcome._record import Record


def sandwich(bread: Array, scores: Array, record: Record, cluster: Any) -> Array:
    """Give the robust covariance; without clusters, a row of weight 2 is two independent rows."""
    if cluster is None:
        return bread @ weighted_gram(scores, record.weight) @ bread
    codes, labels = encode_labels(cluster, record, "cluster")
    if len(labels) < 2:
        raise ValueError("`cluster` must have at least two different values.")
    totals = sum_by(codes, len(labels), record.weight, scores)
    return bread @ (totals.T @ totals) @ bread


def deviance_residuals(martingale: Array, event: Array) -> Array:
    """Symmetrise martingale residuals."""
    half = -martingale - special.xlogy(event, event - martingale)
    return np.sign(martingale) * np.sqrt(2 * np.maximum(half, 0.0))
