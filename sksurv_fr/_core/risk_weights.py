"""Sums over risk sets in which each row weighs its risk, exp(eta), however unequal the risks."""

from typing import Any

import numpy as np
from scipy import sparse

from .._inputs import Array
from .._numerics.ranges import ORDINARY, ExpRanges, typical
from .._numerics.sums import sum_by
from ..outcome._record import Record
from .risk_sets import RiskSets

_NO_OVERFLOW = 100.0


class RiskWeights:
    """Sums at the times `at` of some risk sets, each divided by exp(`shift`) of its time.

    Rows of ordinary risk are summed by running totals. The extreme ones, if any, are summed apart.
    Small risk sets are summed directly, from their matrix of `members`.
    """

    def __init__(self, sets: RiskSets, at: Array, record: Record, eta: Array, members: Any = None):
        self.members = members
        self.sets, self.at, self.event, self.weight = sets, at, record.event, record.weight
        # Without entry nothing is subtracted, and only overflow is to be feared.
        reach = _NO_OVERFLOW if sets.enter is None else ORDINARY
        log_term = eta if sets.enter is None else eta + np.log(self.weight)
        middle = float(typical(log_term))
        self.extreme = np.flatnonzero(np.abs(log_term - middle) > reach)
        self.shift = np.full(len(at), middle)
        self.own_eta = eta - middle  # less the shift of the row's own last time
        self.own_eta[self.extreme] = 0.0
        self.own_risk = self.risk = np.exp(self.own_eta)
        if len(self.extreme):
            self._set_apart(eta, middle)

    def _set_apart(self, eta: Array, middle: float) -> None:
        sets, rows = self.sets, self.extreme
        self.risk[rows] = 0.0
        self.occupied = sets.at_risk((self.risk > 0) * 1.0)[self.at] > 0
        start, stop = (np.searchsorted(self.at, end) for end in sets.spans(rows))
        floor = np.where(self.occupied, middle, -np.inf)
        self.tree = ExpRanges(start, stop, eta[rows], floor)
        self.shift = self.tree.shift
        self.rescale = np.where(self.occupied, np.exp(floor - self.shift), 0.0)
        self.own_eta = (eta - self.on_all_times(self.shift)[sets.exit]) * self.event
        self.own_risk = np.exp(self.own_eta)

    def on_all_times(self, values: Array) -> Array:
        everywhere = np.zeros((len(self.sets.times), *values.shape[1:]))
        everywhere[self.at] = values
        return everywhere

    def tally(self, X: Array | None = None, some: Any = slice(None)) -> tuple[Array, Array]:
        """Sum weighted risks, or `X` times them, over those at risk and, at `some`, the events."""
        if self.members is None:
            at_risk, dying, _ = self.sets.tally(self.event, self.weight * self.risk, X)
            at_risk, dying = at_risk[self.at], dying[self.at[some]]
        else:
            weight, members = self.weight * self.risk, self.members
            if X is None:
                at_risk = members @ weight
            else:
                scaled = np.repeat(weight, np.diff(members.indptr)), members.indices, members.indptr
                at_risk = sparse.csc_array(scaled, members.shape) @ X
        if self.members is not None or len(self.extreme):
            position = np.full(len(self.sets.times), -1)
            position[self.at[some]] = np.arange(n_times := len(self.at[some]))
            slot = position[self.sets.exit]
            rows = np.flatnonzero(self.event & (slot >= 0))
            dying = sum_by(
                slot[rows],
                n_times,
                self.weight[rows] * self.own_risk[rows],
                None if X is None else X[rows],
            )
        if len(self.extreme):
            weight = self.weight[self.extreme]
            apart = self.tree.by_slot(weight if X is None else X[self.extreme] * weight[:, None])
            at_risk = (at_risk.T * self.rescale).T + apart
        return at_risk, dying

    def along_rows(self, values: Array) -> Array:
        """Sum per-time values, times the row's risk, over each row's time at risk."""
        scaled = (values.T * self.rescale).T if len(self.extreme) else values
        totals = (
            self.sets.while_at_risk(self.on_all_times(scaled))
            if self.members is None
            else self.members.T @ scaled
        )
        totals = (totals.T * self.risk).T
        if len(self.extreme):
            totals[self.extreme] = self.tree.by_range(values)
        return totals

    def at_own_event(self, values: Array) -> Array:
        """Give each event the value of its time, times its risk; zero for the other rows."""
        return (self.on_all_times(values)[self.sets.exit].T * (self.own_risk * self.event)).T

    def accumulated(self, hazard: Array, discount: Array) -> Array:
        """Sum a hazard over each row's time at risk, less a discount at its own event."""
        total = self.along_rows(hazard)
        return total - self.at_own_event(discount) if discount.any() else total
