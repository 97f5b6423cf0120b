"""Rows that are not independent, and the variances that allow for it."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Array
from .._inputs.errors import name_rows
from .._inputs.labels import encode_labels
from .._numerics.sums import from_here_on, sum_by
from ..outcome._record import Record
from ..outcome._ties import just_after
from .risk_sets import RiskSets

FRACTIONAL_WEIGHTS = (
    "These errors take the fractional weights for counts of subjects, so they change with the "
    "scale of the weights. For sampling weights, pass cluster=range(len(y))."
)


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


def read_clusters(cluster: Any, record: Record) -> Array | None:
    """Number the clusters, and warn of a subject who is at risk twice at once."""
    if cluster is None:
        return None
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
    return codes


def cluster_totals(values: Array, record: Record, clusters: Array) -> Array:
    """Sum weighted values, one line a row, within each cluster."""
    return sum_by(clusters, clusters.max() + 1, record.weight, values)


def resampled_weights(record: Record, clusters: Array, generator: np.random.Generator) -> Array:
    """Draw a bootstrap of the clusters that leaves none out, so that no group can vanish."""
    return record.weight * generator.exponential(size=clusters.max() + 1)[clusters]


@dataclass(frozen=True)
class Influence:
    """How each cluster moves an estimate that builds up over the times of some risk sets.

    At time j, cluster c moves it by `curves[j]` @ the sum of its `changes` so far. Change i belongs
    to `cluster[i]`, and holds from time `slot[i]` to the end of that time's stratum.
    """

    sets: RiskSets
    curves: Array
    cluster: Array
    slot: Array
    changes: Array

    @classmethod
    def of_martingale(
        cls,
        sets: RiskSets,
        record: Record,
        clusters: Array,
        own: Array,
        rates: Array,
        loadings: Array,
    ) -> "Influence":
        """A row adds `own` as it leaves, and loses `rates[j]` @ its `loadings` while at risk."""
        totals, weight = sets.accumulate(rates), record.weight[:, None]
        leaving = np.column_stack([own - np.sum(totals[sets.exit] * loadings, axis=1), loadings])
        before = 0.0 if sets.enter is None else totals[sets.enter]
        entering = np.column_stack([np.sum(before * loadings, axis=1), -loadings])
        start = sets.spans(np.arange(len(record)))[0]
        return cls(
            replace(sets, exit=np.empty(0), enter=None),  # only its times and strata are needed
            np.column_stack([np.ones(len(totals)), totals]),
            np.tile(clusters, 2),
            np.concatenate([start, sets.exit]),
            np.vstack([entering * weight, leaving * weight]),
        )

    def _so_far(self, values: Array, X: Array) -> Array:
        return self.sets.accumulate(sum_by(self.slot, len(self.curves), values, X))

    def variances(self) -> Array:
        """Give the sum over the clusters of their squared moves, at each time."""
        key = self.cluster
        if self.sets.stratum is not None:
            key = key + self.sets.stratum[self.slot] * (key.max() + 1)
        order, after = np.argsort(self.slot, kind="stable"), np.empty(self.changes.shape)
        after[order] = pd.DataFrame(self.changes[order]).groupby(key[order]).cumsum()
        middle = after - self.changes / 2  # after ** 2 - before ** 2 is twice this times the change
        terms = (
            curve * np.sum(self._so_far(2 * change, middle) * self.curves, axis=1)
            for curve, change in zip(self.curves.T, self.changes.T, strict=True)
        )
        return np.maximum(sum(terms), 0.0)

    def covariances(self, moves: Array) -> Array:
        """Give the covariance, at each time, with other estimates that each cluster `moves`."""
        pairs = zip(self.curves.T, self.changes.T, strict=True)
        return np.sum(
            [c[:, None] * self._so_far(change, moves[self.cluster]) for c, change in pairs], 0
        )

    def moves(self, factors: Array) -> Array:
        """Give each cluster's move of the sum of the steps times `factors`, in one stratum."""
        steps = factors[:, None] * np.diff(self.curves, axis=0, prepend=0.0)
        reach = factors[:, None] * self.curves + from_here_on(steps) - steps
        return np.bincount(self.cluster, np.sum(reach[self.slot] * self.changes, axis=1))

    def variance_of(self, factors: Array) -> float:
        return float(np.sum(self.moves(factors) ** 2))
