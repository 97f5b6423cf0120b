"""The smoothed copy with which a step-function model is scored.

A step function gives a new exact time no likelihood. Joining its cumulative hazard linearly
between a few knots gives a true density, comparable with a parametric model's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..outcome._columns import Array
from ..outcome._record import Record
from ..outcome._ties import distinct_times, just_before
from .likelihood import row_log_likelihoods
from .risk_sets import Counts

_MOST_PIECES = 20
_FLOOR = 1e-3  # of the row's own average hazard


def weighted_quantiles(ordered: Array, weight: Array, shares: Array) -> Array:
    """Give quantiles of sorted values, the same whether rows are weighted or repeated."""
    total = np.cumsum(weight)
    return ordered.take(np.searchsorted(total, (shares - 1e-10) * total[-1]), mode="clip")


@dataclass(frozen=True)
class Knots:
    """Where the hazard may change, from the origin of time on, and the crude event rate."""

    times: Array
    rate: float

    @classmethod
    def of(cls, record: Record, counts: Counts) -> "Knots":
        """Place knots at quantiles of the event times."""
        n_pieces = min(int(np.cbrt(record.event_weight) + 1e-9) + 1, _MOST_PIECES)
        first, last = counts.times[0], counts.times[-1]
        origin = 0.0 if first >= 0 else first - ((last - first) / n_pieces or -first)
        knots = [origin, last if last > origin else 1.0]
        if record.entry is not None:
            knots.append(record.entry.min())
        shares = np.arange(1, n_pieces) / n_pieces
        knots.extend(weighted_quantiles(counts.times, counts.events, shares))
        exposure = record.exposure - origin * record.total_weight
        rate = (record.event_weight or 0.5) / (exposure or 1.0)
        return cls(distinct_times(np.array(knots)), rate)

    def score(self, height_at: Callable[[Array, Array], Array], record: Record) -> Array:
        """Score each row, given a function of row positions and times: the cumulative hazard."""
        origin = self.times[0]
        if origin < 0:
            left, right = (np.maximum(end - origin, 0) for end in (record.left, record.right))
            record = replace(record, left=left, right=right)

        def law_of(rows: Array) -> _PiecewiseHazard:
            return _PiecewiseHazard(self, height_at(rows, self.times[None, 1:]))

        return row_log_likelihoods(law_of, record)


class _PiecewiseHazard:
    """A hazard constant between knots, with one line for all rows or one for each."""

    def __init__(self, knots: Knots, height: Array):
        self.edges = knots.times - knots.times[0]
        width = np.diff(self.edges)
        hazard = np.diff(height, axis=1, prepend=0.0) / width
        # Once a curve has reached zero, it keeps the last hazard it had before.
        n_finite = np.isfinite(hazard).cumprod(axis=1).sum(axis=1, keepdims=True)
        last = np.take_along_axis(hazard, np.maximum(n_finite - 1, 0), axis=1)
        carried = np.maximum(np.where(n_finite > 0, last, 0.0), knots.rate)
        hazard = np.where(np.arange(len(width)) < n_finite, hazard, carried)
        average = (hazard @ width)[:, None] / self.edges[-1]
        self.hazard = np.maximum(hazard, _FLOOR * np.where(average > 0, average, knots.rate))
        self.before = np.cumsum(self.hazard * width, axis=1) - self.hazard * width

    def _piece(self, t: Array) -> tuple[Array, Array]:
        line = np.arange(len(self.hazard))
        return line, np.searchsorted(self.edges[1:-1], just_before(t))

    def cumulative_hazard(self, t: Array) -> Array:
        line, piece = self._piece(t)
        return self.before[line, piece] + self.hazard[line, piece] * (t - self.edges[piece])

    def log_hazard(self, t: Array) -> Array:
        return np.log(self.hazard[self._piece(t)])

    def log_density(self, t: Array) -> Array:
        return self.log_hazard(t) - self.cumulative_hazard(t)
