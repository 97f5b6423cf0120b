"""Rows spread into one line for each piece of time that they are at risk in."""

from dataclasses import dataclass

import numpy as np

from .._core.pieces import overlap, piece_of
from .._inputs import Array
from .._numerics.blocks import row_blocks
from .._numerics.sums import dot, ratio
from ..outcome._record import Record

_ALL_KEPT, _PLENTY = 30_000, 150_000  # lines without an event


@dataclass(frozen=True)
class Lines:
    """A line is `free` of the event for some time, and may have had it `within` some more.

    It is `exact` if it is known to end with the event. A sampled line's weight stands for others.
    """

    row: Array
    piece: Array
    free: Array
    within: Array
    exact: Array
    weight: Array

    @classmethod
    def of(cls, record: Record, edges: Array, generator: np.random.Generator) -> "Lines":
        """Spread the rows. If they are many, keep a sample of the lines that hold no event."""
        first = 0 if record.entry is None else piece_of(edges, record.entry)
        n_free = np.sum(piece_of(edges, record.left) - first + 1) - record.event.sum()
        n_events = record.event.sum()
        wanted = max(np.clip(25 * n_events, _ALL_KEPT, _PLENTY), n_events)
        share = min(1.0, wanted / max(n_free, 1))
        parts = []
        for block in row_blocks(len(record), len(edges)):
            some = record.take(block)
            free = overlap(edges, some.entry, some.left)
            within = overlap(edges, some.left, np.where(some.event, some.right, some.left))
            exact = some.exact & (piece_of(edges, some.left) == np.arange(len(free))[:, None])
            needed = exact | (within > 0)
            drawn = (free > 0) & (generator.random(free.shape) < share)
            row, piece = np.nonzero((needed | drawn).T)
            weight = some.weight[row] / np.where(needed[piece, row], 1.0, share)
            parts.append(
                (
                    row + block.start,
                    piece,
                    free[piece, row],
                    within[piece, row],
                    exact[piece, row],
                    weight,
                )
            )
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, lines: Array) -> "Lines":
        return Lines(*(column[lines] for column in vars(self).values()))

    def _chance(self, hazard: Array) -> Array:
        """Give, on each line, the chance of an event within its row's interval."""
        return -np.expm1(-np.bincount(self.row, hazard * self.within))[self.row]

    def observed_and_expected(self, log_hazard: Array) -> tuple[Array, Array]:
        """Count each line's events; an interval is a Poisson count known to be above zero."""
        hazard = np.exp(log_hazard)
        observed = self.exact + ratio(hazard * self.within, self._chance(hazard))
        # An event at the very start of a piece has no exposure, but must keep its weight.
        return observed, np.maximum(hazard * (self.free + self.within), 1e-9 * observed)

    def log_likelihood(self, log_hazard: Array) -> float:
        hazard, wide = np.exp(log_hazard), np.flatnonzero(self.within)
        first = wide[np.diff(self.row[wide], prepend=-1) > 0]
        intervals = dot(self.weight[first], np.log(self._chance(hazard)[first]))
        return intervals + dot(self.weight, self.exact * log_hazard - hazard * self.free)
