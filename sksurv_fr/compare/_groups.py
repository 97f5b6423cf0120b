"""Read the outcome, groups and strata of a comparison."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Array
from .._inputs.labels import encode_labels
from .._numerics.sums import rows_by_code, sum_by
from ..outcome._record import Record, read_outcome

_MOST_GROUPS = 2000


@dataclass(frozen=True)
class Groups:
    """`codes` and `strata` number each row's group and stratum, in sorted order of their labels."""

    record: Record
    codes: Array
    labels: Array
    strata: Array | None = None
    strata_labels: Array | None = None

    @classmethod
    def read(cls, y: Any, groups: Any, strata: Any, sample_weight: Any) -> "Groups":
        record = read_outcome(y, sample_weight)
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
        if strata is None:
            return cls(record, codes, labels)
        return cls(record, codes, labels, *encode_labels(strata, record, "strata"))

    @property
    def k(self) -> int:
        return len(self.labels)

    def total(self, values: Any = 1.0) -> Array:
        """Give the weighted sum of a value a row in each group."""
        return sum_by(self.codes, self.k, self.record.weight * values)

    def take(self, rows: Array) -> "Groups":
        strata = None if self.strata is None else self.strata[rows]
        return Groups(
            self.record.take(rows), self.codes[rows], self.labels, strata, self.strata_labels
        )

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
