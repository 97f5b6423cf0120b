"""What single rows contribute: residuals, and the robust covariance that follows."""

import warnings
from typing import Any

import numpy as np
from scipy import special

from .._inputs import Array
from .._inputs.errors import name_rows
from .._inputs.labels import encode_labels
from .._numerics.blocks import weighted_gram
from .._numerics.sums import sum_by
from ..outcome._record import Record
from ..outcome._ties import just_after


def _overlapping(codes: Array, record: Record) -> Array:
    """Mark rows that begin before another of their cluster ends, where clusters look like subjects.

    A subject has one first row. Its rows follow each other, start from zero, or share an end.
    """
    entry = np.asarray(record.entry)
    order = np.lexsort((entry, codes))
    code, start, stop = codes[order], entry[order], record.left[order]
    later = np.append(False, code[1:] == code[:-1])
    second = later & ~np.roll(later, 1)
    overlaps = later & (just_after(start) < np.roll(stop, 1))

    def anywhere(marked: Array) -> Array:
        return np.bincount(code, marked) > 0

    one_first = anywhere(second & (start > np.roll(start, 1)))
    one_end = ~anywhere(later & (stop != np.roll(stop, 1)))
    subject = one_first & (~anywhere(overlaps) | anywhere(start == 0) | one_end)
    marked = np.zeros(len(codes), dtype=bool)
    if 2 * subject.sum() > second.sum() or np.any(one_first & one_end & (np.bincount(code) > 2)):
        marked[order] = overlaps & subject[code]
    return marked


def read_clusters(cluster: Any, record: Record) -> tuple[Array, Array]:
    """Number the clusters, and warn of a subject who is at risk twice at once."""
    codes, labels = encode_labels(cluster, record, "cluster")
    if len(labels) < 2:
        raise ValueError("`cluster` must have at least two different values.")
    if record.entry is not None and (overlapping := _overlapping(codes, record)).any():
        rows = record.align(np.arange(record.n_given), "cluster")[overlapping]
        warnings.warn(
            f"Rows of one cluster overlap in time, at {name_rows(rows)}. If the cluster is one "
            "subject, that time counts twice: each row must start where the last one stopped, and "
            "only the last can hold the event.",
            stacklevel=5,
        )
    return codes, labels


def sandwich(bread: Array, scores: Array, record: Record, cluster: Any) -> Array:
    """Give the robust covariance; without clusters, a row of weight 2 is two independent rows."""
    if cluster is None:
        return bread @ weighted_gram(scores, record.weight) @ bread
    codes, labels = read_clusters(cluster, record)
    if len(labels) <= len(bread):
        warnings.warn(
            f"There are too few clusters, {len(labels)}, for {len(bread)} parameters: the robust "
            "covariance is singular, and its errors and tests are far too optimistic.",
            stacklevel=4,
        )
    totals = sum_by(codes, len(labels), record.weight, scores)
    return bread @ (totals.T @ totals) @ bread


def deviance_residuals(martingale: Array, event: Array) -> Array:
    """Symmetrise martingale residuals."""
    half = -martingale - special.xlogy(event, event - martingale)
    return np.sign(martingale) * np.sqrt(2 * np.maximum(half, 0.0))
