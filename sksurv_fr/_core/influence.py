"""What single rows contribute: residuals, and the robust covariance that follows."""

import warnings

import numpy as np
from scipy import special

from .._inputs import Array
from .._numerics.blocks import weighted_gram
from .._numerics.newton import invert
from .._numerics.sums import ratio
from ..outcome._record import Record
from .clusters import cluster_totals
from .design import Design

DFBETA = ("dfbeta", "dfbetas")


def sandwich(bread: Array, scores: Array, record: Record, clusters: Array | None) -> Array:
    """Give the robust covariance; without clusters, a row of weight 2 is two independent rows."""
    if clusters is None:
        return bread @ weighted_gram(scores, record.weight) @ bread.T
    totals = cluster_totals(scores, record, clusters) @ bread.T
    if len(totals) <= len(bread):
        warnings.warn(
            f"There are too few clusters, {len(totals)}, for {len(bread)} parameters: the robust "
            "covariance is singular, and its errors and tests are far too optimistic.",
            stacklevel=4,
        )
    return totals.T @ totals


def dfbeta(kind: str, design: Design, scores: Array, information: Array) -> Array:
    """Give about how far each row moves the coefficients, which come first in `scores`."""
    bread = invert(information)[:, : design.width]
    moves, variances = design.coefficients(scores @ bread), design.covariance(bread[: design.width])
    return moves if kind == "dfbeta" else ratio(moves, np.sqrt(np.diag(variances)))


def deviance_residuals(martingale: Array, event: Array) -> Array:
    """Symmetrise martingale residuals."""
    half = -martingale - special.xlogy(event, event - martingale)
    return np.sign(martingale) * np.sqrt(2 * np.maximum(half, 0.0))
