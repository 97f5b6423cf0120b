"""The innermost intervals, and each row as a range of them."""

from dataclasses import dataclass

import numpy as np

from ..._inputs import Array
from ...outcome._record import Record
from ...outcome._ties import rank_times
from ..risk_sets import RiskSets


@dataclass(frozen=True)
class Cells:
    """The bounded intervals (lower, upper] that can hold mass; lower == upper for an exact time.

    Row i is watched from cell begin[i], survives those before first[i], and has its event before
    stop[i]; a right-censored row has stop == first. `risk_sets` lies on all the end points.
    """

    lower: Array
    upper: Array
    begin: Array | None
    first: Array
    stop: Array
    risk_sets: RiskSets

    def __len__(self) -> int:
        return len(self.upper)

    @classmethod
    def of(cls, record: Record) -> "Cells":
        n, wide = len(record), np.flatnonzero(record.event & ~record.exact)
        entry = np.empty(0) if record.entry is None else record.entry
        times, rank = rank_times(np.concatenate([record.left, record.right[wide], entry]))
        left, entered = rank[:n], rank[n + len(wide) :]
        right = left.astype(np.int32)
        right[wide] = rank[n : n + len(wide)]
        exact = record.event & (left == right)

        # An entry ends an interval too, since the likelihood changes there (Frydman 1994).
        opens, closes, point = np.zeros((3, len(times)), dtype=bool)
        opens[left[~exact]] = closes[rank[n:]] = point[left[exact]] = True
        is_cell = point.copy()
        is_cell[1:] |= closes[1:] & opens[:-1]
        ends = np.flatnonzero(is_cell)
        through = np.cumsum(is_cell, dtype=np.int32)
        first = through[left] - exact
        if times[0] == 0 and point[0]:  # a left-censored event may have come at time zero
            first[wide[left[wide] == 0]] = 0
        return cls(
            lower=times[ends - ~point[ends]],
            upper=times[ends],
            begin=through[entered] if len(entry) else None,
            first=first,
            stop=through[right],
            risk_sets=RiskSets(times, right, entered.copy() if len(entry) else None),
        )
