"""Merge the counts of partitions into a few weighted rows that have the same risk sets."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Array
from .._inputs.columns import as_series
from .._inputs.partitions import read_partitions
from .._inputs.tables import as_frame
from .._numerics.parts import Partitions
from .._numerics.sums import dot
from ..outcome._record import Record, read_outcome

_SLIVER = 1e-13  # of the total weight: the rounding of running totals


@dataclass(frozen=True)
class Condensed(Record):
    """Rows that stand for `n_rows` others, with the same ends and entries, though paired anew."""

    n_rows: int = 0
    squares: float = 0.0  # of the events' weights
    has_fractions: bool = False

    @cached_property
    def fractional(self) -> bool:
        return self.has_fractions

    @cached_property
    def n_events(self) -> float:
        return (
            self.event_weight**2 / self.squares
            if self.fractional and self.squares
            else self.event_weight
        )

    def refuse(self, bad: Any, problem: str, remedy: str) -> None:
        if bad.any():
            raise ValueError(f"{problem} in some rows. {remedy}")


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    keys = list(table.columns[:-1])
    return table.groupby(keys, observed=True, dropna=False, sort=False, as_index=False).sum()


@dataclass(frozen=True)
class _Tally:
    """The weight of each distinct end, and of each distinct entry, by any labels."""

    ends: pd.DataFrame
    entries: pd.DataFrame
    totals: Array

    @classmethod
    def of(cls, _: Any, y: Any, sample_weight: Any, *labels: Any) -> "_Tally | None":
        if (record := read_partition(y, sample_weight)) is None:
            return None
        columns = [column for label in labels for column in _columns(label)]
        keys = {
            f"key{j}": record.align(column.reset_index(drop=True), "the labels").reset_index(
                drop=True
            )
            for j, column in enumerate(columns)
        }
        ends = pd.DataFrame(
            keys | {"left": record.left, "right": record.right, "weight": record.weight}
        )
        entries = pd.DataFrame(
            keys | {"entry": 0.0 if record.entry is None else record.entry, "weight": record.weight}
        )
        totals = np.array([len(record), dot(record.weight**2, record.event), record.fractional])
        return cls(_merged(ends), _merged(entries), totals)

    def __add__(self, other: "_Tally") -> "_Tally":
        ends, entries = (
            _merged(pd.concat(pair))
            for pair in ((self.ends, other.ends), (self.entries, other.entries))
        )
        return _Tally(ends, entries, self.totals + other.totals)


def _columns(labels: Any) -> list[pd.Series]:
    if hasattr(labels, "columns") or np.ndim(labels) == 2:
        return [column for _, column in as_frame(labels).items()]
    return [as_series(labels, "the labels")]


def read_partition(y: Any, sample_weight: Any) -> Record | None:
    """Check one partition's outcome; None if all its weights are zero."""
    if sample_weight is not None and not np.any(np.asarray(sample_weight) != 0):
        return None
    return read_outcome(y, sample_weight)


def _itself(tally: _Tally) -> _Tally:
    return tally


def condense(
    y: Any, sample_weight: Any, *labels: Any, cut_like: Any = None
) -> tuple[Condensed, pd.DataFrame]:
    """Condense Dask rows within each combination of some labels; also give each new row's labels.

    The first to enter is paired with the first to leave, so the rows are at most as many as the
    distinct entries and ends together. Inputs in memory are cut like the Dask ones, or `cut_like`.
    """
    tally = Partitions(read_partitions(_Tally.of, cut_like, y, sample_weight, *labels)).sum(_itself)
    if tally is None:
        raise ValueError("y has no rows with a weight above zero.")
    keys = list(tally.entries.columns[:-2])
    # An interval may begin at its entry, so at one time it comes after the other rows.
    ends = tally.ends.assign(wide=tally.ends.eval("left < right < inf")).sort_values(
        [*keys, "left", "wide"]
    )
    entries, entry = tally.entries.sort_values([*keys, "entry"]), None
    if entries["entry"].any():
        left, entered = (np.cumsum(table["weight"].to_numpy()) for table in (ends, entries))
        cuts = np.unique([0.0, *left, *entered])
        weight, middle = np.diff(cuts), (cuts[1:] + cuts[:-1]) / 2
        kept = weight > _SLIVER * cuts[-1]
        ends = ends.iloc[np.searchsorted(left, middle[kept]).clip(max=len(left) - 1)].assign(
            weight=weight[kept]
        )
        entry = (
            entries["entry"].to_numpy().take(np.searchsorted(entered, middle[kept]), mode="clip")
        )
    first, last, weight = (ends[name].to_numpy() for name in ("left", "right", "weight"))
    n_rows, squares, fractions = tally.totals
    record = Condensed(
        first, last, entry, weight, None, len(first), None, int(n_rows), squares, bool(fractions)
    )
    return record, ends[keys].reset_index(drop=True)
