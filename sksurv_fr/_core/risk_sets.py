"""The risk-set table: who is under observation at each time, and what happens to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._inputs import Array
from .._numerics.sums import (
    from_here_on,
    ratio,
    running_count,
    running_total,
    sort_with_order,
    sum_by,
)
from ..outcome._record import Record
from ..outcome._ties import just_after, just_before, rank_times

_SHORT = 8  # mean number of event times a row, up to which each row's are listed


def _rank_keys(keys: Array) -> tuple[Array, Array]:
    ordered, order = sort_with_order(keys.astype(float))
    new, rank = np.append(True, ordered[1:] != ordered[:-1]), np.empty(len(keys), dtype=np.intp)
    rank[order] = np.cumsum(new) - 1
    return ordered[new].astype(np.intp), rank


@dataclass(frozen=True)
class RiskSets:
    """Rows placed on the distinct times: row i is at risk at j if enter[i] < j <= exit[i].

    With strata, `times` lists each stratum's times in turn and `stratum` says whose they are.
    """

    times: Array
    exit: Array
    enter: Array | None
    stratum: Array | None = None

    @classmethod
    def of(cls, record: Record, strata: Array | None = None) -> "RiskSets":
        ends = record.left
        if not record.is_right_censored:
            ends = np.where(record.event, record.right, record.left)
        late = record.entry is not None
        times, rank = rank_times(np.concatenate([ends, record.entry]) if late else ends)
        stratum = None
        if strata is not None:
            keys = np.tile(strata, 1 + late) * len(times) + rank
            keys, rank = _rank_keys(keys)
            stratum, times = keys // len(times), times[keys % len(times)]
        return cls(times, rank[: len(ends)], rank[len(ends) :] if late else None, stratum)

    def take(self, rows: Any) -> "RiskSets":
        """Keep some rows, on all the times."""
        return RiskSets(
            self.times,
            self.exit[rows],
            None if self.enter is None else self.enter[rows],
            self.stratum,
        )

    def place(self, record: Record, strata: Array | None) -> "RiskSets":
        """Place other rows, whose times are all among these."""
        distinct = self.times if self.stratum is None else np.unique(self.times)

        def positions(times: Array) -> Array:
            own, rank = rank_times(times)
            rank = (np.searchsorted(distinct, just_after(own), side="right") - 1)[rank]
            if self.stratum is None or strata is None:
                return rank
            keys = self.stratum * len(distinct) + np.searchsorted(distinct, self.times)
            return np.searchsorted(keys, strata * len(distinct) + rank)

        entry = 0 * record.left if record.entry is None else record.entry
        return RiskSets(
            self.times,
            positions(record.left),
            None if self.enter is None else positions(entry),
            self.stratum,
        )

    def accumulate(self, values: Array, backwards: bool = False) -> Array:
        """Sum per-time values through time, starting afresh in each stratum."""
        order = slice(None, None, -1 if backwards else 1)
        if self.stratum is None:
            return np.cumsum(values[order], axis=0)[order]
        lengths = np.bincount(self.stratum)
        if lengths.max(initial=0) <= _SHORT**2:  # add along all the strata at once
            sums, step = values.astype(float), -1 if backwards else 1
            start = np.cumsum(lengths) - (1 if backwards else lengths)
            for depth in range(1, lengths.max(initial=0)):
                at = start[lengths > depth] + step * depth
                sums[at] += sums[at - step]
            return sums
        sums = pd.DataFrame(values[order]).groupby(self.stratum[order]).cumsum(skipna=False)
        return sums.to_numpy(copy=True).reshape(values.shape)[order]

    def spans(self, rows: Array) -> tuple[Array, Array]:
        """Give the range [start, stop) of the times at which some rows are at risk."""
        if self.enter is not None:
            return self.enter[rows] + 1, self.exit[rows] + 1
        if self.stratum is None:
            return np.zeros(len(rows), dtype=np.intp), self.exit[rows] + 1
        first = np.append(0, np.cumsum(np.bincount(self.stratum)))
        return first[self.stratum[self.exit[rows]]], self.exit[rows] + 1

    def members(self, at: Array) -> Any:
        """Give the sparse matrix of who (column) is at risk at some times, if strata are small."""
        if self.stratum is None:
            return None
        position = running_count(np.bincount(at, minlength=len(self.times)) > 0)
        start, stop = (position[end] for end in self.spans(np.arange(len(self.exit))))
        ends = np.append(0, np.cumsum(stop - start))
        if ends[-1] > _SHORT * len(start):
            return None
        slots = np.arange(ends[-1]) + np.repeat(start - ends[:-1], stop - start)
        return sparse.csc_array((np.ones(len(slots)), slots, ends), (len(at), len(start)))

    def survival_before(self, hazard: Array) -> Array:
        """Give the product limit just before each time, starting afresh in each stratum."""
        earlier = np.append(0.0, hazard[:-1])
        if self.stratum is None:
            return np.cumprod(1 - earlier)
        earlier[1:] *= self.stratum[1:] == self.stratum[:-1]
        return pd.Series(1 - earlier).groupby(self.stratum).cumprod().to_numpy()

    def leaving(self, weight: Array, X: Array | None = None) -> Array:
        """Sum over the rows that end at each time."""
        return sum_by(self.exit, len(self.times), weight, X)

    def _from_leavers(self, leaving: Array, weight: Array, X: Array | None) -> Array:
        if self.enter is not None:
            leaving -= sum_by(self.enter, len(self.times), weight, X)
        return self.accumulate(leaving, backwards=True)

    def at_risk(self, weight: Array, X: Array | None = None) -> Array:
        """Sum over the rows at risk at each time."""
        return self._from_leavers(self.leaving(weight, X), weight, X)

    def _slots(self, event: Array) -> Array:
        slots = np.multiply(self.exit, 2, dtype=np.intp)
        slots += event
        return slots

    def tally(self, event: Array, weight: Array, X: Array | None = None) -> tuple[Array, ...]:
        """Sum, in one pass, over the rows at risk, the events and the censored at each time."""
        both = sum_by(self._slots(event), 2 * len(self.times), weight, X)
        censored, events = both[::2], both[1::2]
        return self._from_leavers(censored + events, weight, X), events, censored

    def tally_groups(self, record: Record, codes: Array, k: int) -> tuple[Array, Array]:
        """Give the numbers at risk and of events, with one column a group."""
        size = len(self.times) * k
        slots = self.exit * k
        slots += codes
        slots *= 2
        slots += record.event
        both = np.bincount(slots, None if record.unweighted else record.weight, 2 * size) * 1.0
        change = both[::2] + both[1::2]
        if self.enter is not None:
            change -= sum_by(self.enter * k + codes, size, record.weight)
        return self.accumulate(change.reshape(-1, k), backwards=True), both[1::2].reshape(-1, k)

    def while_at_risk(self, values: Array) -> Array:
        """Sum per-time values over each row's own time at risk."""
        total = self.accumulate(values)
        return total[self.exit] if self.enter is None else total[self.exit] - total[self.enter]

    def counts(self, record: Record) -> "Counts":
        at_risk, events, censored = self.tally(record.event, record.weight)
        if self.enter is not None:
            # Subtracting entries leaves rounding where nobody survives: whole rows settle it.
            rows_at_risk, rows_lost, _ = self.tally(record.event, np.ones(len(record)))
            at_risk = np.where(rows_at_risk > rows_lost, at_risk, events)
        return Counts(self.times, at_risk, events, censored)


