"""The smoothed copy with which a step-function model is scored.

A step function gives a new exact time no likelihood. A hazard that is constant between a few knots
has a true density, comparable with a parametric model's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._inputs import Array
from .._numerics.sums import running_total, weighted_quantiles
from ..outcome._record import Record
from ..outcome._ties import distinct_times
from .likelihood import row_log_likelihoods
from .pieces import HALF_EVENT, piece_of
from .risk_sets import Counts

_MOST_PIECES = 20
_FLOOR = 1e-3  # of the row's own average hazard


@dataclass(frozen=True)
class Knots:
    """Where the hazard may change, from the origin of time on, and the crude event rate."""

    times: Array
    rate: float

    @classmethod
    def of(cls, record: Record, counts: Counts, n_strata: int = 1, n_pieces: int = 0) -> "Knots":
        """Place knots at quantiles of the event times."""
        n_pieces = n_pieces or min(
            int(np.cbrt(record.n_events / n_strata) + 1e-9) + 1, _MOST_PIECES
        )
        first, last = counts.times[0], counts.times[-1]
        origin = 0.0 if first >= 0 else first - ((last - first) / n_pieces or -first)
        happened = np.flatnonzero(counts.events > 0)
        times, inner = counts.times[happened], np.empty(0)
        if len(times) > 1:
            shares = np.arange(1, n_pieces) / n_pieces
            ends = weighted_quantiles(np.arange(len(times)), counts.events[happened], shares)
            ends = np.minimum(ends, len(times) - 2)  # the last piece keeps an event
            # Tied times stand for the values around them, so a knot goes between two of them.
            inner = (times[ends] + times[ends + record.is_right_censored]) / 2
            if record.is_right_censored and 0 in ends and counts.events[happened[0]] > 1:
                inner = np.append(inner, max(1.5 * times[0] - 0.5 * times[1], origin))
        exposure = record.exposure - origin * record.total_weight
        rate = (record.event_weight or HALF_EVENT) / (exposure or 1.0)
        return cls(distinct_times(np.append(inner, [origin, last if last > origin else 1.0])), rate)

    def with_knot(self, time: float) -> "Knots":
        return replace(self, times=distinct_times(np.append(self.times, max(time, self.times[0]))))

    def joined(self, height: Array) -> Array:
        """Give the hazards that join cumulative hazards, given at all the knots but the first."""
        with np.errstate(invalid="ignore"):
            hazard = np.diff(height, axis=1, prepend=0.0) / np.diff(self.times)
        # Once a curve has reached zero, it keeps the last hazard it had before.
        n_finite = np.isfinite(hazard).cumprod(axis=1).sum(axis=1, keepdims=True)
        last = np.take_along_axis(hazard, np.maximum(n_finite - 1, 0), axis=1)
        carried = np.maximum(np.where(n_finite > 0, last, 0.0), self.rate)
        return np.where(np.arange(hazard.shape[1]) < n_finite, hazard, carried)

    def score(self, hazards_of: Callable[[Array], Array], record: Record) -> Array:
        """Score each row, given a function of row positions: their hazard on each piece."""
        origin = self.times[0]
        if origin < 0:
            left, right = (np.maximum(end - origin, 0) for end in (record.left, record.right))
            record = replace(record, left=left, right=right)
        edges = self.times - origin

        def law_of(rows: Array) -> PiecewiseHazard:
            hazard = hazards_of(rows)
            average = (hazard @ np.diff(edges))[:, None] / edges[-1]
            floor = _FLOOR * np.where(average > 0, average, self.rate)
            return PiecewiseHazard(edges, np.maximum(hazard, floor))

        return row_log_likelihoods(law_of, record)


class PiecewiseHazard:
    """A hazard constant between edges, with one line for all rows or one for each."""

    def __init__(self, edges: Array, hazard: Array):
        self.edges, self.hazard = edges, hazard
        self.before = running_total((hazard * np.diff(edges)).T).T

    def _piece(self, t: Array) -> tuple[Array, Array]:
        line = np.arange(len(self.hazard))
        return line, piece_of(self.edges, t)

    def cumulative_hazard(self, t: Array) -> Array:
        line, piece = self._piece(t)
        return self.before[line, piece] + self.hazard[line, piece] * (t - self.edges[piece])

    def log_hazard(self, t: Array) -> Array:
        return np.log(self.hazard[self._piece(t)])

    def log_density(self, t: Array) -> Array:
        return self.log_hazard(t) - self.cumulative_hazard(t)
