"""Cluster-robust errors for Aalen's model."""

from dataclasses import dataclass

import numpy as np

from .._inputs import Array
from .._numerics.blocks import row_blocks
from .._numerics.sums import sum_by


@dataclass(frozen=True)
class ClusteredRows:
    """What it takes to find how each cluster moves the cumulative coefficients.

    Row i is at risk at the event times [start[i], stop[i]). `inverses` holds (Z'WZ) ** -1 and
    `steps` the rise of the coefficients at each.
    """

    Z: Array
    weight: Array
    event: Array
    clusters: Array
    start: Array
    stop: Array
    inverses: Array
    steps: Array

    def _expected(self, inverses: Array, stop: Array) -> Array:
        """Sum inverse @ z times z @ step over each row's times before `stop`, in one pass."""
        q, steps = self.Z.shape[1], self.steps[: len(inverses)]
        sums, order, before = np.zeros(self.Z.shape), np.argsort(stop), np.zeros((q, q, q))
        bounds = np.searchsorted(stop[order], np.arange(1, len(inverses) + 2))
        for block in row_blocks(len(inverses), q**3):
            totals = before + np.cumsum(
                inverses[block, :, :, None] * steps[block, None, None, :], axis=0
            )
            ending = order[bounds[block.start] : bounds[block.start + len(totals)]]
            for part in row_blocks(len(ending), q**3):
                rows = ending[part]
                z, total = self.Z[rows], totals[stop[rows] - 1 - block.start]
                sums[rows] = np.einsum("iab,ib->ia", np.einsum("iabc,ic->iab", total, z), z)
            before = totals[-1]
        return sums

    def covariance(self, n_times: int, factors: Array | None = None) -> Array:
        """Give the covariance of the sum of the first steps, or of all of them times `factors`."""
        inverses = (
            self.inverses[:n_times] if factors is None else self.inverses * factors[:, :, None]
        )
        moves = -self._expected(inverses, np.minimum(self.stop, n_times))
        if self.start.any():
            moves += self._expected(inverses, np.minimum(self.start, n_times))
        events = np.flatnonzero(self.event & (self.stop <= n_times))
        for part in row_blocks(len(events), self.inverses[0].size):
            rows = events[part]
            moves[rows] += np.einsum("iab,ib->ia", inverses[self.stop[rows] - 1], self.Z[rows])
        totals = sum_by(self.clusters, self.clusters.max() + 1, self.weight, moves)
        return totals.T @ totals