@dataclass(frozen=True)
class Counts:
    """Weighted numbers at each distinct time; an interval's event counts at its right end."""

    times: Array
    at_risk: Array
    events: Array
    censored: Array

    @classmethod
    def of(cls, record: Record) -> "Counts":
        if not (record.entry is None and record.is_right_censored and record.unweighted):
            return RiskSets.of(record).counts(record)
        times, slots = rank_times(record.left)  # plain rows need only be counted, not kept in place
        slots *= 2
        slots += record.event
        censored, events = (
            np.bincount(slots, minlength=2 * len(times)).reshape(-1, 2).T.astype(float)
        )
        return cls(times, from_here_on(censored + events), events, censored)

    @property
    def observed_times(self) -> Array:
        """The times at which a row ends, leaving out those of entries alone."""
        return self.times[self.events + self.censored > 0]

    @property
    def hazard(self) -> Array:
        return ratio(self.events, self.at_risk)

    @property
    def survival(self) -> Array:
        """Kaplan-Meier's curve just before each time, and after the last."""
        return np.append(1.0, np.cumprod(1 - self.hazard))

    @property
    def greenwood(self) -> Array:
        """Each time's share of the variance of -log S; zero where nobody survives."""
        return ratio(self.hazard, self.at_risk - self.events)

    def at(self, times: Array) -> dict[str, Array]:
        """Count those at risk at each time, and those who left since the time before it."""
        distinct, position = np.unique(times, return_inverse=True)
        passed = np.searchsorted(self.times, just_after(distinct), side="right")
        upcoming = np.searchsorted(self.times, just_before(times))
        if self.times[0] == 0 and not self.events[0] + self.censored[0]:
            upcoming = np.maximum(upcoming, 1)  # who enters at zero is there from the start
        return {
            "at_risk": np.append(self.at_risk, 0.0)[upcoming],
            "events": np.diff(running_total(self.events)[passed], prepend=0)[position],
            "censored": np.diff(running_total(self.censored)[passed], prepend=0)[position],
        }
