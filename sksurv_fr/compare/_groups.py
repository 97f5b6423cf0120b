"""Read the outcome, groups and strata of a comparison."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.clusters import FRACTIONAL_WEIGHTS, cluster_totals, read_clusters
from .._core.condensed import condense
from .._inputs import Array
from .._inputs.labels import encode_labels
from .._inputs.partitions import any_lazy
from .._numerics.sums import rows_by_code, sum_by
from ..outcome._record import Record, read_outcome

_MOST_GROUPS = 2000


@dataclass(frozen=True)
class Groups:
    """`codes` and `strata` number each row's group and stratum, in the order of their labels."""

    record: Record
    codes: Array
    labels: Array
    strata: Array | None = None
    strata_labels: Array | None = None
    clusters: Array | None = None

    @classmethod
    def read(
        cls,
        y: Any,
        groups: Any,
        strata: Any,
        sample_weight: Any,
        cluster: Any,
        reader: Any = read_outcome,
    ) -> "Groups":
        record = reader(y, sample_weight)
        codes, labels = encode_labels(groups, record, "groups")
        if len(labels) < 2:
            raise ValueError(
                f"`groups` must have two or more values; it has only {labels.tolist()}."
            )
        if len(labels) > _MOST_GROUPS:
            raise ValueError(
                f"`groups` has {len(labels):,} values, over the limit of {_MOST_GROUPS:,}. "
                "If it is a measurement, bin it or fit a regression."
            )
        record.require_events("A comparison")
        if cluster is None and record.fractional:
            warnings.warn(FRACTIONAL_WEIGHTS, stacklevel=3)
        layers, names = (None, None) if strata is None else encode_labels(strata, record, "strata")
        return cls(record, codes, labels, layers, names, read_clusters(cluster, record))

    @classmethod
    def counted(
        cls, y: Any, groups: Any, strata: Any, sample_weight: Any, cluster: Any
    ) -> "Groups":
        """Read the inputs of a test that needs only their counts, and so takes Dask inputs."""
        if cluster is not None or not any_lazy(y, groups, strata, sample_weight):
            return cls.read(y, groups, strata, sample_weight, cluster)
        record, labels = condense(y, sample_weight, groups, *([] if strata is None else [strata]))
        width = len(groups.columns) if hasattr(groups, "columns") else 1
        layers = None if strata is None else labels.iloc[:, width:]
        return cls.read(y, labels.iloc[:, :width], layers, None, None, lambda *_: record)

    @property
    def k(self) -> int:
        return len(self.labels)

    def total(self, values: Any = 1.0) -> Array:
        """Give the weighted sum of a value a row in each group."""
        return sum_by(self.codes, self.k, self.record.weight * values)

    def take(self, rows: Array) -> "Groups":
        strata = None if self.strata is None else self.strata[rows]
        clusters = None if self.clusters is None else self.clusters[rows]
        return Groups(
            self.record.take(rows),
            self.codes[rows],
            self.labels,
            strata,
            self.strata_labels,
            clusters,
        )

    def robust_covariance(self, scores: Array) -> Array:
        """Give the covariance of the sum of some scores, one line a row, over the clusters."""
        totals = cluster_totals(scores, self.record, np.asarray(self.clusters))
        return totals.T @ totals

    def stratum_codes(self) -> Array:
        return np.zeros(len(self.codes), dtype=np.intp) if self.strata is None else self.strata

    def by_stratum(self) -> Iterator[tuple[Any, "Groups"]]:
        """Give the positions of each stratum's rows, and those rows."""
        if self.strata is None:
            yield slice(None), self
        else:
            yield from ((rows, self.take(rows)) for _, rows in rows_by_code(self.strata))

    def sizes(self) -> Array:
        """Give the weight of each group (columns) in each stratum (lines)."""
        strata = self.stratum_codes()
        n_cells = (strata.max() + 1) * self.k
        return sum_by(strata * self.k + self.codes, n_cells, self.record.weight).reshape(-1, self.k)

    def table(self, **columns: Array) -> pd.DataFrame:
        index = pd.Index(self.labels, name="group", tupleize_cols=False)
        return pd.DataFrame({"n": self.total()} | columns, index=index)

    def common_follow_up(self) -> float:
        """Give the last time up to which every group was observed."""
        record, last = self.record, np.zeros(self.k)
        np.maximum.at(last, self.codes, np.where(record.event, record.right, record.left))
        return float(last.min())
